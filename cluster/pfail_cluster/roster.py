"""What other threads may know of a scheduler. Its own state is for its event loop alone."""

from typing import Any

from distributed import Scheduler, SchedulerPlugin


class Roster(SchedulerPlugin):
    """The event loop replaces each set whole, so that none changes while it is being read."""

    def __init__(self) -> None:
        self.address = ""
        self.present: frozenset[str] = frozenset()
        """The names of the workers that are there now."""
        self.arrived: frozenset[str] = frozenset()
        """The jobs that have ever brought a worker, however briefly."""
        self._names: dict[str, str] = {}

    async def start(self, scheduler: Scheduler) -> None:
        self.address = scheduler.address

    def add_worker(self, scheduler: Scheduler, worker: str) -> None:
        if state := scheduler.workers.get(worker):  # it may have left again already
            self._names[worker] = str(state.name)
            self.arrived |= {_job_of(str(state.name))}
            self.present = frozenset(self._names.values())

    def remove_worker(self, scheduler: Scheduler, worker: str, **kwargs: Any) -> None:
        self._names.pop(worker, None)
        self.present = frozenset(self._names.values())

    @property
    def jobs(self) -> set[str]:
        """The jobs that have a worker there now."""
        return set(map(_job_of, self.present))


def _job_of(worker_name: str) -> str:
    return worker_name.partition("/")[0]
