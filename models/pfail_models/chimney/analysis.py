"""The static analysis of a batch of chimneys, from the inputs at each station to the demands."""

import math

import numpy as np

from pfail.arrays import Floats
from pfail.compiling import kernel
from pfail_models.chimney.openings import openings_of, weaken
from pfail_models.chimney.pierced import extremes
from pfail_models.chimney.records import layers, set_up, whole_ring
from pfail_models.chimney.section import Ring, squeeze, strain_at
from pfail_models.chimney.shaft import STATE, Records, deflect, ring_of, sum_loads
from pfail_models.chimney.wall import Materials, crack_width, hoop_neutral_axis, materials

RESULT = np.dtype(
    [(name, float) for name in ("sigma_c", "sigma_v", "sigma_h", "a_v", "a_h", "N", "M")]
)
"""At one station: stresses in MPa, crack widths in mm, weight in MN and moment in MNm."""


def analyse(stations: Records, options: Records = None) -> tuple[Records, Floats]:
    """The `RESULT` (n, m) and top deflection (n,), in m, of chimneys given as `STATION` (n, m).

    Stations rise from the base to the top. A chimney that gives way has every demand inf.
    Without `options`, an `OPTION` (n, m), numba leaves out the code that needs them.
    """
    results, deflection = np.empty(stations.shape, RESULT), np.empty(len(stations))
    _analyse_each(stations, options, np.empty(stations.shape[1], STATE), results, deflection)
    lost = ~np.isfinite(deflection)
    if lost.any():
        for name in set(RESULT.names or ()) - {"N"}:
            results[name][lost] = deflection[lost, None]
    return results, deflection


@kernel
def _analyse_each(
    stations: Records, options: Records, shaft: Records, results: Records, deflection: Floats
) -> None:
    for i in range(len(stations)):
        if options is None:
            deflection[i] = _analyse_one(stations[i], None, shaft, results[i])
        if options is not None:
            deflection[i] = _analyse_one(stations[i], options[i], shaft, results[i])


@kernel
def _analyse_one(given: Records, options: Records, shaft: Records, results: Records) -> float:
    sound, straight, rocking = True, True, 0.0
    for j in range(given.size):
        sound &= set_up(given[j], shaft[j])
        straight &= given[j]["deviation"] == given[0]["deviation"]
    sum_loads(shaft)
    for j in range(given.size):
        result = results[j]
        result["N"] = shaft[j]["weight"]
        result["sigma_c"] = result["sigma_v"] = result["a_h"] = result["M"] = -math.inf
    if not sound:
        return math.inf
    for j in range(given.size):
        _hoops(given[j], shaft[j], results[j])
    if options is not None:
        rocking = 1 / options[0]["foundation_stiffness"]
        top = _before_the_storm(given, options, shaft, rocking)
        if not math.isfinite(top):
            return abs(top)
    deflection = 0.0
    for turn in range(1 if straight else 2):
        top = abs(deflect(shaft, 1.0, 1.0 - 2.0 * turn, rocking))
        if not math.isfinite(top):
            return top
        deflection = max(deflection, top)
        for j in range(given.size):
            at = shaft[j]
            if options is not None and options[j]["opening_width"] > 0:
                if not _envelop_pierced(given[j], options[j], at, results[j]):
                    return math.nan
            else:
                _envelop(given[j], at, results[j])
            if options is not None:  # the next turn has the lean on the other side
                at["creep_curvature"] = -at["creep_curvature"]
                at["lasting_moment"] = -at["lasting_moment"]
    return deflection


@kernel
def _before_the_storm(given: Records, options: Records, shaft: Records, rocking: float) -> float:
    """Apply the options, and let the concrete creep under lasting loads. Gives that deflection."""
    if options[0]["wind_moment"] == math.inf:
        return math.inf
    for j in range(given.size):
        weaken(shaft[j], options[j])
        shaft[j]["wind_moment"] += options[j]["wind_moment"]
        shaft[j]["lasting_moment"] = 0.0
    if options[0]["short_term_modulus"] == 0:
        return 0.0
    top = deflect(shaft, 0.0, 1.0, rocking)
    for j in range(given.size):
        at, stiffer = shaft[j], options[j]["short_term_modulus"] / given[j]["concrete_modulus"]
        at["concrete_modulus"] *= stiffer
        at["creep"] = creep = 1 - 1 / stiffer
        at["creep_strain"], at["creep_curvature"] = creep * at["strain"], creep * at["curvature"]
        at["lasting_moment"] = at["moment"]
    return top


@kernel
def _envelop(given: Records, at: Records, result: Records) -> None:
    """Raise a station's demands to those under the present wind direction."""
    ring, strain, chi = ring_of(at), at["strain"], at["curvature"]
    stress = squeeze(ring, strain - ring.creep_strain, -abs(chi - ring.creep_curvature))
    result["sigma_c"] = max(result["sigma_c"], stress)
    _envelop_bars(given, at, ring, strain, abs(chi), result)
    result["M"] = max(result["M"], abs(at["moment"]))


@kernel
def _envelop_pierced(given: Records, options: Records, at: Records, result: Records) -> bool:
    """The same for a section with openings, under its greater moment. False if not solved."""
    if abs(at["moment"]) <= result["M"]:
        return True
    ring, moments = whole_ring(given), (at["lasting_moment"], at["moment"])
    openings = openings_of(ring.inner, ring.outer, options)
    stress, strain, chi = extremes(ring, openings, at["creep"], at["weight"], moments)
    result["sigma_c"] = max(result["sigma_c"], stress)
    _envelop_bars(given, at, ring, strain, chi, result)
    result["M"] = abs(at["moment"])
    return math.isfinite(stress)


@kernel
def _envelop_bars(
    given: Records, at: Records, ring: Ring, strain: float, chi: float, result: Records
) -> None:
    """Raise the stresses in the outer bars, and their cracks, to those at ε₀ + χρ."""
    wall, bars = given["wall"], layers(given)[2]
    stretch = strain_at(ring, strain, chi, ring.outer_bar_radius)
    stress = stretch * (ring.stiffened_modulus if stretch > 0 else ring.steel_modulus)
    outside = strain_at(ring, strain, chi, ring.outer)
    inside = strain_at(ring, strain, chi, ring.inner)
    made_of = Materials(ring.steel_modulus, at["secant_modulus"], at["tensile_strength"])
    width = crack_width(stress, outside, inside, wall, bars, made_of)
    result["sigma_v"] = max(result["sigma_v"], stress)
    result["a_h"] = max(result["a_h"], 1000 * width)


@kernel
def _hoops(given: Records, at: Records, result: Records) -> None:
    """The hoops' stress and cracks, which no wind changes. Leaves the `materials` in `at`."""
    ring, wall, (hoops, inner_hoops, _, _) = ring_of(at), given["wall"], layers(given)
    made_of = materials(given["concrete_strength"], ring.steel_modulus)
    at["secant_modulus"], at["tensile_strength"] = made_of[1:]
    kappa, lasting = ring.thermal_curvature, given["concrete_modulus"]
    depth = hoop_neutral_axis(
        wall, hoops, inner_hoops, lasting, ring.steel_modulus, ring.stiffened_modulus
    )
    result["sigma_h"] = stress = ring.stiffened_modulus * kappa * (wall - hoops.depth - depth)
    width = crack_width(stress, kappa * (wall - depth), -kappa * depth, wall, hoops, made_of)
    result["a_v"] = 1000 * width
