"""The driver's side of analyses that are made one at a time.

They travel several to a task, their results return through Dask, and only the driver writes the
log. So the workers need no folder. An error is held back until an outage is ruled out.
"""

import math
import statistics
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from itertools import chain, count, islice
from pathlib import Path
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from pfail.arrays import Floats, Shape
from pfail.evaluation.analyses import Analyses, joined
from pfail.evaluation.analysis_log import AnalysisLog
from pfail.evaluation.analysis_task import AnalysisJob, Made, Task, analyse_points
from pfail.evaluation.model_runner import SLOW, all_errored, runner_of
from pfail.evaluation.outages import HeldErrors, Streak, wait_for
from pfail.store.lock import Fence
from pfail.study.definition import Study
from pfail.study.identity import as_stored
from pfail.workers.pool import Pool
from pfail.workers.task_size import task_seconds, task_size

FIRST_TRIES = 8
"""After so many errors in a row the work pauses; or ends, if the model has never given a result."""
WORTH_LOGGING = 0.005
_SHORTEST_TASK = 0.05
_MOST_IN_TASK = 8192


class Point(NamedTuple):
    name: int
    x: Floats
    first_try: "Finished | None" = None
    """Its error, if it is now repeated to see whether that is its own."""


class Finished(NamedTuple):
    point: Point
    analysis: Analyses
    files: Mapping[str, bytes]


@dataclass
class _Experience:
    """Of the model on one pool, whatever its constants: a sweep has an analyst for each value."""

    began: float = field(default_factory=time.monotonic)
    streak: Streak = field(default_factory=Streak)
    control: Callable[[Pool], Analyses] | None = None
    """Makes the latest successful analysis again."""
    seconds: deque[float] = field(default_factory=lambda: deque(maxlen=64))
    """Of the latest successful analyses."""

    @property
    def usual(self) -> float:
        return statistics.median_low(self.seconds) if self.seconds else 0.0


_experience: "WeakKeyDictionary[Pool, _Experience]" = WeakKeyDictionary()


def log_of(study: Study, folder: Path) -> AnalysisLog:
    return AnalysisLog.of_model(folder, as_stored(study.identity()), study.space.shapes)


class Analyst:
    """Never repeats an analysis that is in the log under `folder`."""

    def __init__(self, study: Study, pool: Pool, folder: Path | None) -> None:
        self.study = study
        self.log = log_of(study, folder) if folder else None
        fence = Fence.found(pool.folder) if pool.folder else None
        self.job = AnalysisJob(runner_of(study, folder), fence)
        self.pool, self.experience = pool, _experience.setdefault(pool, _Experience())
        if self.log is not None:
            results = list(islice(self.log.results(), 16))
            if not results:  # A model that has never worked gets a fresh chance.
                self.log.forget_errored()
            for x, analysis in reversed(results):
                self.learn(x[0], analysis)

    def analyse(self, x: Floats, shapes: Mapping[str, Shape] | None = None) -> Analyses:
        """The points `x` (n, dimension). `shapes` are the outputs', if known."""
        # A point that comes up twice is analysed once.
        first: dict[bytes, int] = {}
        rows = [first.setdefault(point.tobytes(), row) for row, point in enumerate(x)]
        logged = enumerate(self.log.get(x) if self.log else ())
        found = {row: analysis for row, analysis in logged if analysis}
        missing = [Point(row, x[row]) for row in first.values() if row not in found]
        for finished in self.stream(missing, len(missing), log_all=False):
            found |= {one.point.name: one.analysis for one in finished}
        return joined([found[row] for row in rows], shapes)

    def stream(
        self, points: Iterable[Point], most: int, *, log_all: bool
    ) -> Generator[list[Finished], None, None]:
        """At `most` so many `points` as they finish, logged by then. They are drawn as needed."""
        return _Stream(self, iter(points), most, log_all).finished()

    def learn(self, x: Floats, success: Analyses) -> None:
        self.experience.seconds.append(success.seconds)
        self.experience.control = partial(_again, self.job, x)

    @property
    def has_worked(self) -> bool:
        return bool(self.experience.seconds)

    @property
    def is_slow(self) -> bool:
        return self.job.runner.model.slow or self.experience.usual >= SLOW


def _again(job: AnalysisJob, x: Floats, pool: Pool) -> Analyses:
    return pool.call(analyse_points, job, Task(0, x[None], 0.0)).analyses[0]


