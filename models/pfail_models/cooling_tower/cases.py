"""Unit load cases, solved once and tabulated at the sections and round the ring."""

from dataclasses import dataclass

import numpy as np

from pfail.arrays import Floats
from pfail_models.cooling_tower.mesh import Stations
from pfail_models.cooling_tower.shell import Surface, elasticity
from pfail_models.cooling_tower.structure import Tower
from pfail_models.cooling_tower.wind import pressure_profiles

ANGLES = np.radians(np.arange(0.0, 181.0, 3.0))
MERIDIONAL, HOOP, SHEAR, MERIDIONAL_MOMENT, HOOP_MOMENT, TWIST, RADIAL = range(7)


@dataclass(frozen=True)
class Sections:
    """Where results are wanted, and the wall's thickness there."""

    stations: Stations
    thickness: Floats


@dataclass(frozen=True)
class Cases:
    """Solves load cases of a tower.

    Each returns harmonics as (cases, sections, 7, harmonics): three membrane forces in kN/m,
    three moments in kNm/m, positive with the outer face in tension, and the radial displacement
    in m. The first of the `sections` is the base.
    """

    tower: Tower
    sections: Sections

    def weight(self) -> Floats:
        """Under a unit weight of 1 kN/m³."""
        return self._solved(0, self.tower.weight_load()[:, None])[..., None]

    def wind(self, curve: Floats, exponent: float, suction: float) -> Floats:
        """Under each of the three `pressure_profiles`, for q₁₀ = 1 kPa.

        The internal `suction` is a multiple of the pressure at the top.
        """
        shell = self.tower.shell
        top = shell.mesh.nodes[-1]
        outside = pressure_profiles(shell.mesh.quadrature.z, top, exponent)
        inside = suction * pressure_profiles(np.array([top]), top, exponent)
        harmonics = []
        for n, coefficient in enumerate(curve):
            inward = coefficient * outside + (n == 0) * inside
            loads = np.stack([shell.pressure_load(-pressure) for pressure in inward], axis=1)
            harmonics.append(self._solved(n, loads))
        return np.stack(harmonics, axis=-1)

    def thermal(self, mean: Floats, difference: Floats) -> Floats:
        """Under thermal strains: the wall's `mean`, and the inner face's less the outer's.

        Both are given at the quadrature points, and then at the sections. The top ring takes
        the mean of the wall beside it.
        """
        shell = self.tower.shell
        points = len(shell.thickness)
        free = np.zeros((len(mean), 6))
        free[:, :2] = mean[:, None]
        free[:, 3:5] = (-difference / np.r_[shell.thickness, self.sections.thickness])[:, None]
        load = shell.strain_load(free[:points]) + self.tower.ring_strain_load(mean[points - 1])
        return self._solved(0, load[:, None], free[points:, :, None])[..., None]

    def round_the_ring(self, harmonics: Floats, discrete: bool) -> Floats:
        """Values (cases, sections, 7, strips, angles) at `ANGLES`.

        On `discrete` columns there are two strips: as if a head stood at each angle, and as if
        none did. The wind may come from any side, so both occur.
        """
        phase = np.arange(harmonics.shape[-1])[:, None] * ANGLES
        fields: Floats = harmonics @ np.cos(phase)
        fields[:, :, [SHEAR, TWIST]] = harmonics[:, :, [SHEAR, TWIST]] @ np.sin(phase)
        fields = fields[:, :, :, None]
        if not (discrete and self.tower.columns):
            return fields
        z = self.sections.stations.z
        cosine = self.tower.shell.edges.geometry[2][0, 0]
        across, along = self.tower.columns.concentration(self.tower.radii[0], (z - z[0]) / cosine)
        edge = fields[:, :1]
        strips = np.repeat(fields, 2, axis=3)
        strips[:, :, MERIDIONAL] += across[:, :, None] * edge[:, :, MERIDIONAL]
        strips[:, :, HOOP] += along[:, :, None] * edge[:, :, MERIDIONAL]
        strips[:, :, SHEAR] += along[:, :, None] * edge[:, :, SHEAR]
        return strips

    def _solved(self, n: int, loads: Floats, free: Floats | float = 0.0) -> Floats:
        shell, stations = self.tower.shell, self.sections.stations
        surface = Surface(stations, shell.meridian)
        local = self.tower.displacements(n, loads)[stations.dofs]
        law = elasticity(self.sections.thickness, shell.modulus, shell.poisson)
        forces = law @ (surface.strains(n) @ local - free)
        return np.concatenate([forces, surface.motion[:, :1] @ local], axis=1).transpose(2, 0, 1)
