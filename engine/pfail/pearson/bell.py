"""Standardised bell-shaped curves, by integrating Pearson's equation in Taylor steps.

The equation's coefficients pass smoothly through the normal point and from type to type, while
the parameters of each type's closed form grow without bound there. And type IV has no real closed
form. So these curves are followed from the mean outwards until they underflow, and their tails
are summed from the outside in, which keeps their relative accuracy.
"""

import math
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from pfail.arrays import Floats
from pfail.compiling import kernel
from pfail.pearson.equation import Equation

_Terms: TypeAlias = tuple[float, float, float, float]
"""d, c0, c1 and c2 of an `Equation`."""

# The density starts high, so that it is still a normal number where the tail underflows.
_START, _END = 1e200, 1e-130
_MOST_STEPS = 2048  # The heaviest tail, z⁻⁴, takes under 1,000.
_RECIPROCALS = 1 / np.arange(1.0, 100.0)


@dataclass(frozen=True, eq=False)
class BellCurve:
    """The upper side and the mirrored lower side, each with its table from `_march`."""

    sides: tuple[tuple[_Terms, Floats], ...]
    mass: float

    def tail(self, z: Floats, upper: bool) -> Floats:
        outer = self._outwards(z)[1, :]
        return np.where((z >= 0) == upper, outer, 1 - outer)

    def density(self, z: Floats) -> Floats:
        return self._outwards(z)[0, :]

    def _outwards(self, z: Floats) -> Floats:
        return np.asarray(_evaluate(z, *self.sides[0], *self.sides[1]) / self.mass)


def bell(equation: Equation) -> BellCurve:
    """The solution of an equation whose curve has no end, or fades out well before it."""
    d, c0, c1, c2 = equation[:4]
    root = math.sqrt(max(equation.discriminant, 0.0))
    sides = tuple((terms, _march(terms, root)) for terms in ((d, c0, c1, c2), (d, c0, -c1, c2)))
    return BellCurve(sides, sum(table[2, 0] for _, table in sides))


@kernel
def _step(terms: _Terms, z: float, h: float) -> tuple[float, float]:
    """f(z + h) / f(z), and the integral of f / f(z) from z to z + h.

    With Q the denominator, the equation gives the Taylor coefficients of f at z by
    (n + 1) Q aₙ₊₁ = −(d·z + c1 + n Q′) aₙ − (d + (n − 1) c2) aₙ₋₁.
    """
    d, c0, c1, c2 = terms
    scale = h / (c0 + z * (c1 + z * c2))
    first, first_step = (d * z + c1) * scale, (c1 + 2 * c2 * z) * scale
    second, second_step = (d - c2) * h * scale, c2 * h * scale
    before, term, value, area = 0.0, 1.0, 1.0, 1.0
    for n in range(len(_RECIPROCALS) - 1):
        near, far = first + n * first_step, second + n * second_step
        before, term = term, -near * _RECIPROCALS[n] * term - far * _RECIPROCALS[n] * before
        value += term
        area += term * _RECIPROCALS[n + 1]
        if abs(term) + abs(before) < 1e-16:
            break
    return value, area * h


@kernel
def _march(terms: _Terms, root: float) -> Floats:
    """Rows of knots z ≥ 0, the density there, and the mass beyond. `root` is √discriminant or 0."""
    d, c0, c1, c2 = terms
    table, z, density, steps = np.empty((3, _MOST_STEPS)), 0.0, _START, 0
    while steps < _MOST_STEPS:
        q = c0 + z * (c1 + z * c2)
        # A step goes at most a quarter of the way to a root of Q, where the series diverges, and
        # changes ln f by about 3 at most.
        nearness = max(math.sqrt(abs(c2) / q), (abs(c1 + 2 * c2 * z) + root) / (2 * q))
        following = z + 1 / max(4 * nearness, abs(d * z + c1) / (3 * q), math.sqrt(d / q))
        ratio, area = _step(terms, z, following - z)
        table[0, steps], table[1, steps], table[2, steps] = z, density, density * area
        steps += 1
        if density * area < _END:
            break
        z, density = following, density * ratio
    for k in range(steps - 2, -1, -1):
        table[2, k] += table[2, k + 1]
    return table[:, :steps]


@kernel
def _evaluate(z: Floats, up: _Terms, upper: Floats, down: _Terms, lower: Floats) -> Floats:
    """The density at each z, and the mass on its far side from the mean: (2, len(z))."""
    result = np.zeros((2, len(z)))
    for j in range(len(z)):
        terms, table = (up, upper) if z[j] >= 0 else (down, lower)
        distance, inner, outer = abs(z[j]), 0, table.shape[1] - 1
        if distance < table[0, outer]:
            while outer - inner > 1:
                middle = (inner + outer) // 2
                inner, outer = (middle, outer) if table[0, middle] <= distance else (inner, middle)
            ratio, area = _step(terms, table[0, inner], distance - table[0, inner])
            result[0, j] = table[1, inner] * ratio
            result[1, j] = table[2, inner] - table[1, inner] * area
    return result
