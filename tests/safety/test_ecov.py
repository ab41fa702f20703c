"""ECOV and the formats beside it, against Lang's figures and closed forms."""

import math
from dataclasses import astuple
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from structuralcodes.codes import ec2_2004

import pfail
from pfail import safety
from pfail.safety.fractile import simulated

TOWER = Path(__file__).parents[2] / "configs" / "tower_ecov.toml"
U05 = stats.norm.ppf(0.05)


def lognormal(log_std, median=1.0):
    return {"distribution": "lognormal", "log_mean": math.log(median), "log_std": log_std}


def study(resistance="a", model=None, variables=None, **keys):
    variables = variables or {"a": lognormal(0.1, 2.0)}
    return pfail.Study(
        variables=variables,
        model=model,
        limit_states={"g": {"margin": "a - 1"}},
        ecov={"resistance": resistance, "materials": list(variables)} | keys,
    )


@pytest.mark.parametrize(
    ("characteristic", "mean", "cov", "factor", "design"),
    [
        (1.68, 2.02, 0.1117, 1.522, 1.327),
        (1.30, 1.53, 0.0987, 1.450, 1.056),
        (2.06, 2.51, 0.1197, 1.569, 1.600),
    ],
)
def test_langs_three_combinations(command, characteristic, mean, cov, factor, design):
    found = command("ecov", "--mean", mean, "--characteristic", characteristic, "--json").json
    row = found["resistances"]["resistance"]
    assert row["cov"] == pytest.approx(cov, abs=5e-5)
    assert (row["global_factor"], row["design_resistance"]) == pytest.approx(
        (factor, design), abs=5e-4
    )
    assert found["passes"] is True


def test_a_greater_demand_or_target_turns_the_verdict(command):
    given = "ecov", "--mean", 1.53, "--characteristic", 1.30
    assert "design passes." in command(*given).out
    assert "design FAILS" in command(*given, "--demand", 1.06).out
    assert "design FAILS" in command(*given, "--beta", 5.2, "--alpha", 0.9).out


def test_scatter_outside_the_formulas_range_is_said():
    assert "above 0.2" in safety.ecov_from_resistances(2.0, 1.0).warnings[0]
    assert "no margin" in safety.ecov_from_resistances(2.0, 2.0).warnings[0]


def test_material_values_are_langs_with_his_misprints_mended():
    values = safety.en1992_values(20, 500)
    printed = {
        "design_values": (11.3, 0.877, 24_000, 435),
        "characteristic": (17, 1.315, 27_086, 500),
        "mean": (23.8, 1.879, 30_000, 550),
    }
    for name, row in printed.items():
        assert astuple(values[name]) == pytest.approx(row, rel=3e-3)


@pytest.mark.parametrize("fck", [12, 30, 50])
def test_material_values_agree_with_another_implementation_of_the_code(fck):
    values, fctm = safety.en1992_values(fck, 500, alpha_cc=0.9, alpha_ct=1), ec2_2004.fctm(fck)
    assert astuple(values["gamma_s"]) == pytest.approx(
        (0.9 * fck, ec2_2004.fctk_5(fctm), ec2_2004.Ecm(ec2_2004.fcm(fck)), 500)
    )
    fc = 0.85 * 0.9 * fck
    assert astuple(values["gamma_r"]) == pytest.approx((fc, 0.85 * fctm, ec2_2004.Ecm(fc + 8), 550))
    assert values["design_values"].compressive_strength == pytest.approx(
        ec2_2004.fcd(fck, 0.9, 1.5)
    )


def test_any_model_runs_at_the_means_and_fractiles_of_its_materials():
    variables = {"a": lognormal(0.1, 2.0), "b": {**lognormal(0.2), "size": 2}}
    variables |= {"load": lognormal(0.3), "depth": {"distribution": "normal", "mean": 3, "std": 1}}

    def model(x):
        return {"r": (x["a"] * x["depth"] / x["load"])[:, None] * x["b"] * [1, 2]}

    found = safety.ecov(study("r", model, variables, materials=["a", "b"], held={"load": 2.0}))
    result = found.resistances["resistance"]
    assert result.mean == pytest.approx(3 * math.exp(0.05 / 2))
    assert result.characteristic == pytest.approx(3 * math.exp(0.3 * U05))
    assert result.formats["design_values"].resistance == pytest.approx(3 * math.exp(-0.3 * 3.76))
    assert list(result.formats) == ["ecov", "design_values"]
    assert found.calls == 3
    assert "their scatter: depth." in found.warnings[0]


