"""Starting no analysis that the worker will not live to finish."""

import time
from dataclasses import dataclass
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

from pfail_cluster.errors import ClusterError

if TYPE_CHECKING:
    from distributed import Worker

_YOUNG = 60
"""Seconds in which a worker that has done nothing yet is as good as a new one."""
_HANDOVER = 10.0


@dataclass
class _Life:
    end: float
    fresh: float
    """Seconds that a new worker would have."""
    used: bool = False
    retiring: bool = False


_lives: "WeakKeyDictionary[Worker, _Life]" = WeakKeyDictionary()


def limit(worker: "Worker", end: float, fresh: float) -> None:
    """Note that `worker` must end at the Unix time `end`, and that a new one has `fresh` s."""
    _lives[worker] = _Life(end, fresh)


def require(seconds: float, usual: float = 0.0, timeout: float = 0.0) -> None:
    """Return if this worker has `seconds` left. Otherwise retire it and reschedule the task.

    It must also have time for the `timeout`, unless no worker has. A new worker takes any task,
    but refuses work whose `usual` time exceeds its whole life.
    The limit is the batch job's wall time, or Dask's own ``--lifetime``.
    Outside a worker, or without a limit, this does nothing.
    """
    from distributed import Reschedule, get_worker

    try:
        worker = get_worker()
    except ValueError:
        return
    if worker not in _lives:
        if not worker.lifetime:
            return
        limit(worker, _birth(worker) + worker.lifetime, worker.lifetime)
    life = _lives[worker]
    if usual > life.fresh:
        raise ClusterError(
            f"an analysis usually takes {usual:.0f} s, but a worker has only {life.fresh:.0f} s "
            "to work in. Raise the walltime of its job."
        )
    seconds = max(seconds, timeout if timeout <= life.fresh else 0.0)
    left = life.end - time.time()
    # A replacement would lose as much time to its imports, and be replaced in turn, for ever.
    is_new = not life.used and left > max(life.fresh - _YOUNG, 0)
    if not life.retiring and (seconds < left or is_new):
        life.used = True
        return
    if not life.retiring:
        life.retiring = True
        # A result that the driver has not yet fetched would end with the worker.
        until = time.time() + min(left, _HANDOVER)
        while len(worker.data) and time.time() < until:
            time.sleep(0.02)
        worker.loop.add_callback(worker.close_gracefully, reason="too little time left")
    raise Reschedule


def _birth(worker: "Worker") -> float:
    """When Dask's lifetime began. Dask keeps no such time, but its monitor starts then too."""
    times = worker.monitor.quantities["time"]
    return float(times[0] if len(times) != times.maxlen else worker.monitor.proc.create_time())
