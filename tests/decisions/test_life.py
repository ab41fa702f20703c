import numpy as np
import pytest
from scipy import stats

import pfail
from benchmarks import decision_problems as problems
from benchmarks.decision_problems import Ageing, by_year
from pfail.reliability.histories import Histories, Weighted, Year
from pfail.study.limit_states.systems import System
from tests.decisions.exact import assert_near, codes
from tests.studies import normal

U = np.linspace(-9, 9, 3601)
W = stats.norm.pdf(U)


def assert_life(found, exact):
    for one, annual, cumulative in zip(found.years, *exact, strict=True):
        assert_near(one.annual, annual)
        assert_near(one.cumulative, cumulative)


def study_of(margin, variables=None, constants=None, evidence=None, target_beta=None, **life):
    return pfail.Study(
        variables=variables or {"R": normal(8, 0.8), "S": normal(3, 1)},
        constants={"t": 0, **(constants or {})},
        limit_states={"g": margin},
        evidence=evidence,
        life={"years": 6, "renewed": ["S"], "time": "t"} | life,
        period=1,
        target_beta=target_beta,
    )


def life(*arguments, **keys):
    return pfail.life(study_of(*arguments, **keys), workers=0)


def test_the_quadrature_gives_the_published_figures():
    annual, cumulative = Ageing().exact()
    assert annual[[0, 24, 49]] == pytest.approx([1.853e-6, 1.505e-5, 2.618e-4], rel=1e-3)
    assert cumulative[-1] == pytest.approx(2.363e-3, rel=1e-3)
    assert Ageing(survived=30).exact()[1][-1] == pytest.approx(2.107e-3, rel=1e-3)


def test_ageing_over_fifty_years():
    study = Ageing().study(target_beta=4.2)
    result = pfail.life(study, workers=0)
    assert_life(result["g"], Ageing().exact())
    assert result["g"].last_year == result.to_json()["limit_states"]["g"]["last_year"] == 23
    assert result.calls <= 10 * pfail.estimate(study, workers=0).calls


@pytest.mark.parametrize(
    "ageing", [Ageing(survived=30), Ageing(years=36, survived=30, measured=88)]
)
def test_the_years_survived_and_a_measurement_are_evidence(ageing):
    found = pfail.life(ageing.study(target_beta=4.2), workers=0)["g"]
    assert [one.year for one in found.years] == list(range(31, ageing.years + 1))
    assert_life(found, ageing.exact())
    assert found.last_year is None


def test_a_slow_model_learns_the_years_from_one_another():
    ageing = Ageing(rate=0.02, years=5)
    result = pfail.life(study := ageing.study(slow=True), workers=0)
    assert_life(result["g"], ageing.exact())
    assert result.calls <= 3 * pfail.estimate(study, workers=0).calls


def test_what_lasts_makes_the_later_years_safer():
    variables = {"R": normal(8, 1.5), "S": normal(3, 0.5)}
    found = life("R - S", variables, time=None, years=10)["g"]
    assert_life(found, by_year(W, [stats.norm.sf(8 + 1.5 * U, 3, 0.5)] * 10, 0))
    assert found.years[-1].annual.upper < found.years[0].annual.lower / 4


def test_what_is_unknown_about_an_inferred_load_lasts():
    found = pfail.life(problems.inferred_load(20, 10), workers=0)["g"]
    assert_life(found, problems.inferred_load_exact(20, 10))
    assert found.years[-1].annual.upper < problems.inferred_load_exact(1)[0][0]


def test_with_nothing_renewed_a_structure_fails_only_as_it_ages():
    found = life("R - S - 0.4 * t", renewed=[], years=4)["g"]
    failed = stats.norm.sf((5 - 0.4 * np.arange(1, 5)) / np.hypot(0.8, 1))
    assert_life(found, (np.diff(failed, prepend=0) / (1 - np.append(0, failed[:-1])), failed))


def test_with_nothing_renewed_and_no_ageing_the_later_years_have_only_a_bound():
    first, second = life("R - S", renewed=[], time=None, years=2)["g"].years
    assert second.annual.is_bound and second.annual.upper < 0.05 * first.annual.pf
    assert_near(second.cumulative, stats.norm.sf(5 / np.hypot(0.8, 1)))


@pytest.mark.parametrize("losses", [[0, 0.5, 1, 0, 0.2, 0.4], [0, 0, 1.5, 0, 0, 0]])
def test_a_repair_or_one_bad_year(losses):
    found = life(
        "R - S - interp(t, [1, 2, 3, 4, 5, 6], loss)", constants={"loss": losses}, target_beta=3.3
    )["g"]
    assert_life(found, by_year(W, [stats.norm.sf(8 + 0.8 * U - loss, 3) for loss in losses], 0))
    assert (found.last_year, found.years[-1].verdict) == (2, "met")


def test_a_failure_mode_of_one_year_alone_is_found():
    variables = {"R": normal(8, 0.8), "S": normal(3, 1), "T": normal()}
    found = life("minimum(R - S, where(t == 3, 3.3, 30) - T)", variables)["g"]
    assert_near(found.years[2].annual, stats.norm.sf(3.3) + stats.norm.sf(5 / np.hypot(0.8, 1)))


