"""Forces in the columns and under the footing, for the same unit load cases as the shell's.

The footing never leaves the ground, so a negative pressure marks where the analysis ends.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pfail.arrays import Floats
from pfail_models.cooling_tower.cases import ANGLES, Cases
from pfail_models.cooling_tower.columns import Columns
from pfail_models.cooling_tower.envelopes import extremes
from pfail_models.cooling_tower.rings import Rectangle, carried

WHOLE_RING = np.r_[ANGLES, -ANGLES[-2:0:-1]]
AXIAL, RADIAL_MOMENT, TANGENTIAL_MOMENT, HEAD_MOMENT, CONTACT, PRESSURE = range(6)
COLUMN_OUTPUTS = (
    "column_tension",
    "column_compression",
    "column_radial_moment",
    "column_tangential_moment",
    "head_moment",
)
FOOTING_OUTPUTS = (
    "uplift_force",
    "hold_down_force",
    "least_soil_pressure",
    "greatest_soil_pressure",
)


@dataclass(frozen=True)
class SupportCases(Cases):
    """Each case returns the factors of cos nθ and of sin nθ, as (cases, 6, 2, 2, harmonics).

    The six quantities each have two places. Three are a column's `end_forces`, at its head and
    its foot. Then come the wall's moment above a head in kNm/m and the contact force in kN/m,
    both twice, and the soil's pressure in kPa at the footing's inner and outer rim. Those of a
    part that the tower lacks are zero.
    """

    footing: Rectangle | None

    def weight(self) -> Floats:
        """Under a unit weight of 1 kN/m³, of the columns and the footing too."""
        return self._solved(0, self.tower.weight_load()[:, None], own_weight=1.0)[..., None]

    def _solved(
        self, n: int, loads: Floats, free: Floats | float = 0.0, own_weight: float = 0.0
    ) -> Floats:
        tower, columns, radius = self.tower, self.tower.columns, self.tower.radii[1]
        on_columns, held, on_footing = np.zeros(8), np.zeros((2, 3)), np.zeros(4)
        if columns:
            on_columns, held = (own_weight * part for part in columns.own_weight(tower.radii))
        if self.footing:
            uniform = _resultants(radius, self.footing.width).sum(axis=1)
            on_footing[2:] = -own_weight * self.footing.depth * uniform
        ends, ground = tower.reactions(n, loads, on_columns, on_footing)

        found = np.zeros((6, 2, loads.shape[1]), dtype=complex)
        if columns:
            material = tower.shell.modulus, tower.shell.poisson
            forces = columns.end_forces(n, tower.radii, *material) @ ends + held[..., None]
            found[:HEAD_MOMENT] = forces.swapaxes(0, 1)
            edge = columns.stiffness(n, tower.radii, *material)[3] @ ends - on_columns[3]
            found[HEAD_MOMENT] = _over_a_head(edge, columns)
        if self.footing:
            underside = np.linalg.solve(carried(n, radius, 0.0, -self.footing.depth).T, ground)
            found[CONTACT] = underside[2] / radius
            found[PRESSURE] = np.linalg.solve(
                _resultants(radius, self.footing.width), underside[2:]
            )
        return np.stack([found.real, -found.imag], axis=2).transpose(3, 0, 1, 2)


def round_the_supports(harmonics: Floats) -> Floats:
    """Values (cases, 6, points): at the angles `WHOLE_RING`, for one place and then the other.

    The wind may come from any side, so a head may stand at any angle.
    """
    phase = np.arange(harmonics.shape[-1])[:, None] * WHOLE_RING
    fields: Floats = harmonics[..., 0, :] @ np.cos(phase) + harmonics[..., 1, :] @ np.sin(phase)
    return fields.reshape(*fields.shape[:2], -1)


def support_outputs(fields: Floats, weights: Floats) -> Mapping[str, Floats]:
    """`COLUMN_OUTPUTS` and `FOOTING_OUTPUTS`, for `weights` (samples, cases), self-weight first."""
    most, least = extremes(fields, weights).swapaxes(1, 2)
    hold_down = weights[:, 0] * fields[0, CONTACT, 0]
    moments = np.maximum(most, -least)[RADIAL_MOMENT:CONTACT]
    columns = most[AXIAL], -least[AXIAL], *moments
    footing = hold_down - least[CONTACT], hold_down, least[PRESSURE], most[PRESSURE]
    return dict(zip(COLUMN_OUTPUTS + FOOTING_OUTPUTS, columns + footing, strict=True))


def _over_a_head(per_radian: Floats, columns: Columns) -> Floats:
    """The edge is free between the heads, so each head takes the moment of one spacing."""
    return per_radian * 2 * np.pi / (columns.pairs * columns.head_width)


def _resultants(radius: float, width: float) -> Floats:
    """The upward force and the moment per radian (2, 2) of a pressure that is linear across.

    Its values at the inner and at the outer rim are the columns.
    """
    side = np.array([-1.0, 1.0])
    force = width * (radius / 2 + side * width / 12)
    return np.array([force, -(width**2) * (side * radius / 12 + width / 24)])