class _Stream:
    def __init__(self, analyst: Analyst, points: Iterator[Point], most: int, log_all: bool) -> None:
        self._analyst, self._pool, self._streak = analyst, analyst.pool, analyst.experience.streak
        self._points, self._log_all = points, log_all
        self._left = self._total = most
        self._next = deque(islice(points, 1))
        self._numbers, self._flying = count(1), dict[int, list[Point]]()
        self._sent = 0
        self._held = HeldErrors[Finished](self._streak)
        self._settled, self._unlogged = list[Finished](), 0.0

    def finished(self) -> Generator[list[Finished], None, None]:
        job, usual = self._analyst.job, self._analyst.experience.usual
        try:
            while self._next:
                tasks = self._pool.map(analyse_points, job, self._tasks(), usual, self._take)
                with closing(tasks):
                    for task, made in tasks:
                        self._take(task, made)
                        if self._unlogged >= SLOW:
                            yield self._logged()
                if self._held.has_suspects:
                    yield self._logged()
                    self._rule_out_outage()
                self._release(math.inf)
                self._next = self._next or deque(islice(self._points, 1))
        finally:
            self._keep_costly_errors()
            rest = self._logged()
        yield rest

    def _tasks(self) -> Iterator[Task]:
        while not (self._streak.is_suspect and self._streak.length >= FIRST_TRIES):
            size = self._size()
            self._next += islice(self._points, max(size - len(self._next), 0))
            if not (points := [self._next.popleft() for _ in range(min(size, len(self._next)))]):
                return
            self._sent, self._left = next(self._numbers), self._left - len(points)
            self._flying[self._sent] = points
            x = np.array([point.x for point in points])
            yield Task(self._sent, x, 2 * task_seconds(self._pool.threads))

    def _size(self) -> int:
        known, threads = self._analyst.experience.seconds, self._pool.threads
        if self._pool.resources.workers == 0:
            return 1
        if not known:  # Nothing is lost by a guess: a task hands back what it has no time for.
            return min(task_size(self._left, self._total, 1.0, threads), max(threads // 50, 1))
        seconds = max(statistics.fmean(known), 1e-6)
        size = task_size(self._left, self._total, seconds, threads)
        return min(max(size, int(_SHORTEST_TASK / seconds)), _MOST_IN_TASK)

    def _take(self, task: Task, made: Made) -> None:
        analyst, points = self._analyst, self._flying.pop(task.number)
        self._again(points[len(made.analyses) :])
        for row, (point, analysis) in enumerate(zip(points, made.analyses, strict=False)):
            finished = Finished(point, analysis, made.files.get(row, {}))
            if not analysis.errors:
                self._settle(finished)
                analyst.learn(point.x, analysis)
                self._streak.length = 0
                self._release(task.number)
            elif point.first_try or (analyst.has_worked and not analyst.is_slow):
                self._settle(finished)
                self._streak.own += bool(point.first_try)
            else:
                self._held.add(finished, self._sent)

    def _again(self, points: list[Point]) -> None:
        self._next.extendleft(reversed(points))
        self._left += len(points)

    def _release(self, task: float) -> None:
        """The model has worked in this task. An outage may have ended just before."""
        repeated, analyst = [], self._analyst
        for error, is_suspect in self._held.before(task):
            if is_suspect and analyst.has_worked and analyst.is_slow:
                repeated.append(error.point._replace(first_try=error))
            else:
                self._settle(error)
        self._again(repeated)

    def _rule_out_outage(self) -> None:
        if (control := self._analyst.experience.control) is None:
            if self._streak.length >= FIRST_TRIES:
                errors = {
                    e.point.name: e.analysis.errors[0] for e, _ in self._held.before(math.inf)
                }
                raise all_errored(self._analyst.study, errors, self._streak.length)
            return
        self._streak.length = 0
        if self._analyst.is_slow and (analysis := control(self._pool)).errors:
            self._again([error.point for error, _ in self._held.before(math.inf)])
            self._next = deque(point._replace(first_try=None) for point in self._next)
            wait_for(control, analysis, self._pool)

    def _keep_costly_errors(self) -> None:
        """If the work is cut short. Else a job too short to repeat a timeout would never get on."""
        experience = self._analyst.experience
        costly = max(2 * experience.usual, (time.monotonic() - experience.began) / 10)
        repeated = (point.first_try for point in chain(self._next, *self._flying.values()))
        for error in chain((error for error, _ in self._held.before(math.inf)), repeated):
            if error and self._analyst.has_worked and error.analysis.seconds > costly:
                self._settle(error)

    def _settle(self, finished: Finished) -> None:
        self._settled.append(finished)
        self._unlogged += SLOW if self._analyst.job.runner.model.slow else finished.analysis.seconds

    def _logged(self) -> list[Finished]:
        settled, self._settled, self._unlogged = self._settled, [], 0.0
        runner, log = self._analyst.job.runner, self._analyst.log
        if log is None or runner.scratch is None:
            return settled
        for name, content in (file for one in settled for file in one.files.items()):
            (runner.scratch / name).parent.mkdir(parents=True, exist_ok=True)
            (runner.scratch / name).write_bytes(content)
        longest = max((one.analysis.seconds for one in settled), default=0.0)
        takes_time = longest >= SLOW or self._analyst.experience.usual >= WORTH_LOGGING
        if self._log_all or (self._analyst.has_worked and (runner.model.slow or takes_time)):
            log.put([one.point.x for one in settled], [one.analysis for one in settled])
        return settled
