"""The wall as layers of concrete, with a mesh of bars near each face.

Fields are (rings, 6, angles). The strains are the meridional, hoop and shear strain and the three
curvatures, and the forces are their partners, as in the linear shell.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import eval_legendre, roots_jacobi

from pfail.arrays import Floats
from pfail.compiling import inner, kernel
from pfail_models.cooling_tower.nonlinear.materials import (
    Concrete,
    Steel,
    bar,
    bridged_by,
    mohr,
    principal,
)

FACES = np.array([-1.0, 1.0])
LEAST_SLOPE = 1e-3
"""The share of its modulus that a softening material keeps in the stiffness, but not in forces."""


class Memory(NamedTuple):
    """What the load's history has left in the wall.

    `secants` (rings, layers, 2, angles) are the concrete's moduli in tension, in the major and the
    minor direction. `plastic` (rings, 2, 2, angles) is the bars' strain, by face and direction.
    """

    secants: Floats
    plastic: Floats


class Settled(NamedTuple):
    """The `stiffness` (rings, 6, 6, angles) is the tangent, with no slope below `LEAST_SLOPE`.

    `stretch` is the concrete's greatest equivalent strain, which decides whether it has cracked.
    """

    stiffness: Floats
    memory: Memory
    stretch: float


class _Layers(NamedTuple):
    offsets: Floats
    widths: Floats
    poisson: Floats
    bar_offsets: Floats
    bar_areas: Floats
    bridging: Floats


@dataclass(frozen=True)
class Wall:
    """Each array holds one value for each ring.

    `areas` (rings, 2) are the meridional and the hoop bars of both faces together, in m²/m. The
    bars lie `axis_distance` from the faces, and displace no concrete.
    """

    concrete: Concrete
    steel: Steel
    thickness: Floats
    poisson: Floats
    areas: Floats
    axis_distance: float
    layers: int

    def virgin(self, angles: int) -> Memory:
        rings = len(self.thickness)
        secants = np.full((rings, self.layers, 2, angles), self.concrete.modulus)
        return Memory(secants, np.zeros((rings, 2, 2, angles)))

    def forces(self, strains: Floats, memory: Memory) -> Floats:
        return _forces(self.concrete, self.steel, self._layers, strains, memory)

    def settled(self, strains: Floats, memory: Memory) -> Settled:
        """The wall once it has taken these strains."""
        after = Memory(memory.secants.copy(), memory.plastic.copy())
        stiffness, stretch = _settle(self.concrete, self.steel, self._layers, strains, after)
        return Settled(stiffness, after, stretch)

    def face_strains(self, strains: Floats) -> tuple[Floats, Floats, Floats]:
        """The major strain, the minor strain, and the major's angle from the meridian.

        Each is (rings, 2, angles), for the inner and the outer face.
        """
        at = self._at(strains, self.thickness[:, None] / 2 * FACES)
        along, around, shear = np.moveaxis(at, 2, 0)
        centre, radius = (along + around) / 2, np.hypot(along - around, shear) / 2
        return centre + radius, centre - radius, np.arctan2(shear, along - around) / 2

    def bar_strains(self, strains: Floats) -> Floats:
        """By face and direction: (rings, 2, 2, angles)."""
        return self._at(strains, self._layers.bar_offsets)[:, :, :2]

    @staticmethod
    def _at(strains: Floats, offsets: Floats) -> Floats:
        return strains[:, None, :3] + offsets[:, :, None, None] * strains[:, None, 3:]

    @cached_property
    def _layers(self) -> _Layers:
        """Lobatto's rule, which has a layer on each face, and crowds them where bending acts."""
        count, half = self.layers, self.thickness[:, None] / 2
        x = np.r_[-1, roots_jacobi(count - 2, 1, 1)[0], 1]
        weights = 2 / (count * (count - 1) * eval_legendre(count - 1, x) ** 2)
        bars = (half - self.axis_distance) * FACES
        return _Layers(half * x, half * weights, self.poisson, bars, self.areas / 2, self._bridging)

    @property
    def _bridging(self) -> Floats:
        """What the bars can still carry when the wall cracks, per area of concrete.

        This is the check of the crack in Vecchio and Collins's modified compression-field theory.
        It takes the direction with fewer bars, since the stresses must derive from an energy. The
        top ring has only one direction.
        """
        areas = np.where(self.areas > 0, self.areas, self.areas.max(axis=1, keepdims=True))
        reserve = self.steel.strength - self.steel.modulus * self.concrete.cracking_strain
        return np.asarray(areas.min(axis=1) / self.thickness * max(reserve, 0.0))


