"""A distribution after measurements of its own value, by Bayes' rule and quadrature."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from hashlib import sha256
from typing import Any, Self

import numpy as np
from scipy.special import softmax

from pfail.arrays import Floats
from pfail.variables.distributions.marginal import End, Marginal
from pfail.variables.distributions.normal_space import from_log_tails

_REACH, _FIRST_KNOTS = 16.0, 1601  # In the prior's standard normal value.
# An interval is halved while a residual changes by more than this step across it, unless the
# density in it is less than exp(−depth) times the highest.
_STEP, _DEPTH, _HALVINGS = 0.02, 60.0, 40


@dataclass(frozen=True, eq=False)
class Updated(Marginal):
    """At the knots, the `prior` has the standard normal values `before`, and this has `after`.

    `excess` is the mean of u² − 1 + Σ r², with u the prior's normal value and r the residuals.
    For k linear measurements of a normal variable, it is χ² with k degrees of freedom.
    """

    prior: Marginal
    before: Floats
    after: Floats
    excess: float

    @classmethod
    def of(cls, prior: Marginal, residuals: Callable[[Floats], Floats]) -> Self:
        """`residuals` maps values (n,) to the readings' errors (n, k), in standard deviations."""

        def at(u: Floats) -> Floats:
            r = residuals(prior.from_normal(u))
            return np.where(np.abs(r) < 1e100, r, 1e100)  # an undefined value matches nothing

        u = np.linspace(-_REACH, _REACH, _FIRST_KNOTS)
        for _ in range(_HALVINGS):
            r = at(u)
            squares = u**2 + (r**2).sum(axis=1)
            nearest = np.where(r[1:] * r[:-1] > 0, np.minimum(r[1:] ** 2, r[:-1] ** 2), 0.0)
            coarse = np.abs(np.diff(r, axis=0)).max(axis=1) > _STEP
            coarse &= u[1:] ** 2 + nearest.sum(axis=1) < squares.min() + 2 * _DEPTH
            if not coarse.any():
                break
            u = np.union1d(u, (u[1:] + u[:-1])[coarse] / 2)
        squares = u**2 + (at(u) ** 2).sum(axis=1)
        masses = np.logaddexp(-squares[1:] / 2, -squares[:-1] / 2) + np.log(np.diff(u))
        excess = float(softmax(masses) @ np.minimum(squares[1:], squares[:-1])) - 1
        below = np.logaddexp.accumulate(masses := masses - masses.max())
        above = np.logaddexp.accumulate(masses[::-1])[::-1]
        after = from_log_tails(below[:-1] - below[-1], above[1:] - below[-1])
        return cls(prior, u[1:-1], np.maximum.accumulate(np.clip(after, -1e6, 1e6)), excess)

    def from_normal(self, u: Floats) -> Floats:
        return self.prior.from_normal(np.asarray(np.interp(u, self.after, self.before)))

    def to_normal(self, x: Floats) -> Floats:
        u = self.prior.to_normal(x)
        return np.asarray(np.interp(u, self.before, self.after, left=-np.inf, right=np.inf))

    def moments(self) -> tuple[float, float]:
        u = np.linspace(-8, 8, 4001)
        x, weights = self.from_normal(u), softmax(-(u**2) / 2)
        mean = float(weights @ x)
        return mean, float(np.sqrt(weights @ (x - mean) ** 2))

    def identity(self) -> Mapping[str, Any]:
        return {**self.prior.identity(), "updated": sha256(self.after.tobytes()).hexdigest()}

    def end_bin(self, x: float) -> tuple[End, float] | None:
        return self.prior.end_bin(x)

    @property
    def stepped(self) -> bool:
        return self.prior.stepped
