"""Workers on this machine."""

import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager

from pfail_cluster.descriptors import CONNECTIONS, PIPES, make_room
from pfail_cluster.errors import ClusterError
from pfail_cluster.pool import Pool
from pfail_cluster.scheduler import Started, new_keys, own_scheduler
from pfail_cluster.worker import Orders

LOOPBACK = "127.0.0.1"


@contextmanager
def local_cluster(workers: int, threads: int, preload: Sequence[str]) -> Iterator[Started]:
    """A cluster on loopback, whose workers have all arrived."""
    make_room(workers, CONNECTIONS + PIPES)
    with closing(Pool(workers, preload, threads)) as pool:

        def check() -> None:
            if pool.failed:
                raise ClusterError(
                    "a worker process cannot start; its own message is above. "
                    "With --workers 0 the run needs none."
                )

        # Loopback alone would let every other user of the machine run code as this one.
        keys = new_keys()
        # The workers go first, so that the scheduler has none to wait for when it closes.
        with own_scheduler(LOOPBACK, keys) as (client, roster), closing(pool):
            path = [str(entry) for entry in sys.path]
            pool.serve(Orders(roster.address, keys, host=LOOPBACK, path=path))
            while len(roster.present) < workers:
                check()
                time.sleep(0.02)
            yield client, check
