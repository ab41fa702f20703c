"""Shell, top ring, columns, footing and soil, joined into one system for each harmonic."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import cho_factor, cho_solve, eigh

from pfail.arrays import Floats, Ints
from pfail_models.cooling_tower.columns import Columns
from pfail_models.cooling_tower.rings import Rectangle, carried, ring_mass, ring_stiffness
from pfail_models.cooling_tower.shell import Shell
from pfail_models.cooling_tower.soil import Soil

BASE, TOP = 0, 1


@dataclass(frozen=True)
class Foundation:
    footing: Rectangle
    soil: Soil


@dataclass(frozen=True)
class Modes:
    """Natural frequencies (modes,) in Hz, and the shell's part of shapes of unit modal mass.

    `soil_share` is the part of each mode's strain energy that lies in the soil.
    """

    frequencies: Floats
    shapes: Floats
    soil_share: Floats


@dataclass(frozen=True)
class Tower:
    """Without `columns` the shell stands on the footing; without `foundation` that cannot move.

    The system's unknowns are the shell's, the first four changed into the motions of its lower
    edge, followed by four for a footing that moves on its own.
    """

    shell: Shell
    top_ring: Rectangle | None = None
    columns: Columns | None = None
    foundation: Foundation | None = None
    pinned: bool = False

    @cached_property
    def radii(self) -> tuple[float, float]:
        """Those of the shell's lower edge and of the footing."""
        r, s, c = (float(value[BASE, 0]) for value in self.shell.edges.geometry)
        return r, r - (self.columns.height * s / c if self.columns else 0.0)

    def displacements(self, n: int, loads: Floats) -> Floats:
        """The shell's coefficients (size, cases) under loads (size, cases) of harmonic n."""
        solution = self._solved(n, self._forces(loads))
        solution[:6] = self.from_edge @ solution[:6]
        return solution[:-4]

    def reactions(
        self, n: int, loads: Floats, on_columns: Floats, on_footing: Floats
    ) -> tuple[Floats, Floats]:
        """The motions (8, cases) of the columns' ends, and the ground's forces (4, cases).

        Those act on the top of the footing, per radian. Beside the shell's `loads`, every case
        has the loads `on_columns` (8,) and `on_footing` (4,).
        """
        forces, footing = self._forces(loads), self._footing_dofs
        forces[self._column_dofs] += on_columns[:, None]
        forces[footing] += on_footing[:, None]
        solution = self._solved(n, forces)
        if self.foundation:
            ground = -self._soil_stiffness(n) @ solution[footing]
        else:
            ground = self._stiffness(n)[footing] @ solution - forces[footing]
        return solution[self._column_dofs], ground

    def modes(self, n: int, density: float, count: int) -> Modes:
        """The lowest modes of harmonic n, for a density in t/m³. The soil has no mass."""
        free = self.free(n)
        pick = np.ix_(free, free)
        # Posed for 1/ω², since the rotations of rings carry no mass.
        inverse, vectors = eigh(
            self._mass(n, density)[pick],
            self._stiffness(n)[pick],
            subset_by_index=(len(free) - count, len(free) - 1),
        )
        shapes = np.zeros((self.shell.mesh.size + 4, count))
        shapes[free] = vectors
        footing = shapes[self._footing_dofs]
        share = np.einsum("im,ij,jm->m", footing, self._soil_stiffness(n), footing)
        shapes[:6] = self.from_edge @ shapes[:6]
        omega = 1 / np.sqrt(inverse)
        return Modes(omega[::-1] / (2 * np.pi), (shapes[:-4] * omega)[:, ::-1], share[::-1])

    def support_stiffness(self, n: int) -> Floats:
        """That of all below the shell, condensed onto the four motions of its lower edge."""
        size, free = self.shell.mesh.size, self.free(n)
        matrix = self._joined(np.zeros((size, size)), np.zeros((4, 4)), *self._below(n))
        own = free[free >= size]
        following = np.linalg.solve(matrix[np.ix_(own, own)], matrix[own, :4])
        return np.asarray(matrix[:4, :4] - matrix[:4, own] @ following)

    def weight_load(self) -> Floats:
        """The load of shell and top ring for a unit weight of 1."""
        area = self.top_ring.area if self.top_ring else 0.0
        return self.shell.weight_load() + self._top_load(2, -area * self._top_radius)

    def ring_strain_load(self, strain: float) -> Floats:
        """The load of a hoop strain that the top ring takes without stress."""
        area = self.top_ring.area if self.top_ring else 0.0
        return self._top_load(0, self.shell.modulus * area * strain)

    def _forces(self, loads: Floats) -> Floats:
        """The shell's loads, on the system's unknowns."""
        forces = np.vstack([loads, np.zeros((4, loads.shape[1]))])
        forces[:6] = self.from_edge.T @ forces[:6]
        return forces

    def _solved(self, n: int, forces: Floats) -> Floats:
        free, solution = self.free(n), np.zeros_like(forces)
        solution[free] = cho_solve(cho_factor(self._stiffness(n)[np.ix_(free, free)]), forces[free])
        return solution

    def _top_load(self, motion: int, force: float) -> Floats:
        load = np.zeros(self.shell.mesh.size)
        load[self.shell.mesh.edges.dofs[TOP]] = force * self.shell.edges.motion[TOP, motion]
        return load

    @property
    def _top_radius(self) -> float:
        return float(self.shell.edges.geometry[0][TOP, 0])

    @cached_property
    def from_edge(self) -> Floats:
        """The first six coefficients, from the edge's four motions and the last two of them."""
        return np.linalg.inv(np.vstack([self.shell.edges.motion[BASE, :, :6], np.eye(6)[4:]]))

    @cached_property
    def _column_dofs(self) -> Ints:
        return np.concatenate([np.arange(4), self.shell.mesh.size + np.arange(4)])

    @cached_property
    def _footing_dofs(self) -> Ints:
        own = self.shell.mesh.size + np.arange(4)
        if self.columns:
            return own
        return np.array([0, 1, 2, own[3] if self.pinned else 3])

    def free(self, n: int) -> Ints:
        """The unknowns that are not held."""
        size = self.shell.mesh.size
        free = np.arange(size + 4) < size
        free[self._footing_dofs] = self.foundation is not None
        if n == 0:
            free[1:size:3] = free[size + 1] = False
        return np.flatnonzero(free)

    def _stiffness(self, n: int) -> Floats:
        material, ring = (self.shell.modulus, self.shell.poisson), np.zeros((4, 4))
        if self.top_ring:
            ring = ring_stiffness(n, self._top_radius, self.top_ring.rigidities(*material))
        return self._joined(self.shell.stiffness(n), ring, *self._below(n))

    def _below(self, n: int) -> tuple[Floats, Floats]:
        """The stiffness of the columns, and that of the footing on its soil."""
        material = self.shell.modulus, self.shell.poisson
        columns, footing = np.zeros((8, 8)), self._soil_stiffness(n)
        if self.columns:
            columns = self.columns.stiffness(n, self.radii, *material)
        if self.foundation:
            beam = ring_stiffness(n, self.radii[1], self.foundation.footing.rigidities(*material))
            footing = footing + self._on_footing(n, beam, self.foundation.footing.depth / 2)
        return columns, footing

    def _mass(self, n: int, density: float) -> Floats:
        ring, columns, footing = np.zeros((4, 4)), np.zeros((8, 8)), np.zeros((4, 4))
        if self.top_ring:
            ring = ring_mass(self._top_radius, density * self.top_ring.area)
        if self.columns:
            half = density * self.columns.volume(self.radii) / (4 * np.pi)
            columns = np.kron(np.eye(2), ring_mass(1.0, half)).astype(float)
        if self.foundation:
            beam = ring_mass(self.radii[1], density * self.foundation.footing.area)
            footing = self._on_footing(n, beam, self.foundation.footing.depth / 2)
        return self._joined(self.shell.mass(density), ring, columns, footing)

    def _soil_stiffness(self, n: int) -> Floats:
        if not self.foundation:
            return np.zeros((4, 4))
        footing = self.foundation.footing
        contact = self.foundation.soil.stiffness(n, self.radii[1], footing.width)
        return self._on_footing(n, contact, footing.depth)

    def _on_footing(self, n: int, matrix: Floats, depth: float) -> Floats:
        """A matrix that acts `depth` below the footing's top, on the motions of that top."""
        link = carried(n, self.radii[1], 0.0, -depth)
        return link.T @ matrix @ link

    def _joined(self, shell: Floats, ring: Floats, columns: Floats, footing: Floats) -> Floats:
        matrix = np.pad(shell, (0, 4))
        dofs, motion = self.shell.mesh.edges.dofs[TOP], self.shell.edges.motion[TOP]
        matrix[np.ix_(dofs, dofs)] += motion.T @ ring @ motion
        matrix[:6] = self.from_edge.T @ matrix[:6]
        matrix[:, :6] = matrix[:, :6] @ self.from_edge
        matrix[np.ix_(self._column_dofs, self._column_dofs)] += columns
        matrix[np.ix_(self._footing_dofs, self._footing_dofs)] += footing
        return matrix
