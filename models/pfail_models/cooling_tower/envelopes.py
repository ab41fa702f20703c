"""Superposing unit load cases and taking extremes round the ring, one sample at a time."""

import numpy as np

from pfail.arrays import Floats
from pfail.compiling import kernel
from pfail_models.cooling_tower.cases import (
    HOOP,
    HOOP_MOMENT,
    MERIDIONAL,
    MERIDIONAL_MOMENT,
    RADIAL,
    SHEAR,
    TWIST,
)

ENVELOPES = (
    "meridional_tension",
    "meridional_compression",
    "hoop_tension",
    "hoop_compression",
    "shear",
    "meridional_moment",
    "hoop_moment",
    "displacement",
)
STEEL_DEMANDS = ("meridional_steel_demand", "hoop_steel_demand")


@kernel
def envelopes(fields: Floats, forces: Floats, motions: Floats, lever: Floats) -> Floats:
    """`ENVELOPES`, then the forces for `STEEL_DEMANDS`: (samples, 10, sections).

    `fields` is (cases, sections, 7, points). `forces` and `motions` (samples, cases) weigh its
    forces and its displacement. `lever` (samples, sections) is the distance between the two
    layers of bars; where it is 0, no steel forces are wanted.
    """
    cases, sections, quantities, points = fields.shape
    out = np.zeros((len(forces), 10, sections))
    total = np.empty((quantities, points))
    for i in range(len(forces)):
        for s in range(sections):
            total[:] = 0.0
            for case in range(cases):
                for q in range(quantities):
                    weight = motions[i, case] if q == RADIAL else forces[i, case]
                    for p in range(points):
                        total[q, p] += weight * fields[case, s, q, p]
            for q in range(quantities):
                most, least = _range(total[q])
                if q <= HOOP:
                    out[i, 2 * q, s], out[i, 2 * q + 1, s] = most, -least
                elif q != TWIST:
                    out[i, 7 if q == RADIAL else q + 2, s] = max(most, -least)
            if lever[i, s] > 0:
                for arm in (1 / lever[i, s], -1 / lever[i, s]):
                    meridional, hoop = _layer_forces(total, arm)
                    out[i, 8, s] += meridional
                    out[i, 9, s] += hoop
    return out


@kernel
def extremes(fields: Floats, weights: Floats) -> Floats:
    """The greatest and the least (2, samples, rows) of the sum of fields (cases, rows, points)."""
    cases, rows, points = fields.shape
    out = np.empty((2, len(weights), rows))
    total = np.empty(points)
    for i in range(len(weights)):
        for row in range(rows):
            total[:] = 0.0
            for case in range(cases):
                weight = weights[i, case]
                for p in range(points):
                    total[p] += weight * fields[case, row, p]
            out[0, i, row], out[1, i, row] = _range(total)
    return out


@kernel
def _range(values: Floats) -> tuple[float, float]:
    most = least = values[0]
    for p in range(1, len(values)):
        most, least = max(most, values[p]), min(least, values[p])
    return most, least


@kernel
def _layer_forces(total: Floats, arm: float) -> tuple[float, float]:
    """The greatest force that one face's meridional bars and hoop bars must carry.

    The wall is a sandwich of two membranes, each reinforced by Nielsen's rule (EN 1992-1-1,
    annex F). `arm` is ±1/lever, for the outer and the inner face.
    """
    meridional = hoop = 0.0
    for p in range(total.shape[1]):
        x = total[MERIDIONAL, p] / 2 + arm * total[MERIDIONAL_MOMENT, p]
        y = total[HOOP, p] / 2 + arm * total[HOOP_MOMENT, p]
        shear = abs(total[SHEAR, p] / 2 + arm * total[TWIST, p])
        meridional = max(meridional, x + (shear if y >= -shear else shear * shear / -y))
        hoop = max(hoop, y + (shear if x >= -shear else shear * shear / -x))
    return meridional, hoop
