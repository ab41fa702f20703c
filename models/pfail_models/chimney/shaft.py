"""Equilibrium of the deflected shaft, a cantilever on a spring at its lowest station. MN and m.

With the slope θ of the deflection, the shaft obeys θ' = χ(M) and (M − M₁)' = −N θ, where M₁ is
the first-order moment of the wind and of the weight on the crooked axis. Loads and curvature
are linear between stations.
"""

import math
from typing import Any, TypeAlias

import numpy as np

from pfail.compiling import kernel
from pfail_models.chimney.section import Ring, bend, relative_step

Records: TypeAlias = Any
"""A NumPy array with named fields, or one of its entries."""

_LOADS = ("elevation", "weight_per_metre", "wind_per_metre", "deviation")
_FORCES = ("weight", "mean_weight", "wind_moment", "lean_moment", "first_order", "moment")
_BENDING = ("strain", "curvature", "strain_rate", "flexibility", "loaded", "unloaded")
_CRACKING = ("secant_modulus", "tensile_strength")
_FIELDS = (*Ring._fields, *_LOADS, *_FORCES, "lasting_moment", *_BENDING, *_CRACKING)
STATE = np.dtype([(name, float) for name in _FIELDS])
"""One station while it is analysed. The caller fills in the ring and the loads."""

_MOST_PASSES = 100
_TOLERANCE = 3e-7
"""The last relative step, averaged over the stations. The error left is far smaller."""


@kernel
def ring_of(at: Records) -> Ring:
    return Ring(
        at["inner"],
        at["outer"],
        at["thermal_curvature"],
        at["concrete_modulus"],
        at["steel_modulus"],
        at["stiffened_modulus"],
        at["outer_bar_radius"],
        at["outer_bar_area"],
        at["inner_bar_radius"],
        at["inner_bar_area"],
        at["creep"],
        at["creep_strain"],
        at["creep_curvature"],
    )


@kernel
def sum_loads(shaft: Records) -> None:
    """Fill in the weight above each station, and the first-order moments of wind and of lean."""
    top = shaft[shaft.size - 1]
    top["weight"] = top["wind_moment"] = top["lean_moment"] = shear = 0.0
    for j in range(shaft.size - 2, -1, -1):
        at, above = shaft[j], shaft[j + 1]
        length = above["elevation"] - at["elevation"]
        low, high = at["weight_per_metre"], above["weight_per_metre"]
        at["weight"] = above["weight"] + length * (low + high) / 2
        at["mean_weight"] = above["weight"] + length * (low + 2 * high) / 6
        offset = above["deviation"] - at["deviation"]
        at["lean_moment"] = above["lean_moment"] + at["mean_weight"] * offset
        low, high = at["wind_per_metre"], above["wind_per_metre"]
        at["wind_moment"] = above["wind_moment"] + length * (shear + length * (low + 2 * high) / 6)
        shear += length * (low + high) / 2


@kernel
def deflect(shaft: Records, wind: float, side: float, rocking: float) -> float:
    """The top's deflection, with the lean towards `side` (1 or −1) of the `wind` (1, or 0).

    `rocking` is the foundation's rotation under a unit moment.

    Leaves each station's moment, strain and curvature in `shaft`. Newton's method climbs from
    the first-order moments, as the loading does. If the tangent stiffness is lost on the way,
    the shaft is unstable, and the result is inf. Numbers that overflow give NaN.
    """
    for j in range(shaft.size):
        at = shaft[j]
        at["first_order"] = at["moment"] = wind * at["wind_moment"] + side * at["lean_moment"]
    # The base starts uncracked, and every other station from the one below.
    strain, curvature = -1.0, 0.0
    for attempt in range(_MOST_PASSES):
        step = 0.0
        for j in range(shaft.size):
            at = shaft[j]
            if attempt > 0:
                strain, curvature = at["strain"], at["curvature"]
            bent = bend(ring_of(at), at["weight"], at["moment"], strain, curvature)
            at["strain"] = strain = bent.strain
            at["curvature"] = curvature = bent.curvature
            at["strain_rate"], at["flexibility"] = bent.strain_rate, bent.flexibility
            step += bent.step
        if not math.isfinite(step):
            return math.nan
        if not _shoot(shaft, rocking):
            return math.inf
        if step + _correct(shaft) <= _TOLERANCE * shaft.size:
            return _top_deflection(shaft, rocking)
    # Newton's method stalls only at the very limit of stability.
    return math.inf


@kernel
def _shoot(shaft: Records, rocking: float) -> bool:
    """Integrate the linearised shaft upwards for two changes of the moment. False if unstable.

    The `loaded` change restores equilibrium but leaves the base as it is. The `unloaded` one
    follows from a unit change at the base. By Sturm's oscillation theorem the tangent stiffness
    is positive just if that one keeps its sign up to the top.
    """
    shaft[0]["loaded"], shaft[0]["unloaded"] = 0.0, 1.0
    slope, free_slope = rocking * shaft[0]["moment"], rocking
    for j in range(shaft.size - 1):
        at, above = shaft[j], shaft[j + 1]
        length = above["elevation"] - at["elevation"]
        lever, bow = at["mean_weight"] * length, length / 6
        divisor = 1 + lever * bow * above["flexibility"]

        below = at["curvature"] + at["flexibility"] * at["loaded"]
        excess = (at["moment"] - at["first_order"]) - (above["moment"] - above["first_order"])
        sway = lever * (slope + bow * (2 * below + above["curvature"]))
        above["loaded"] = (at["loaded"] + excess - sway) / divisor
        slope += length * (below + above["curvature"] + above["flexibility"] * above["loaded"]) / 2

        below = at["flexibility"] * at["unloaded"]
        above["unloaded"] = (at["unloaded"] - lever * (free_slope + bow * 2 * below)) / divisor
        free_slope += length * (below + above["flexibility"] * above["unloaded"]) / 2
        if above["unloaded"] <= 0:
            return False
    return True


@kernel
def _correct(shaft: Records) -> float:
    """Apply the sum of `_shoot`'s changes that leaves the top free. Gives the step's size."""
    top = shaft[shaft.size - 1]
    step = 0.0
    for j in range(shaft.size - 1):
        at = shaft[j]
        change = at["loaded"] - top["loaded"] * at["unloaded"] / top["unloaded"]
        by, bent_by = at["strain_rate"] * change, at["flexibility"] * change
        at["moment"] += change
        at["strain"] += by
        at["curvature"] += bent_by
        step += relative_step(ring_of(at), at["strain"], at["curvature"], by, bent_by)
    return step


@kernel
def _top_deflection(shaft: Records, rocking: float) -> float:
    slope, deflection = rocking * shaft[0]["moment"], 0.0
    for j in range(shaft.size - 1):
        length = shaft[j + 1]["elevation"] - shaft[j]["elevation"]
        low, high = shaft[j]["curvature"], shaft[j + 1]["curvature"]
        deflection += length * (slope + length * (2 * low + high) / 6)
        slope += length * (low + high) / 2
    return deflection
