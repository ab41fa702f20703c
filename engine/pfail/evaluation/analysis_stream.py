"""Single analyses on their way to the workers, and from there to the log."""

import statistics
import time
from collections import deque
from collections.abc import Generator, Iterator, Mapping
from contextlib import closing
from itertools import chain, count, islice
from typing import NamedTuple

import numpy as np

from pfail.arrays import Floats
from pfail.evaluation.analyses import Analyses
from pfail.evaluation.analysis_log import AnalysisLog
from pfail.evaluation.analysis_task import AnalysisJob, Made, Outage, Task, analyse_points
from pfail.evaluation.experience import experience_on
from pfail.evaluation.model_runner import SLOW, all_errored
from pfail.evaluation.outages import wait_out
from pfail.study.definition import Study
from pfail.workers.pool import Pool
from pfail.workers.task_size import task_seconds, task_size

FIRST_TRIES = 8
"""A model that has errored on so many samples, and never given a result, is given up."""
_SHORTEST_TASK = 0.05
_MOST_IN_TASK = 8192


class Point(NamedTuple):
    name: int
    x: Floats
    first_try: "Finished | None" = None
    """Its error, if it is now repeated to see whether that is its own."""
    has_waited: bool = False
    """Whether it has been through a pause."""


class Finished(NamedTuple):
    point: Point
    analysis: Analyses
    files: Mapping[str, bytes]


class Stream:
    """At `most` so many `points`, drawn as needed. With `log_all`, even quick ones are logged."""

    def __init__(
        self,
        study: Study,
        pool: Pool,
        job: AnalysisJob,
        log: AnalysisLog | None,
        points: Iterator[Point],
        most: int,
        log_all: bool,
    ) -> None:
        self._study, self._pool, self._job, self._log = study, pool, job, log
        self._experience = experience_on(pool, study.model)
        self._streak = self._experience.streak
        self._points, self._log_all = points, log_all
        self._left = self._total = most
        self._next = deque(islice(points, 1))
        self._numbers, self._flying = count(1), dict[int, list[Point]]()
        self._held: list[Finished] = []
        """The errors of the present streak, while that is not suspect or there is no control."""
        self._outage: Outage | None = None
        self._settled, self._unlogged = list[Finished](), 0.0

    def finished(self) -> Generator[list[Finished], None, None]:
        """Those that have finished since the last step. They are in the log by then."""
        job, usual = self._job, self._experience.usual
        try:
            while self._next:
                tasks = self._pool.map(analyse_points, job, self._tasks(), usual, self._take)
                with closing(tasks):
                    for task, made in tasks:
                        self._take(task, made)
                        if self._unlogged >= SLOW:
                            yield self._logged()
                if outage := self._outage:
                    yield self._logged()
                    self._pause(outage)
                if self._is_hopeless():
                    errors = {one.point.name: one.analysis.errors[0] for one in self._held}
                    raise all_errored(self._study, errors, self._streak.length)
                self._release(repeat=False)
                self._next = self._next or deque(islice(self._points, 1))
        finally:
            self._keep_costly_errors()
            rest = self._logged()
        yield rest

    def _tasks(self) -> Iterator[Task]:
        while not (self._outage or self._is_hopeless()):
            threads = self._pool.threads
            size = self._size(threads)
            self._next += islice(self._points, max(size - len(self._next), 0))
            if not (points := [self._next.popleft() for _ in range(min(size, len(self._next)))]):
                return
            number, self._left = next(self._numbers), self._left - len(points)
            self._flying[number] = points
            repeats = any(point.first_try for point in points)
            control = self._experience.control(self._job.runner) if repeats else None
            x = np.array([point.x for point in points])
            yield Task(number, x, 2 * task_seconds(threads), control)

    def _is_hopeless(self) -> bool:
        return not self._experience.has_worked and self._streak.length >= FIRST_TRIES

    def _size(self, threads: int) -> int:
        known = self._experience.seconds
        if self._pool.resources.workers == 0:
            return 1
        if not known:  # Nothing is lost by a guess: a task hands back what it has no time for.
            return min(task_size(self._left, self._total, 1.0, threads), max(threads // 50, 1))
        seconds = max(statistics.fmean(known), 1e-6)
        size = task_size(self._left, self._total, seconds, threads)
        return min(max(size, int(_SHORTEST_TASK / seconds)), _MOST_IN_TASK)

    def _take(self, task: Task, made: Made) -> None:
        experience, points = self._experience, self._flying.pop(task.number)
        self._again(points[len(made.analyses) :])
        self._outage = self._outage or made.outage
        for row, (point, analysis) in enumerate(zip(points, made.analyses, strict=False)):
            finished = Finished(point, analysis, made.files.get(row, {}))
            if not analysis.errors:
                is_first = not experience.has_worked
                self._settle(finished)
                experience.learn(self._job.runner, point.x, analysis)
                self._streak.end(made.worker)
                self._release(repeat=bool(self._outage) or (is_first and experience.is_slow))
            elif (point.first_try and (point.has_waited or not self._outage)) or (
                experience.has_worked and not experience.is_slow
            ):
                self._settle(finished)
                self._streak.own += bool(point.first_try)
            else:
                self._held.append(finished)
                self._streak.add(made.worker)
                if experience.has_worked and self._streak.is_suspect(made.worker):
                    self._release(repeat=True)

    def _again(self, points: list[Point]) -> None:
        self._next.extendleft(reversed(points))
        self._left += len(points)

    def _release(self, *, repeat: bool) -> None:
        held, self._held = self._held, []
        if repeat:
            self._again([one.point._replace(first_try=one) for one in held])
        else:
            for one in held:
                self._settle(one)

    def _pause(self, outage: Outage) -> None:
        """Errors that are not yet recorded do not count, and their points start afresh.

        They do so only once: a sample's own failure may be what keeps the licence away.
        """
        self._release(repeat=True)
        self._next = deque(
            point._replace(first_try=None, has_waited=True)
            if point.first_try and not point.has_waited
            else point
            for point in self._next
        )
        self._outage = None

        def try_again() -> Outage | None:
            control = self._experience.control(self._job.runner, another=True)
            task = Task(0, np.empty((0, 0)), 0.0, control)
            return self._pool.call(analyse_points, self._job, task).outage

        wait_out(outage, try_again, self._pool.resources.deadline)

    def _keep_costly_errors(self) -> None:
        """If the work is cut short. Else a job too short to repeat a timeout would never get on."""
        experience = self._experience
        is_working = self._experience.has_worked and not self._outage
        costly = max(2 * experience.usual, (time.monotonic() - experience.began) / 10)
        repeated = (point.first_try for point in chain(self._next, *self._flying.values()))
        for error in chain(self._held, repeated):
            if error and error.analysis.seconds > costly and is_working:
                self._settle(error)

    def _settle(self, finished: Finished) -> None:
        self._settled.append(finished)
        self._unlogged += SLOW if self._job.runner.model.slow else finished.analysis.seconds

    def _logged(self) -> list[Finished]:
        settled, self._settled, self._unlogged = self._settled, [], 0.0
        runner, log = self._job.runner, self._log
        if log is None or runner.scratch is None:
            return settled
        for name, content in (file for one in settled for file in one.files.items()):
            (runner.scratch / name).parent.mkdir(parents=True, exist_ok=True)
            (runner.scratch / name).write_bytes(content)
        longest = max((one.analysis.seconds for one in settled), default=0.0)
        if self._log_all or self._experience.is_worth_logging(longest):
            log.put([one.point.x for one in settled], [one.analysis for one in settled])
        return settled
