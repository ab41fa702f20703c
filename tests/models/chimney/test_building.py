"""Input that describes no chimney gets one error, which names the place and the remedy."""

import pytest

from pfail.arrays import Axis, Shape
from pfail.errors import InputError
from pfail.model import AnalysisError
from tests.models.chimney.chimneys import LEVELS, once, tube

VARIABLES = {
    "x": Shape(),
    "h": Shape(5, Axis("elevation", (0.0, 20.0, 40.0, 60.0, 80.0))),
    "shifted": Shape(5, Axis("elevation", (0.0, 20.0, 45.0, 60.0, 80.0))),
    "R": Shape(2, Axis("diameter", (12.0, 20.0))),
}
TWO_BARS = {"bar_strength": [400, 500], "bar_diameters": [12, 20]}


def with_column(header, *cells):
    rows = zip(range(0, 100, 20), cells, strict=True)
    return f"elevation,{header}\n" + "".join(f"{z},{cell}\n" for z, cell in rows)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"wal": 0.3}, "model.wal: unknown key. Did you mean 'wall'"),
        ({"wall": None}, "model.wall: give this key, or a column .* sections.csv. Its unit is m"),
        ({"wall": "hh"}, "model.wall: unknown name 'hh'"),
        ({"wall": "np.sqrt(x)"}, "model.wall: .* no prefix such as 'np.'"),
        ({"wall": 300}, "model.wall: wall is 300, but should lie between 0.05 and 5 m"),
        ({"wall": 0.06}, "model: wall should hold the cover and the bars"),
        ({"concrete_modulus": 30}, "concrete_modulus is 30, .* MPa"),
        ({"wind_pressure": 800}, "wind_pressure is 800, .* kPa"),
        ({"hoop_spacing": 0.15}, "hoop_spacing is 0.15, .* mm"),
        ({"inner_hoop_diameter": 12}, "inner_hoop_spacing should be given"),
        ({"inner_hoop_spacing": 200}, "model.inner_hoop_diameter: .* spacing is given"),
        ({"wall": [0.3, 0.2]}, "model.wall: it has 2 entries, but sections.csv has 5 sections"),
        ({"wall": "shifted"}, "only 'shifted' has elevation 45; only the table has elevation 40"),
        ({"wall": "h + shifted"}, "model.wall: the sections of 'shifted' are not those"),
        ({"wall": "h[::-1]"}, "their order differs"),
        ({"height": "100 + x"}, "model.height: should be one fixed number"),
        ({"height": 0}, "model.height: 0 should lie above the lowest section"),
        ({"height": 150}, "no section in the upper third, from 100 to 150 m"),
        ({"top_wall_taper": 0.02}, "leaves no wall at the top"),
        ({"bar_strength": [400, 500]}, "model.bar_diameters: bar_strength has 2"),
        (TWO_BARS | {"bar_diameters": [12, 12]}, "as many different diameters"),
        (TWO_BARS | {"hoop_diameter": 14}, "model.hoop_diameter: bars of 14 mm have no strength"),
        (TWO_BARS | {"hoop_diameter": "x"}, "a random diameter cannot pick its bar_strength"),
        ({"bar_strength": "R", "bar_diameters": [12, 16]}, "is labelled 12, 20"),
        ({"deviation_elevations": [0, 50], "deviation": 0.1}, "should have 2 entries"),
        ({"deviation_elevations": [50, 50], "deviation": [0, 1]}, "listed twice"),
    ],
)
def test_a_bad_key_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        tube(variables=VARIABLES, **changes)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (
            "z,wall\n0,0.3\n80,0.3\n",
            "model.sections: sections.csv, row 1: .* no column 'elevation'",
        ),
        (LEVELS + "20\n", "sections.csv, row 7: elevation 20 is also in row 3"),
        (with_column("wall", 0.3, 0.3, -0.3, 0.3, 0.3), "sections.csv, row 4: wall is -0.3"),
        (with_column("wall", 0.3, "", 0.3, 0.3, 0.3), "sections.csv, row 3: .* is empty"),
        (with_column("wall (mm)", *[300] * 5), "is in mm. Give it in m"),
        (with_column("walls", *[0.3] * 5), "model.wall: give this key, .* Did you mean 'walls'"),
    ],
)
def test_a_bad_table_is_named_by_its_row(table, message):
    with pytest.raises(InputError, match=message):
        tube(table, wall=None)


def test_a_misspelt_lean_is_not_taken_for_none():
    with pytest.raises(InputError, match=r"unknown column 'deviaton'\. Did you mean 'deviation'"):
        tube(with_column("deviaton", 0, 0.1, 0.2, 0.1, 0))


@pytest.mark.parametrize("header", ["lean", "wall"])
def test_a_column_that_goes_unread_is_reported(header, caplog):
    model = tube(with_column(header, 0.4, 0.1, 0.2, 0.1, 0.3))
    assert model.notes()[-1].endswith(f"does not read these columns of the sections: {header}.")
    assert model.notes()[-1] in caplog.text


def test_a_long_stretch_without_sections_is_reported(caplog):
    tube()
    assert not caplog.text
    assert "from 20 to 80 m" in tube("elevation\n0\n20\n80\n").notes()[-1]
    assert "add rows" in caplog.text


def test_inner_bars_may_be_left_blank_where_there_are_none():
    blank = tube(
        with_column("inner_vertical_diameter", 16, 16, "", "", ""), inner_vertical_spacing=300
    )
    listed = tube(inner_vertical_diameter=[16, 16, 0, 0, 0], inner_vertical_spacing=300)
    assert once(blank)["f"] == once(listed)["f"]


@pytest.mark.parametrize(
    "header",
    ["temperature_drop (F)", "lining_weight (kgf/m2)", "deviation (inches)", "deviation %"],
)
def test_a_column_in_an_unknown_unit_is_refused(header):
    with pytest.raises(InputError, match="Give it in"):
        tube(with_column(header, *[2] * 5))


@pytest.mark.parametrize("header", ["deviation (metres)", "deviation, м", "deviation [-]"])
def test_other_spellings_of_the_unit_are_read(header):
    lean = [0, 0.1, 0.2, 0.3, 0.4]
    assert once(tube(with_column(header, *lean)))["f"] == once(tube(deviation=lean))["f"]


@pytest.mark.parametrize("name", ["temperature_drop", "wall"])
def test_a_variable_named_like_an_input_is_not_passed_over(name):
    with pytest.raises(InputError, match=f'Write {name} = "{name}"'):
        tube(with_column("wall", *[0.3] * 5), {name: Shape()}, wall=None)


@pytest.mark.parametrize(
    ("name", "value"),
    [("concrete_strength", 4000), ("bar_strength", 60_000), ("concrete_modulus", 3e7)],
)
def test_a_random_strength_or_modulus_in_a_smaller_unit_is_an_error(name, value):
    with pytest.raises(AnalysisError, match=f"model.{name}: .* Check its unit"):
        once(tube(variables={"x": Shape()}, **{name: "x"}), x=value)
