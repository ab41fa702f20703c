"""Coupled harmonics: from their coefficients to points of the shell, and back.

Cracks tie every harmonic to every other. Coefficients are (dofs, harmonics), so the matrix is
banded, with the width of one element's coefficients in all harmonics. The shell is symmetric about
the wind's direction, and is integrated over half the ring by the trapezoidal rule.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pfail.arrays import Floats, Ints
from pfail.compiling import kernel
from pfail_models.cooling_tower.nonlinear.kinematics import ODD


@dataclass(frozen=True)
class Harmonics:
    """`operator` (rings, harmonics, 9, 15) gives each ring's gradients from the 15 coefficients
    that begin at its `first`. `area` (rings,) is the surface that it stands for, per radian.
    """

    operator: Floats
    first: Ints
    area: Floats
    angles: Floats

    @property
    def shape(self) -> tuple[int, int]:
        _, harmonics, _, width = self.operator.shape
        return int(self.first.max()) + width, harmonics

    @cached_property
    def weights(self) -> Floats:
        weights = np.full(len(self.angles), self.angles[1])
        weights[[0, -1]] /= 2
        return weights

    def gradients(self, coefficients: Floats) -> Floats:
        """At every point: (rings, 9, angles)."""
        amplitudes = _amplitudes(self._by_harmonic, self.first, coefficients)
        return np.ascontiguousarray((amplitudes @ self._waves).swapaxes(0, 1))

    def work(self, nominal: Floats) -> Floats:
        """The forces on the coefficients, from the gradients' partners (rings, 9, angles)."""
        amplitudes = nominal.swapaxes(0, 1) @ self._weighted_waves
        return _gathered(self._by_harmonic, self.first, self.area, amplitudes, self.shape[0])

    def band(self, stiffness: Floats) -> Floats:
        """The matrix of a stiffness (rings, 9, 9, angles), as (unknowns, diagonal and below).

        A product of the waves n and m is a sum of the waves n + m and n − m. So the harmonics are
        coupled by those two terms of the stiffness's own Fourier series.
        """
        (dofs, harmonics), (rings, *_, width) = self.shape, self.operator.shape
        series = (stiffness.transpose(1, 2, 0, 3) @ self._half_integrals).transpose(2, 3, 0, 1)
        series = np.ascontiguousarray(self.area[:, None, None, None] * series)
        of_sum = series * np.where(ODD[:, None] & ODD, -1, 1)
        of_difference = series * np.where(~ODD[:, None] & ODD, -1, 1)
        band = np.zeros((dofs * harmonics, width * harmonics))
        for m in range(harmonics):
            coupling = of_sum[:, 2 * m : m + harmonics] + of_difference[:, : harmonics - m]
            forces = coupling.reshape(rings, -1, 9) @ self.operator[:, m]
            blocks = self._transposed[:, m:] @ forces.reshape(rings, -1, 9, width)
            _scatter(band, self.first, m, blocks)
        return band

    @cached_property
    def _transposed(self) -> Floats:
        return np.ascontiguousarray(self.operator.mT)

    @cached_property
    def _by_harmonic(self) -> Floats:
        return np.ascontiguousarray(self.operator.transpose(0, 2, 3, 1))

    @cached_property
    def _waves(self) -> Floats:
        phase = np.arange(self.shape[1])[:, None] * self.angles
        return np.where(ODD[:, None, None], np.sin(phase), np.cos(phase))

    @cached_property
    def _weighted_waves(self) -> Floats:
        return np.ascontiguousarray((self._waves * self.weights).mT)

    @cached_property
    def _half_integrals(self) -> Floats:
        """Weights for ½∫ cos kθ dθ, or for ½∫ sin kθ dθ between an even and an odd gradient."""
        phase = self.angles[:, None] * np.arange(2 * self.shape[1] - 1)
        mixed = (ODD[:, None] != ODD)[:, :, None, None]
        return np.where(mixed, np.sin(phase), np.cos(phase)) * self.weights[:, None] / 2


@kernel
def _amplitudes(operator: Floats, first: Ints, coefficients: Floats) -> Floats:
    rings, gradients, width, harmonics = operator.shape
    amplitudes = np.zeros((gradients, rings, harmonics))
    for ring in range(rings):
        for a in range(gradients):
            for i in range(width):
                dof = np.uint64(first[ring] + i)
                for n in range(harmonics):
                    amplitudes[a, ring, n] += operator[ring, a, i, n] * coefficients[dof, n]
    return amplitudes


@kernel
def _gathered(operator: Floats, first: Ints, area: Floats, amplitudes: Floats, dofs: int) -> Floats:
    rings, gradients, width, harmonics = operator.shape
    forces = np.zeros((dofs, harmonics))
    for ring in range(rings):
        share = area[ring]
        for a in range(gradients):
            for i in range(width):
                dof = np.uint64(first[ring] + i)
                for n in range(harmonics):
                    forces[dof, n] += share * operator[ring, a, i, n] * amplitudes[a, ring, n]
    return forces


@kernel
def _scatter(band: Floats, first: Ints, m: int, blocks: Floats) -> None:
    """Add the blocks (rings, n − m, 15, 15) that couple each harmonic n ≥ m to m."""
    rings, count, width, _ = blocks.shape
    harmonics, element = m + count, np.zeros(blocks.shape[1:])
    total = element.ravel()
    for ring in range(rings):
        own = blocks[ring].ravel()
        for k in range(len(total)):
            total[k] += own[k]
        if ring + 1 < rings and first[ring + 1] == first[ring]:
            continue
        for i in range(width):
            for j in range(width):
                for n in range(m, harmonics):
                    row, column = (
                        (first[ring] + i) * harmonics + n,
                        (first[ring] + j) * harmonics + m,
                    )
                    if row >= column or n > m:
                        band[min(row, column), abs(row - column)] += element[n - m, i, j]
        total.fill(0.0)
