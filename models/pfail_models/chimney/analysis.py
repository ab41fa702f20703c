"""The whole analysis of a batch of chimneys, from the inputs at each station to the demands."""

import math

import numpy as np

from pfail.arrays import Floats
from pfail.compiling import kernel
from pfail_models.chimney.inputs import INPUTS
from pfail_models.chimney.section import strain_at
from pfail_models.chimney.shaft import STATE, Records, deflect, ring_of, sum_loads
from pfail_models.chimney.wall import Bars, crack_width, hoop_neutral_axis, layer, materials

STATION = np.dtype([(name, float) for name in ("elevation", *INPUTS)])
"""The inputs at one station, in the study file's units."""

RESULT = np.dtype(
    [(name, float) for name in ("sigma_c", "sigma_v", "sigma_h", "a_v", "a_h", "N", "M")]
)
"""At one station: stresses in MPa, crack widths in mm, weight in MN and moment in MNm."""

_REFERENCE_HEIGHT = 10.0


def analyse(stations: Records) -> tuple[Records, Floats]:
    """The `RESULT` (n, m) and top deflection (n,), in m, of chimneys given as `STATION` (n, m).

    Stations rise from the base to the top. A chimney that gives way has every demand inf.
    """
    results, deflection = np.empty(stations.shape, RESULT), np.empty(len(stations))
    _analyse_each(stations, np.empty(stations.shape[1], STATE), results, deflection)
    lost = ~np.isfinite(deflection)
    for name in RESULT.names or ():
        if name != "N":
            results[name][lost] = deflection[lost, None]
    return results, deflection


@kernel
def _analyse_each(stations: Records, shaft: Records, results: Records, deflection: Floats) -> None:
    for i in range(len(stations)):
        deflection[i] = _analyse_one(stations[i], shaft, results[i])


@kernel
def _analyse_one(given: Records, shaft: Records, results: Records) -> float:
    sound, straight = True, True
    for j in range(given.size):
        sound &= _set_up(given[j], shaft[j])
        straight &= given[j]["deviation"] == given[0]["deviation"]
    sum_loads(shaft)
    for j in range(given.size):
        result = results[j]
        result["N"] = shaft[j]["weight"]
        result["sigma_c"] = result["sigma_v"] = result["a_h"] = result["M"] = -math.inf
    if not sound:
        return math.inf
    deflection = 0.0
    for turn in range(1 if straight else 2):
        top = abs(deflect(shaft, 1.0 - 2.0 * turn))
        if not math.isfinite(top):
            return top
        deflection = max(deflection, top)
        for j in range(given.size):
            _envelop(given[j], shaft[j], results[j])
    return deflection


@kernel
def _layers(given: Records) -> tuple[Bars, Bars, Bars, Bars]:
    """Outer and inner hoops, then the outer and inner vertical bars, which lie behind them."""
    cover, hoop, inner_hoop = given["cover"], given["hoop_diameter"], given["inner_hoop_diameter"]
    return (
        layer(hoop, given["hoop_spacing"], cover),
        layer(inner_hoop, given["inner_hoop_spacing"], cover),
        layer(given["vertical_diameter"], given["vertical_spacing"], cover + hoop),
        layer(
            given["inner_vertical_diameter"], given["inner_vertical_spacing"], cover + inner_hoop
        ),
    )


@kernel
def _set_up(given: Records, at: Records) -> bool:
    """Fill in a station's ring and loads. False if its concrete or its wall is as good as gone."""
    _, _, outer_bars, inner_bars = _layers(given)
    inner, wall = given["inner_radius"], given["wall"]
    at["inner"], at["outer"] = inner, inner + wall
    at["thermal_curvature"] = given["thermal_expansion"] * given["temperature_drop"] / wall
    at["concrete_modulus"], at["steel_modulus"] = given["concrete_modulus"], given["steel_modulus"]
    at["stiffened_modulus"] = given["steel_modulus"] / given["tension_stiffening"]
    at["outer_bar_radius"] = at["outer"] - outer_bars.depth
    at["outer_bar_area"] = 2 * math.pi * at["outer_bar_radius"] * outer_bars.area
    at["inner_bar_radius"] = inner + inner_bars.depth
    at["inner_bar_area"] = 2 * math.pi * at["inner_bar_radius"] * inner_bars.area

    at["elevation"], at["deviation"] = given["elevation"], given["deviation"]
    shell, lining = given["unit_weight"] * wall * (inner + wall / 2), given["lining_weight"] * inner
    at["weight_per_metre"] = 2 * math.pi * (shell + lining) / 1000
    profile = max(given["elevation"] / _REFERENCE_HEIGHT, 1.0) ** given["wind_exponent"]
    at["wind_per_metre"] = given["wind_pressure"] * profile * given["drag"] * 2 * at["outer"] / 1000
    holds_bars = wall > max(outer_bars.depth, inner_bars.depth)
    return bool(holds_bars and given["concrete_strength"] > 0)


@kernel
def _envelop(given: Records, at: Records, result: Records) -> None:
    """Raise a station's demands to those under the present wind direction."""
    ring, wall = ring_of(at), given["wall"]
    hoops, inner_hoops, bars, _ = _layers(given)
    made_of = materials(given["concrete_strength"], ring.steel_modulus)
    strain, chi = at["strain"], abs(at["curvature"])

    squeezed = min(
        strain_at(ring, strain, -chi, ring.inner), strain_at(ring, strain, -chi, ring.outer), 0.0
    )
    stretch = strain_at(ring, strain, chi, ring.outer_bar_radius)
    stress = stretch * (ring.stiffened_modulus if stretch > 0 else ring.steel_modulus)
    outside = strain_at(ring, strain, chi, ring.outer)
    inside = strain_at(ring, strain, chi, ring.inner)
    width = crack_width(stress, outside, inside, wall, bars, made_of)
    result["sigma_c"] = max(result["sigma_c"], abs(squeezed) * ring.concrete_modulus)
    result["sigma_v"] = max(result["sigma_v"], stress)
    result["a_h"] = max(result["a_h"], 1000 * width)
    result["M"] = max(result["M"], abs(at["moment"]))

    kappa = ring.thermal_curvature
    depth = hoop_neutral_axis(
        wall, hoops, inner_hoops, ring.concrete_modulus, ring.steel_modulus, ring.stiffened_modulus
    )
    result["sigma_h"] = stress = ring.stiffened_modulus * kappa * (wall - hoops.depth - depth)
    width = crack_width(stress, kappa * (wall - depth), -kappa * depth, wall, hoops, made_of)
    result["a_v"] = 1000 * width
