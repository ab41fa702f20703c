"""Evaluating a vectorised model at chosen points, on the cluster where that pays."""

import math
import time
from collections.abc import Callable
from typing import Generic, TypeVar

import numpy as np

from pfail.arrays import Floats
from pfail.study.definition import Study
from pfail.workers.pool import Pool

Shared = TypeVar("Shared")
Outcome = TypeVar("Outcome")
_WORTH_SENDING = 0.05  # seconds; a round trip to a worker takes about 0.01
_LONGEST_TASK = 2.0
_MOST_POINTS = 8192


class BatchRunner(Generic[Shared, Outcome]):
    """Cuts each batch into tasks by what the batches before it took."""

    def __init__(
        self,
        study: Study,
        pool: Pool,
        function: Callable[[Shared, Floats], Outcome],
        shared: Shared,
    ) -> None:
        self._model, self._pool, self._shared = study.model, pool, shared
        self._seconds = math.inf if study.model.slow else 0.0
        self._task = _Timed(function)

    def __call__(self, points: Floats) -> list[Outcome]:
        """The function's results for consecutive parts of `points`."""
        self._pool.resources.deadline.check()
        if not len(points):
            return []
        count, seconds = len(points), self._seconds * len(points)
        # A task may have to wait behind the work that has gone ahead.
        worth = _LONGEST_TASK if self._pool.is_working_ahead else _WORTH_SENDING
        here = self._model.formulas() is not None or (
            seconds < worth and self._pool.resources.local
        )
        parts = math.ceil(count / _MOST_POINTS)
        if not here:
            tasks = count if self._model.slow else int(seconds / _LONGEST_TASK)
            wanted = max(self._pool.threads, tasks)
            parts = max(parts, min(count, wanted))
        items = list(enumerate(np.array_split(points, parts)))
        if here:
            done = {
                k: self._pool.call_here(self._task, self._shared, (k, part)) for k, part in items
            }
        else:
            done = {k: out for (k, _), out in self._pool.map(self._task, self._shared, items)}
        self._seconds = math.inf if self._model.slow else sum(t for _, t in done.values()) / count
        return [done[k][0] for k, _ in items]


class _Timed(Generic[Shared, Outcome]):
    def __init__(self, function: Callable[[Shared, Floats], Outcome]) -> None:
        self._function, self.__name__ = function, function.__name__

    def __call__(self, shared: Shared, item: tuple[int, Floats]) -> tuple[Outcome, float]:
        started = time.perf_counter()
        return self._function(shared, item[1]), time.perf_counter() - started
