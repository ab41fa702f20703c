"""The further analyses are off until a key asks for them, and bad keys are named."""

import numpy as np
import pytest

from pfail.arrays import Shape
from pfail.errors import InputError
from pfail_models.chimney.analysis import analyse
from pfail_models.chimney.inputs import OPTIONS
from pfail_models.chimney.records import OPTION
from pfail_models.chimney.ultimate import ultimate_moments
from pfail_models.chimney.wind import respond
from tests.models.chimney.chimneys import STORM, assorted, once, tube
from tests.models.chimney.test_building import with_column
from tests.models.chimney.test_model import assert_same

FLUE = {"opening_width": [0, 2, 2, 0, 0]}
EVERYTHING = {
    **STORM,
    **FLUE,
    "opening_count": 2,
    "trim_diameter": 25,
    "trim_count": 6,
    "foundation_stiffness": 1e5,
    "ultimate": True,
    "crushing_strain": 0.0021,
    "bar_strain_limit": 0.03,
    "roughness_length": 0.1,
    "air_density": 1.2,
    "vortex_shedding": True,
    "strouhal": 0.21,
    "lift": 0.15,
}


@pytest.mark.parametrize("name", sorted(OPTIONS.keys() - {"opening_count"}))
def test_any_option_may_be_random_and_has_an_effect(name):
    value = np.array(EVERYTHING[name], float)
    model = tube(**EVERYTHING | {name: "x"}, variables={"x": Shape(*value.shape)})
    outputs, changed = once(model, x=value), once(model, x=0.9 * value)
    assert_same(outputs, once(tube(**EVERYTHING)))
    assert any(not np.array_equal(changed[key], outputs[key]) for key in outputs)


def test_further_outputs_appear_only_when_asked_for():
    plain, model = tube().shapes(), tube(**EVERYTHING)
    assert model.shapes().keys() - plain.keys() == {"M_u", "M_along", "M_across", "frequency"}
    assert {name: np.size(value) for name, value in once(model).items()} == {
        name: shape.width for name, shape in model.shapes().items()
    }
    assert_same({name: once(tube(ultimate=True))[name] for name in plain}, once(tube()))


def test_a_variable_or_a_column_with_an_options_name_switches_nothing_on():
    model = tube(with_column("opening_width", 0, 2, 2, 0, 0), {"wind_speed": Shape()})
    assert model.identity() == tube(ultimate=False).identity()
    assert not {"ultimate", "vortex_shedding", *OPTIONS} & model.identity().keys()
    assert 'write opening_width = "opening_width"' in model.notes()[-1]


@pytest.mark.parametrize("switch", ["ultimate", "vortex_shedding"])
def test_a_switch_changes_the_identity_and_the_notes(switch):
    off, on = tube(**STORM), tube(**STORM | {switch: True})
    assert off.identity() != on.identity() and off.notes() != on.notes()


def test_the_column_of_openings_may_have_blanks_but_no_other_unit():
    keys = {"opening_width": "opening_width"}
    blanks = tube(with_column("opening_width (m)", "", 2, 2, "", ""), **keys)
    assert_same(once(blanks), once(tube(**FLUE)))
    with pytest.raises(InputError, match="mm"):
        tube(with_column("opening_width (mm)", 0, 2, 2, 0, 0), **keys)


def test_an_empty_column_does_not_pass_for_a_shell_without_openings():
    with pytest.raises(InputError, match="the column opening_width is empty"):
        tube(with_column("opening_width", *[""] * 5), opening_width="opening_width")
    zeros = tube(with_column("opening_width", *[0] * 5), opening_width="opening_width")
    assert_same(once(zeros), once(tube()))


def test_a_misspelt_column_is_sought_in_the_table():
    with pytest.raises(InputError, match=r"no column of sections.csv. Did you mean 'flue_width'"):
        tube(with_column("flue_width (m)", 0, 2, 2, 0, 0), opening_width="0.9 * flue_with")


