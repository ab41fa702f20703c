import math
import pickle

import numpy as np
import pytest
from scipy import stats

import pfail
from benchmarks import decision_problems as problems
from tests.decisions.exact import assert_near, codes
from tests.studies import normal

R_AND_S = {"R": normal(10, 2), "S": normal(4, 1)}


def estimate(evidence, margin="R - S", variables=R_AND_S, options=(), **keys):
    study = pfail.Study(variables=variables, limit_states={"g": margin}, evidence=evidence, **keys)
    return pfail.estimate(study, workers=0, **dict(options))


def reading(of, value=11, std=1, **keys):
    return {"seen": {"measured": of, "value": value, "std": std, **keys}}


def test_the_quadrature_gives_the_published_figures():
    assert problems.proof_load_pf() == pytest.approx(4.85e-4, rel=1e-3)
    assert problems.proof_load_pf(-100) == pytest.approx(5.68e-3, rel=1e-3)
    assert pytest.approx(2.006e-7, rel=1e-3) == problems.MEASUREMENT_PF


@pytest.mark.parametrize("method", ["auto", "importance", "active"])
def test_a_survived_load_lowers_pf(method):
    result = pfail.estimate(problems.proof_load(), method=method, workers=0)
    assert_near(result["g"].answer, 4.85e-4)
    assert_near(result["g"].prior, 5.68e-3)
    assert result.evidence.chance == pytest.approx(0.948, abs=0.01)
    assert result.evidence.variables[0].entry == "R"


@pytest.mark.parametrize(("slow", "of"), [(False, "R"), (False, "strength"), (True, "strength")])
def test_a_measurement_moves_its_variable_and_pf(slow, of):
    result = pfail.estimate(problems.measurement(slow, of), workers=0)
    assert_near(result["g"].answer, 2.006e-7)
    assert_near(result["g"].prior, 3.645e-3)
    [moved] = result.evidence.variables
    assert (moved.entry, moved.prior_mean, moved.prior_std) == (
        "R",
        pytest.approx(10, rel=1e-3),
        pytest.approx(2, rel=1e-2),
    )
    assert (moved.mean, moved.std) == pytest.approx((10.8, math.sqrt(0.8)), abs=0.1)
    assert list(result["g"].sensitivity.failures.variables) == ["S", "R"]
    assert result.to_json()["limit_states"]["g"]["prior"]["pf"] == result["g"].prior.pf


def test_form_is_exact_after_a_reading_of_a_normal_variable():
    found = pfail.form(problems.measurement(), workers=0)["g"]
    assert (found.pf, found.prior.pf) == pytest.approx((2.006e-7, 3.645e-3), rel=2e-3)
    assert list(pfail.form(problems.measurement(of="strength"), workers=0)["g"].alpha) == ["R", "S"]


@pytest.mark.parametrize("std", [0.5, 1e-6])
def test_many_precise_readings_of_single_entries(std):
    values, variables = np.linspace(8, 10, 30), {"R": normal(10, 2, size=30), "S": normal(4, 1)}
    result = estimate(reading("R", values.tolist(), std), "mean(R) - S - 1", variables)
    variance = 1 / (1 / 4 + 1 / std**2)
    mean = variance * (10 / 4 + values.mean() / std**2)
    assert_near(result["g"].answer, stats.norm.sf((mean - 5) / math.sqrt(1 + variance / 30)))


def test_repeated_readings_count_as_their_mean():
    assert_near(estimate(reading("R", [10, 12, 10.5, 11.5], 2))["g"].answer, 2.006e-7)


@pytest.mark.parametrize("of", ["abs(R - 9)", "abs(R - 9) + 0 * S"])
def test_a_reading_with_two_explanations_keeps_both(of):
    r = np.linspace(-5, 25, 30_001)
    weights = stats.norm.pdf(r, 10, 2) * stats.norm.pdf(np.abs(r - 9), 2, 0.2)
    exact = weights @ stats.norm.sf(r, 4, 1) / weights.sum()
    assert_near(estimate(reading(of, 2, 0.2))["g"].answer, exact)


def test_a_reading_tells_of_a_correlated_variable():
    variables = {"X": normal(0, 1), **R_AND_S}
    result = estimate(
        reading("X", 1, 0.5),
        variables=variables,
        correlations=[{"variables": ["X", "R"], "rho": 0.8}],
    )
    mean, variance = 10 + 1.6 / 1.25, 4 - 1.6**2 / 1.25
    assert_near(result["g"].answer, stats.norm.sf((mean - 4) / math.sqrt(variance + 1)))


