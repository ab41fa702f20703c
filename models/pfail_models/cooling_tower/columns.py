"""Pairs of raking columns: their stiffness, and the concentration of force above their heads."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pfail.arrays import Floats
from pfail_models.cooling_tower.rings import Rectangle


@dataclass(frozen=True)
class Columns:
    """A zigzag of `pairs` Λ-shaped pairs, built in at both ends. Lengths are in m.

    Each pair meets the shell in one head, `head_width` long. `section.width` lies along the
    ring. The feet stand `height` lower, midway between the heads, on the meridian's tangent.
    """

    pairs: int
    section: Rectangle
    height: float
    head_width: float

    @property
    def highest_harmonic(self) -> int:
        """The last that the heads are close enough together to follow."""
        return (self.pairs - 1) // 2

    def stiffness(
        self, n: int, radii: tuple[float, float], modulus: float, poisson: float
    ) -> Floats:
        """Per radian, on the motions of the shell's edge and then of the footing: (8, 8).

        The strain energy of the beams is averaged round the ring, up to `highest_harmonic`.
        `radii` are those of the heads and of the feet.
        """
        total = np.zeros((8, 8))
        for angle in (np.pi / self.pairs, -np.pi / self.pairs):
            length, axes = self._axes(radii, angle)
            strain = _deformation(length, *_ends(n, radii, angle, axes))
            beam = _cantilever(length, self.section.rigidities(modulus, poisson))
            total += (strain.conj().T @ beam @ strain).real
        return total * self.pairs / (2 * np.pi)

    def end_forces(
        self, n: int, radii: tuple[float, float], modulus: float, poisson: float
    ) -> NDArray[np.complex128]:
        """In one column of a pair, for the eight motions of `stiffness`: (2, 3, 8).

        At its head and at its foot: the tension, and the moments that bend it across its depth
        and across its width. With its head at θ, the force is the real part of this times
        exp(inθ). The other column of the pair is the mirror image of the one at −θ.
        """
        angle = np.pi / self.pairs
        length, axes = self._axes(radii, angle)
        beam = _cantilever(length, self.section.rigidities(modulus, poisson))
        head = beam @ _deformation(length, *_ends(n, radii, angle, axes))
        foot = head[0], head[4] - length * head[2], head[5] + length * head[1]
        return np.array([head[[0, 4, 5]], foot])

    def own_weight(self, radii: tuple[float, float]) -> tuple[Floats, Floats]:
        """For a unit weight of 1: the load (8,) per radian, and what it adds to `end_forces`."""
        angle = np.pi / self.pairs
        length, axes = self._axes(radii, angle)
        weight = -self.section.area * length * axes[:, 2]
        moment = length / 12 * np.cross([1.0, 0.0, 0.0], weight)
        head, foot = _ends(0, radii, angle, axes)
        load = np.r_[np.r_[weight / 2, -moment] @ head, np.r_[weight / 2, moment] @ foot].real
        held = np.array([[side * weight[0] / 2, *moment[1:]] for side in (-1, 1)])
        return load * self.pairs / np.pi, held

    def volume(self, radii: tuple[float, float]) -> float:
        length = float(np.linalg.norm(self._chord(radii, np.pi / self.pairs)))
        return 2 * self.pairs * self.section.area * length

    def concentration(self, radius: float, distance: Floats) -> tuple[Floats, Floats]:
        """What discrete heads add to the forces at `distance` (sections,) up the wall.

        Gould and Lee's self-balanced edge load, the heads' reactions less their mean, dies out
        within one spacing, where the wall is a plane sheet. Harmonic k of the load gives
        (1 ± kκy)·exp(−kκy) across and along the edge (Timoshenko and Goodier, Theory of
        Elasticity, on Fourier series); the sums over k are closed.

        Returns multiples of the mean edge force, (sections, 2) for above a head and midway:
        those for the meridional force, and those for the hoop force and the shear.
        """
        phase = self.head_width * self.pairs / (2 * radius)
        depth = distance[:, None] * self.pairs / radius
        term = np.exp(1j * phase - depth) * np.array([1, -1])
        level, growing = -np.angle(1 - term), depth * (term / (1 - term)).imag
        return 2 / phase * (level + growing), 2 / phase * (level - growing)

    def _axes(self, radii: tuple[float, float], angle: float) -> tuple[float, Floats]:
        """A column's length, and as rows its directions: to the head, of width, and of depth."""
        chord = self._chord(radii, angle)
        length = float(np.linalg.norm(chord))
        along = chord / length
        across = np.cross(along, [1.0, 0.0, 0.0])
        across /= np.linalg.norm(across)
        return length, np.array([along, across, np.cross(along, across)])

    def _chord(self, radii: tuple[float, float], angle: float) -> Floats:
        head, foot = radii
        return np.array([head - foot * np.cos(angle), -foot * np.sin(angle), self.height])


def _ends(
    n: int, radii: tuple[float, float], angle: float, axes: Floats
) -> tuple[NDArray[np.complex128], NDArray[np.complex128]]:
    """The motions (6, 4) of a column's head and of its foot, in its own `axes`."""
    turn = np.kron(np.eye(2), axes)
    return turn @ _end(n, radii[0], 0.0), turn @ _end(n, radii[1], angle)


def _deformation(
    length: float, head: NDArray[np.complex128], foot: NDArray[np.complex128]
) -> NDArray[np.complex128]:
    """The head's motion, less what the foot's motion gives it as a rigid body: (6, 8)."""
    rigid = foot.copy()
    rigid[1] += length * foot[5]
    rigid[2] -= length * foot[4]
    return np.hstack([head, -rigid])


def _end(n: int, radius: float, angle: float) -> NDArray[np.complex128]:
    """Complex amplitudes of a ring's translation and rotation at `angle`, in x, y, z: (6, 4)."""
    polar = np.array(
        [
            [1, 0, 0, 0],
            [0, -1j, 0, 0],
            [0, 0, 1, 0],
            [0, 0, 1j * n / radius, 0],
            [0, 0, 0, 1],
            [-1j * n / radius, -1j / radius, 0, 0],
        ]
    )
    c, s = np.cos(angle), np.sin(angle)
    turn = np.kron(np.eye(2), [[c, -s, 0], [s, c, 0], [0, 0, 1]])
    return np.asarray(np.exp(1j * n * angle) * turn @ polar, dtype=np.complex128)


def _cantilever(length: float, rigidities: Floats) -> Floats:
    """The stiffness (6, 6) of the free end of a slender beam along x."""
    axial, about_z, about_y, torsion = rigidities / length
    matrix = np.diag(
        [
            axial,
            12 * about_z / length**2,
            12 * about_y / length**2,
            torsion,
            4 * about_y,
            4 * about_z,
        ]
    )
    matrix[1, 5] = matrix[5, 1] = -6 * about_z / length
    matrix[2, 4] = matrix[4, 2] = 6 * about_y / length
    return matrix
