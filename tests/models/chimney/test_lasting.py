"""Creep, openings and the foundation in the elastic analysis, against fibres and closed forms."""

import numpy as np
import pytest
from scipy import integrate, optimize, special

from tests.models.chimney.chimneys import once, tube
from tests.models.chimney.fibres import Fibres
from tests.models.chimney.test_shaft import (
    BARS,
    BREEZE,
    CONCRETE,
    HEIGHT,
    TALL,
    WEIGHT,
    WIND,
    at_load,
)

LEAN = {"deviation": [0, 0.8], "deviation_elevations": [0, 100]}
CREEP = {"concrete_modulus": 12_000, "short_term_modulus": 32_000}


@pytest.mark.parametrize(("pressure", "heat"), [(0.3, 0), (2.0, 0), (2.0, 40), (0.5, 80)])
@pytest.mark.parametrize(
    "opening",
    [
        {},
        {"opening_width": 2.5, "opening_count": 1, "trim_diameter": 25, "trim_count": 6},
        {"opening_width": 2.0, "opening_count": 2},
    ],
)
def test_stresses_after_creep_are_the_worst_of_a_sum_over_fibres(opening, pressure, heat):
    keys = opening | ({"opening_width": [0, opening["opening_width"], 0, 0, 0]} if opening else {})
    keys |= LEAN | CREEP | {"temperature_drop": heat}
    calm, storm = (once(tube(wind_pressure=q, **keys)) for q in (0, pressure))
    fibres, loads = Fibres.of(**opening), np.array([calm["M"][1], storm["M"][1]])
    found = [
        fibres.stresses(12_000, 32_000, 1e-5 * heat / 0.3, storm["N"][1], *loads * np.exp(1j * way))
        for way in np.linspace(0, np.pi, 26 if opening else 1)
    ]
    concrete, bars = np.max(found, axis=0)
    assert storm["sigma_c"][1] == pytest.approx(concrete, rel=0.01)
    assert storm["sigma_v"][1] == pytest.approx(bars, rel=0.01, abs=0.5)


def test_without_wind_the_short_term_modulus_changes_nothing():
    keys = LEAN | {"wind_pressure": 0, "temperature_drop": 60, "concrete_modulus": 12_000}
    before, after = once(tube(**keys)), once(tube(**keys | CREEP))
    for name, expected in before.items():
        assert after[name] == pytest.approx(expected, rel=1e-6), name


def test_an_uncracked_shaft_adds_the_short_term_sway_to_the_lasting_one():
    lasting = once(tube(wind_pressure=0, concrete_modulus=12_000, **LEAN))
    brief = once(tube(wind_pressure=BREEZE, concrete_modulus=32_000))
    both = once(tube(wind_pressure=BREEZE, **CREEP, **LEAN))
    assert both["f"] == pytest.approx(lasting["f"] + brief["f"], rel=1e-6)
    assert both["M"] == pytest.approx(lasting["M"] + brief["M"], rel=1e-6)


def test_a_shaft_that_buckles_by_creep_is_not_saved_by_its_short_term_modulus():
    keys = {"concrete_modulus": at_load(1.05)[0], "short_term_modulus": 90_000}
    assert once(tube(wind_pressure=0, **keys, **TALL))["f"] == np.inf


@pytest.mark.parametrize("count", [1, 2, 3])
def test_openings_leave_the_stiffness_about_the_weak_axis(count):
    opening = {"opening_count": count, "trim_diameter": 25, "trim_count": 6}
    short = {"table": "elevation\n0\n8\n", "height": 10, "wind_pressure": BREEZE}
    sway = once(tube(opening_width=[2.5, 2.5], **opening, **short))["f"]
    fibres = Fibres.of(2.5, **opening)
    stiffness = fibres.area * np.where(np.arange(fibres.area.size) < fibres.concrete, 2e4, 2e5)
    x = fibres.place.real - np.average(fibres.place.real, weights=stiffness)
    assert sway == pytest.approx(WIND * 10**4 / (8 * stiffness @ x**2), rel=0.01)


def rocking_shape(stiffness, spring, x):
    """Airy's free slope θ(x), with x down from the top, its derivative, and θ + EI θ' / K."""
    k = (WEIGHT / stiffness) ** (1 / 3)
    ai, ai_slope, bi, bi_slope = special.airy(-k * x)
    shape, slope = np.sqrt(3) * ai + bi, -k * (np.sqrt(3) * ai_slope + bi_slope)
    return shape, slope, shape[-1] + stiffness * slope[-1] / spring


@pytest.mark.parametrize("spring", [2e4, 1e5])
def test_a_rotating_foundation_matches_the_airy_solution(spring):
    modulus, stiffness = at_load(0.3)
    keys = {"concrete_modulus": modulus, "foundation_stiffness": spring, "wind_pressure": BREEZE}
    outputs = once(tube(**keys, **TALL))
    x = np.linspace(0, HEIGHT, 1001)
    shape, slope, base = rocking_shape(stiffness, spring, x)
    top = WIND / WEIGHT * integrate.simpson(shape / base - 1, x=x)
    assert outputs["f"] == pytest.approx(top, rel=0.005)
    assert outputs["M"][0] == pytest.approx(
        -stiffness * WIND / WEIGHT * slope[-1] / base, rel=0.005
    )


@pytest.mark.parametrize(("share", "stands"), [(1.005, True), (0.995, False)])
def test_a_soft_foundation_lets_the_shaft_topple(share, stands):
    stiffness, x = 60_000 * CONCRETE + BARS, np.array([float(HEIGHT)])
    critical = optimize.brentq(lambda spring: rocking_shape(stiffness, spring, x)[2], 1e3, 1e6)
    keys = {"concrete_modulus": 60_000, "foundation_stiffness": share * critical}
    assert once(tube(wind_pressure=0, **keys, **TALL))["f"] == (0 if stands else np.inf)
