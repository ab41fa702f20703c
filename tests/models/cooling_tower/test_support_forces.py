"""Forces in the columns and under the footing, against statics and CalculiX."""

import numpy as np
import pytest
from scipy.integrate import quad

from pfail_models.cooling_tower import supports
from tests.models.cooling_tower import calculix_columns
from tests.models.cooling_tower.towers import (
    COLUMNS,
    CYLINDER,
    ON_SOIL,
    WIND,
    analysed,
    config_table,
    tower,
)

FOOTING = {"support_forces": True, "footing": ON_SOIL["footing"]}
ON_COLUMNS = FOOTING | {"support": "columns", "columns": COLUMNS}
VARIANTS = [
    FOOTING | ground | {"support": support, "columns": COLUMNS}
    for ground in ({}, ON_SOIL)
    for support in ("fixed", "pinned", "columns")
]
DRAG = {"pressure": 1, "exponent": 0, "gust_factor": 1, "coefficients": [0, 1]}


def radius(z):
    return 20 * np.hypot(1, (z - 72) / 46)


def slope(z):
    return 20**2 * (z - 72) / 46**2 / radius(z)


def foot(variant):
    """The radius and the elevation of the top of the footing."""
    return (radius(6) - 6 * slope(6), 0) if variant["support"] == "columns" else (radius(6), 6)


@pytest.mark.parametrize("variant", VARIANTS)
def test_the_ground_carries_the_weight_of_every_part(variant):
    r, _ = foot(variant)
    volume = 2 * np.pi * 0.16 * quad(lambda z: radius(z) * np.hypot(1, slope(z)), 6, 90)[0]
    volume += 2 * np.pi * (r * 4 * 1.2 + radius(90) * 0.3)
    if variant["support"] == "columns":
        volume += 80 * 0.45**2 * np.hypot(6, abs(radius(6) - r * np.exp(1j * np.pi / 40)))
    more = {"top_ring": {"width": 1, "depth": 0.3}, "temperature": {"air": 30, "difference": 10}}
    found = analysed(tower(**variant | more, weight_factor=0.9))
    assert 2 * np.pi * r * found["hold_down_force"] == pytest.approx(0.9 * 25 * volume, rel=1e-7)
    assert found["uplift_force"] == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize("variant", VARIANTS)
def test_the_soil_pressure_balances_the_overturning_moment(variant):
    r, level = foot(variant)
    arm = lambda z: z - level + 1.2 + radius(z) * slope(z)  # noqa: E731
    moment = np.pi * quad(lambda z: radius(z) * arm(z), 6, 90)[0]
    fields = tower(**variant, wind=DRAG).solution.supports
    inner, outer = fields[1, supports.PRESSURE].reshape(2, -1)[:, 0]
    pressure = lambda x: np.interp(x, [r - 2, r + 2], [inner, outer])  # noqa: E731
    resisted = -np.pi * quad(lambda x: pressure(x) * x**2, r - 2, r + 2)[0]
    assert resisted == pytest.approx(moment, rel=1e-6)


def test_a_pinned_cylinder_lifts_at_the_moment_over_the_section_modulus():
    narrow = {"support_forces": True, "footing": {"width": 0.5, "depth": 1.0}}
    found = analysed(tower(**narrow, meridian=CYLINDER, support="pinned", wind=DRAG))
    force = np.pi * 20 * 84
    assert found["uplift_force"] == pytest.approx(force * (42 + 1) / (np.pi * 20**2), rel=2e-3)
    assert found["hold_down_force"] == pytest.approx(25 * (0.16 * 84 + 0.5))


def test_the_thrust_of_a_leaning_wall_tilts_the_pressure():
    found = analysed(tower(**FOOTING, support="pinned", thickness=0.02, sections=[6]))
    wall = found["hold_down_force"] - 25 * 4 * 1.2
    eccentricity = -slope(6) * 1.2 - 4**2 / (12 * radius(6))
    least, greatest = found["least_soil_pressure"], found["greatest_soil_pressure"]
    assert (greatest - least) / 2 == pytest.approx(6 * wall * eccentricity / 4**2, rel=0.02)
    assert (greatest + least) / 2 == pytest.approx(found["hold_down_force"] / 4, rel=0.01)


