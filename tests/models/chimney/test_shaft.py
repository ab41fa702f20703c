"""Moments, deflection and buckling against closed forms and an independent solver."""

import numpy as np
import pytest
from scipy import integrate, special

from tests.models.chimney.chimneys import once, tube

HEIGHT = 300
TALL = {"table": "elevation\n0\n60\n120\n180\n240\n", "height": HEIGHT}
WEIGHT = 25e-3 * np.pi * (3.3**2 - 3**2)
"""The tube's, in MN/m."""
BREEZE = 0.05
WIND = BREEZE * 0.7 * 6.6e-3
"""In MN/m: too light to crack the tube."""
BARS = 200_000 * np.pi * 3.238**3 * (np.pi / 4 * 0.02**2 / 0.2)
CONCRETE = np.pi / 4 * (3.3**4 - 3**4)
GREENHILL = 7.837347
"""g H³ / EI at which a column buckles under its own weight."""


def at_load(share):
    """The concrete's modulus and the tube's EI at this share of the buckling load."""
    stiffness = WEIGHT * HEIGHT**3 / (GREENHILL * share)
    return (stiffness - BARS) / CONCRETE, stiffness


def test_weight_and_wind_alone_give_the_cantilevers_formulas():
    short = "elevation\n0\n2\n4\n6\n8\n"
    outputs = once(tube(short, height=10, wind_pressure=BREEZE, lining_weight=2))
    above = 10 - np.arange(0, 10, 2)
    weight, stiffness = WEIGHT + 2e-3 * 2 * np.pi * 3, 20_000 * CONCRETE + BARS
    assert outputs["N"] == pytest.approx(weight * above, rel=1e-12)
    assert outputs["M"] == pytest.approx(WIND * above**2 / 2, rel=2e-4)
    assert outputs["f"] == pytest.approx(WIND * 10**4 / (8 * stiffness), rel=2e-3)
    area = 20_000 * np.pi * (3.3**2 - 9) + 2 * BARS / 3.238**2
    squeeze = outputs["N"] / area + outputs["M"] * 3.3 / stiffness
    assert outputs["sigma_c"] == pytest.approx(20_000 * squeeze, rel=1e-12)


@pytest.mark.parametrize("share", [0.2, 0.4, 0.6])
@pytest.mark.parametrize(("wind", "tilt"), [(1, 0), (0, 1e-3), (1, -1e-3)])
def test_second_order_effects_match_the_airy_solution(share, wind, tilt):
    """With x down from the top, EI θ'' + g x θ = −(q + g·tilt) x, θ'(0) = 0 and θ(H) = 0."""
    modulus, stiffness = at_load(share)
    lean = {"deviation": [0, tilt * HEIGHT], "deviation_elevations": [0, HEIGHT]}
    outputs = once(tube(concrete_modulus=modulus, wind_pressure=wind * BREEZE, **TALL, **lean))

    k, push = (WEIGHT / stiffness) ** (1 / 3), wind * WIND / WEIGHT + abs(tilt)
    x = np.linspace(0, HEIGHT, 1001)
    ai, ai_slope, bi, bi_slope = special.airy(-k * x)
    shape, slope = np.sqrt(3) * ai + bi, -k * (np.sqrt(3) * ai_slope + bi_slope)
    top = push * integrate.simpson(shape / shape[-1] - 1, x=x)
    moments = -stiffness * push * slope[:0:-200] / shape[-1]
    assert outputs["f"] == pytest.approx(top, rel=0.005)
    assert outputs["M"] == pytest.approx(moments, rel=0.005)


@pytest.mark.parametrize(("share", "stands"), [(0.995, True), (1.005, False)])
def test_a_straight_tube_buckles_at_greenhills_load(share, stands):
    outputs = once(tube(concrete_modulus=at_load(share)[0], wind_pressure=0, **TALL))
    assert outputs["f"] == (0 if stands else np.inf)


def test_a_shaft_beyond_its_second_buckling_load_is_not_taken_for_stable():
    outputs = once(tube("elevation\n0\n400\n", height=400, concrete_modulus=2000, wind_pressure=0))
    assert WEIGHT * 400**3 / (2000 * CONCRETE + BARS) > 56
    assert outputs["f"] == np.inf


def test_a_tapered_shaft_in_a_power_law_wind_matches_a_boundary_value_solver():
    """Two rows describe it, so the stations between them have to do the work."""
    table = "elevation,inner_radius,wall\n0,6,0.5\n180,3,0.2\n"
    keys = {"inner_radius": None, "wall": None, "wind_pressure": 0.1, "wind_exponent": 0.3}
    outputs = once(tube(table, height=180, concrete_modulus=5000, lining_weight=2, **keys))

    def rates(z, state):
        _, slope, moment, shear, weight = state
        inner, outer = 6 - z / 60, 6.5 - z * 3.3 / 180
        bars = 200_000 * np.pi * (outer - 0.062) ** 3 * (np.pi / 4 * 0.02**2 / 0.2)
        stiffness = 5000 * np.pi / 4 * (outer**4 - inner**4) + bars
        wind = 0.1e-3 * np.maximum(z / 10, 1) ** 0.3 * 0.7 * 2 * outer
        heavy = 25e-3 * np.pi * (outer**2 - inner**2) + 2e-3 * 2 * np.pi * inner
        return [slope, moment / stiffness, -shear - weight * slope, -wind, -heavy]

    z = np.linspace(0, 180, 37)
    exact = integrate.solve_bvp(
        rates, lambda base, top: [*base[:2], *top[2:]], z, np.zeros((5, z.size)), tol=1e-7
    )
    assert exact.success
    assert outputs["f"] == pytest.approx(exact.y[0, -1], rel=0.005)
    assert outputs["M"][0] == pytest.approx(exact.y[2, 0], rel=0.002)
    assert outputs["N"][0] == pytest.approx(exact.y[4, 0], rel=0.002)


def test_each_section_gets_its_worse_wind_direction():
    """A bulge bends the shaft one way at its foot and the other way at its crest."""
    bulge = {"deviation": [0, 0.5, 0], "deviation_elevations": [20, 40, 60]}
    calm, straight = once(tube(wind_pressure=0, **bulge)), once(tube(wind_pressure=BREEZE))
    assert calm["M"][2] == pytest.approx(WEIGHT * 0.5 * (40 + 10), rel=0.03)
    both = once(tube(wind_pressure=BREEZE, **bulge))
    assert both["M"] == pytest.approx(calm["M"] + straight["M"], rel=1e-9)
    mirrored = once(tube(wind_pressure=BREEZE, **bulge | {"deviation": [0, -0.5, 0]}))
    assert all(np.array_equal(both[name], mirrored[name]) for name in both)
