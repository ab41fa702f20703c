"""Moments and quantiles of one series of values, such as a limit state's worst margin.

Everything here merges exactly, or so nearly that the order of merging cannot show: results do
not depend on how a run was cut into blocks. Values are taken relative to a `centre`, one of the
run's own samples, which keeps the power sums from cancelling and the buckets fine.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pfail.arrays import Floats, Ints

BUCKETS = 1 << 16
"""A value's bucket is the sign, exponent and 7 leading bits of its distance from the centre."""


class Moments(NamedTuple):
    """Of the values themselves, without small-sample corrections. Kurtosis is not excess."""

    mean: Any
    variance: Any
    skewness: Any
    kurtosis: Any


def moments_about(centre: Any, powers: Floats) -> Moments:
    """Moments from the means (4, ...) of the first four powers of value − centre."""
    m1, m2, m3, m4 = powers
    with np.errstate(all="ignore"):
        variance = np.maximum(m2 - m1**2, 0)
        third = m3 - 3 * m1 * m2 + 2 * m1**3
        fourth = m4 - 4 * m1 * m3 + 6 * m1**2 * m2 - 3 * m1**4
        return Moments(centre + m1, variance, third / variance**1.5, fourth / variance**2)


def add_exactly(a: Floats, b: Floats) -> Floats:
    """The sum of double-double numbers (..., 2), by Knuth's two-sum."""
    with np.errstate(invalid="ignore", over="ignore"):
        high = a[..., 0] + b[..., 0]
        part = high - a[..., 0]
        lost = (a[..., 0] - (high - part)) + (b[..., 0] - part)
        return np.stack([high, a[..., 1] + b[..., 1] + lost], axis=-1)


@dataclass(frozen=True)
class Series:
    """The finite values are in `buckets`, ascending, with their `counts`."""

    centre: float
    sums: Floats
    """Double-double sums (4, 2) of the powers of value − centre."""
    least: float
    greatest: float
    below: int
    """How many values were −∞; `above` counts +∞."""
    above: int
    buckets: Ints
    counts: Ints

    @cached_property
    def finite(self) -> int:
        return int(self.counts.sum())

    @cached_property
    def moments(self) -> Moments:
        """Of the finite values."""
        powers = self.sums.sum(axis=-1) / (self.finite or np.nan)
        return Moments(*map(float, moments_about(self.centre, powers)))

    def edges(self) -> tuple[Floats, Floats]:
        """Each bucket's lower and upper end, 0.8% apart at most as seen from the centre."""
        negative = self.buckets < BUCKETS // 2
        magnitude = np.where(negative, BUCKETS // 2 - 1 - self.buckets, self.buckets - BUCKETS // 2)
        near, far = (((magnitude + k) << 16).astype(np.uint32).view(np.float32) for k in (0, 1))
        ends = np.where(negative, [-far, -near], [near, far]).astype(float) + self.centre
        lower, upper = np.clip(ends, self.least, self.greatest)
        return lower, upper

    def _knots(self) -> tuple[Floats, Floats]:
        """Values, and how many lie below each, with a bucket's values spread evenly in it."""
        through = self.below + np.cumsum(self.counts, dtype=float)
        counts = np.column_stack([through - self.counts, through])
        return np.column_stack(self.edges()).ravel(), counts.ravel()

    def count_below(self, values: Floats) -> Floats:
        knots, counts = self._knots()
        return np.asarray(np.interp(values, knots, counts, left=counts[0], right=counts[-1]))

    def quantiles(self, probabilities: Floats) -> Floats:
        ranks = probabilities * (self.below + self.finite + self.above)
        if not self.finite:
            return np.where(ranks <= self.below, -np.inf, np.inf)
        knots, counts = self._knots()
        return np.asarray(np.interp(ranks, counts, knots, left=-np.inf, right=np.inf))
