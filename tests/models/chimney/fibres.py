"""A section of the tests' tube as a sum over fibres, with openings. MN and m."""

from dataclasses import dataclass

import numpy as np

INNER, WALL, STEEL = 3.0, 0.3, 200_000.0
MIDDLE = INNER + WALL / 2
BAR_RADIUS, BARS_PER_METRE = INNER + WALL - 0.062, np.pi / 4 * 0.02**2 / 0.2


@dataclass(frozen=True)
class Fibres:
    """Positions are complex numbers. The first `concrete` fibres are concrete, the rest bars."""

    place: np.ndarray
    area: np.ndarray
    concrete: int
    rim: np.ndarray
    """Points on the concrete's outline."""

    @classmethod
    def of(cls, opening_width=0.0, opening_count=1, trim_diameter=0, trim_count=0):
        beta, pitch = np.arcsin(opening_width / 2 / MIDDLE), 2 * np.pi / opening_count
        centres = np.exp(1j * pitch * np.arange(opening_count))
        edges = np.linspace(beta, pitch - beta, 360 // opening_count + 1)
        rays = np.outer(centres, np.exp(1j * (edges[1:] + edges[:-1]) / 2)).ravel()
        angle, radii = edges[1] - edges[0], INNER + WALL * (np.arange(12) + 0.5) / 12
        trim = np.outer(centres, np.exp(1j * (beta + WALL / MIDDLE) * np.array([-1, 1]))).ravel()
        place = [np.outer(radii, rays).ravel(), BAR_RADIUS * rays, MIDDLE * trim]
        area = [
            np.repeat(radii * angle * WALL / 12, rays.size),
            np.full(rays.size, BAR_RADIUS * angle * BARS_PER_METRE),
            np.full(trim.size, trim_count * np.pi / 4 * (trim_diameter / 1000) ** 2),
        ]
        rim = np.outer([INNER, INNER + WALL], np.outer(centres, np.exp(1j * edges))).ravel()
        return cls(np.concatenate(place), np.concatenate(area), place[0].size, rim)

    def elastic(self, modulus, kappa, weight, moment, creep=lambda place: 0.0):
        """The strain as a function of place, under a complex `moment`. `creep` causes no stress."""
        basis = np.stack([np.ones(self.place.size), self.place.real, self.place.imag])
        bar = np.arange(self.place.size) >= self.concrete
        imposed = kappa * (abs(self.place) - MIDDLE) - np.where(bar, 0, creep(self.place))
        plane = np.array([-1.0, 0, 0])
        for _ in range(25):
            stiffness = self.area * np.where(bar, STEEL, modulus * (plane @ basis + imposed < 0))
            load = [-weight, moment.real, moment.imag] - basis @ (stiffness * imposed)
            plane, before = np.linalg.solve(basis * stiffness @ basis.T, load), plane
            if np.array_equal(plane, before):
                break
        return lambda z: (
            plane[0] + plane[1] * z.real + plane[2] * z.imag + kappa * (abs(z) - MIDDLE)
        )

    def stresses(self, lasting_modulus, modulus, kappa, weight, lasting_moment, moment):
        """The greatest in the concrete and in the outer bars. Only compressed concrete creeps."""
        lasting = self.elastic(lasting_modulus, kappa, weight, lasting_moment)

        def creep(place):
            return (1 - lasting_modulus / modulus) * np.minimum(lasting(place), 0)

        strain = self.elastic(modulus, kappa, weight, moment, creep)
        bars = BAR_RADIUS * self.rim / abs(self.rim)
        return -modulus * (strain(self.rim) - creep(self.rim)).min(), STEEL * strain(bars).max()

    def ultimate(self, concrete, steel, weight, direction):
        """The complex moment at the limits of strain of EN 1992-1-1, Figure 6.1."""
        y, rim = ((z * np.exp(-1j * direction)).real for z in (self.place, self.rim))
        top, bottom, bar = rim.max(), rim.min(), y[self.concrete :].min()
        points = np.array([top, top - 3 / 7 * (top - bottom), bar])
        low, high = bottom - 100, top
        for _ in range(30):
            axis = (low + high) / 2
            strain = (y - axis) / ((points - axis) / [0.0035, 0.002, -0.01]).max()
            stress = np.clip(STEEL * strain, -steel, steel)
            unused = 1 - np.clip(strain[: self.concrete] / 0.002, 0, 1)
            stress[: self.concrete] = concrete * (1 - unused**2)
            low, high = (axis, high) if stress @ self.area > weight else (low, axis)
        return (stress * self.area) @ self.place
