"""Design values from α and β or from FORM, and reference periods."""

import json
import math
import shutil
from pathlib import Path

import pytest
from scipy import stats

from pfail import safety

STUDY = """
[variables]
R = { distribution = "normal", mean = 100, std = 8 }
S = { distribution = "normal", mean = 65, std = 6 }
spare = { distribution = "lognormal", mean = 1, cov = 0.1, size = 2 }
[limit_states.g]
margin = "R - S"
"""
U95 = stats.norm.ppf(0.95)


@pytest.fixture
def factors(command):
    Path("study.toml").write_text(STUDY)
    return lambda line: command("factors", *line.split())


@pytest.mark.parametrize(
    ("distribution", "frozen"),
    [
        ("normal", stats.norm(10, 2)),
        ("lognormal", stats.lognorm(0.2, scale=10)),
        ("gumbel", stats.gumbel_r(10, 2)),
    ],
)
@pytest.mark.parametrize(("alpha", "fractile"), [(0.8, 0.05), (-0.7, 0.95)])
def test_design_values_are_exact_fractiles(distribution, frozen, alpha, fractile):
    design, nominal = frozen.ppf([stats.norm.cdf(-alpha * 3.8), fractile])
    for size in ({"mean": frozen.mean()}, {"characteristic": nominal}):
        cov = frozen.std() / frozen.mean()
        found = safety.design_value(distribution, cov=cov, alpha=alpha, beta=3.8, **size)
        assert (found.design, found.mean, found.characteristic) == pytest.approx(
            (design, frozen.mean(), nominal)
        )
        assert found.partial_factor == pytest.approx(max(design / nominal, nominal / design))


def test_the_approximation_gives_langs_material_factors(factors):
    line = "value --distribution lognormal --alpha 0.8 --beta 4.7 --approximate --json"
    concrete = factors(f"{line} --characteristic 20 --cov 0.2").json
    assert [concrete[key] for key in ("mean", "design")] == pytest.approx([27.8, 13.1], abs=0.05)
    assert concrete["partial_factor"] == pytest.approx(1.53, abs=0.005)
    assert factors(f"{line} --characteristic 500 --cov 0.054").json["mean"] == pytest.approx(
        546.4, abs=0.05
    )
    assert factors(f"{line} --mean 550 --cov 0.054").json["design"] == pytest.approx(
        448.9, abs=0.05
    )


def test_periods_convert_as_independent_years(factors):
    found = factors("period --beta 4.7 --from 1 --to 50 --json").json
    assert found["pf"] == pytest.approx(1 - stats.norm.cdf(4.7) ** 50)
    assert found["beta"] == pytest.approx(stats.norm.isf(found["pf"]))
    far = safety.convert_beta(12, from_years=50, to_years=1)
    assert far.beta == pytest.approx(stats.norm.isf(stats.norm.sf(12) / 50))


def test_the_codes_targets_for_one_and_fifty_years_agree_with_each_other(factors):
    for periods in safety.en1990_targets().values():
        converted = safety.convert_beta(periods[1].beta, from_years=1, to_years=50)
        assert converted.beta == pytest.approx(periods[50].beta, abs=0.17)
    rows = factors("targets --json").json["targets"]
    assert [row["beta"] for row in rows if row["class"] == "RC2"] == [4.7, 3.8]


def test_form_gives_the_closed_form_factors_of_two_normal_variables(factors):
    found = factors("form study.toml --workers 0 --json").json["limit_states"]["g"]
    resistance, load, design = found["variables"]["R"], found["variables"]["S"], 100 - 0.8 * 3.5 * 8
    assert found["beta"] == pytest.approx(3.5)
    assert (resistance["alpha"], load["alpha"]) == pytest.approx((0.8, -0.6))
    assert resistance["partial_factor"] == pytest.approx((100 - 8 * U95) / design)
    assert load["partial_factor"] == pytest.approx(design / (65 + 6 * U95))
    assert found["variables"]["spare[1]"]["partial_factor"] is None


def test_a_target_and_own_characteristic_values_are_honoured(factors):
    line = "form study.toml --workers 0 --beta 4.7 --characteristic R=92 --fractile S=0.5"
    found = factors(f"{line} --json").json["limit_states"]["g"]["variables"]
    assert found["R"]["partial_factor"] == pytest.approx(92 / (100 - 0.8 * 4.7 * 8))
    assert found["R"]["fractile"] == pytest.approx(stats.norm.cdf(-1))
    assert found["S"]["partial_factor"] == pytest.approx(1 + 0.6 * 4.7 * 6 / 65)
    assert "beta = 3.500, design values for beta = 4.7" in factors(line).out


