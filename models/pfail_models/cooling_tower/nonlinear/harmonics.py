"""Coupled harmonics: from their coefficients to points of the shell, and back.

Cracks tie every harmonic to every other. Coefficients are (dofs, harmonics), so each element's
unknowns lie together. The shell is symmetric about the wind's direction, and is integrated over
half the ring by the trapezoidal rule.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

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

    def matrices(self, stiffness: Floats, skew: bool) -> Iterator[tuple[slice, Floats]]:
        """Each element's unknowns and matrix, for a stiffness (rings, 9, 9, angles).

        A product of the waves n and m is a sum of the waves n + m and n − m. So the harmonics are
        coupled by those two terms of the stiffness's own Fourier series. In `skew` motions, which
        are antisymmetric about the wind, each wave is shifted by a quarter of its length. That
        turns the sign of the wave n + m, and leaves harmonic 0 without stiffness.
        """
        _, harmonics, _, width = self.operator.shape
        series = (stiffness.transpose(1, 2, 0, 3) @ self._half_integrals).transpose(2, 3, 0, 1)
        series = np.ascontiguousarray(self.area[:, None, None, None] * series)
        of_sum = series * np.where((ODD[:, None] & ODD) != skew, -1, 1)
        of_difference = series * np.where(~ODD[:, None] & ODD, -1, 1)
        for first, rings, transposed in self._elements:
            matrix = np.empty((width, harmonics, width, harmonics))
            for m in range(harmonics):
                count = harmonics - m
                coupling = of_sum[rings, 2 * m : m + harmonics] + of_difference[rings, :count]
                forces = coupling.reshape(-1, 9 * count, 9) @ self.operator[rings, m]
                forces = forces.reshape(-1, count, 9 * width).swapaxes(0, 1)
                blocks = transposed[m:] @ forces.reshape(count, -1, width)
                matrix[:, m:, :, m] = blocks.swapaxes(0, 1)
                matrix[:, m, :, m:] = blocks.T
            span = slice(first * harmonics, (first + width) * harmonics)
            yield span, matrix.reshape(width * harmonics, -1)

    @cached_property
    def _elements(self) -> list[tuple[int, slice, Floats]]:
        """Each one's first coefficient, its rings, and their operators (harmonics, 15, 9·rings)."""
        firsts, starts = np.unique(self.first, return_index=True)
        spans = [slice(*ends) for ends in pairwise([*starts, len(self.first)])]
        return [
            (int(first), rings, np.concatenate(self.operator[rings].mT, axis=-1).copy())
            for first, rings in zip(firsts, spans, strict=True)
        ]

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
