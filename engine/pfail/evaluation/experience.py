"""What the driver has seen of a model that takes one sample at a time."""

import random
import statistics
import time
from collections import deque
from weakref import WeakKeyDictionary

from pfail.arrays import Floats
from pfail.evaluation.analyses import Analyses
from pfail.evaluation.analysis_task import Control
from pfail.evaluation.model_runner import SLOW, ModelRunner
from pfail.evaluation.outages import Streak
from pfail.model import Model
from pfail.workers.pool import Pool

_WORTH_LOGGING = 0.005


class Experience:
    """It holds for any constants: a sweep has a study for each value, and one pool for all."""

    def __init__(self, model: Model) -> None:
        self.began, self.streak = time.monotonic(), Streak()
        self.seconds: deque[float] = deque(maxlen=64)
        """Of the latest successful analyses."""
        self._declared_slow = model.slow
        self._successes: deque[tuple[float, ModelRunner, Floats]] = deque(maxlen=16)
        # Not the same in each job, or a control that has become too slow would stop them all.
        self._turn = random.SystemRandom().randrange(16)

    def learn(self, runner: ModelRunner, x: Floats, success: Analyses) -> None:
        self.seconds.append(success.seconds)
        self._successes.append((success.seconds, runner, x))

    @property
    def has_worked(self) -> bool:
        return bool(self.seconds)

    @property
    def usual(self) -> float:
        return statistics.median_low(self.seconds) if self.seconds else 0.0

    @property
    def is_slow(self) -> bool:
        return self._declared_slow or self.usual >= SLOW

    def is_worth_logging(self, longest: float) -> bool:
        """Of some analyses, the `longest` of which took so many seconds."""
        takes_time = self.is_slow or longest >= SLOW or self.usual >= _WORTH_LOGGING
        return self.has_worked and takes_time

    def control(self, runner: ModelRunner, *, another: bool = False) -> Control:
        """One of the quicker successes, for a task of this `runner`."""
        self._turn += another
        known = sorted(self._successes, key=lambda success: success[0])
        _, own, point = known[self._turn % (len(known) // 2 + 1)]
        return Control(point, None if own is runner else own)


_by_pool: "WeakKeyDictionary[Pool, Experience]" = WeakKeyDictionary()


def experience_on(pool: Pool, model: Model) -> Experience:
    return _by_pool.setdefault(pool, Experience(model))
