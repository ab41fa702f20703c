"""Keeping the requested number of worker jobs in a batch queue.

Dask's own scaling does not replace a job that has expired, and never learns of one that dies
before its workers arrive. So the queue is asked whenever workers are missing.
"""

import logging
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

from pfail_cluster.cores import workers_for
from pfail_cluster.descriptors import CONNECTIONS, make_room
from pfail_cluster.errors import ClusterError
from pfail_cluster.node import Plan, orders_file
from pfail_cluster.queues import Queue, job_class
from pfail_cluster.scheduler import Started, network_host, new_keys, own_scheduler
from pfail_cluster.settings import ClusterSettings, duration
from pfail_cluster.worker import Orders

if TYPE_CHECKING:
    from pfail_cluster.roster import Roster

log = logging.getLogger("pfail")

_FAILED_STARTS = 3
_SHORTEST_PAUSE = 0.5
_LONGEST_PAUSE = 60.0


@contextmanager
def queue_cluster(
    settings: ClusterSettings, folder: Path | None, preload: Sequence[str], threads: int
) -> Iterator[Started]:
    """A cluster whose first job the queue has accepted."""
    make_room(settings.jobs * workers_for(threads, settings.cores), CONNECTIONS)
    keys = new_keys() if settings.tls else None
    plan = Plan(preload, settings.cores, threads, duration(settings.walltime))
    with own_scheduler(network_host(settings.interface), keys) as (client, roster):
        orders = Orders(roster.address, keys, interface=settings.interface)
        with orders_file(folder, orders, plan) as path:
            keeper = _Keeper(Queue(settings, path), roster)
            try:
                keeper.start()
                yield client, keeper.check
            finally:
                keeper.close()


@dataclass
class _Place:
    """One of the requested jobs, through all of its replacements."""

    id: str | None = None
    label: str = ""
    failures: int = 0


class _Keeper:
    def __init__(self, queue: Queue, roster: "Roster") -> None:
        self._queue = queue
        self._roster = roster
        self._places = [_Place() for _ in range(queue.settings.jobs)]
        self._labels = (f"job-{time.strftime('%Y%m%d-%H%M%S')}-{n}" for n in count(1))
        self._trouble = ""
        self._answered = threading.Event()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._keep, daemon=True)

    def start(self) -> None:
        job_class(self._queue.settings.kind)  # its import is best done on this thread
        self._thread.start()
        self._answered.wait()
        if not self._places[0].label:
            raise ClusterError(self._trouble or "no worker job could be submitted.")
        queue = self._queue
        log.info("Waiting for worker jobs: %d named %s.", len(self._places), queue.name)

    def check(self) -> None:
        if not self._thread.is_alive():
            raise ClusterError("worker jobs are no longer being replaced. Run again to resume.")
        hopeless = all(place.failures >= _FAILED_STARTS for place in self._places)
        if hopeless and not self._roster.present:
            raise ClusterError(self._trouble)

    def close(self) -> None:
        self._closing.set()
        if self._thread.is_alive():
            self._thread.join()
        ids = {place.id for place in self._places if place.id}
        if not self._queue.cancel(ids) and ids:
            log.warning(
                "The queue did not answer. Cancel the worker jobs named %s yourself: %s.",
                self._queue.name,
                ", ".join(sorted(ids)),
            )

    def _keep(self) -> None:
        try:
            # Whatever bears this run's name was left by a driver that was killed.
            self._queue.cancel(set())
            self._submit(self._places[0])
        finally:
            self._answered.set()
        pause, due, before = _SHORTEST_PAUSE, 0.0, set[str]()
        while self._places[0].label and not self._closing.wait(_SHORTEST_PAUSE / 2):
            present = self._roster.jobs
            if present != before:
                pause, due, before = _SHORTEST_PAUSE, 0.0, present
            absent = [place for place in self._places if place.label not in present]
            if absent and time.monotonic() >= due:
                self._replace(absent)
                # Jobs may wait for days, and a queue system is shared by many.
                due, pause = time.monotonic() + pause, min(1.3 * pause, _LONGEST_PAUSE)

    def _replace(self, absent: list[_Place]) -> None:
        listed = self._queue.listed()
        for place in absent:
            if place.id and listed is not None and place.id not in listed:
                if place.label in self._roster.arrived:
                    place.failures = 0
                else:
                    self._note_failure(place, self._last_words(place))
                place.id = None
            if place.id is None and not self._closing.is_set():
                self._submit(place)

    def _submit(self, place: _Place) -> None:
        label = next(self._labels)
        try:
            place.id, place.label = self._queue.submit(label), label
        except ClusterError as error:
            self._note_failure(place, str(error))

    def _note_failure(self, place: _Place, trouble: str) -> None:
        self._trouble = trouble
        place.failures += 1
        if place.failures == _FAILED_STARTS and self._roster.present:
            log.warning("The run goes on with fewer workers: %s", trouble)

    def _last_words(self, place: _Place) -> str:
        path = self._queue.log(place.label)
        start = f"worker jobs end before any worker arrives. Job {place.id}"
        try:
            lines = path.read_text(errors="replace").splitlines()[-10:]
        except OSError:
            return f"{start} wrote no log: was it cancelled, or can nodes not see {path.parent}?"
        tail = "".join(f"\n  {line}" for line in lines) or " nothing."
        return f"{start} wrote to {path}:{tail}"
