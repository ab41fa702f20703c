"""The way in: a Dask client for whatever the user asked for."""

import logging
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from pfail_cluster.allocation import allocated_nodes, allocation_cluster
from pfail_cluster.cores import workers_for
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
    threads: int | None = None,
) -> "Iterator[Client]":
    """A client of the first that is given: `scheduler`, local `workers`, a queue's `settings`.

    With none of them there is a worker for every `threads` cores that the process may use.
    A Slurm job of several nodes uses those nodes, and asks the queue for no more. Local workers
    have arrived on entry; others come later, so call `check` while waiting for results.
    Jobs' logs and keys go to `folder`/jobs. Workers import `preload` as they start.
    """
    folder = folder and folder / "jobs"
    if threads is None and settings and "threads" in settings.model_fields_set:
        threads = settings.threads
    if threads is None and scheduler is None:
        _mention_threads()
    threads = threads or 1
    if scheduler is not None:
        cluster = running_scheduler(scheduler)
    elif workers is None and allocated_nodes() > 1:
        cluster = allocation_cluster(settings, folder, preload, threads)
    elif workers is None and settings is not None:
        cluster = queue_cluster(settings, folder, preload, threads)
    else:
        cluster = local_cluster(workers or workers_for(threads), threads, preload)
    with cluster as (client, own_check):
        _checks[client] = own_check
        try:
            yield client
        finally:
            del _checks[client]


def _mention_threads() -> None:
    """OMP_NUM_THREADS is not obeyed, since it is often set for other work, or by the site."""
    asked = os.environ.get("OMP_NUM_THREADS", "")
    if asked.isdecimal() and int(asked) > 1:
        logging.getLogger("pfail").info(
            f"Each analysis gets one thread, although OMP_NUM_THREADS is {asked}. "
            f"To keep that, give --threads {asked}."
        )


def check(client: "Client") -> None:
    """Raise `ClusterError` if waiting for this client's workers has become hopeless."""
    if client.status in ("closing", "closed"):
        raise ClusterError(LOST)
    if client in _checks:
        _checks[client]()
