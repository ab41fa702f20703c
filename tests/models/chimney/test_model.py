"""What the model gives the engine: labelled outputs, for any table, whatever is random."""

import pickle

import numpy as np
import pytest

from pfail.arrays import Axis, Shape
from pfail.parsing.fingerprint import Fingerprint
from pfail_models.chimney.inputs import INPUTS
from pfail_models.chimney.schema import ChimneyKeys
from tests.models.chimney.chimneys import LEVELS, TUBE, once, tube

RISING = Axis("elevation", (0.0, 20.0, 40.0, 60.0, 80.0))
FALLING = Axis("elevation", RISING.labels[::-1])
WALLS = [0.40, 0.36, 0.31, 0.27, 0.22]
BARS = (
    "elevation,vertical_diameter,hoop_diameter\n0,25,16\n20,25,12\n40,20,12\n60,16,12\n80,12,12\n"
)
BY_DIAMETER = {"vertical_diameter": None, "hoop_diameter": None, "bar_diameters": [12, 16, 20, 25]}
EVERYTHING = TUBE | {
    "inner_vertical_diameter": 16,
    "inner_vertical_spacing": 300,
    "inner_hoop_diameter": 10,
    "inner_hoop_spacing": 250,
    "steel_modulus": 195_000,
    "tension_stiffening": 0.8,
    "unit_weight": 24,
    "lining_weight": 2,
    "wind_exponent": 0.2,
    "temperature_drop": 50,
    "thermal_expansion": 1.2e-5,
    "deviation": [0, 0.1, 0.3, 0.2, 0.1],
}


def assert_same(found, expected):
    assert found.keys() == expected.keys()
    for name in expected:
        assert np.array_equal(found[name], expected[name]), name


def test_outputs_have_the_shapes_and_labels_that_are_promised():
    model = pickle.loads(pickle.dumps(tube()))
    shapes, outputs = model.shapes(), once(model)
    assert {name: value.shape for name, value in outputs.items()} == {
        name: (shape.size,) if shape.size else () for name, shape in shapes.items()
    }
    assert shapes["sigma_c"].axis == shapes["strength_v"].axis == shapes["M"].axis == RISING
    assert shapes["a_v1"].axis == shapes["a_h1"].axis == Axis("upper_elevation", (80.0,))
    assert shapes["a_h2"].axis == Axis("lower_elevation", RISING.labels[:4])


def test_every_input_is_a_key():
    assert set(INPUTS) <= set(ChimneyKeys.model_fields)


@pytest.mark.parametrize("name", [*INPUTS, "bar_strength"])
def test_any_input_may_be_random_and_has_an_effect(name):
    value = np.array(EVERYTHING[name], float)
    model = tube(**EVERYTHING | {name: "x"}, variables={"x": Shape(*value.shape)})
    outputs = once(model, x=value)
    assert_same(outputs, once(tube(**EVERYTHING)))
    changed = once(model, x=0.9 * value)
    assert any(not np.array_equal(changed[key], outputs[key]) for key in outputs)


def test_a_column_a_list_and_an_expression_give_the_same():
    table = "elevation;Wall [m];design\n" + "".join(
        f"{z:g};{wall};{2 * wall}\n".replace(".", ",")
        for z, wall in zip(RISING.labels, WALLS, strict=True)
    )
    expected = once(tube(wall=WALLS))
    assert_same(once(tube(table, wall=None)), expected)
    assert_same(once(tube(table, wall="design / 2")), expected)


@pytest.mark.parametrize("axis", [RISING, FALLING])
@pytest.mark.parametrize("rows", [(0, 20, 40, 60, 80), (80, 60, 40, 20, 0), (40, 0, 80, 20, 60)])
def test_variables_meet_their_rows_by_label_and_outputs_keep_their_order(rows, axis):
    table = "elevation,extra\n" + "".join(f"{z},{z / 1024}\n" for z in rows)
    model = tube(table, {"h": Shape(5, axis)}, wall="h + extra")
    step = 1 if axis is RISING else -1
    expected = once(tube(wall=[h + z / 1024 for h, z in zip(WALLS, RISING.labels, strict=True)]))
    assert model.shapes()["sigma_c"].axis == axis
    assert np.array_equal(once(model, h=WALLS[::step])["sigma_c"][::step], expected["sigma_c"])


def test_sections_may_be_matched_by_name():
    table = "lift,elevation\nA,0\nB,20\nC,40\nD,60\nE,80\n"
    model = tube(table, {"h": Shape(5, Axis("lift", tuple("EDCBA")))}, wall="h")
    assert np.array_equal(once(model, h=WALLS[::-1])["N"][::-1], once(tube(wall=WALLS))["N"])


def test_each_section_gets_the_strength_of_its_own_bars():
    model = tube(BARS, {"R": Shape(4)}, bar_strength="R", **BY_DIAMETER)
    outputs = once(model, R=[412, 416, 420, 425])
    assert outputs["strength_v"].tolist() == [425, 425, 420, 416, 412]
    assert outputs["strength_h"].tolist() == [416, 412, 412, 412, 412]


