"""Standardised curves that rise quickly from an end, by the incomplete beta and gamma functions."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import betainc, betaincc, gammainc, gammaincc, gammaln, xlog1py, xlogy

from pfail.arrays import Floats
from pfail.pearson.equation import Equation


@dataclass(frozen=True)
class GammaCurve:
    """Type III: (z − lower)·√shape has the gamma distribution."""

    shape: float
    lower: float

    def tail(self, z: Floats, upper: bool) -> Floats:
        return np.asarray((gammaincc if upper else gammainc)(self.shape, self._reduced(z)))

    def density(self, z: Floats) -> Floats:
        y = self._reduced(z)
        logarithm = xlogy(self.shape - 1, y) - y - gammaln(self.shape)
        return np.asarray(np.exp(logarithm) * math.sqrt(self.shape))

    def _reduced(self, z: Floats) -> Floats:
        return (z - self.lower) * math.sqrt(self.shape)


@dataclass(frozen=True)
class BetaCurve:
    """Types I, II and VI, in which a share x has the beta distribution with parameters a and b.

    The equation's roots lie `gap` apart. With t = z − lower, x is t / gap if the curve has an
    upper end, and t / (t + gap) if not.
    """

    a: float
    b: float
    lower: float
    upper: float
    gap: float

    def tail(self, z: Floats, upper: bool) -> Floats:
        x, y = self._shares(z)
        # The smaller of x and y = 1 − x has all its digits.
        near, result = x <= y, np.empty_like(z)
        result[near] = (_complement if upper else betainc)(self.a, self.b, x[near])
        result[~near] = (betainc if upper else _complement)(self.b, self.a, y[~near])
        return result

    def density(self, z: Floats) -> Floats:
        x, y = self._shares(z)
        power = self.b - 1 if self.upper < math.inf else self.b + 1
        falling = np.where(x <= y, xlog1py(power, -x), xlogy(power, y))
        return np.asarray(np.exp(xlogy(self.a - 1, x) + falling - self._log_beta) / self.gap)

    def _shares(self, z: Floats) -> tuple[Floats, Floats]:
        t = z - self.lower
        if self.upper < math.inf:
            return t / self.gap, (self.upper - z) / self.gap
        return t / (t + self.gap), self.gap / (t + self.gap)

    @cached_property
    def _log_beta(self) -> float:
        """ln B(a, b) from I(a, b) − I(a + 1, b) = xᵃ(1 − x)ᵇ / (a B(a, b)).

        SciPy's betaln loses up to half of its digits for a large b, as next to type III.
        """
        a, b = self.a, self.b
        x = a / (a + b + 1)
        step = betainc(a, b, x) - betainc(a + 1, b, x)
        return a * math.log(x) + b * math.log1p(-x) - math.log(a * step)


def _complement(a: float, b: float, x: Floats) -> Floats:
    """1 − I(a, b). SciPy's direct form is ten times slower, so it is kept for the far tail."""
    result: Floats = 1 - betainc(a, b, x)
    far = result < 0.01
    result[far] = betaincc(a, b, x[far])
    return result


def incomplete(equation: Equation) -> GammaCurve | BetaCurve:
    """The solution of an equation of type I, II, III or VI."""
    a, (lower, upper) = equation.lower_power, equation.support
    if equation.c2 == 0:
        return GammaCurve(a, lower)
    root = math.sqrt(equation.discriminant)
    b = equation.pull * upper / root if equation.c2 < 0 else equation.pull / equation.c2 + 1
    return BetaCurve(a, b, lower, upper, root / abs(equation.c2))
