"""A problem as the searches and samplers see it: the entries that vary, and a limit on calls."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Self, TypeVar

import numpy as np

from pfail.arrays import Floats
from pfail.reliability.problem import BudgetSpent, Problem
from pfail.results.estimate import Estimate

Key = TypeVar("Key")

_HUGE = 1e100  # Empirical. A larger margin is a marker or an overflow, and counts as infinite.


@dataclass(frozen=True)
class Budget:
    """`problem` without its fixed entries. It may be called until its counter reaches `limit`."""

    problem: Problem
    limit: int

    @classmethod
    def of(cls, problem: Problem) -> Self:
        return cls(problem, problem.max_calls)

    @property
    def dimension(self) -> int:
        return int(self.problem.space.random.sum())

    @property
    def calls(self) -> int:
        return self.problem.calls

    @property
    def remaining(self) -> int:
        return max(self.limit - self.problem.calls, 0)

    def share(self, fraction: float) -> "Budget":
        """The same budget with this fraction of the calls left. What it does not use stays here."""
        return Budget(self.problem, self.calls + int(fraction * self.remaining))

    def at_most(self, calls: int) -> "Budget":
        return Budget(self.problem, min(self.limit, self.calls + calls))

    def substituted(self, evaluate: Callable[[Floats], Floats], calls: int) -> "Budget":
        """A new budget, on the same problem with `evaluate` in the model's place."""
        own = self.problem
        other = Problem(own.space, own.components, own.systems, evaluate, calls)
        return Budget.of(replace(other, stepped=own.stepped, conditions=own.conditions))

    def charged(self, estimates: Mapping[Key, Estimate], start: int) -> dict[Key, Estimate]:
        """These estimates, each charged with every call since the counter stood at `start`."""
        return {key: replace(one, calls=self.calls - start) for key, one in estimates.items()}

    def full(self, u: Floats) -> Floats:
        """Points (..., dimension) with a zero put in for each fixed entry."""
        random = self.problem.space.random
        if random.all():
            return u
        points = np.zeros((*u.shape[:-1], len(random)))
        points[..., random] = u
        return points

    def margins(self, u: Floats) -> Floats:
        """Margins (n, components) at points (n, dimension)."""
        if len(u) > self.remaining:
            raise BudgetSpent
        if len(u) == 0:
            return np.empty((0, len(self.problem.components)))
        margins = self.problem.margins(self.full(u))
        huge = np.abs(margins) > _HUGE
        return np.where(huge, np.copysign(np.inf, margins), margins) if huge.any() else margins

    def origin(self) -> Floats:
        """The margins at the medians, paid for once."""
        if self.problem.origin is None:
            self.problem.origin = self.margins(np.zeros((1, self.dimension)))[0]
        return self.problem.origin
