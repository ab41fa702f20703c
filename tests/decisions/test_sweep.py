import math

import numpy as np
import pytest
from scipy import optimize, stats

import pfail
from benchmarks import decision_problems as problems
from tests.decisions.exact import assert_near, codes
from tests.studies import ROOT, normal


def study_of(margin, variables=None, **keys):
    variables = variables or {"u": normal(), "v": normal()}
    return pfail.Study(variables=variables, constants={"c": 1}, limit_states={"g": margin}, **keys)


def sweep(study, values, key="constants.c", **options):
    return pfail.sweep(study, key, values, workers=0, **options)


def solve(study, low, high, **options):
    return pfail.solve(study, "constants.c", (low, high), workers=0, **{"beta": 3.5} | options)


@pytest.mark.parametrize("slow", [False, True])
def test_a_fragility_curve(slow):
    result = sweep(problems.fragility(slow), [5, 4, 5.5, 4.5], "constants.h")
    assert [row.value for row in result.rows] == [5, 4, 5.5, 4.5]
    for row, exact in zip(result.rows, [0.07146, 4.324e-4, 0.2521, 9.484e-3], strict=True):
        assert_near(row["g"].answer, exact)


@pytest.mark.parametrize("slow", [False, True])
def test_ten_points_cost_less_than_five_estimates(slow):
    result = sweep(study := problems.design(slow), np.linspace(0.5, 0.95, 10), "constants.A")
    assert result.calls <= 5 * pfail.estimate(study, workers=0).calls
    for row in result.rows:
        assert_near(row["g"].answer, problems.design_pf(row.value))


def test_steps_far_smaller_than_the_error_of_sampling_give_a_monotonic_curve():
    rows = sweep(study_of("c - u + 0 * v"), 3.5 + 0.004 * np.arange(10)).rows[1:-1]
    pf = np.array([row["g"].pf for row in rows])
    assert (np.diff(pf) <= 0).all() and pf[0] > pf[-1]


def test_a_failure_mode_that_neither_end_has_is_found():
    margin = "minimum(4 - u, 3.2 + 20 * (c - 2)**2 - v)"
    for row in sweep(study_of(margin), [0, 1, 2, 3, 4]).rows:
        assert_near(row["g"].answer, stats.norm.sf([4, 3.2 + 20 * (row.value - 2) ** 2]).sum())


@pytest.mark.parametrize("budget", [12_000, 16_500])
def test_a_small_budget_does_not_hide_such_a_mode(budget):
    study = study_of("minimum(4 + 0.01 * c - u, 50 * (3.8 + 0.1 * (c - 5)**2 - v))")
    for row in sweep(study, range(11), budget=budget).rows:
        exact = stats.norm.sf([4 + 0.01 * row.value, 3.8 + 0.1 * (row.value - 5) ** 2]).sum()
        assert row["g"].answer.status != "ok" or row["g"].pf == pytest.approx(exact, rel=0.3)


def test_analyses_that_error_only_within_the_range_are_allowed_for():
    study = study_of("4 - u + 0 * sqrt(3.6 + 0.04 * (c - 20)**2 - v)")
    for row in sweep(study, range(41)).rows[16:25]:
        assert row["g"].answer.upper > stats.norm.sf([4, 3.6 + 0.04 * (row.value - 20) ** 2]).sum()


def test_a_series_system_is_swept_with_its_members():
    members = {"a": "c - u", "b": "4 - v", "g": {"any": ["a", "b"]}}
    study = pfail.Study(
        variables={"u": normal(), "v": normal()}, constants={"c": 3}, limit_states=members
    )
    for row in sweep(study, [3, 3.5, 4, 5]).rows:
        assert_near(row["a"].answer, stats.norm.sf(row.value))
        assert_near(row["g"].answer, 1 - stats.norm.cdf([row.value, 4]).prod())


