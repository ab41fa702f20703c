"""Ring beams with a rigid cross-section, on the four motions of a shell's edge, per radian."""

from dataclasses import dataclass

import numpy as np

from pfail.arrays import Floats


@dataclass(frozen=True)
class Rectangle:
    """A solid cross-section, in m. In a ring, `width` is radial and `depth` vertical."""

    width: float
    depth: float

    @property
    def area(self) -> float:
        return self.width * self.depth

    def rigidities(self, modulus: float, poisson: float) -> Floats:
        """EA, EI for bending across the width, EI across the depth, and GJ (Roark's formula)."""
        thin, thick = sorted((self.width, self.depth))
        ratio = thin / thick
        torsion = thick * thin**3 * (1 / 3 - 0.21 * ratio * (1 - ratio**4 / 12))
        inertias = self.area * self.width**2 / 12, self.area * self.depth**2 / 12
        return np.multiply(modulus, [self.area, *inertias, torsion / (2 + 2 * poisson)])


def ring_stiffness(n: int, radius: float, rigidities: Floats) -> Floats:
    """Stretching, bending in and out of plane, and twist, about the centroid: (4, 4)."""
    r = radius
    strains: Floats = np.array(
        [
            [1 / r, n / r, 0, 0],
            [n**2 / r**2, n / r**2, 0, 0],
            [0, 0, n**2 / r**2, 1 / r],
            [0, 0, n / r**2, n / r],
        ]
    )
    return r * strains.T @ (rigidities[:, None] * strains)


def ring_mass(radius: float, per_metre: float) -> Floats:
    return radius * per_metre * np.diag([1.0, 1.0, 1.0, 0.0])


def carried(n: int, radius: float, outwards: float, upwards: float) -> Floats:
    """The motion of another point of the cross-section, from that of the one at `radius`."""
    return np.array(
        [
            [1, 0, 0, upwards],
            [n * outwards / radius, 1 + outwards / radius, n * upwards / radius, 0],
            [0, 0, 1, -outwards],
            [0, 0, 0, 1],
        ]
    )