@kernel
def _forces(
    concrete: Concrete, steel: Steel, layers: _Layers, strains: Floats, memory: Memory
) -> Floats:
    rings, _, angles = strains.shape
    forces, plane = np.zeros(strains.shape), np.empty((3, angles))
    for ring in range(rings):
        own, total = strains[ring], forces[ring]
        local = bridged_by(concrete, layers.bridging[ring])
        for layer, offset in enumerate(layers.offsets[ring]):
            for row in range(3):
                for a in range(angles):
                    plane[row, a] = own[row, a] + offset * own[row + 3, a]
            _to_stresses(local, layers.poisson[ring], plane, memory.secants[ring, layer])
            width = layers.widths[ring, layer]
            for row in range(3):
                for a in range(angles):
                    total[row, a] += width * plane[row, a]
                for a in range(angles):
                    total[row + 3, a] += width * offset * plane[row, a]
        for face, offset in enumerate(layers.bar_offsets[ring]):
            for row, area in enumerate(layers.bar_areas[ring]):
                for a in range(angles):
                    strain = own[row, a] + offset * own[row + 3, a]
                    force = area * bar(steel, strain, memory.plastic[ring, face, row, a])[0]
                    total[row, a] += force
                    total[row + 3, a] += offset * force
    return forces


@inner
def _to_stresses(concrete: Concrete, poisson: float, plane: Floats, secants: Floats) -> None:
    """One layer's strains (3, angles) become its stresses. Alone, this loop is vectorised."""
    for a in range(plane.shape[1]):
        major, minor, c, s = mohr(plane[0, a], plane[1, a], plane[2, a])
        first, second, _, _ = principal(
            concrete, poisson, (major, minor), (secants[0, a], secants[1, a])
        )
        centre, radius = (first + second) / 2, (first - second) / 2
        plane[0, a], plane[1, a], plane[2, a] = centre + radius * c, centre - radius * c, radius * s


@kernel
def _settle(
    concrete: Concrete, steel: Steel, layers: _Layers, strains: Floats, memory: Memory
) -> tuple[Floats, float]:
    """Returns the stiffness and the stretch, and brings `memory` up to date."""
    (rings, _, angles), stretch = strains.shape, 0.0
    stiffness, plane = np.zeros((rings, 6, 6, angles)), np.empty((3, 3, angles))
    for ring in range(rings):
        own, total = strains[ring], stiffness[ring]
        local = bridged_by(concrete, layers.bridging[ring])
        for layer, offset in enumerate(layers.offsets[ring]):
            secants = memory.secants[ring, layer]
            found = _settle_layer(local, layers.poisson[ring], own, offset, secants, plane)
            stretch = max(stretch, found)
            _add(total, plane, layers.widths[ring, layer], offset)
        for face, offset in enumerate(layers.bar_offsets[ring]):
            plane.fill(0.0)
            for row, area in enumerate(layers.bar_areas[ring]):
                plastic = memory.plastic[ring, face, row]
                for a in range(angles):
                    strain = own[row, a] + offset * own[row + 3, a]
                    stress, slope = bar(steel, strain, plastic[a])
                    if slope != steel.modulus:
                        plastic[a] = strain - stress / steel.modulus
                    plane[row, row, a] = area * max(slope, LEAST_SLOPE * steel.modulus)
            _add(total, plane, 1.0, offset)
    return stiffness, stretch


@inner
def _settle_layer(
    concrete: Concrete, poisson: float, own: Floats, z: float, secants: Floats, tangent: Floats
) -> float:
    modulus, lateral = concrete.modulus, poisson / concrete.modulus
    least, stretch = LEAST_SLOPE * modulus, 0.0
    for a in range(own.shape[1]):
        major, minor, c, s = mohr(
            own[0, a] + z * own[3, a], own[1, a] + z * own[4, a], own[2, a] + z * own[5, a]
        )
        first, second, t1, t2 = principal(
            concrete, poisson, (major, minor), (secants[0, a], secants[1, a])
        )
        stretch = max(stretch, major + lateral * second)
        if t1 <= 0 and major + lateral * second > 0:
            secants[0, a] = min(secants[0, a], first / (major + lateral * second))
        if t2 <= 0 and minor + lateral * first > 0:
            secants[1, a] = min(secants[1, a], second / (minor + lateral * first))

        t1, t2 = max(t1, least), max(t2, least)
        scale, coupling = 1 / (1 - lateral**2 * t1 * t2), lateral * t1 * t2
        # Stress and strain keep the same axes, which gives the shear modulus. Where the two
        # strains are equal, it is its limit.
        shear = scale * (t1 + t2 - 2 * coupling) / 4
        if major - minor > 1e-2 * (abs(major) + abs(minor)) + 1e-12:
            shear = max((first - second) / (2 * (major - minor)), least)
        p, q, r = ((1 + c) / 2, (1 - c) / 2, s / 2), ((1 - c) / 2, (1 + c) / 2, -s / 2), (-s, s, c)
        for i in range(3):
            for j in range(3):
                normal = (
                    t1 * p[i] * p[j] + t2 * q[i] * q[j] + coupling * (p[i] * q[j] + q[i] * p[j])
                )
                tangent[i, j, a] = scale * normal + shear * r[i] * r[j]
    return stretch


@inner
def _add(total: Floats, plane: Floats, width: float, offset: float) -> None:
    """Add a layer's stiffness (3, 3, angles) to the section's."""
    for i in range(6):
        for j in range(6):
            weight = width * (offset if i > 2 else 1.0) * (offset if j > 2 else 1.0)
            target, source = total[i, j], plane[i % 3, j % 3]
            for a in range(len(source)):
                target[a] += weight * source[a]