def test_correlated_design_values_lie_on_the_limit_state(factors):
    Path("study.toml").write_text(STUDY + '[[correlations]]\nvariables = ["R", "S"]\nrho = 0.5')
    beta = 35 / math.sqrt(100 - 48)
    outcome = factors(f"form study.toml --workers 0 --beta {beta} --json")
    found = outcome.json["limit_states"]["g"]["variables"]
    assert found["R"]["design"] == pytest.approx(found["S"]["design"])
    assert "correlated" in outcome.err


def test_a_run_and_saved_output_give_the_studys_factors(factors, command):
    def variables(line):
        return factors(f"form {line} --json").json["limit_states"]["g"]["variables"]

    expected = variables("study.toml --workers 0")
    assert command("run", "study.toml", "--out", "run", "--workers", 0, "--no-report").status == 0
    saved = command("form", "study.toml", "--workers", 0, "--out", "logged", "--json").out
    # What a redirection writes in Windows PowerShell.
    Path("saved.txt").write_text(saved, encoding="utf-16")
    for line in ("run", "saved.txt --study study.toml", "logged --study study.toml"):
        assert variables(line)["R"] == pytest.approx(expected["R"], rel=1e-4)
    alone = variables("saved.txt --characteristic R=90")
    assert alone["R"]["partial_factor"] == pytest.approx(90 / 77.6)
    assert (alone["S"]["design"], alone["S"]["partial_factor"]) == (pytest.approx(77.6), None)

    assert "give the study too" in factors("form saved.txt --beta 4").err
    changed = factors("form saved.txt --study study.toml --set variables.R.std=9")
    assert "another distribution of R" in changed.err
    broken = json.loads(saved)
    del broken["limit_states"]["g"]["estimates"]["form"]["alpha"]["S"]
    Path("broken.json").write_text(json.dumps(broken))
    assert "Save that output again" in factors("form broken.json").err


def test_a_runs_factors_need_neither_its_model_nor_its_files(factors, command):
    assert command("run", "study.toml", "--out", "run", "--workers", 0, "--no-report").status == 0
    shutil.rmtree("run/study")
    found = factors("form run --beta 6 --json").json["limit_states"]["g"]["variables"]
    assert found["R"]["design"] == pytest.approx(100 - 0.8 * 6 * 8, rel=1e-4)


def test_an_action_with_the_alpha_of_a_resistance_earns_a_warning(factors):
    line = "value --distribution gumbel --mean 20 --cov 0.15 --beta 4.7 --fractile 0.98 --alpha"
    assert "negative for an action" in factors(f"{line} 0.7").err
    assert not factors(f"{line} -0.7").err


def test_doubts_about_the_design_point_reach_the_factors(factors):
    assert (
        "2 design points"
        in factors("form study.toml --workers 0 --set limit_states.g.margin=25-abs(R-100)").err
    )
    failing = factors("form study.toml --workers 0 --set variables.S.mean=110")
    assert "give no safety" in failing.err


VALUE = "value --beta 4.7 --alpha 0.8 --distribution"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"{VALUE} normal --mean 10 --cov 0.3", "αβv = 1.13"),
        (f"{VALUE} lognorm --mean 10 --cov 0.1", "Did you mean 'lognormal'"),
        (f"{VALUE} lognormal --mean 10 --cov 0.3 --approximate", "cov up to 0.2"),
        (f"{VALUE} normal --cov 0.1", "either the mean or"),
        (f"{VALUE} normal --mean 10 --cov 15", "cov: should lie"),
        (f"{VALUE} normal --mean 10 --cov 0.1 --fractile 5", "0.05 for 5%"),
        ("combine --leading 100 --sustained -40", "relieves the leading one"),
        ("dead-load --radius 30 --thickness 160 --height 99 --density 2400", "Both are in m"),
        ("dead-load --radius 30 --thickness 0.16 --height 99 --density 24", "Give kg/m³"),
        ("period --beta 4 --from 0 --to 50", "from_years: should"),
        ("form missing.toml", "there is no file"),
        ("form study.toml --limit-state h", "no limit state 'h'"),
        ("form study.toml --workers 0 --fractile r=0.1", "Did you mean 'R'"),
        ("form study.toml --characteristic R", "NAME=NUMBER"),
        ("form study.toml --workers 0 --set limit_states.g.margin=1+R**2", "no design point"),
    ],
)
def test_bad_input_is_refused(factors, line, message):
    outcome = factors(line)
    assert outcome.status == 2
    assert message in outcome.err