def test_a_slight_footing_hands_the_walls_force_to_the_soil_in_every_harmonic():
    slight = {"support_forces": True, "footing": {"width": 0.1, "depth": 0.1}, "support": "pinned"}
    changes = {"meridian": CYLINDER, "wind": WIND, "weight_factor": 0, "sections": [6]}
    found = analysed(tower(**ON_SOIL | slight | changes))
    assert found["uplift_force"] == pytest.approx(found["meridional_tension"][0], rel=0.01)


def test_the_columns_carry_weight_and_drag_as_a_truss():
    slender = ON_COLUMNS | {"columns": COLUMNS | {"width": 0.05, "depth": 0.05}}
    model = tower(
        "gq", **slender, meridian=CYLINDER, weight_factor="g", wind=DRAG | {"pressure": "q"}
    )
    half = np.pi / 40
    length = np.hypot(6, 40 * np.sin(half / 2))
    weight = analysed(model, g=1, q=0)
    upright = 25 * (0.16 * 84 * 20 * half + 0.05**2 * length / 2) * length / 6
    along = 25 * 0.05**2 * 6 / 2
    assert weight["column_compression"] == pytest.approx(upright + along, rel=1e-4)
    assert weight["column_tension"] == pytest.approx(-upright + along, rel=1e-4)

    # Each column takes its share of the overturning moment, and of the shear at right angles to it.
    force = np.pi * 20 * 84
    overturning = force * 42 / (40 * 20) * length / 6
    shear = force / 40 * length / (20 * np.sin(half))
    radial = force * 42 / (40 * 20) * 20 * (1 - np.cos(half)) / 6 * length / (20 * np.sin(half))
    expected = np.hypot(overturning, shear + radial)
    assert analysed(model, g=0, q=1)["column_tension"] == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("soil", [10.0, 60.0])
def test_on_soil_the_columns_balance_the_drag_and_its_moment(soil):
    """One column of each pair, cut at its head. The others mirror them. Torsion is left out."""
    ground = ON_SOIL | {"soil": {"modulus": soil, "poisson": 0.2}}
    wind = DRAG | {"coefficients": [-0.4, 1, 0.7, 0.5]}
    fields = tower(**ON_COLUMNS | ground, wind=wind).solution.supports[1].reshape(6, 2, -1)
    tension, radial, tangential = fields[:3, :, ::3, None]
    theta = supports.WHOLE_RING[::3]
    heads, feet = (
        np.c_[r * np.cos(angle), r * np.sin(angle), z + 0 * angle]
        for (r, z), angle in (((radius(6), 6), theta), (foot(ON_COLUMNS), theta + np.pi / 40))
    )
    length = np.linalg.norm(heads[0] - feet[0])
    along = (heads - feet) / length
    width = np.cross(along, heads * [1, 1, 0])
    width /= np.linalg.norm(width, axis=1, keepdims=True)
    bending = radial * width + tangential * np.cross(along, width)
    forces = tension[0] * along + np.cross(bending[1] - bending[0], along) / length
    moments = np.cross(heads, forces) + bending[0]

    drag = -np.pi * quad(radius, 6, 90)[0]
    overturning = -np.pi * quad(lambda z: radius(z) * (z + radius(z) * slope(z)), 6, 90)[0]
    assert 2 * forces[:, 0].sum() == pytest.approx(drag, rel=1e-6)
    assert 2 * moments[:, 1].sum() == pytest.approx(overturning, rel=1e-4)


def test_on_soil_each_pair_of_columns_takes_the_walls_forces_above_it():
    """In all harmonics. The wall's forces come from its strains, and the columns are a truss."""
    slender = {"support": "continuous", "columns": COLUMNS | {"width": 0.05, "depth": 0.05}}
    model = tower(**ON_COLUMNS | ON_SOIL | slender, meridian=CYLINDER, wind=WIND, sections=[6])
    meridional, _, shear = model.solution.fields[1, 0, :3, 0]
    half = np.pi / 40
    length = np.hypot(6, 40 * np.sin(half / 2))
    expected = 20 * half * length * (meridional / 6 - shear / (20 * np.sin(half)))
    found = model.solution.supports[1, supports.AXIAL, :61]
    assert found == pytest.approx(expected, abs=0.01 * np.abs(expected).max())


