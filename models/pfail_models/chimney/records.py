"""The inputs at a station as the kernels take them, and the ring and loads that they describe."""

import math

import numpy as np

from pfail.compiling import kernel
from pfail_models.chimney.inputs import INPUTS, OPTIONS
from pfail_models.chimney.section import Ring
from pfail_models.chimney.shaft import Records
from pfail_models.chimney.wall import Bars, layer

STATION = np.dtype([(name, float) for name in ("elevation", *INPUTS)])
"""The inputs at one station, in the study file's units."""

OPTION = np.dtype([(name, float) for name in (*OPTIONS, "wind_moment")])
"""The options at one station, 0 where there is no default, and a dynamic wind's moment in MNm."""

REFERENCE_HEIGHT = 10.0


@kernel
def layers(given: Records) -> tuple[Bars, Bars, Bars, Bars]:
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
def whole_ring(given: Records) -> Ring:
    """The section under lasting loads, as if it had no openings."""
    _, _, outer_bars, inner_bars = layers(given)
    inner, wall = given["inner_radius"], given["wall"]
    outside, inside = inner + wall - outer_bars.depth, inner + inner_bars.depth
    return Ring(
        inner,
        inner + wall,
        given["thermal_expansion"] * given["temperature_drop"] / wall,
        given["concrete_modulus"],
        given["steel_modulus"],
        given["steel_modulus"] / given["tension_stiffening"],
        outside,
        2 * math.pi * outside * outer_bars.area,
        inside,
        2 * math.pi * inside * inner_bars.area,
        0.0,
        0.0,
        0.0,
    )


@kernel
def set_up(given: Records, at: Records) -> bool:
    """Fill in a station's ring and loads. False if its concrete or its wall is as good as gone."""
    ring, inner, wall = whole_ring(given), given["inner_radius"], given["wall"]
    at["inner"], at["outer"], at["thermal_curvature"] = ring[:3]
    at["concrete_modulus"], at["steel_modulus"], at["stiffened_modulus"] = ring[3:6]
    at["outer_bar_radius"], at["outer_bar_area"] = ring[6:8]
    at["inner_bar_radius"], at["inner_bar_area"] = ring[8:10]
    at["creep"], at["creep_strain"], at["creep_curvature"] = ring[10:]

    at["elevation"], at["deviation"] = given["elevation"], given["deviation"]
    shell, lining = given["unit_weight"] * wall * (inner + wall / 2), given["lining_weight"] * inner
    at["weight_per_metre"] = 2 * math.pi * (shell + lining) / 1000
    profile = max(given["elevation"] / REFERENCE_HEIGHT, 1.0) ** given["wind_exponent"]
    at["wind_per_metre"] = given["wind_pressure"] * profile * given["drag"] * 2 * at["outer"] / 1000
    holds_bars = ring.outer_bar_radius > ring.inner and ring.inner_bar_radius < ring.outer
    return bool(holds_bars and given["concrete_strength"] > 0)
