"""Workers on this machine."""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING

from pfail_cluster.errors import ClusterError
from pfail_cluster.pool import Pool
from pfail_cluster.scheduler import new_keys, own_scheduler
from pfail_cluster.worker import Orders

if TYPE_CHECKING:
    from distributed import Client

LOOPBACK = "127.0.0.1"


@contextmanager
def local_cluster(
    workers: int, preload: Sequence[str]
) -> "Iterator[tuple[Client, Callable[[], None]]]":
    """A client whose workers have all arrived, and a check that raises if they cannot start."""
    with closing(Pool(workers, preload)) as pool:

        def check() -> None:
            if pool.failed:
                raise ClusterError(
                    "a worker process cannot start; its own message is above. "
                    "With --workers 0 the run needs none."
                )

        # Loopback alone would let every other user of the machine run code as this one.
        keys = new_keys()
        # The workers go first, so that the scheduler has none to wait for when it closes.
        with own_scheduler(LOOPBACK, keys) as client, closing(pool):
            path = [str(entry) for entry in sys.path]
            pool.serve(Orders(client.scheduler.address, keys, host=LOOPBACK, path=path))
            while len(client.nthreads()) < workers:
                check()
                time.sleep(0.02)
            yield client, check
