"""The assessment example: its tables, its design, its tails and its answer."""

import runpy

import numpy as np
import pytest
from scipy.special import ndtr

import pfail
from benchmarks.chimney_reference import HEIGHTS, assessment, gumbel_exceedance
from tests.models.chimney.chimneys import CONFIGS, variables_at

TABLES = CONFIGS / "assessment"
STUDY = CONFIGS / "chimney_assessment.toml"
SHELL = 1.68e-4  # python -m benchmarks.chimney_reference


@pytest.fixture(scope="module")
def study():
    return pfail.load_study(STUDY)


@pytest.fixture(scope="module")
def script():
    return runpy.run_path(str(TABLES / "make_survey.py"))


def test_the_tables_are_what_the_script_writes_and_say_that_they_are_synthetic(script):
    written = {path.name: path.read_text(encoding="utf-8") for path in TABLES.glob("*.csv")}
    assert written == script["tables"]()
    assert all("synthetic" in text.splitlines()[0] for text in written.values())


def test_the_shell_as_drawn_meets_its_design_rule(script):
    modulus = 22_000 * 3.8**0.3
    design = {
        "height": 330,
        "concrete_strength": 30 / 1.5,
        "bar_strength": 500 / 1.15,
        "short_term_modulus": modulus,
        "concrete_modulus": modulus / 2.5,
    }
    study = pfail.load_study(STUDY, [f"model.{key}={value}" for key, value in design.items()])
    x = variables_at(study, np.zeros((1, study.space.dimension)))
    for name, drawn in (("r", "RADIUS"), ("h", "WALL")):
        x[name][:] = np.interp(script["ELEVATIONS"], script["DRAWN_AT"], script[drawn])
    for name, value in {"V": 28, "theta_wind": 1, "theta_lift": 1, "theta_E": 1.5}.items():
        x[name][:] = value
    outputs = study.model.analyse(x)
    assert 0.8 < (outputs["M"] / outputs["M_u"]).max() < 1


def test_no_analysis_is_errored_in_the_tails(study):
    axes = np.eye(study.space.dimension)
    scattered = 2.5 * np.random.default_rng(4).normal(size=(500, len(axes)))
    outputs = study.model.analyse(variables_at(study, np.vstack([-8 * axes, 8 * axes, scattered])))
    assert not any(np.isnan(value).any() for value in outputs.values())


@pytest.mark.parametrize("wall", [0.02, 1e-9])
def test_a_wall_far_below_its_histogram_fails_at_any_section(study, wall):
    x = variables_at(study, np.zeros((15, study.space.dimension)))
    np.fill_diagonal(x["h"], wall)
    outputs = study.model.analyse(x)
    assert np.isposinf(outputs["M"]).all()
    assert not any(np.isnan(value).any() for value in outputs.values())


def test_a_taper_that_uses_up_the_usual_wall_is_refused():
    with pytest.raises(pfail.InputError, match="leaves no wall at the top"):
        pfail.load_study(STUDY, ["model.top_wall_taper=0.01"])


def test_the_inferred_wind_has_the_tail_of_a_separate_quadrature(study):
    z = np.arange(1.0, 6.0)
    speeds = variables_at(study, np.outer(z, np.ones(study.space.dimension)))["V"]
    record = np.loadtxt(TABLES / "winds.csv", delimiter=",", skiprows=3, usecols=1)
    assert gumbel_exceedance(record, speeds) == pytest.approx(ndtr(-z), rel=1e-3)


@pytest.mark.long
def test_form_and_conditioning_on_the_wind_both_find_the_reference(study):
    u = np.random.default_rng(4).normal(size=(500, study.space.dimension))
    assert assessment(study, u).mean() == pytest.approx(SHELL, rel=0.25)
    governing = pfail.form(study, limit_states=["shell"], workers=0)["shell"]
    assert governing.pf == pytest.approx(SHELL, rel=0.1)


def test_the_designed_height_is_less_safe_than_the_built_one(study):
    taller = pfail.load_study(STUDY, HEIGHTS["330 m, straight"])
    u = np.random.default_rng(4).normal(size=(20, study.space.dimension))
    assert (assessment(taller, u) > assessment(study, u)).all()


def test_the_life_example_is_this_chimney_until_its_bars_corrode(study):
    def outputs(*overrides):
        own = pfail.load_study(CONFIGS / "chimney_life.toml", overrides)
        x = variables_at(own, np.zeros((1, own.space.dimension)))
        x["start"][:], x["rate"][:] = 10, 0.1
        return own.model.analyse(x)

    new = study.model.analyse(variables_at(study, np.zeros((1, study.space.dimension))))
    early = outputs("constants.t=10", "constants.added=20", "constants.cut=20")
    assert all(early[name] == pytest.approx(new[name], rel=1e-9) for name in ("M", "M_u"))
    # At 90 m, bars of 16 mm have lost 4 mm. With new ones of √112 mm they have their first area.
    assert outputs("constants.t=50")["M_u"][0, 6] < 0.97 * new["M_u"][0, 6]
    mended = outputs("constants.t=50", f"constants.added={112**0.5}")
    assert mended["M_u"][0, 6] == pytest.approx(new["M_u"][0, 6], rel=1e-6)