def test_each_code_format_has_its_own_materials_and_factor():
    code = {"fck": 20, "fyk": 500, "yield_strength": "a"}
    found = safety.ecov(study(materials=[], en1992=code, demand=430), samples=50)
    checks = found.resistances["resistance"].formats
    designs = {name: check.design_resistance for name, check in checks.items()}
    assert designs == pytest.approx(
        {
            "ecov": 550 / 1.1 ** (3.76 / 1.65),
            "design_values": 500 / 1.15,
            "gamma_r": 550 / 1.3,
            "gamma_s": 500 / 1.15,
        }
    )
    assert "passes, but it FAILS by gamma_R and by simulation." in str(found)
    assert "where ECOV takes the code's 550 and 500" in found.warnings[0]


def test_simulation_finds_the_exact_fractile_of_a_lognormal_resistance():
    found = safety.ecov(study(), samples=400_000).simulations["resistance"]
    assert found.lower < 2 * math.exp(-0.376) < found.upper < 1.03 * found.lower
    assert (found.status, found.passes, found.warnings) == ("ok", True, ())
    assert found.cov == pytest.approx(math.sqrt(math.expm1(0.01)), rel=0.01)


def test_simulation_shows_a_second_failure_mode_that_ecov_cannot_see():
    variables = {"a": lognormal(0.05, 1.4), "b": lognormal(0.2, 2.0)}
    found = safety.ecov(study("minimum(a, b)", variables=variables), samples=400_000)
    simulation = found.simulations["resistance"]
    assert found.passes
    assert simulation.lower < 2 * math.exp(-0.2 * 3.76) < simulation.upper
    assert simulation.passes is False
    assert "unsafe side" in simulation.warnings[0]


def test_the_interval_of_a_fractile_covers_it_95_times_in_100():
    runs = [simulated(r, 2.0, 1, 0) for r in np.random.default_rng(3).normal(size=(600, 1000))]
    assert 0.93 <= np.mean([run.lower <= -2 <= run.upper for run in runs]) <= 0.99


def test_too_few_samples_give_no_design_resistance():
    found = safety.ecov(study(), samples=1000).simulations["resistance"]
    assert (found.design_resistance, found.lower, found.passes) == (None, None, None)
    assert found.status == "failed"
    assert f"Take at least {math.ceil(10 / stats.norm.sf(3.76)):,}" in found.warnings[0]


def test_analyses_that_error_in_the_tail_are_not_taken_as_safe():
    def model(x):
        return {"r": np.where(x["a"] < 1.5, np.nan, x["a"])}

    found = safety.ecov(study("r", model), samples=200_000)
    simulation = found.simulations["resistance"]
    assert simulation.errored == pytest.approx(2e5 * stats.norm.cdf(math.log(0.75) / 0.1), rel=0.2)
    assert (simulation.lower, simulation.passes, simulation.status) == (None, None, "failed")
    assert simulation.design_resistance is None
    assert "design_values" not in found.resistances["resistance"].formats
    assert "The analysis for design_values failed" in found.warnings[0]


def test_without_its_two_analyses_ecov_gives_no_verdict():
    with pytest.raises(pfail.PfailError, match="characteristic materials failed"):
        safety.ecov(study("sqrt(a - 1.9)"))


def test_the_towers_load_factors_follow_its_bars(command):
    found = command("ecov", TOWER, "--json").json
    assert list(found["resistances"]) == ["combination_1", "combination_2", "combination_3"]
    proportional, wind = (found["resistances"][f"combination_{k}"] for k in (1, 2))
    assert proportional["mean"] / proportional["characteristic"] == pytest.approx(550 / 500)
    assert 1 < wind["mean"] / wind["characteristic"] < 550 / 500
    stricter = command("ecov", TOWER, "--beta", 5.2, "--samples", 100, "--workers", 0, "--json")
    assert stricter.json["beta"] == 5.2
    assert stricter.json["warnings"] == []
    assert "samples are too few" in stricter.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "give a study, or both"),
        (("--mean", 1.3, "--characteristic", 1.5), "Are they swapped"),
        (("--mean", "nan", "--characteristic", 1), "mean: should be a finite number"),
        (("--mean", 2, "--characteristic", 1, "--alpha", 8), "alpha: should lie from 0 to 1"),
        (("--mean", 2, "--characteristic", 1, "--samples", 9), "need a study"),
        ((TOWER, "--mean", 2), "not both"),
        ((TOWER, "--seed", 2), "without --samples"),
        ((TOWER, "--samples", 0), "samples: should lie"),
        ((TOWER, "--set", "ecov="), "there is no [ecov] table"),
        ((TOWER, "--set", "ecov.en1992="), "name the material variables"),
        ((TOWER, "--set", "ecov.en1992.modulus=EC"), "Did you mean 'Ec'"),
        ((TOWER, "--set", "ecov.held.fy=500"), "named twice"),
        ((TOWER, "--set", "ecov.resistance=load_factr_1"), "Did you mean 'load_factor_1'"),
        ((TOWER, "--set", "ecov.resistance=1/fy"), "ECOV does not apply"),
    ],
)
def test_bad_input_is_refused(command, arguments, message):
    outcome = command("ecov", *arguments)
    assert outcome.status == 2
    assert message in outcome.err