@pytest.mark.parametrize("beta", ["where(t == 17, 3.2, 9)", "7 - 0.12 * t"])
def test_a_second_mode_is_found_among_many_variables(beta):
    variables = {name: normal() | {"size": 9} for name in "AB"}
    margin = f"minimum(4 - sum(A) / 3, {beta} - sum(B) / 3)"
    for one in life(margin, variables, years=30, renewed=["A", "B"])["g"].years:
        second = eval(beta, {"where": np.where, "t": one.year})
        assert_near(one.annual, stats.norm.sf([4, second]).sum())


def test_the_time_may_enter_a_distribution():
    found = life("R - S", {"R": normal(8, 0.8), "S": normal("3 + 0.2 * t", 1)})["g"]
    assert_life(
        found, by_year(W, [stats.norm.sf(8 + 0.8 * U, 3 + 0.2 * t) for t in range(1, 7)], 0)
    )


def test_evidence_has_a_draw_of_its_own_of_a_renewed_variable():
    variables = {"R": normal(8, 1.2), "S": normal(3, 1)}
    found = life("R - S", variables, evidence={"storm": {"holds": "R > S + 3"}}, time=None)["g"]
    r = 8 + 1.2 * U
    assert_life(found, by_year(W * stats.norm.cdf(r - 3, 3), [stats.norm.sf(r, 3)] * 6, 0))
    assert_near(found.prior, stats.norm.sf(5 / np.hypot(1.2, 1)))


def test_readings_from_several_years_are_of_several_draws():
    variables = {"m": normal(3, 1), "S": normal("m", 1), "R": normal(9, 0.5)}
    seen = {f"y{t}": {"measured": "S", "value": 5, "std": 0.3, "at": {"t": t}} for t in (1, 2, 3)}
    found = life("R - S + 0 * t", variables, evidence=seen, years=1)["g"]
    variance = 1 / (1 + 3 / 1.09)
    mean = variance * (3 + 15 / 1.09)
    assert_near(found.years[0].annual, stats.norm.sf((9 - mean) / np.sqrt(variance + 1.25)))


def test_a_structure_that_mostly_fails():
    found = life("R - S - 3 - 0.3 * t")["g"]
    assert_life(
        found, by_year(W, [stats.norm.sf(5 + 0.8 * U - 0.3 * t, 3) for t in range(1, 7)], 0)
    )
    assert found.years[-1].cumulative.pf > 0.5


def test_the_interval_of_survival_holds_where_survivors_have_the_heavy_weights():
    """The lasting u is standard normal, drawn about -1. A year is survived if u > 1."""
    year, held = {1: Year(lambda u: u[:, :1] - 1, 1, 0.8)}, []
    for seed in range(200):
        u = np.random.default_rng(seed).normal(-1, 1, (2000, 2))
        points = Weighted(u, np.exp(u[:, 0]))
        histories = Histories(np.array([False, True]), {"g": System("any", (0,))})
        share = histories.survival("g", points, points, year, 1e-3, 10_000)
        held.append(share.lower <= stats.norm.sf(1) <= share.upper)
    assert np.mean(held) >= 0.9


def test_survival_that_the_study_rules_out_is_a_conflict():
    found = life("R - S - where(t < 3, 9, -5)", survived=2, years=3, target_beta=3)["g"]
    assert found.last_year is None and found.years[0].verdict == "undecided"


def test_a_measured_histogram_is_replaced_by_what_it_implies():
    winds = {"distribution": "histogram", "values": problems.WINDS}
    result = life("56 - S", {"S": winds}, time=None, years=2, target_beta=3.8)
    assert "histograms_inferred" in codes(result)
    assert (result["g"].last_year, result["g"].years[0].verdict) == (None, "missed")


@pytest.mark.parametrize("budget", [1, 60, 3000, 20_000])
def test_the_budget_holds(budget):
    result = pfail.life(study_of("R - S - 0.1 * t", years=4), budget=budget, workers=0)
    assert result.calls <= budget and len(result.to_dataframe()) == 4


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"renewed": ["s"]}, "life.renewed: there is no variable 's'. Did you mean 'S'?"),
        ({"time": "T"}, r"life.time: 'T' is no single number in \[constants\]. Did you mean 't'?"),
        ({"survived": 6}, "For 6 more years, write years = 12"),
        ({"years": 0}, "life.years: should be greater than or equal to 1"),
        (
            {"variables": {"R": normal("S + 5"), "S": normal()}},
            "'R' depends on 'S', which is renewed",
        ),
        (
            {"constants": {"age": 1}, "time": "age"},
            "life.time: no formula reads the constant 'age'",
        ),
    ],
)
def test_a_bad_life_is_refused(keys, message):
    with pytest.raises(pfail.InputError, match=message):
        life("R - S - t", **keys)


def test_what_life_needs_is_named():
    keys = {"variables": {"R": normal(8), "S": normal()}, "limit_states": {"g": "R - S"}}
    years = {"years": 2, "renewed": ["S"]}
    for more, options, message in [
        ({}, {}, "life: this table is required"),
        ({"life": years, "period": 50}, {}, "study.period: .* has period = 50"),
        ({"life": years, "period": 1}, {"method": "form"}, "life needs failed samples"),
    ]:
        with pytest.raises(pfail.InputError, match=message):
            pfail.life(pfail.Study(**keys, **more), **options)
    with pytest.raises(pfail.InputError, match="'S' is renewed, but correlated with 'R'"):
        pfail.Study(**keys, life=years, correlations=[{"variables": ["R", "S"], "rho": 0.3}])