@pytest.mark.parametrize(
    ("key", "values", "betas"),
    [
        ("variables.R.mean", [5, 6], [3 / 2**0.5, 4 / 2**0.5]),
        ("variables.R.std", [0.01, 0.5, 1], [4, 4 / 1.25**0.5, 4 / 2**0.5]),
        ("limit_states.g.demand", [1, 3], [5 / 2**0.5, 3 / 2**0.5]),
        ("correlations.0.rho", [-0.5, 0.5], [4 / 3**0.5, 4]),
        ("constants.shift.1", [0, 1], [4 / 2**0.5, 3 / 2**0.5]),
    ],
)
def test_any_number_can_be_varied(key, values, betas):
    study = pfail.Study(
        variables={"R": normal(6), "S": normal("shift[1]")},
        constants={"shift": [9, 0]},
        correlations=[{"variables": ["R", "S"], "rho": 0.0}] * key.startswith("corr"),
        limit_states={"g": {"demand": 2, "capacity": "R - S"}},
    )
    for row, beta in zip(sweep(study, values, key).rows, betas, strict=True):
        assert_near(row["g"].answer, stats.norm.sf(beta))


@pytest.mark.parametrize("method", ["form", "subset", "counted", "importance"])
def test_any_method_can_sweep(method):
    for row in sweep(study_of("c - u + 0 * v"), [1.5, 2, 2.5], method=method).rows:
        assert row["g"].answer.method == method
        assert row["g"].pf == pytest.approx(stats.norm.sf(row.value), rel=0.15)


def test_each_row_is_updated_and_has_its_prior():
    evidence = {"core": {"measured": "R + 0 * S", "value": 11, "std": 1}}
    study = study_of("R - S - c", {"R": normal(10, 2), "S": normal(4)}, evidence=evidence)
    for row in sweep(study, [0, 1, 2]).rows:
        assert_near(row["g"].answer, stats.norm.sf((6.8 - row.value) / math.sqrt(1.8)))
        assert_near(row["g"].prior, stats.norm.sf((6 - row.value) / math.sqrt(5)))


@pytest.mark.parametrize("seen", ["c * R > 9", "strength > 9"])
def test_the_evidence_stays_that_of_the_structure_as_stated(seen):
    study = study_of(
        "strength - S",
        {"R": normal(10, 1), "S": normal(5, 1)},
        model={"kind": "expression", "outputs": {"strength": "c * R"}},
        evidence={"proof": {"holds": seen}},
    )
    r = np.linspace(9, 18, 9001)
    for row in sweep(study, [0.7, 0.9]).rows:
        joint = np.trapezoid(stats.norm.pdf(r, 10) * stats.norm.sf(row.value * r, 5), r)
        assert_near(row["g"].answer, joint / stats.norm.sf(9, 10))


def test_a_key_of_the_model_must_not_change_the_evidence():
    model = {"kind": "expression", "outputs": {"load": 3, "strength": "c * u"}}
    study = study_of("strength + load", model=model, evidence={"e": {"holds": "strength > 0"}})
    with pytest.raises(pfail.InputError, match=r"evidence\.e reads the model's outputs"):
        sweep(study, [2, 3], "model.outputs.load")


def test_a_narrow_interval_in_a_wide_range_keeps_its_digits():
    found = solve(study_of("c - W", {"W": normal(352.13, 0.2)}), 300, 400)
    assert found.status == "ok" and found.lower < found.value < found.upper
    assert found.value == pytest.approx(352.13 + 3.5 * 0.2, abs=0.01)


def test_ends_where_nothing_or_everything_fails():
    study = study_of("c - u", {"u": {"distribution": "uniform", "lower": 0, "upper": 1}})
    always, half, rare, never = (row["g"].answer for row in sweep(study, [-1, 0.5, 0.999, 2]).rows)
    assert always.pf == 1 and never.is_bound
    assert_near(half, 0.5)
    assert_near(rare, 0.001)


@pytest.mark.parametrize("budget", [1, 7, 400, 9000])
def test_the_budget_holds(budget):
    study = study_of("c - u + 0 * v")
    assert sweep(study, [2, 3, 4], budget=budget).calls <= budget
    assert solve(study, 2, 5, budget=budget).calls <= budget


