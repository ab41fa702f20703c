"""The Maoming study, and the consistency of the paper's own tables."""

import math
import re

import pytest
from scipy import stats

import pfail
from tests.models.cooling_tower.towers import CONFIGS, analysed

STUDY = CONFIGS / "tower_maoming.toml"
WIND_MODELS = {1: (19.25, 1 / 0.382), 2: (17.78, 1 / 0.450)}


@pytest.mark.parametrize(
    ("first", "second", "rounding"),
    # The third pair stands in different columns of the printed Table 1.
    [(0.0386, 0.0114, 5e-5), (0.0609, 0.0196, 5e-5), (0.0013, 0.00021, 1.5e-5)],
)
def test_one_wind_models_entry_in_table_1_predicts_the_others(first, second, rounding):
    critical = stats.gumbel_r(*WIND_MODELS[1]).isf(first)
    mode, scale = WIND_MODELS[2]
    study = pfail.Study(
        variables={"V": {"distribution": "gumbel", "mode": mode, "scale": scale}},
        limit_states={"simplified": {"demand": "V**2", "capacity": critical**2}},
    )
    found = pfail.form(study, workers=0).limit_states["simplified"].answer
    # Half a unit in the last digit of the first entry moves the second, too.
    assert found.pf == pytest.approx(second, abs=rounding + 5e-5 * second / first)


def test_base_forces_agree_with_an_independent_fourier_shell_program():
    changes = ["model.support=fixed", "model.ground=rigid", "model.wind.gust_factor=2.24"]
    found = analysed(pfail.load_study(STUDY, changes).model, V=1.0, T=0.0, G=1.0, R=1.0)
    assert found["weight_force"] == pytest.approx(-296.9, abs=0.05)
    assert found["wind_force"] == pytest.approx(0.555, abs=5e-4)


def test_form_and_monte_carlo_agree_with_the_closed_form(tmp_path):
    study = pfail.load_study(STUDY)
    unit = analysed(study.model, V=1.0, T=0.0, G=1.0, R=1.0)
    critical = math.sqrt((652.5 - unit["weight_force"][0]) / unit["wind_force"][0])
    exact = stats.gumbel_r(*WIND_MODELS[2]).sf(critical)
    form = pfail.form(study, workers=0).limit_states
    run = pfail.run(study, tmp_path / "run", workers=0, checks=False, report=False).limit_states
    assert form["simplified"].answer.pf == pytest.approx(exact, rel=1e-3)
    for name, findings in form.items():
        counted = run[name].estimates["counted"]
        error = math.sqrt(counted.pf / counted.calls)
        assert counted.pf == pytest.approx(findings.answer.pf, abs=3.5 * error)


def test_the_probability_of_uplift_is_that_of_the_speed_that_lifts_the_footing():
    flags = re.findall(r"--set (\S*(?:support_forces|uplift)\S*)", STUDY.read_text("utf-8"))
    study = pfail.load_study(STUDY, flags)
    unit = analysed(study.model, V=1.0, T=0.0, G=1.0, R=1.0)
    speed, weight = stats.gumbel_r(*WIND_MODELS[2]), stats.norm(1, 0.05)
    exact = weight.expect(
        lambda g: speed.sf(math.sqrt(g * unit["hold_down_force"] / unit["uplift_force"])),
        lb=0.6,
        ub=1.4,
    )
    found = pfail.form(study, limit_states=["uplift"], workers=0).limit_states["uplift"]
    assert found.answer.pf == pytest.approx(exact, rel=0.02)
