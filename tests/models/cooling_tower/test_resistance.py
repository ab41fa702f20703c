"""Load factors and steel demand on a cylinder, whose forces have closed forms."""

import numpy as np
import pytest

from tests.models.cooling_tower.towers import CYLINDER, analysed, tower

WALL, ABOVE = 0.02, 40.0
WEIGHT = 25 * WALL * ABOVE
COMBINATIONS = {
    "all": {"scaled": "all", "weight": 1.35, "wind": 1.5},
    "wind": {"scaled": "wind", "weight": 0.9, "wind": 1.5},
}


def cylinder(n=1, pressure=1.0, area=2.0, concrete=None, **changes):
    strengths = {"modulus": 25_000, "compressive_strength": 30} | (concrete or {})
    model = tower(
        meridian=CYLINDER,
        thickness=WALL,
        sections=[90 - ABOVE, 90],
        concrete=strengths,
        steel={"yield_strength": 500, "meridional_area": area, "axis_distance": 0.002},
        wind={"pressure": pressure, "exponent": 0, "gust_factor": 1, "coefficients": [0] * n + [1]},
        combinations=COMBINATIONS,
        **changes,
    )
    return analysed(model)


def tension_factors(capacity, wind):
    expected = capacity / (1.5 * wind - 1.35 * WEIGHT), (capacity + 0.9 * WEIGHT) / (1.5 * wind)
    return pytest.approx(expected, rel=5e-3)


def factors(found):
    return found["load_factor_all"][0], found["load_factor_wind"][0]


def test_bars_yield():
    assert factors(cylinder()) == tension_factors(100, 40)


def test_a_lightly_reinforced_wall_holds_until_it_cracks():
    cracking = 8000 * (WALL + 7 * 2e-4)
    assert factors(cylinder(concrete={"tensile_strength": 8})) == tension_factors(cracking, 40)


def test_tension_stiffening_adds_to_the_bars():
    found = cylinder(concrete={"tensile_strength": 2, "tension_stiffening": 0.4})
    assert factors(found) == tension_factors(100 + 0.4 * 2000 * (WALL - 2e-4), 40)


def test_a_heavily_reinforced_wall_crushes_with_its_bars_below_yield():
    crushing = 10_000 * (WALL - 40e-4) + 40e-4 * 400_000
    found = cylinder(area=40.0, concrete={"compressive_strength": 10})
    expected = crushing / (1.35 * WEIGHT + 60), (crushing - 0.9 * WEIGHT) / 60
    assert factors(found) == pytest.approx(expected, rel=1e-3)


def test_redistribution_levels_a_lobe_but_never_the_overturning_moment():
    mean_over_arc = np.sin(np.radians(40)) / np.radians(40)
    assert factors(cylinder(n=2, redistribution=40)) == tension_factors(100, 160 * mean_over_arc)
    assert factors(cylinder(n=1, redistribution=40)) == tension_factors(100, 40)


def test_uncracked_concrete_does_not_redistribute():
    strong = {"tensile_strength": 12}
    assert factors(cylinder(2, concrete=strong, redistribution=40)) == factors(
        cylinder(2, concrete=strong)
    )


def test_an_unloaded_section_has_a_large_finite_factor():
    found = cylinder(pressure=0.0)
    assert found["load_factor_wind"].tolist() == [1000, 1000]
    assert found["load_factor_all"][0] == pytest.approx((594 + 80) / (1.35 * WEIGHT), rel=1e-3)


def test_a_wall_that_its_weight_crushes_fails_without_wind():
    found = cylinder(pressure=0.0, area=0.1, concrete={"compressive_strength": 1}, weight_factor=2)
    assert found["load_factor_wind"][0] < 0
    assert 0 < found["load_factor_all"][0] < 1


def test_steel_demand_carries_tension_and_shear_by_nielsens_rule():
    found, theta = cylinder(), np.radians(np.arange(0, 181, 3))
    x, y, shear = 40 * np.cos(theta) - WEIGHT, -20 * np.cos(theta), 40 * np.sin(theta)

    def bars(own, other):
        return np.where(other >= -shear, own + shear, own + shear**2 / np.abs(other)).max() / 50

    assert found["meridional_steel_demand"][0] == pytest.approx(bars(x, y), rel=5e-3)
    assert found["hoop_steel_demand"][0] == pytest.approx(bars(y, x), rel=5e-3)


def test_steel_demand_carries_a_moment_on_one_face():
    found = cylinder(pressure=0.0, temperature={"difference": 50})
    assert found["hoop_steel_demand"][0] == pytest.approx(
        found["hoop_moment"][0] / 0.016 / 50, rel=1e-3
    )