@pytest.mark.parametrize(("slow", "method"), [(False, "auto"), (False, "form"), (True, "auto")])
def test_design_for_a_target(slow, method):
    study = problems.design(slow)
    found = pfail.solve(study, "constants.A", (0.3, 1.5), beta=3.8, method=method, workers=0)
    assert (found.status, found.safer) == ("ok", "above")
    assert found.value == pytest.approx(0.7102, rel=0.01)
    assert 0.7 < found.lower <= found.value <= found.upper < 0.72
    assert_near(found["g"].answer, problems.design_pf(found.value))
    assert found.calls <= 5 * pfail.estimate(study, workers=0).calls


def test_every_limit_state_must_reach_its_own_target():
    states = {
        "g": {"margin": "c - u", "target_beta": 3},
        "h": {"margin": "c / 2 - v", "target_beta": 2},
        "free": "1 - u",
    }
    study = pfail.Study(
        variables={"u": normal(), "v": normal()}, constants={"c": 1}, limit_states=states
    )
    assert solve(study, 1, 6, beta=None).value == pytest.approx(4, abs=0.1)


@pytest.mark.parametrize(
    ("low", "high", "code"), [(1, 3, "missed_throughout"), (4, 6, "met_throughout")]
)
def test_a_range_without_a_solution_says_so(low, high, code):
    found = solve(study_of("c - u"), low, high)
    assert (found.value, found.status, codes(found)) == (None, "failed", [code])


def test_a_pf_that_is_not_monotonic_is_reported():
    found = solve(study_of("4.5 - (c - 2)**2 - u"), 0, 4)
    assert (found.status, codes(found)) == ("unreliable", ["not_monotonic"])
    assert found.value == pytest.approx(1, abs=0.03)
    assert len(found.warnings[0].facts["crossings"]) == 2


def test_the_interval_is_wide_where_beta_levels_off():
    found = solve(study_of("minimum(1.7 + 4 * c - u, 3.52 + 0.05 * c - v)"), 0, 2)
    exact = optimize.brentq(
        lambda c: stats.norm.sf([1.7 + 4 * c, 3.52 + 0.05 * c]).sum() - stats.norm.sf(3.5), 0, 2
    )
    assert found.lower < exact < found.upper and found.upper - found.lower > 0.1


@pytest.mark.long
def test_a_slow_model_is_probed_within_the_range_and_says_how_little():
    def analyse(x):
        return {"y": min(4 + 0.01 * x["c"] - x["u"], 3.6 + 0.05 * (x["c"] - 3) ** 4 - x["v"])}

    study = pfail.Study(
        variables={"u": normal(), "v": normal()},
        constants={"c": 0},
        model={"kind": "python", "function": analyse, "vectorized": False},
        limit_states={"g": "y"},
    )
    middle = sweep(study, [-2, 3, 8]).rows[1]["g"].answer
    assert_near(middle, stats.norm.sf([4.03, 3.6]).sum())
    assert middle.warns("probes_shared")


def test_a_jump_across_the_target_is_not_confirmed():
    found = solve(study_of("where(c > 1.3, 4.5, 2.5) - u"), 0, 3)
    assert (found.status, codes(found)) == ("unreliable", ["solution_unconfirmed"])
    assert found.lower <= 1.3 <= found.upper


def test_a_solution_allows_for_values_beyond_a_histogram():
    winds = {"V": {"distribution": "histogram", "values": problems.WINDS}}
    found = solve(study_of("c - V", winds), 45, 150, beta=3)
    assert found.value > 1.3 * max(problems.WINDS)
    assert found["g"].beyond_data.beta == pytest.approx(3, abs=0.05)


@pytest.mark.calculix
@pytest.mark.long
def test_the_cantilever_is_designed_within_500_analyses():
    study = pfail.load_study(ROOT / "configs" / "calculix" / "cantilever.toml")
    found = pfail.solve(study, "constants.b", (40, 120), beta=3.8, budget=500, workers=0)
    logs = np.log1p(np.array([0.2, 0.05, 0.02]) ** 2)
    load, modulus, depth = np.log([5000, 210_000, 100]) - logs / 2
    exact = 4 * 2000**3 / 20 * np.exp(load - modulus - 3 * depth + 3.8 * np.sqrt(logs @ [1, 1, 9]))
    assert (found.status, found.value) == ("ok", pytest.approx(exact, rel=0.01))
