"""The way in: a Dask client for whatever the user asked for."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from pfail_cluster.allocation import allocated_nodes, allocation_cluster
from pfail_cluster.cores import available_cores
from pfail_cluster.errors import ClusterError
from pfail_cluster.local import local_cluster
from pfail_cluster.queueing import queue_cluster
from pfail_cluster.remote import LOST, running_scheduler
from pfail_cluster.settings import ClusterSettings

if TYPE_CHECKING:
    from distributed import Client

_checks: "dict[Client, Callable[[], None]]" = {}


@contextmanager
def connect(
    *,
    workers: int | None,
    scheduler: str | None,
    settings: ClusterSettings | None,
    folder: Path | None,
    preload: Sequence[str] = (),
) -> "Iterator[Client]":
    """A client of the first that is given: `scheduler`, local `workers`, a queue's `settings`.

    With none of them there is a worker for each core that the process may use. A Slurm job of
    several nodes uses those nodes, and asks the queue for no more. Local workers have arrived
    on entry; others come later, so call `check` while waiting for results.
    Jobs' logs and keys go to `folder`/jobs. Workers import `preload` as they start.
    """
    folder = folder and folder / "jobs"
    threads = settings.threads if settings else 1
    if scheduler is not None:
        cluster = running_scheduler(scheduler)
    elif workers is None and allocated_nodes() > 1:
        cluster = allocation_cluster(settings, folder, preload)
    elif workers is None and settings is not None:
        cluster = queue_cluster(settings, folder, preload)
    else:
        cluster = local_cluster(workers or available_cores(), threads, preload)
    with cluster as (client, own_check):
        _checks[client] = own_check
        try:
            yield client
        finally:
            del _checks[client]


def check(client: "Client") -> None:
    """Raise `ClusterError` if waiting for this client's workers has become hopeless."""
    if client.status in ("closing", "closed"):
        raise ClusterError(LOST)
    if client in _checks:
        _checks[client]()
