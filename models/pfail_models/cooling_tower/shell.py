"""A thin shell of revolution in Koiter's linear theory, one Fourier harmonic at a time.

Harmonic n displaces the wall by U cos nθ radially, V sin nθ tangentially and W cos nθ upwards.
Working in these fixed directions makes a translation free of strain on any meridian. Matrices
and loads are per radian, without the factor ∫cos² nθ dθ that they all share. Units: kN, m, t.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pfail.arrays import Floats
from pfail_models.cooling_tower.meridian import Meridian
from pfail_models.cooling_tower.mesh import GAUSS_POINTS, Mesh, Stations


@dataclass(frozen=True)
class Surface:
    """The middle surface at some stations. Operators act on each station's own `dofs`."""

    stations: Stations
    meridian: Meridian

    @cached_property
    def geometry(self) -> tuple[Floats, Floats, Floats]:
        """The radius, and the sine and cosine of the wall's outward lean, each (points, 1)."""
        r, slope, _ = self.meridian(self.stations.z[:, None])
        cosine = 1 / np.sqrt(1 + slope**2)
        return r, slope * cosine, cosine

    @cached_property
    def _fields(self) -> Floats:
        """U, V and W and their two derivatives by arc length: (order, field, points, dofs)."""
        _, s, c = self.geometry
        bend = self.meridian(self.stations.z[:, None])[2]
        value, first, second = self.stations.basis
        by_arc = np.stack([value, c * first, c**2 * (second - s * c * bend * first)])
        fields: Floats = np.einsum("opb,fg->ofpbg", by_arc, np.eye(3))
        return fields.reshape(3, 3, len(s), -1)

    @cached_property
    def motion(self) -> Floats:
        """U, V, W and the meridian's rotation, outwards at the top: (points, 4, dofs)."""
        _, s, c = self.geometry
        (u, v, w), (du, _, dw), _ = self._fields
        return np.stack([u, v, w, c * du - s * dw], axis=1)

    @cached_property
    def normal(self) -> Floats:
        """The outward displacement: (points, dofs)."""
        _, s, c = self.geometry
        return c * self.motion[:, 0] - s * self.motion[:, 2]

    def strains(self, n: int) -> Floats:
        """Meridional, hoop and shear strain, then the three curvatures: (points, 6, dofs)."""
        r, s, c = self.geometry
        (u, v, w), (du, dv, dw), (ddu, _, ddw) = self._fields
        rotation, hoop_rotation = self.motion[:, 3], -(n * self.normal + c * v) / r
        strains = [
            s * du + c * dw,
            (u + n * v) / r,
            dv - (s * v + n * (s * u + c * w)) / r,
            s * ddw - c * ddu,
            (n**2 * self.normal + c * (u + 2 * n * v)) / r**2 - s * rotation / r,
            2 * (n * rotation + c * dv + s * hoop_rotation) / r,
        ]
        return np.stack(strains, axis=1)


def elasticity(thickness: Floats, modulus: float, poisson: float) -> Floats:
    """From the six strains to membrane forces and moments: (points, 6, 6)."""
    plane = np.array([[1, poisson, 0], [poisson, 1, 0], [0, 0, (1 - poisson) / 2]])
    plane *= modulus / (1 - poisson**2)
    matrix = np.zeros((len(thickness), 6, 6))
    matrix[:, :3, :3] = thickness[:, None, None] * plane
    matrix[:, 3:, 3:] = thickness[:, None, None] ** 3 / 12 * plane
    return matrix


@dataclass(frozen=True)
class Shell:
    """A meshed wall. `thickness` and all loads are given at the mesh's quadrature points.

    `edge_thickness` is that at the base and at the top.
    """

    mesh: Mesh
    meridian: Meridian
    thickness: Floats
    edge_thickness: Floats
    modulus: float
    poisson: float

    @cached_property
    def surface(self) -> Surface:
        return Surface(self.mesh.quadrature, self.meridian)

    @cached_property
    def edges(self) -> Surface:
        return Surface(self.mesh.edges, self.meridian)

    @cached_property
    def area(self) -> Floats:
        """The surface that each quadrature point stands for, per radian."""
        r, _, c = self.surface.geometry
        return self.mesh.weights * (r / c)[:, 0]

    @cached_property
    def _rigidity(self) -> Floats:
        return self.area[:, None, None] * elasticity(self.thickness, self.modulus, self.poisson)

    def stiffness(self, n: int) -> Floats:
        strains = self.surface.strains(n)
        return self._matrix(strains.mT @ self._rigidity @ strains)

    def mass(self, density: float) -> Floats:
        moved = self.surface.motion[:, :3]
        return self._matrix(
            (density * self.thickness * self.area)[:, None, None] * moved.mT @ moved
        )

    def pressure_load(self, outward: Floats) -> Floats:
        return self._vector((outward * self.area)[:, None] * self.surface.normal)

    def weight_load(self) -> Floats:
        """The load of a material of unit weight 1."""
        return self._vector(-(self.thickness * self.area)[:, None] * self.surface.motion[:, 2])

    def strain_load(self, free: Floats) -> Floats:
        """The load of axisymmetric strains (points, 6) that the wall takes without stress."""
        return self._vector((free[:, None] @ self._rigidity @ self.surface.strains(0))[:, 0])

    def _vector(self, local: Floats) -> Floats:
        dofs = self.mesh.quadrature.dofs
        return np.bincount(dofs.ravel(), local.ravel(), self.mesh.size).astype(float)

    def _matrix(self, local: Floats) -> Floats:
        matrix = np.zeros((self.mesh.size, self.mesh.size))
        elements = local.reshape(-1, GAUSS_POINTS, *local.shape[1:]).sum(axis=1)
        for dofs, element in zip(self.mesh.quadrature.dofs[::GAUSS_POINTS], elements, strict=True):
            span = slice(dofs[0], dofs[-1] + 1)
            matrix[span, span] += element
        return matrix
