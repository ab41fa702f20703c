"""The tower's equations of equilibrium: the layered wall, its top ring and its support."""

from dataclasses import dataclass
from functools import cached_property
from itertools import starmap
from typing import Self

import numpy as np
from scipy.linalg import block_diag
from scipy.sparse import coo_array, csr_array

from pfail.arrays import Floats
from pfail_models.cooling_tower.nonlinear.factorising import Factorised, factorised
from pfail_models.cooling_tower.nonlinear.harmonics import Harmonics
from pfail_models.cooling_tower.nonlinear.kinematics import (
    gradient_operator,
    green_strains,
    nominal_forces,
    nominal_stiffness,
)
from pfail_models.cooling_tower.nonlinear.section import Memory, Wall
from pfail_models.cooling_tower.rings import ring_stiffness
from pfail_models.cooling_tower.structure import TOP, Tower

ANGLES_PER_HARMONIC = 1.5
_SHARED = 6
"""The coefficients that two elements share in each harmonic."""
_ALONG_THE_RING = np.array([0.0, 1, 0, 0, 1, 0])


@dataclass(frozen=True)
class System:
    """The unknowns are the `tower`'s in each harmonic, as one vector, with the harmonic last.

    The `wall`'s rings are the shell's quadrature points and then the top ring, if there is one.
    That is a strip of wall as thick as the ring is wide, which is strained only along the ring.
    Its twist and its vertical bending stay elastic, as does all that lies below the shell.
    With `watches_skew`, a state is stable only if it is so in antisymmetric motions too.
    """

    tower: Tower
    wall: Wall
    harmonics: Harmonics
    large: bool
    watches_skew: bool = False

    @classmethod
    def of(cls, tower: Tower, wall: Wall, highest: int, large: bool = True) -> Self:
        """With the harmonics from 0 to `highest`, and `large` displacements or small ones."""
        shell, orders = tower.shell, range(highest + 1)
        operator = np.stack([gradient_operator(shell.surface, n) for n in orders], axis=1)
        first, area = shell.mesh.quadrature.dofs[:, 0], shell.area
        if tower.top_ring:
            radius = shell.edges.geometry[0][TOP, 0]
            ring = [_ring_gradients(n, radius) @ shell.edges.motion[TOP] for n in orders]
            operator = np.concatenate([operator, [ring]])
            first, area = np.r_[first, first[-1]], np.r_[area, radius * tower.top_ring.depth]
        operator[first == 0, :, :, :6] = operator[first == 0, :, :, :6] @ tower.from_edge
        moving = _moving(tower, highest + 1)[first[:, None] + np.arange(operator.shape[-1])]
        operator *= moving.transpose(0, 2, 1)[:, :, None]
        angles = np.linspace(0, np.pi, int(ANGLES_PER_HARMONIC * highest) + 2)
        return cls(tower, wall, Harmonics(operator, first, area, angles), large)

    def load(self, by_harmonic: Floats) -> Floats:
        """From the linear shell's loads (dofs, any number of harmonics)."""
        load = np.zeros(self.harmonics.shape)
        load[:, : by_harmonic.shape[1]] = by_harmonic
        load[:6] = self.tower.from_edge.T @ load[:6]
        return (load * self._half_ring * _moving(self.tower, load.shape[1])).ravel()

    def radial(self, u: Floats) -> Floats:
        """The radial displacement of the shell: (quadrature points, angles)."""
        coefficients, shell = u.reshape(self.harmonics.shape).copy(), self.tower.shell
        coefficients[:6] = self.tower.from_edge @ coefficients[:6]
        amplitudes = shell.surface.motion[:, :1] @ coefficients[shell.mesh.quadrature.dofs]
        orders = np.arange(coefficients.shape[1])[:, None]
        return np.asarray(amplitudes[:, 0] @ np.cos(orders * self.harmonics.angles))

    def deformation(self, u: Floats, free: Floats) -> tuple[Floats, Floats]:
        """The gradients, and the strains beyond those (rings, 6) that are `free` of stress."""
        gradients = self.harmonics.gradients(u.reshape(self.harmonics.shape))
        strains = green_strains(gradients, float(self.large)) - free[:, :, None]
        strains[self._top_ring] *= _ALONG_THE_RING[:, None]
        return gradients, strains

    def resistance(self, u: Floats, free: Floats, memory: Memory) -> Floats:
        """The internal forces on the unknowns."""
        gradients, strains = self.deformation(u, free)
        nominal = nominal_forces(self.large * gradients, self.wall.forces(strains, memory))
        return np.asarray(self.harmonics.work(nominal).ravel() + self._springs @ u)

    def factorised(
        self, gradients: Floats, stiffness: Floats, forces: Floats, skew: bool = False
    ) -> Factorised | None:
        """The matrix of the sections' `stiffness` under their `forces`, if it is positive definite.

        `skew` gives that of the motions which are antisymmetric about the wind.
        """
        stiffness = stiffness.copy()
        stiffness[self._top_ring] *= np.outer(_ALONG_THE_RING, _ALONG_THE_RING)[:, :, None]
        nominal = nominal_stiffness(self.large * gradients, stiffness, self.large * forces)
        dofs, count = self.harmonics.shape

        def with_springs(span: slice, matrix: Floats) -> tuple[slice, Floats]:
            if span.start == 0 or span.stop == dofs * count:
                springs = self._springs[span, span].tocoo()
                acts = (springs.row % count > 0) | (not skew)
                matrix[springs.row, springs.col] += acts * springs.data
            return span, matrix

        elements = starmap(with_springs, self.harmonics.matrices(nominal, skew))
        return factorised(elements, dofs * count, _SHARED * count)

    @property
    def _top_ring(self) -> slice:
        return slice(len(self.tower.shell.area), None)

    @cached_property
    def _half_ring(self) -> Floats:
        """∫cos² nθ dθ, which the linear shell's matrices and loads leave out."""
        return np.where(np.arange(self.harmonics.shape[1]) == 0, np.pi, np.pi / 2)

    @cached_property
    def _springs(self) -> csr_array:
        """The elastic parts at the shell's two edges."""
        tower, (dofs, count) = self.tower, self.harmonics.shape
        shell, moving = tower.shell, _moving(tower, count)
        edges, motion = np.r_[:4, shell.mesh.edges.dofs[TOP]], shell.edges.motion[TOP]
        rigidities = np.zeros(4)
        if tower.top_ring:
            rigidities[2:] = tower.top_ring.rigidities(shell.modulus, shell.poisson)[2:]
        matrix = csr_array((dofs * count, dofs * count))
        for n in range(count):
            ring = ring_stiffness(n, shell.edges.geometry[0][TOP, 0], rigidities)
            both = block_diag(tower.support_stiffness(n), motion.T @ ring @ motion)
            own = coo_array(self._half_ring[n] * both * np.outer(*[moving[edges, n]] * 2))
            places = edges[own.row] * count + n, edges[own.col] * count + n
            matrix += csr_array((own.data, places), shape=matrix.shape)
        return matrix


def _moving(tower: Tower, harmonics: int) -> Floats:
    """1 for each unknown (dofs, harmonics) that is free to move, and 0 for one that is held."""
    dofs = np.arange(tower.shell.mesh.size)
    return np.array([np.isin(dofs, tower.free(n)) for n in range(harmonics)], dtype=float).T


def _ring_gradients(n: int, radius: float) -> Floats:
    """Those along a ring beam, from its four motions: (9, 4)."""
    gradients = np.zeros((9, 4))
    gradients[3:6, :3] = np.array([[0, 0, -n], [1, n, 0], [-n, -1, 0]]) / radius
    gradients[7, :2] = np.array([n**2, n]) / radius**2
    return gradients
