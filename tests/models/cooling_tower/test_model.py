"""The model's contract: random inputs, batches, identity, tables and bad input."""

import json
import pickle

import numpy as np
import pytest

from pfail.arrays import Axis, Shape
from pfail.errors import InputError
from pfail.model import AnalysisError
from pfail_models.cooling_tower import SCHEMA
from pfail_models.cooling_tower.quantities import QUANTITIES, Role
from tests.models.cooling_tower.towers import COLUMNS, ON_SOIL, PLAIN, WIND, analysed, tower

FULL = ON_SOIL | {
    "elements": 8,
    "sections": [6.0, 7.0, 40.0],
    "support": "columns",
    "support_forces": True,
    "thickness": 0.2,
    "weight_factor": 1.1,
    "redistribution": 20,
    "meridian": PLAIN["meridian"] | {"offset": 2.0, "upper_semi_axis": 60.0, "upper_offset": 3.0},
    "concrete": PLAIN["concrete"]
    | {"expansion": 1e-5, "compressive_strength": 8.0, "tensile_strength": 2.0}
    | {"tension_stiffening": 0.2},
    "steel": {"yield_strength": 500, "modulus": 2e5, "axis_distance": 0.04, "meridional_area": 20},
    "top_ring": {"width": 1.0, "depth": 0.3},
    "columns": COLUMNS | {"height": 5.0, "head_width": 1.0},
    "wind": {"speed": 25, "air_density": 1.2, "exponent": 0.15, "gust_factor": 2.0}
    | {"internal_suction": 0.4, "coefficients": [0.1, 0.3, 0.6]},
    "temperature": {"air": 20, "share": 0.5, "offset": 4, "difference": 10},
    "combinations": {"a": {"scaled": "all", "weight": 3.0}, "b": {"scaled": "wind"}},
}
RIGID = FULL | {"ground": "rigid"}
AIR = {"intensity": 0.2, "length": 900, "vertical_decay": 8, "lateral_decay": 12}
DYNAMIC = FULL | {
    "elements": 4,
    "wind": FULL["wind"] | {"gust_factor": "computed"},
    "soil": FULL["soil"] | {"damping": 0.1},
    "turbulence": AIR | {"damping": 0.1, "duration": 600},
}


def changed(table, key, change):
    name, _, rest = key.partition(".")
    return table | {name: changed(table[name], rest, change) if rest else change(table[name])}


def case(key):
    if key == "meridian.throat_elevation":
        return FULL | {"meridian": PLAIN["meridian"]}, key
    if key == "wind.pressure":
        return FULL | {"wind": WIND}, key
    return DYNAMIC if key.startswith("turbulence") or key == "soil.damping" else FULL, key


LINEAR = [key for key in QUANTITIES if not key.startswith(("nonlinear.", "steel.hoop_area"))]
SCALED = ("concrete.modulus", "concrete.unit_weight")