@pytest.mark.parametrize("vectorized", [True, False])
def test_evidence_may_have_been_seen_under_other_conditions(vectorized):
    def model(x):
        analyses.extend(np.atleast_1d(x["R"]))
        return {"y": x["c"] * x["R"] - x["S"]}

    analyses, table = [], {"kind": "python", "function": model, "vectorized": vectorized}
    seen = reading("y", 22, 2, at={"c": 2, "S": 0})
    result = estimate(seen, "y", model=table, constants={"c": 1})
    assert_near(result["g"].answer, 2.006e-7)
    # One point comes up twice in a batch. A model of single samples analyses it only once.
    assert result.calls == len(analyses) + (not vectorized)


@pytest.mark.parametrize(
    ("holds", "allowed"),
    [
        ("n >= 2", [2, 3, 4]),
        ("n > 2", [3, 4]),
        ("n == 3 or n == 0", [0, 3]),
        ("not 1 <= n < 4", [0, 4]),
        ("(n != 4) & (n != 0)", [1, 2, 3]),
        ("not (n < 1 or n > 3 or n == 2)", [1, 3]),
    ],
)
def test_comparisons_mean_what_they_do_in_a_formula(holds, allowed):
    variables = {
        "n": {"distribution": "discrete", "values": [0, 1, 2, 3, 4], "probabilities": [0.2] * 5},
        "S": normal(),
    }
    result = estimate({"seen": {"holds": holds}}, "5 - n - S", variables)
    assert_near(result["g"].answer, stats.norm.sf(5 - np.array(allowed)).mean())


def test_a_proof_load_on_every_section_updates_a_system_and_its_members():
    study = pfail.Study(
        variables={"R": normal(10, 1.5, size=3), "S": normal(4, 1), "T": normal()},
        limit_states={"g": "R - S", "h": "3.9 - T", "total": {"any": ["g", "h"]}},
        evidence={"proof": {"holds": "R > 7"}},
    )
    s, r = np.linspace(7, 14, 7001), stats.norm(10, 1.5)
    g = np.trapezoid(stats.norm.pdf(s, 4) * (1 - (r.sf(s) / r.sf(7)) ** 3), s)
    result = pfail.estimate(study, workers=0)
    assert_near(result["g"].answer, g)
    assert_near(result["total"].answer, g + stats.norm.sf(3.9))
    assert set(result["g"].sensitivity.failures.components) == {"g[0]", "g[1]", "g[2]"}


def test_a_proof_load_on_an_inferred_strength():
    cores = [31.2, 27.9, 35.4, 29.6, 33.0]
    variables = {
        "R": {"distribution": "inferred", "values": cores, "families": ["normal"]},
        "S": normal(18, 2),
    }
    found = estimate({"proof": {"holds": "R > 23"}}, variables=variables)["g"]
    r, own = (
        np.linspace(23, 60, 10_001),
        stats.t(4, np.mean(cores), np.std(cores, ddof=1) * 1.2**0.5),
    )
    assert_near(found.answer, np.trapezoid(own.pdf(r) * stats.norm.sf(r, 18, 2), r) / own.sf(23))
    assert found.statistical is None


@pytest.mark.parametrize(
    "evidence",
    [
        reading("R", 20),
        reading("R + 0 * S", 20),
        reading("R", [9, 14], 0.3),
        {"seen": {"holds": "R > 18"}},
    ],
)
def test_nearly_impossible_evidence_is_a_conflict_and_meets_nothing(evidence):
    result = estimate(evidence, target_beta=3)
    assert result.evidence.conflict
    assert result["g"].answer.warns("evidence_conflict")
    assert (result["g"].verdict, result["g"].verdict_reason.code) == (
        "undecided",
        "conflict_with_evidence",
    )


@pytest.mark.parametrize(
    ("least", "value", "chance"),
    [(-1.5, 6.5, 2 * stats.norm.sf(6.5 / 1.5)), (-1, 0, stats.norm.sf(-1) ** 60)],
)
@pytest.mark.long
def test_one_kind_of_evidence_cannot_hide_a_conflict_of_the_other(least, value, chance):
    variables = {"R": normal() | {"size": 60}, "a": normal(), "b": normal()}
    evidence = {"proof": {"holds": f"R > {least}"}} | reading("a + b", value, 0.5)
    result = estimate(evidence, "a - b + 3", variables, {"budget": 3000, "cov": 0.3}, target_beta=2)
    assert result.evidence.conflict and result["g"].verdict == "undecided"
    assert chance / 3 < result.evidence.chance < chance * 3


