"""Pearson's differential equation for given moments, and the type of its solution."""

import math
import sys
from typing import NamedTuple

# Moments this close to a boundary between types lie on it, as far as rounding lets anyone tell.
_ROUNDING = 4 * sys.float_info.epsilon


class Equation(NamedTuple):
    """f′/f = −(d·z + c1) / (c0 + c1·z + c2·z²), for z of mean 0, variance 1 and skewness c1 ≥ 0.

    `pull` is d − 2·c2 and `discriminant` is c1² − 4·c0·c2. They are kept because those differences
    lose digits. Unlike the textbook form, this one holds also where d is 0, as for the uniform.
    """

    d: float
    c0: float
    c1: float
    c2: float
    pull: float
    discriminant: float

    @property
    def type(self) -> int:
        if self.c1 == 0:
            return 0 if self.c2 == 0 else 2 if self.c2 < 0 else 7
        if self.c2 <= 0:
            return 3 if self.c2 == 0 else 1
        return 5 if self.discriminant == 0 else 4 if self.discriminant < 0 else 6

    @property
    def support(self) -> tuple[float, float]:
        """The roots of the denominator on either side of the mean, where there are any."""
        if self.type in (0, 4, 7):
            return -math.inf, math.inf
        half_sum = (self.c1 + math.sqrt(self.discriminant)) / 2
        lower = -self.c0 / half_sum
        if self.c2 >= 0:
            return lower, math.inf
        return lower, -half_sum / self.c2 if self.c1 else -lower

    @property
    def lower_power(self) -> float:
        """The power of the distance with which probability gathers at the lower end."""
        if self.discriminant <= 0:
            return math.inf
        return -self.pull * self.support[0] / math.sqrt(self.discriminant)


def equation(skewness: float, kurtosis: float) -> Equation:
    """The equation for the size of the skewness. Its terms are divided by kurtosis + 3."""
    c1 = abs(skewness) if abs(skewness) > _ROUNDING else 0.0
    share, unit = c1**2 / (kurtosis + 3), 1 / (kurtosis + 3)
    c0 = 4 * (kurtosis * unit) - 3 * share
    c2 = 2 * ((kurtosis - 3) * unit) - 3 * share
    c2 = c2 if abs(c2) > _ROUNDING else 0.0
    pull = 6 * ((kurtosis - 1 - c1**2) * unit)
    discriminant = c1**2 - 4 * c0 * c2
    if c2 > 0 and c1 > 0 and abs(discriminant) < 4 * c0 * _ROUNDING:
        discriminant = 0.0
    return Equation(pull + 2 * c2, c0, c1, c2, pull, discriminant)
