"""The distribution of the next value from a population that is known only by measurements."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
from scipy.interpolate import CubicHermiteSpline, CubicSpline, PPoly
from scipy.special import ndtri

from pfail.arrays import Floats
from pfail.variables.distributions.derived import maximum
from pfail.variables.distributions.events import LargestEvent, log_tails_of_largest
from pfail.variables.distributions.families import Fittable
from pfail.variables.distributions.marginal import Marginal
from pfail.variables.inference.posterior import Posterior

RANGE = 1e6
"""A value ends at this many times the mean, and a positive one at the mean over this."""
# The table reaches beyond the least uniform number of the stream, Φ(−8.2), and goes on straight.
_REACH = 8.3
_COARSE_KNOTS, _KNOTS = 48, 160  # Empirical: probabilities are then right to four digits.
_NEGLIGIBLE = 1e-21


@dataclass(frozen=True, eq=False)
class Predictive(Marginal):
    """One `section` of a posterior: the largest of `count` further values from its population.

    Its distribution function is that of each possible population, averaged by their probability.
    That is worked out once, at the knots of a cubic spline between z and w, where
    y = centre + spread · sinh w, and y is x / m or its logarithm.
    """

    posterior: Posterior
    section: int = 0
    count: float = 1.0
    events: float = 0.0
    """If above 0, the count is instead a Poisson number with this mean, and at least 1."""

    def from_normal(self, u: Floats) -> Floats:
        return np.asarray(np.clip(self._value(self.quantiles(np.clip(u, -40, 40))), *self.ends))

    @classmethod
    def stacked(cls, marginals: Sequence[Self]) -> Callable[[Floats], Floats]:
        each = ((*one.placing, one.unit, *one.ends, one.posterior.positive) for one in marginals)
        numbers = np.array(list(each)).T[..., None]
        return partial(_from_normal_rows, [one.quantiles for one in marginals], numbers)

    def to_normal(self, x: Floats) -> Floats:
        z = self._normal_values(self._abscissa(np.clip(x, *self.ends)))
        return np.where(x < self.ends[0], -np.inf, np.where(x > self.ends[1], np.inf, z))

    def log_density(self, x: Floats) -> Floats:
        """Within `ends`."""
        w, (_, spread) = self._abscissa(x), self.placing
        z, stretch = self._normal_values(w), x if self.posterior.positive else self.unit
        slope = np.maximum(self._normal_values(w, 1), 1e-300) / (spread * np.cosh(w) * stretch)
        return np.asarray(np.log(slope) - (z**2 + math.log(2 * math.pi)) / 2)

    def moments(self) -> tuple[float, float]:
        return self.typical().moments()

    def typical(self) -> Marginal:
        """The likeliest family's member at the middle of its posterior."""
        grid = self.posterior.grids[int(self.posterior.weights.argmax())]
        at = np.cumsum(grid.scale_weights) - grid.scale_weights / 2
        means = (grid.locations[self.section] * grid.location_weights[self.section]).sum(axis=1)
        a, b = (float(np.interp(0.5, at, one)) for one in (means, grid.scales))
        b = float(self.posterior.scale_at(grid.family, np.array(a), np.array(b)))
        a, b = (
            (a + math.log(self.unit), b) if grid.family.positive else (a * self.unit, b * self.unit)
        )
        return self.largest(grid.family.from_location_scale(a, b))

    def largest(self, population: Marginal) -> Marginal:
        """What this variable would be, if its population were known."""
        return (
            LargestEvent(population, self.events)
            if self.events
            else maximum(population, self.count)
        )

    def log_tail(self, family: type[Fittable], t: Floats, b: Floats, side: float) -> Floats:
        """`Fittable.log_tail` for `largest`."""
        with np.errstate(all="ignore"):
            if self.events:
                below, above = (family.log_tail(t, b, own) for own in (-1.0, 1.0))
                return log_tails_of_largest(below, above, self.events)[side > 0]
            if self.count == 1:
                return family.log_tail(t, b, side)
            below = self.count * family.log_tail(t, b, -1.0)
            return np.asarray(np.log(-np.expm1(below)) if side > 0 else below)

    def identity(self) -> Mapping[str, Any]:
        data, prior = self.posterior.sections[self.section], vars(self.posterior.prior)
        ends = (
            [x if math.isfinite(x) else None for x in e.tolist()] for e in (data.lower, data.upper)
        )
        return (
            {"distribution": "inferred", "families": [one.name for one in self.posterior.families]}
            | {"measurements": [list(row) for row in zip(*ends, data.counts.tolist(), strict=True)]}
            | {"prior": {key: value for key, value in prior.items() if value}}
            | ({"pool": "scatter"} if len(self.posterior.sections) > 1 else {})
            | ({"maximum_of": self.count} if self.count != 1 else {})
            | ({"events": self.events} if self.events else {})
        )

    @property
    def unit(self) -> float:
        return float(self.posterior.units[self.section])

    @property
    def ends(self) -> tuple[float, float]:
        """The least and the greatest value. Each holds the probability of all beyond it."""
        return self.unit * (1 / RANGE if self.posterior.positive else -RANGE), self.unit * RANGE

    @cached_property
    def placing(self) -> tuple[float, float]:
        """The centre and the spread of y."""
        low, middle, high = self.typical().from_normal(np.array([0.0, 0.5, 1.0])) / self.unit
        if not self.posterior.positive:
            return middle, high - low
        middle = max(middle, 1 / math.sqrt(RANGE))
        return math.log(middle), min((high - low) / middle, 1.0)

    @cached_property
    def quantiles(self) -> PPoly:
        """w by z."""
        return _monotone(*self._knots[::-1])

    @cached_property
    def _normal_values(self) -> PPoly:
        return _monotone(*self._knots)

    @cached_property
    def _knots(self) -> tuple[Floats, Floats]:
        """w and z. A coarse pass finds the range, and spreads the knots evenly along the curve."""
        first, last = self._abscissa(np.array(self.ends))
        w = np.sinh(np.linspace(np.arcsinh(first), np.arcsinh(last), _COARSE_KNOTS))
        z = np.clip(self._exact(w), -_REACH - 1, _REACH + 1)
        inside = np.flatnonzero(np.abs(z) < _REACH)
        own = slice(max(inside[0] - 1, 0), inside[-1] + 2)
        length = np.cumsum(
            np.hypot(np.diff(w[own], prepend=w[own][0]), np.diff(z[own], prepend=z[own][0]))
        )
        w = np.interp(np.linspace(0, length[-1], _KNOTS), length, w[own])
        z = self._exact(w)
        w, z = w[np.abs(z) < _REACH + 1], z[np.abs(z) < _REACH + 1]
        # Near zero, a positive variable's distribution function is level to the last digit.
        rising = np.diff(np.maximum.accumulate(z), append=np.inf) > 1e-9
        return w[rising], z[rising]

    def _exact(self, w: Floats) -> Floats:
        """z at these points, by the sum over the posterior's grid."""
        x, side, tail = self._value(w), np.where(w > 0, 1.0, -1.0), np.zeros(len(w))
        for family, a, b, weights in self._populations():
            t = (self.posterior.reduced(family, self.section, x)[:, None] - a) / b
            for sign in (-1.0, 1.0):
                own = side == sign
                tail[own] += np.exp(self.log_tail(family, t[own], b, sign)) @ weights
        return np.asarray(-side * ndtri(np.minimum(tail, 1)))

    def _populations(self) -> Iterator[tuple[type[Fittable], Floats, Floats, Floats]]:
        for grid, share in zip(self.posterior.grids, self.posterior.weights, strict=True):
            weights = share * grid.scale_weights[:, None] * grid.location_weights[self.section]
            rows, columns = np.nonzero(weights > _NEGLIGIBLE)
            a = grid.locations[self.section, rows, columns]
            b = self.posterior.scale_at(grid.family, a, grid.scales[rows])
            yield grid.family, a, b, weights[rows, columns]

    def _value(self, w: Floats) -> Floats:
        with np.errstate(over="ignore"):
            y = self.placing[0] + self.placing[1] * np.sinh(w)
            return np.asarray(self.unit * (np.exp(y) if self.posterior.positive else y))

    def _abscissa(self, x: Floats) -> Floats:
        y = np.log(x / self.unit) if self.posterior.positive else x / self.unit
        return np.asarray(np.arcsinh((y - self.placing[0]) / self.placing[1]))


def _from_normal_rows(splines: Sequence[PPoly], numbers: Floats, u: Floats) -> Floats:
    centre, spread, unit, least, greatest, positive = numbers
    w = np.array([spline(row) for spline, row in zip(splines, np.clip(u, -40, 40), strict=True)])
    with np.errstate(over="ignore"):
        y = centre + spread * np.sinh(w)
        return np.asarray(np.clip(unit * np.where(positive, np.exp(y), y), least, greatest))


def _monotone(x: Floats, y: Floats) -> PPoly:
    """A cubic spline that never falls (Fritsch and Carlson), and is straight beyond its ends."""
    secants = np.diff(y) / np.diff(x)
    steepest = 3 * np.minimum(np.append(secants, np.inf), np.insert(secants, 0, np.inf))
    slopes = np.clip(CubicSpline(x, y)(x, 1), 0, steepest)
    slopes[[0, -1]] = secants[[0, -1]]
    x, slopes = np.r_[x[0] - 1, x, x[-1] + 1], np.pad(slopes, 1, "edge")
    return CubicHermiteSpline(x, np.r_[y[0] - slopes[0], y, y[-1] + slopes[-1]], slopes)