def test_the_chance_of_a_reading_is_that_of_its_predictive_tail():
    exact = 2 * stats.norm.sf(5 / math.sqrt(5))
    assert estimate(reading("R", 15)).evidence.chance == pytest.approx(exact, rel=0.03)
    assert estimate(reading("R + 0 * S", 15)).evidence.chance == pytest.approx(exact, rel=0.15)


def test_impossible_evidence_gives_no_figure():
    found = estimate({"seen": {"holds": "R == 3"}}, target_beta=2)["g"]
    assert (found.pf, found.verdict) == (None, "undecided")
    assert_near(found.prior, 3.645e-3)


@pytest.mark.parametrize("budget", [1, 30, 500, 4000])
def test_the_budget_holds(budget):
    assert (
        pfail.estimate(problems.measurement(of="strength"), budget=budget, workers=0).calls
        <= budget
    )


def test_a_run_says_which_figures_are_prior(tmp_path):
    def run(load=40, **options):
        study = problems.proof_load(target_beta=3)
        tables = {
            **study.document.tables,
            "evidence": {"proof": {"holds": f"R - G > {load}"}} if load else {},
        }
        keys = {name: table for name, table in tables.items() if name != "study"}
        return pfail.run(
            pfail.Study(**keys, target_beta=3), tmp_path, workers=0, **{"report": False} | options
        )

    unchecked = run(checks=False)["g"]
    assert (unchecked.pf, unchecked.verdict, unchecked.prior.method) == (
        None,
        "undecided",
        "counted",
    )
    checked = run(report=True)
    assert_near(checked["g"].answer, 4.85e-4)
    assert_near(checked["g"].prior, 5.68e-3)
    assert checked["g"].verdict == "met"  # although the count of its samples misses the target
    assert checked["g"].agreement["form"].agrees
    assert "samples_are_prior" in codes(checked.summary())
    page = (tmp_path / "report.html").read_text()
    assert all(f"{title}, prior" in page for title in ("Counted", "Pearson curve", "FORM"))
    # Other evidence needs no new samples, and the old answer does not outlive its evidence.
    assert run(45, checks=False)["g"].pf is None
    assert_near(run(45)["g"].answer, problems.proof_load_pf(45))
    assert_near(run(None, checks=False)["g"].answer, 5.68e-3)


def test_an_estimate_with_evidence_writes_a_report(tmp_path):
    pfail.estimate(problems.measurement(), out=tmp_path, workers=0)
    page = (tmp_path / "estimate.html").read_text()
    assert page.count("<img") == 2 and "R was measured as 11" in page


def test_a_study_with_a_lambda_can_be_pickled():
    study = pfail.Study(variables=R_AND_S, limit_states={"g": lambda R, S: R - S})
    assert pickle.loads(pickle.dumps(study)).identity() == study.identity()


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({}, "evidence.e: give holds, or else measured with value and std; found none"),
        ({"measured": "R", "value": 1}, "found measured, value."),
        ({"holds": "R > 1", "std": 1}, "found holds, std."),
        ({"measured": "R", "value": 1, "std": 0}, "evidence.e: std should be above 0"),
        ({"hold": "R > 1"}, "evidence.e.hold: unknown key. Did you mean 'holds'?"),
        ({"holds": "R - S"}, "evidence.e.holds: 'R - S' is no comparison"),
        ({"holds": "r > 1"}, "evidence.e.holds: .*'r'.* Did you mean 'R'?"),
        ({"holds": "2 > 1"}, "reads nothing that is uncertain"),
        ({"measured": "R > 1", "value": 1, "std": 1}, "evidence.e.measured: .* is a comparison"),
        (
            {"measured": "R", "value": [1, 2], "std": [1, 2, 3]},
            "evidence.e.measured: vectors of 2 and 3",
        ),
        ({"holds": "R > 7,5"}, "Decimals take a point"),
        ({"holds": "R > S", "at": {"s": 1}}, "evidence.e.at: there is no constant or variable 's'"),
        ({"holds": "R > S", "at": {"S": [1, 2]}}, "'S' has 1 entries, not 2"),
    ],
)
def test_bad_evidence_is_refused(table, message):
    with pytest.raises(pfail.InputError, match=message):
        pfail.Study(variables=R_AND_S, limit_states={"g": "R - S"}, evidence={"e": table})