def test_a_warm_wall_bends_its_columns_as_beams_built_in_at_both_ends():
    columns = {"pairs": 120, "width": 0.1, "depth": 0.05}
    changes = {"meridian": CYLINDER, "thickness": 1.0, "temperature": {"air": 30}}
    # With Poisson's effect, the hoop curvature of the widened wall would turn its edge.
    changes |= {"concrete": {"modulus": 30_000, "poisson": 0}}
    found = analysed(tower(**ON_COLUMNS | changes | {"columns": columns}, weight_factor=0))
    moment = 6 * 3e7 * 0.1 * 0.05**3 / 12 * (20 * 30e-5) / (6**2 + (np.pi * 20 / 120) ** 2)
    assert found["column_radial_moment"] == pytest.approx(moment, rel=0.005)
    assert found["head_moment"] == pytest.approx(2 * moment / 0.2, rel=0.005)


def test_the_heads_take_all_of_the_moment_that_the_wall_has_at_its_edge():
    found = analysed(tower(**ON_COLUMNS | ON_SOIL, wind=WIND, weight_factor=0, sections=[6]))
    spacing = 2 * np.pi * radius(6) / 40
    assert found["head_moment"] == pytest.approx(
        found["meridional_moment"][0] * spacing / 0.9, rel=1e-3
    )


@pytest.mark.calculix
def test_the_maoming_columns_agree_with_calculix(tmp_path):
    wind, weight = calculix_columns.solve(tmp_path, calculix_columns.Maoming.meshed())
    table = config_table("tower_maoming.toml") | {"ground": "rigid", "support_forces": True}
    table["wind"] |= {"gust_factor": 1}
    model = tower("VTGR", **table)

    # Column by column under wind: 3° steps meet a head every third time.
    fields = model.solution.supports[1].reshape(6, 2, -1)
    heads = 3 * ((np.arange(40) + 1) // 2) * (-1) ** np.arange(40)
    for ours, theirs, tolerance in (
        (fields[supports.AXIAL][:, heads].T, wind["ends"][..., 0], 0.01),
        (fields[supports.RADIAL_MOMENT][:, heads].T, wind["ends"][..., 1], 0.05),
        (fields[supports.HEAD_MOMENT, 0, :61:3], wind["heads"], 0.05),
        (
            (fields[supports.CONTACT, 0, 1:61:3] + fields[supports.CONTACT, 0, 2:61:3]) / 2,
            wind["feet"],
            0.02,
        ),
    ):
        assert ours == pytest.approx(theirs, abs=tolerance * np.abs(theirs).max())

    # The outputs at 30 m/s, with the wall at the temperature at which it is free of stress.
    found = analysed(model, V=30.0, T=5.0, G=1.0, R=1.0)
    both = {name: weight[name] + 1.225 * 30**2 / 2000 * wind[name] for name in wind}
    assert found["column_compression"] == pytest.approx(-both["ends"][..., 0].min(), rel=0.01)
    for name, theirs in {
        "column_radial_moment": both["ends"][..., 1],
        "column_tangential_moment": both["ends"][..., 2],
    }.items():
        assert found[name] == pytest.approx(np.abs(theirs).max(), rel=0.05)
    assert found["hold_down_force"] - 24 * 4 * 1.2 == pytest.approx(weight["feet"], rel=1e-3)


@pytest.mark.parametrize("variant", VARIANTS[2::3])
def test_the_switch_adds_outputs_and_changes_no_others(variant):
    on, off = (
        analysed(tower(**{"ground": "rigid"} | variant | {"support_forces": switch}, wind=WIND))
        for switch in (True, False)
    )
    assert list(on) == [*off, *supports.COLUMN_OUTPUTS, *supports.FOOTING_OUTPUTS]
    assert all(np.array_equal(on[name], values) for name, values in off.items())


def test_only_the_parts_that_the_tower_has_give_outputs():
    no_footing = tower(support="continuous", columns=COLUMNS, support_forces=True)
    assert analysed(no_footing).keys() - analysed(tower()).keys() == set(supports.COLUMN_OUTPUTS)
    no_columns = tower(**ON_COLUMNS | {"support": "fixed"})
    assert no_columns.shapes().keys() - tower().shapes().keys() == set(supports.FOOTING_OUTPUTS)
    assert "above a column head it is too low" in " ".join(no_footing.notes()).lower()
    assert "Uplift is not yet collapse" in " ".join(no_columns.notes())