@pytest.mark.parametrize(
    ("table", "key"),
    [*map(case, LINEAR), *((table, key) for table in (RIGID, DYNAMIC) for key in SCALED)],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_no_random_input_is_ignored(table, key):
    model = tower("k", **changed(table, key, lambda value: f"{value} * k"))
    both = model.analyse({"k": np.array([1.0, 0.9])})
    expected = analysed(tower(**changed(table, key, lambda value: 0.9 * value)))
    for name, values in both.items():
        assert values[1] == pytest.approx(expected[name], rel=1e-6, abs=1e-5), name
    assert any(not np.allclose(*values, rtol=1e-7, atol=0) for values in both.values())


def test_loads_strengths_and_a_modulus_on_rigid_ground_need_no_new_solution():
    table = RIGID
    for key in LINEAR:
        if (QUANTITIES[key].role is not Role.SOLUTION or key in SCALED) and key != "wind.pressure":
            table = changed(table, key, lambda value: f"{value} * k")
    assert tower("k", **table).solution is not None


@pytest.mark.parametrize(
    ("table", "key"), [(FULL, "wind.gust_factor"), (DYNAMIC, "wind.speed"), (FULL, "thickness")]
)
def test_a_sample_has_the_same_bits_in_any_batch_and_after_pickling(table, key):
    model = tower("k", **changed(table, key, lambda value: f"{value} * k"))
    k = np.random.default_rng(1).uniform(0.8, 1.2, 5 if key == "thickness" else 70)
    whole, copy = model.analyse({"k": k}), pickle.loads(pickle.dumps(model))
    singles = [copy.analyse({"k": k[i : i + 1]}) for i in range(len(k))]
    assert whole.keys() == model.shapes().keys()
    for name, shape in model.shapes().items():
        assert whole[name].shape[1:] == ((shape.size,) if shape.size else ())
        assert np.array_equal(whole[name], np.concatenate([one[name] for one in singles])), name


def test_a_solution_is_smooth_enough_for_difference_steps():
    model = tower("h", thickness="h", wind=WIND, sections=[40])
    moved = model.analyse({"h": 0.16 + np.array([0, 1e-7, 1e-4])})["displacement"][:, 0]
    assert (moved[1] - moved[0]) / 1e-7 == pytest.approx((moved[2] - moved[0]) / 1e-4, rel=0.01)


def test_every_way_to_give_a_taper_agrees(tmp_path):
    (tmp_path / "wall.csv").write_text("Elevation (m);Thickness (m)\n90;0,16\n6;0,58\n")
    by_elevation = {"h": Shape(2, Axis("elevation", (90.0, 6.0)))}
    expected = analysed(tower(thickness="0.58 - 0.005 * (z - 6)", wind=WIND))
    for found in (
        analysed(tower(thickness={"elevations": [6, 90], "values": [0.58, 0.16]}, wind=WIND)),
        analysed(tower(folder=tmp_path, thickness={"file": "wall.csv"}, wind=WIND)),
        analysed(tower(by_elevation, thickness="h", wind=WIND), h=[0.16, 0.58]),
    ):
        for name, values in found.items():
            assert values == pytest.approx(expected[name], abs=1e-4)


def test_a_step_in_the_wall_is_resolved_by_the_default_mesh():
    wall = {"elevations": [6, 30, 30.1, 90], "values": [0.4, 0.4, 0.16, 0.16]}
    changes = {"thickness": wall, "wind": WIND, "sections": [29, 30, 30.1, 31, 60]}
    coarse, fine = analysed(tower(**changes)), analysed(tower(**changes, elements=150))
    for name, values in fine.items():
        assert coarse[name] == pytest.approx(values, abs=0.01 * np.abs(values).max()), name


def test_a_tabulated_meridian_gives_the_hyperbolas_forces(tmp_path):
    rows = (f"{z},{20 * np.hypot(1, (z - 72) / 46):.6f}" for z in range(6, 91, 4))
    (tmp_path / "meridian.csv").write_text("elevation,radius\n" + "\n".join(rows))
    found = analysed(tower(folder=tmp_path, meridian={"file": "meridian.csv"}, wind=WIND))
    assert found["wind_force"] == pytest.approx(analysed(tower(wind=WIND))["wind_force"], abs=0.1)


def test_identity_follows_what_decides_the_outputs(tmp_path):
    def identity(text="6,0.3\n90,0.2", **changes):
        (tmp_path / "wall.csv").write_text(f"elevation,thickness\n{text}")
        table = RIGID | {"thickness": {"file": "wall.csv"}} | changes
        return json.dumps(tower(folder=tmp_path, **table).identity(), allow_nan=False)

    same = identity()
    assert identity("90,0.20\n6,0.30") == identity(soil={"modulus": 9, "poisson": 0.1}) == same
    assert identity(weight_factor="1 + 0.1") == identity(weight_factor="1+0.1")
    others = identity("6,0.3\n90,0.21"), identity(support="continuous"), identity(redistribution=0)
    assert len({same, *others}) == 4


def test_a_switch_enters_the_identity_only_when_it_is_on():
    def keys(switch):
        changes = {"support_forces": switch, "turbulence": {"fully_correlated": switch}}
        return tower(**DYNAMIC | changes).identity().keys()

    assert keys(True) - keys(False) == {"support_forces", "turbulence.fully_correlated"}


def test_notes_say_what_is_left_out_and_what_is_not_used():
    notes = " ".join(tower(**RIGID).notes())
    assert 'can be too high: check them with analysis = "nonlinear"' in notes
    assert '[model.soil] is not used; it would be with ground = "elastic"' in notes
    assert "support" in SCHEMA.model_json_schema()["properties"]


def test_a_sampled_strength_below_zero_fails_and_is_no_error():
    model = tower(["fy"], **changed(RIGID, "steel.yield_strength", lambda _: "fy"))
    assert analysed(model, fy=-10.0)["meridional_steel_demand"][0] > 1e6


@pytest.mark.parametrize(
    ("key", "value", "reason"),
    [
        ("thickness", -0.1, "model.thickness: -0.1 is outside"),
        ("concrete.modulus", 3e7, "model.concrete.modulus: 3e.07 is outside .* MPa"),
        ("columns.head_width", 9.0, "overlap"),
        ("steel.axis_distance", 0.2, "layers of bars meet"),
        ("wind.speed", np.nan, "model.wind.speed: is not a finite"),
    ],
)
def test_an_impossible_sample_is_errored_with_its_reason(key, value, reason):
    with pytest.raises(AnalysisError, match=reason):
        analysed(tower("k", **changed(FULL, key, lambda _: "k")), k=value)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"top": 5.0}, "top .5. must lie above base"),
        ({"top": "V"}, "model.top: .*cannot be random"),
        ({"thickness": 160}, "model.thickness: 160 is outside the range 0.005 to 5 m"),
        ({"thickness": 4.5}, "too thick for shell theory"),
        ({"thickness": "0.2 - z / 100"}, "model.thickness: .* is outside"),
        ({"thickness": "hh"}, "model.thickness: unknown name 'hh'"),
        ({"thickness": [0.3, 0.2]}, "model.thickness: .*elevations"),
        ({"thickness": "[0.3, 0.2]"}, "needs its elevations"),
        ({"thickness": {"elevations": [6, 90], "value": [1, 1]}}, "Did you mean 'values'"),
        ({"thickness": {"elevations": [6, 90]}}, "model.thickness: give `elevations` and `values`"),
        ({"thickness": {"elevations": [6, 80], "values": [0.3, 0.2]}}, "reach from 6 to 80"),
        ({"thickness": {"elevations": [6, 90], "values": [0.3]}}, "2 elevations but 1 values"),
        ({"thickness": {"elevations": [6, 6, 90], "values": [1, 1, 1]}}, "6 is given twice"),
        ({"thickness": {"file": "mm.csv"}}, "is in mm. Give it in m"),
        ({"sections": [3.0]}, "3 lies outside the shell"),
        ({"sections": [9.0, 9.0]}, "9 is given twice"),
        ({"meridian": {"throat_radius": 20}}, "model.meridian: give either `throat_elevation`"),
        ({"meridian": PLAIN["meridian"] | {"offset": 25}}, "cannot exceed throat_radius"),
        ({"meridian": FULL["meridian"] | {"throat_elevation": "V"}}, "cannot be random"),
        ({"concrete": {"modulus": 2.7e7}}, "model.concrete.modulus: .* MPa. Check its unit"),
        ({"concrete": {"modulus": "[3e4, 2e4]"}}, "should be one number"),
        ({"steel": {"yield_strength": 500, "axis_distance": 0.1}}, "do not fit"),
        ({"support": "columns"}, r"needs \[model.columns\]"),
        ({"columns": COLUMNS}, "Set `support`"),
        ({"ground": "elastic"}, r"needs \[model.footing\]"),
        ({"support": "columns", "columns": COLUMNS, "base": 0.0}, "no room"),
        ({"support": "columns", "columns": COLUMNS | {"pairs": 10}, "wind": WIND}, "too few"),
        (ON_SOIL | {"footing": {"width": 90, "depth": 1}}, "exceeds the ring's diameter"),
        ({"support_forces": True}, r"support_forces needs \[model.footing\], or support"),
        ({"support_forces": True, "footing": {"width": 90, "depth": 1}}, "ring's diameter"),
        ({"footing": ON_SOIL["footing"]}, "used only with .* or support_forces = true"),
        (
            DYNAMIC | {"turbulence": AIR | {"fully_correlated": True}},
            "model.turbulence: .* do not decay. Remove `lateral_decay`",
        ),
        ({"wind": WIND | {"curve": "k1.1"}}, "Did you mean 'K1.1'"),
        ({"wind": WIND | {"speed": 20}}, "either `speed` or `pressure`"),
        ({"wind": WIND | {"pressure": 900}}, "kPa"),
        ({"wind": WIND | {"gust_factor": "computed"}}, "needs `speed`"),
        ({"combinations": {"a": {"scaled": "all"}}}, "need .*steel.meridional_area"),
        (FULL | {"combinations": {"a b": {"scaled": "all"}}}, "only letters"),
    ],
)
def test_bad_input_is_refused_by_name(changes, message, tmp_path):
    (tmp_path / "mm.csv").write_text("elevation (m),thickness (mm)\n6,3\n90,2\n")
    with pytest.raises(InputError, match=message):
        tower("V", folder=tmp_path, **changes)


def test_a_variable_named_z_is_not_taken_for_the_elevation():
    with pytest.raises(InputError, match="Rename the study's own z"):
        tower("z", thickness="0.2 + z / 1000")
