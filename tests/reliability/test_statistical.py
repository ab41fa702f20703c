"""What few measurements leave open, against closed forms and nested sampling."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr, ndtri

import pfail
from tests.studies import bare_run

LOAD_SPREAD = 0.1


def cores(tests, spread=0.15, median=30.0):
    """Their logarithms have just this mean and standard deviation."""
    z = ndtri((np.arange(tests) + 0.5) / tests)
    return median * np.exp(spread * z / z.std(ddof=1))


def lognormal(values, **keys):
    return {"distribution": "inferred", "values": values, "families": ["lognormal"], **keys}


def strength_and_load(tests, load=14.0):
    variables = {"R": lognormal(cores(tests)), "S": stats.lognorm(LOAD_SPREAD, scale=load)}
    return pfail.Study(variables=variables, limit_states={"g": "R - S"}, target_beta=3.8)


def populations(tests, freedom, spread=0.15, size=400_000, sections=1):
    """Means (size, sections) about zero and standard deviations (size, 1), from the posterior."""
    rng = np.random.default_rng(3)
    sigma = spread * np.sqrt(freedom / rng.chisquare(freedom, (size, 1)))
    return sigma / np.sqrt(tests) * rng.standard_normal((size, sections)), sigma


def own_betas(tests, load=14.0, spread=0.15):
    mean, sigma = populations(tests, tests - 1, spread)
    return ((np.log(30 / load) + mean) / np.hypot(sigma, LOAD_SPREAD)).ravel()


@pytest.mark.parametrize("method", ["auto", "importance", "subset"])
def test_every_sampling_method_gives_the_predictive_pf_and_the_range(method):
    betas = own_betas(15)
    found = pfail.estimate(strength_and_load(15), method=method, seed=1, workers=0)["g"]
    assert found.pf == pytest.approx(ndtr(-betas).mean(), rel=0.2)
    ends = -ndtri([found.statistical.upper, found.statistical.median, found.statistical.lower])
    assert ends == pytest.approx(np.quantile(betas, [0.025, 0.5, 0.975]), abs=0.15)
    assert found.statistical.variables == {"R": 1}


def test_form_is_exact_for_one_inferred_variable():
    values = [31.2, 27.9, 35.4, 29.6, 33.0]
    study = pfail.Study(variables={"R": lognormal(values)}, limit_states={"g": "R - 18"})
    assert pfail.form(study, workers=0)["g"].pf == pytest.approx(2.739e-3, rel=2e-3)


def test_what_further_tests_would_buy():
    found = pfail.estimate(strength_and_load(10), seed=1, workers=0)["g"]
    assert found.verdict == "missed"
    assert [more.tests for more in found.statistical.more_tests] == [10, 20, 90]
    for more in found.statistical.more_tests:
        tests = 10 + more.tests
        spread = 0.15 * np.sqrt(9 / 10 * tests / (tests - 1))  # the same values, repeated
        assert more.beta == pytest.approx(
            -ndtri(ndtr(-own_betas(tests, spread=spread)).mean()), abs=0.1
        )
    assert "20 more tests of R like these would raise β" in " ".join(found.data_sentences())


def test_the_variable_with_fewer_tests_is_to_blame():
    variables = {"R": lognormal(cores(8)), "S": lognormal(cores(200, median=14))}
    study = pfail.Study(variables=variables, limit_states={"g": "R - S"})
    shares = pfail.estimate(study, seed=1, workers=0)["g"].statistical.variables
    assert shares["R"] > 0.9
    assert sum(shares.values()) == pytest.approx(1)


def test_the_range_keeps_to_the_budget():
    result = pfail.estimate(strength_and_load(5), seed=1, budget=1500, workers=0)
    assert result.calls <= 1500
    assert result["g"].statistical.lower < result["g"].pf


def pooled(tmp_path, sections, margin, **others):
    rows = (f"{z},{x}\n" for z in range(sections) for x in cores(3))
    (table := tmp_path / "cores.csv").write_text("z,fc\n" + "".join(rows))
    strength = {"distribution": "inferred", "file": table, "by": "z", "families": ["lognormal"]}
    return pfail.Study(
        variables={"R": strength, **others}, limit_states={"g": margin}, target_beta=3.3
    )


def test_independent_sections_err_on_the_safe_side_in_series(tmp_path):
    mean, sigma = populations(3, 2 * 8, sections=8)
    joint = (1 - ndtr((np.log(30 / 14) + mean) / sigma).prod(axis=1)).mean()
    answer = pfail.estimate(pooled(tmp_path, 8, "R - 14"), seed=1, workers=0)["g"].answer
    assert joint < answer.upper < 1.5 * joint
    assert "dependence_factor" not in answer.details


@pytest.mark.parametrize("margin", ["max(R) - 21", "sum(log(R)) - 3 * log(19.5)"])
def test_sections_that_fail_together_are_not_taken_as_independent(tmp_path, margin):
    mean, sigma = populations(3, 2 * 3, sections=3)
    joint = ndtr((np.log(21 / 30) - mean) / sigma).prod(axis=1).mean()
    if margin.startswith("sum"):
        joint = stats.t.cdf(np.log(19.5 / 30) / (0.15 * np.sqrt(4 / 9)), 6)
    found = pfail.estimate(pooled(tmp_path, 3, margin), seed=1, workers=0)["g"]
    assert found.answer.details["dependence_factor"] > 1.5
    assert found.pf == pytest.approx(joint, rel=0.15)
    assert found.verdict != "met"


def normal_tests(tests, **keys):
    z = ndtri((np.arange(tests) + 0.5) / tests)
    values = 30 + 4.5 * z / z.std(ddof=1)
    return {"distribution": "inferred", "values": values, "families": ["normal"], **keys}


def judged(variables, margin, **keys):
    return pfail.Study(variables=variables, limit_states={"g": margin}, target_beta=3.8, **keys)


def mean_of_bars(**keys):
    return judged({"R": normal_tests(10, size=26), "S": stats.norm(17.5, 3)}, "mean(R) - S", **keys)


def test_a_mean_of_many_entries_does_not_average_the_unknown_population_away():
    mean, sigma = populations(10, 9, 4.5)
    own = ndtr(-(12.5 + mean) / np.sqrt(sigma**2 / 26 + 9))
    found = pfail.estimate(mean_of_bars(), seed=1, workers=0)["g"]
    assert found.pf == pytest.approx(own.mean(), rel=0.15)
    assert found.verdict == "missed"
    assert found.statistical.upper == pytest.approx(np.quantile(own, 0.975), rel=0.5)


@pytest.mark.parametrize("checks", [False, True])
def test_a_count_of_independent_entries_passes_no_target(tmp_path, checks):
    study = mean_of_bars(samples=1_000_000, keep="summary", checks={"budget": 0})
    found = pfail.run(study, tmp_path, workers=0, checks=checks, report=False)["g"]
    assert found.estimates["counted"].upper < ndtr(-3.8)
    assert (found.verdict, found.verdict_reason.code) == ("undecided", "dependence_unchecked")


def test_a_correlation_holds_within_the_population():
    mean, sigma = populations(15, 14, 4.5)
    own = ndtr(-(16 + mean) / np.sqrt(sigma**2 + 16 - 2 * 0.8 * 4 * sigma))
    variables = {"R": normal_tests(15), "S": stats.norm(14, 4)}
    study = judged(variables, "R - S", correlations=[{"variables": ["R", "S"], "rho": 0.8}])
    found = pfail.estimate(study, seed=1, workers=0)["g"]
    assert found.pf == pytest.approx(own.mean(), rel=0.2)
    assert found.verdict == "missed"


@pytest.mark.parametrize("distribution", ["inferred", "histogram"])
def test_a_measurement_that_no_family_explains_withholds_met(distribution):
    values = [*(20 + 2 * ndtri((np.arange(999) + 0.5) / 999)), 43]
    study = judged({"S": {"distribution": distribution, "values": values}}, "50 - S")
    found = pfail.estimate(study, seed=1, workers=0)["g"]
    assert (found.verdict, found.verdict_reason.code) == ("undecided", "families_contradicted")


def test_so_it_does_without_the_cross_checks(tmp_path):
    study = judged({"S": {"distribution": "inferred", "values": [*cores(300), 150]}}, "140 - S")
    found = bare_run(study, tmp_path, samples=100_000)["g"]
    assert (found.verdict, found.verdict_reason.code) == ("undecided", "families_contradicted")


def test_an_outlier_in_a_variable_that_hardly_matters_does_not():
    wall = {"distribution": "inferred", "values": [*cores(300, 0.002, 1), 1.02]}
    study = judged({"wall": wall, "S": stats.norm(0.5, 0.1)}, "wall - S")
    assert pfail.estimate(study, seed=1, workers=0)["g"].verdict == "met"


def test_one_section_with_a_wider_scatter_withholds_met(tmp_path):
    rows = (f"{z},{x}\n" for z in range(10) for x in cores(8, 0.04 if z else 0.16))
    (table := tmp_path / "cores.csv").write_text("z,fc\n" + "".join(rows))
    study = judged({"R": {"distribution": "inferred", "file": table, "by": "z"}}, "R - 14")
    found = pfail.estimate(study, seed=1, workers=0)["g"]
    assert found.beta > 3.8
    assert (found.verdict, found.verdict_reason.code) == ("undecided", "families_contradicted")


def test_sections_in_series_are_not_solved_twice(tmp_path):
    load = {"distribution": "gumbel", "mean": 9, "cov": 0.25}
    study = pooled(tmp_path, 15, lambda R, S: R - S[:, None], S=load)
    result = pfail.estimate(study, seed=1, workers=0)
    assert result.calls <= result["g"].answer.calls + 1010


def test_another_failure_mode_does_not_hide_the_dependent_one():
    variables = {"R": normal_tests(10, size=26), "S": stats.norm(21, 1), "X": stats.norm()}
    mean, sigma = populations(10, 9, 4.5)
    expected = ndtr(-(9 + mean) / np.sqrt(sigma**2 / 26 + 1)).mean() + ndtr(-4)
    found = pfail.estimate(judged(variables, "min([mean(R) - S, 4 - X])"), seed=1, workers=0)["g"]
    assert found.pf == pytest.approx(expected, rel=0.2)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.long
def test_a_failed_second_estimate_confirms_nothing(seed):
    assert pfail.estimate(mean_of_bars(), seed=seed, budget=1200, workers=0)["g"].verdict != "met"


def test_more_samples_do_not_remove_the_doubt(tmp_path):
    study = mean_of_bars(keep="summary", checks={"budget": 0})
    pfail.run(study, tmp_path, samples=500_000, workers=0, report=False)
    found = bare_run(study, tmp_path, samples=1_000_000)["g"]
    assert (found.answer.status, found.verdict) == ("unreliable", "undecided")


def test_a_plain_series_needs_no_check(tmp_path):
    study = judged({"R": normal_tests(30, size=26)}, "R + 5", samples=200_000)
    assert bare_run(study, tmp_path)["g"].verdict == "met"


def test_fully_correlated_entries_are_doubted():
    variables = {"R": normal_tests(15), "S": normal_tests(10)}
    full = [{"variables": ["R", "S"], "rho": 1.0, "normal_space": True}]
    found = pfail.estimate(judged(variables, "R + S - 25", correlations=full), workers=0)["g"]
    assert "dependence_unresolved" in [text.code for text in found.answer.warnings]


def test_a_black_box_is_judged_by_its_failures(tmp_path):
    mean, sigma = populations(3, 2 * 3, sections=3)
    joint = ndtr((np.log(21 / 30) - mean) / sigma).prod(axis=1).mean()
    found = pfail.estimate(pooled(tmp_path, 3, lambda R: R.max(axis=1) - 21), seed=1, workers=0)
    assert found["g"].pf == pytest.approx(joint, rel=0.15)