@pytest.mark.parametrize(
    ("changes", "median", "message"),
    [
        ({"short_term_modulus": "x"}, 15_000, "at least concrete_modulus, .* not so at 0 m"),
        ({"opening_width": "x * [0, 1, 0, 0, 0]"}, 4.5, "should leave 3/4 .* not so at 20 m"),
        ({"hoop_spacing": "x", "hoop_diameter": 25}, 24, "hoop_spacing should .* exceed"),
        (STORM | {"damping": "x"}, -0.01, "model.damping: is usually -0.01, .* positive"),
        ({"temperature_drop": "x"}, -30, "model.temperature_drop: is usually -30, .* not negative"),
    ],
)
def test_a_random_input_whose_median_describes_no_chimney_is_named(changes, median, message):
    with pytest.raises(InputError, match=message):
        tube(variables={"x": Shape()}, medians=lambda: {"x": np.array([median], float)}, **changes)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"crushing_strain": 0.003},
            "model.crushing_strain: has no effect without ultimate = true",
        ),
        ({"vortex_shedding": True}, "model.vortex_shedding: has no effect without wind_speed"),
        ({"ultimate": True, "crushing_strain": 3.5}, "crushing_strain is 3.5, but should lie"),
        (STORM | {"lift": 0.2}, "model.lift: has no effect without vortex_shedding = true"),
        (STORM | {"wind_pressure": 1}, "model.wind_pressure: remove it, since wind_speed"),
        (STORM | {"table": with_column("wind_exponent", *[0.2] * 5)}, "column wind_exponent: rem"),
        (STORM | {"damping": None}, "model.damping: give this key"),
        (STORM | {"damping": 1.5}, "damping is 1.5, but should lie between 0.001 and 0.2"),
        (STORM | {"short_term_modulus": None}, "model.short_term_modulus: give this key"),
        (STORM | {"wind_speed": [30] * 5}, "model.wind_speed: should be one value"),
        ({"short_term_modulus": 15_000}, "should be at least concrete_modulus"),
        ({"foundation_stiffness": 4e12}, "foundation_stiffness is 4e.12, .* MNm/rad"),
        ({"opening_width": 2}, "model.opening_width: one value would slit the shaft"),
        ({"opening_width": [0, 2000, 0, 0, 0]}, "opening_width is 2000, .* m"),
        ({"opening_width": [0, 4.5, 0, 0, 0]}, "row 3: opening_width should leave"),
        (FLUE | {"opening_count": 5}, "row 3: opening_width should leave"),
        (FLUE | {"opening_count": 0}, "opening_count should be at least 1"),
        (FLUE | {"opening_count": 1.5}, "model.opening_count: should be fixed whole"),
        (FLUE | {"opening_count": "x"}, "model.opening_count: should be fixed whole"),
        (FLUE | {"trim_diameter": 25}, "model.trim_diameter: has no effect without trim_count"),
        ({"trim_diameter": 25, "trim_count": 4}, "has no effect without opening_width"),
    ],
)
def test_a_bad_option_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        tube(variables={"x": Shape()}, **changes)


@pytest.mark.parametrize(
    ("name", "value", "outcome"),
    [
        ("damping", -0.01, np.nan),
        ("wind_speed", np.inf, np.nan),
        ("wind_speed", np.nan, np.nan),
        ("roughness_length", 20, np.nan),
        ("short_term_modulus", 10_000, np.nan),
        ("foundation_stiffness", 0, np.nan),
        ("foundation_stiffness", 50, np.inf),
        ("concrete_strength", -1, np.inf),
        ("wall", 0.05, np.inf),
        ("unit_weight", 5000, np.inf),
    ],
)
def test_nonsense_is_errored_and_collapse_is_failure(name, value, outcome):
    usual = ({"concrete_strength": 30, "wall": 0.3, "unit_weight": 25} | EVERYTHING)[name]
    model = tube(**EVERYTHING | {name: "x"}, variables={"x": Shape()})
    outputs = model.analyse({"x": np.array([usual, value, usual], float)})
    np.testing.assert_array_equal(outputs["M"][1], outcome)
    assert np.isnan(outcome) or not any(np.isnan(output).any() for output in outputs.values())
    assert_same({key: output[2] for key, output in outputs.items()}, once(tube(**EVERYTHING)))


def test_any_chimney_converges_or_is_unstable(count=500):
    stations, generator = (
        assorted(count, seed=5, slenderness=(6, 30), wind=(0, 0)),
        np.random.default_rng(5),
    )

    def between(low, high):
        return np.exp(generator.uniform(np.log(low), np.log(high), (count, 1)))

    options = np.zeros(stations.shape, OPTION)
    for name, kind in OPTIONS.items():
        options[name] = kind.default or 0
    options["short_term_modulus"] = stations["concrete_modulus"] * between(1, 4)
    options["wind_speed"], options["damping"] = between(0.5, 100), between(0.001, 0.1)
    options["foundation_stiffness"], options["bar_strain_limit"] = (
        between(1e4, 1e9),
        between(0.003, 0.1),
    )
    options["opening_count"] = number = np.floor(between(1, 9))
    widest = 2 * stations["inner_radius"] * np.sin(np.pi / 2 / np.maximum(number, 2))
    options["opening_width"][:, ::5] = (widest * between(0.05, 1))[:, ::5]
    options["trim_diameter"], options["trim_count"] = 25, np.floor(between(0.3, 30))

    frequencies, *_, options["wind_moment"] = respond(stations, options, True)
    results, deflection = analyse(stations, options)
    steel = np.broadcast_to(between(200, 600)[..., None], (*stations.shape, 3))
    strength = ultimate_moments(stations, options, np.arange(21), results["N"], steel)
    assert 0 < np.isinf(deflection).mean() < 0.5
    assert np.isfinite(strength).all() and np.isfinite(frequencies).all()
    assert not any(np.isnan(results[name]).any() for name in results.dtype.names)
