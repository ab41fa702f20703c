"""What a method is given, and what it returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from pfail.arrays import Floats
from pfail.reliability.budget import Budget
from pfail.reliability.samples import Samples
from pfail.reliability.sensitivity import Failures
from pfail.reliability.simulation.mixture import Mixture
from pfail.results.estimate import Estimate
from pfail.study.limit_states.systems import System


@dataclass(frozen=True)
class Request:
    """Estimate these `systems` to the coefficient of variation `cov`, within the `budget`.

    `known` are independent samples that are paid for already. Every random number must come from
    `rng`, so that the same seed asks for the same points and a log of analyses can answer.
    Active learning makes so many `probes`, even if stored analyses would take their place.
    A pf below `negligible` decides nothing, and is worth fewer calls.
    """

    budget: Budget
    systems: Mapping[str, System]
    cov: float
    rng: np.random.Generator
    known: Samples
    probes: int = 0
    negligible: float = 0.0


@dataclass(frozen=True)
class Solution:
    """One limit state's `answer`, the `failures` behind it, and all `estimates` if it has more.

    `surrogate` stands in for the problem's `evaluate`, if the answer rests on one. `leads` are
    points that failed where it does not explain that. `mixture` is a density that covers
    the failures.
    """

    answer: Estimate
    estimates: Mapping[str, Estimate] = field(default_factory=dict)
    failures: Failures | None = None
    surrogate: Callable[[Floats], Floats] | None = None
    leads: Floats | None = None
    mixture: Mixture | None = None


class Method(Protocol):
    """Each module in `methods` is one."""

    sampling: bool
    """Whether it samples. If no variable is random, one analysis then takes its place."""

    def solve(self, request: Request) -> Mapping[str, Solution]:
        """A solution for each of the request's systems, by name."""
