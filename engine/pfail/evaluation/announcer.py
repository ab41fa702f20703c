"""Progress of a method, as a line before a round of analyses."""

import logging
import time
from collections.abc import Mapping

from pfail.display.numbers import probability
from pfail.reliability.problem import Problem

QUIET_SECONDS = 10.0
_MOST_SHOWN = 3


class Announcer:
    """It speaks after a silence; and if the model is `slow`, also when there is a new estimate."""

    def __init__(self, slow: bool, subject: str = "pf") -> None:
        self._slow, self._subject, self._spoke = slow, subject, time.monotonic()
        self._told: Mapping[str, float] | None = None

    def __call__(self, problem: Problem, size: int) -> None:
        news = self._slow and problem.so_far is not self._told
        if not news and time.monotonic() - self._spoke < QUIET_SECONDS:
            return
        self._spoke, self._told = time.monotonic(), problem.so_far
        highest = sorted(problem.so_far.items(), key=lambda pair: -pair[1])[:_MOST_SHOWN]
        figures = ", ".join(f"{name} {probability(pf, 2)}" for name, pf in highest if pf)
        logging.getLogger("pfail").info(
            f"Round {problem.rounds + 1}: {size:,} more calls, after {problem.calls:,} so far."
            + f" {self._subject}, still unchecked: {figures}." * bool(figures)
        )
