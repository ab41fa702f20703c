"""The curve whose revolution is the shell's middle surface. Lengths are in m."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.interpolate import CubicSpline

from pfail.arrays import Floats


class Meridian(Protocol):
    def __call__(self, z: Floats) -> tuple[Floats, Floats, Floats]:
        """The radius r, dr/dz and d²r/dz² at elevations z."""


@dataclass(frozen=True)
class Hyperbola:
    """r = offset + (throat_radius − offset)·√(1 + ((z − throat_elevation)/semi_axis)²).

    `semi_axis` and `offset` are pairs: below the throat, and above it.
    """

    throat_radius: float
    throat_elevation: float
    semi_axis: tuple[float, float]
    offset: tuple[float, float] = (0.0, 0.0)

    def __call__(self, z: Floats) -> tuple[Floats, Floats, Floats]:
        below = z < self.throat_elevation
        b, offset = np.where(below, *self.semi_axis), np.where(below, *self.offset)
        a, x = self.throat_radius - offset, (z - self.throat_elevation) / b
        root = np.sqrt(1 + x**2)
        return offset + a * root, a * x / (b * root), a / (b**2 * root**3)


@dataclass(frozen=True)
class Tabulated:
    """The cubic spline through radii at rising elevations."""

    elevations: tuple[float, ...]
    radii: tuple[float, ...]

    def __call__(self, z: Floats) -> tuple[Floats, Floats, Floats]:
        spline = CubicSpline(self.elevations, self.radii)
        return spline(z), spline(z, 1), spline(z, 2)
