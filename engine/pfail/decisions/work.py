"""What the estimates of one command share: their settings, their calls and their memory."""

import logging
import time
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from pfail.evaluation.announcer import QUIET_SECONDS
from pfail.reliability.continuation.continued import Continued, Memory
from pfail.reliability.continuation.watching import Watch
from pfail.reliability.method import Method
from pfail.study.definition import Study
from pfail.workers.pool import Pool

END_WEIGHT = 5.0
"""Empirical: the calls that an end of the range is given, over those of a value within it."""


@dataclass(frozen=True)
class Work:
    """The limit states `names`, by this `method`. `spent` calls of the `budget` are gone."""

    method: Method
    names: Sequence[str]
    budget: int
    spent: int
    cov: float
    batch: int | None
    pool: Pool
    folder: Path | None


class Progress:
    """Says where the work stands: for a slow model at each step, and else after a silence."""

    def __init__(self, study: Study) -> None:
        self._slow, self._spoke, self._step = not study.model.vectorized, time.monotonic(), ""

    def __call__(self, step: str, calls: int) -> None:
        if (self._slow and step != self._step) or time.monotonic() - self._spoke > QUIET_SECONDS:
            logging.getLogger("pfail").info(f"{step}, after {calls:,} calls in all.")
            self._spoke, self._step = time.monotonic(), step


@dataclass
class Continuation:
    """For so many `values` of a study's `key`."""

    key: str
    values: int
    _memories: dict[Hashable, Memory] = field(default_factory=dict)

    def at(
        self, value: float, seed: Sequence[int], *, anew: bool = False, decisive: bool = False
    ) -> Callable[[str, Method], Method]:
        """Gives the method for each role, such as the prior estimate or the updated one."""
        # Another distribution leaves the outputs the same function of the variables' values.
        as_input = not self.key.startswith(("variables", "correlations"))

        def continued(role: str, method: Method) -> Method:
            def memory(form: Hashable) -> Memory:
                return self._memories.setdefault((role, form), Memory(as_input, Watch(self.values)))

            return Continued(method, memory, value, [*seed, *role.encode()], anew, decisive)

        return continued