def test_strengths_labelled_by_diameter_are_matched_by_label():
    labelled = Shape(4, Axis("diameter", (25.0, 12.0, 20.0, 16.0)))
    model = tube(BARS, {"R": labelled}, bar_strength="R", **BY_DIAMETER)
    assert once(model, R=[425, 412, 420, 416])["strength_v"].tolist() == [425, 425, 420, 416, 412]


def test_corroded_bars_keep_the_strength_of_their_nominal_diameter():
    keys = BY_DIAMETER | {"vertical_diameter": "vertical_diameter * left"}
    model = tube(BARS, {"left": Shape()}, bar_strength=[412, 416, 420, 425], **keys)
    new, old = once(model, left=1), once(model, left=0.8)
    assert old["strength_v"].tolist() == [425, 425, 420, 416, 412]
    assert old["f"] > new["f"]


def test_a_height_that_cuts_the_table_takes_its_top_from_the_rows_around():
    cut = tube(height=70, wall=WALLS)
    ending = tube("elevation\n0\n20\n40\n60\n70\n", height=70, wall=[*WALLS[:4], 0.245])
    assert cut.shapes()["sigma_c"].axis.labels == RISING.labels[:4]
    assert cut.shapes()["a_v1"].axis.labels == (60.0,)
    assert once(cut)["sigma_c"] == pytest.approx(once(ending)["sigma_c"][:4], rel=1e-12)


def test_the_taper_goes_on_above_the_last_section():
    tapered = tube(top_radius_taper=0.02, top_wall_taper=0.004)
    listed = tube(LEVELS + "100\n", inner_radius=[3] * 5 + [2.6], wall=[0.3] * 5 + [0.22])
    assert once(tapered)["M"] == pytest.approx(once(listed)["M"][:5], rel=1e-12)


def test_a_thin_wall_that_the_taper_uses_up_is_a_failure_and_no_error():
    model = tube(variables={"h": Shape(5)}, wall="h", top_wall_taper=0.004)
    walls = np.full((5, 5), 0.3)
    walls[:, -1] = 0.3, 0.1, 0.08, 0.02, -0.02
    sway = model.analyse({"h": walls})["f"]
    np.testing.assert_array_equal(sway[1:], [np.inf, np.inf, np.inf, np.nan])
    assert sway[0] == pytest.approx(once(tube(top_wall_taper=0.004))["f"])


def test_the_lowest_section_is_the_base_wherever_it_lies():
    raised = tube("elevation\n15\n35\n55\n75\n95\n", height=115)
    assert once(raised)["sigma_c"] == pytest.approx(once(tube())["sigma_c"], rel=1e-12)


def test_without_heat_there_is_no_hoop_stress():
    outputs = once(tube())
    assert not np.any([*outputs["sigma_h"], *outputs["a_v1"], *outputs["a_v2"]])


@pytest.mark.parametrize(
    ("name", "value", "outcome"),
    [
        ("wall", -0.1, np.nan),
        ("wall", np.nan, np.nan),
        ("wall", 300, np.nan),
        ("inner_radius", 3000, np.nan),
        ("concrete_modulus", 0, np.nan),
        ("temperature_drop", -5, np.nan),
        ("vertical_spacing", 10, np.nan),
        ("wind_pressure", np.inf, np.nan),
        ("wall", 0.05, np.inf),
        ("concrete_strength", -1, np.inf),
        ("unit_weight", 5000, np.inf),
    ],
)
def test_nonsense_is_errored_collapse_is_failure_and_neither_touches_the_neighbours(
    name, value, outcome
):
    model = tube(**EVERYTHING | {name: "x"}, variables={"x": Shape()})
    outputs = model.analyse({"x": np.array([EVERYTHING[name], value, EVERYTHING[name]], float)})
    for demand in ("sigma_c", "sigma_v", "sigma_h", "a_v1", "a_v2", "a_h1", "a_h2", "f"):
        np.testing.assert_array_equal(outputs[demand][1], outcome)
    assert np.isnan(outcome) or not any(np.isnan(output).any() for output in outputs.values())
    assert_same({key: output[2] for key, output in outputs.items()}, once(tube(**EVERYTHING)))


def test_the_identity_follows_what_decides_the_outputs_and_nothing_else():
    def identity(table=BARS, **changes):
        return tube(
            table, **BY_DIAMETER | {"bar_strength": [400, 410, 420, 430]} | changes
        ).identity()

    assert identity() == identity(BARS.replace(",", ";"), sections="other.csv")
    assert identity(drag="0.35 * 2") == identity(drag="0.35*2")
    for other in (
        identity(BARS.replace("80,", "81,")),
        identity(BARS.replace("40,20", "40,16")),
        identity(bar_diameters=[16, 12, 20, 25]),
        identity(top_wall_taper=0.001),
        identity(height=99),
    ):
        assert other != identity()


def test_an_analysis_leaves_the_fingerprint_of_a_function_that_calls_the_model():
    model = tube()

    def caller():
        return once(model)

    before = Fingerprint(caller).parts
    caller()
    assert Fingerprint(caller).parts == before
