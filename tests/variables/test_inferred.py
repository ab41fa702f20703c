"""The predictive distribution, against closed forms and plain quadrature."""

import json

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtri

import pfail
from pfail.errors import InputError
from pfail.variables.inference.hierarchy import Hierarchy
from pfail.variables.restoring import restored_space
from tests.studies import assert_same_run, bare_run, stored
from tests.variables.building import above, below, fractile, marginal, space

CORES = np.array([31.2, 27.9, 35.4, 29.6, 33.0])
LEVELS = np.array([1e-6, 1e-3, 0.05, 0.5, 0.95, 1 - 1e-5])
SECTIONS = {0: [31, 28, 35], 10: [41, 37, 44, 46], 20: [25, 27, 22, 26, 29]}
TABLE = "z,fc\n" + "".join(f"{z},{x}\n" for z, own in SECTIONS.items() for x in own)


def inferred(values, *families, **keys):
    chosen = {"families": list(families)} if families else {}
    return marginal("inferred", values=list(values), **chosen, **keys)


def test_many_entries_at_once_get_the_values_of_each_alone():
    each = [inferred(CORES), inferred(CORES - 30), inferred(2 * CORES, "gumbel", maximum_of=50)]
    u = np.tile(np.linspace(-45, 45, 181), (3, 1))
    alone = [one.from_normal(row) for one, row in zip(each, u, strict=True)]
    assert np.array_equal(type(each[0]).stacked(each)(u), alone)


def student(y):
    return stats.t(len(y) - 1, y.mean(), y.std(ddof=1) * np.sqrt(1 + 1 / len(y)))


def by_section(**keys):
    entry = {"distribution": "inferred", "file": "cores.csv", "by": "z", **keys}
    return space({"fc": entry}, cores=TABLE).marginals


def test_five_lognormal_cores():
    cores = inferred(CORES, "lognormal")
    assert fractile(cores, [0.05, 0.001]) == pytest.approx([25.22, 15.13], abs=0.006)
    assert below(cores, 18) == pytest.approx(2.739e-3, rel=1e-3)


@pytest.mark.parametrize("tests", [3, 5, 30, 300])
def test_one_normal_family_gives_student(tests):
    values = np.random.default_rng(tests).normal(3, 4, tests)
    x = student(values).ppf(LEVELS)
    assert inferred(values, "normal").to_normal(x) == pytest.approx(ndtri(LEVELS), abs=1e-3)


@pytest.mark.parametrize(("tests", "k"), [(3, 3.37), (4, 2.63), (6, 2.18), (10, 1.92), (30, 1.73)])
def test_the_characteristic_value_of_en_1990_table_d1(tests, k):
    values = np.random.default_rng(1).normal(30, 3, tests)
    characteristic = fractile(inferred(values, "normal"), 0.05)
    assert (values.mean() - characteristic) / values.std(ddof=1) == pytest.approx(k, abs=0.006)


def test_families_are_averaged_by_their_evidence():
    # With the prior da db / b, a normal family's evidence is proportional to s^(1 − n).
    values = np.array([21.0, 22.5, 23.1, 24.9, 26.0, 28.4, 33.7, 41.2])
    ratios = values / values.mean()
    logs = np.log(ratios)
    evidence = np.array([ratios.std() ** -7, logs.std() ** -7 / ratios.prod()])
    x = np.array([5.0, 12, 20, 40, 70])
    each = [student(values).cdf(x), student(np.log(values)).cdf(np.log(x))]
    expected = evidence @ each / evidence.sum()
    assert below(inferred(values, "normal", "lognormal"), x) == pytest.approx(expected, rel=2e-3)


def test_the_unit_changes_nothing():
    megapascals, pascals = inferred(CORES), inferred(1e6 * CORES)
    assert fractile(pascals, LEVELS) == pytest.approx(1e6 * fractile(megapascals, LEVELS), rel=1e-6)


def test_sections_share_their_scatter_and_keep_their_means():
    logs = [np.log(own) for own in SECTIONS.values()]
    freedom = sum(len(y) - 1 for y in logs)
    s = np.sqrt(sum(len(y) * y.var() for y in logs) / freedom)
    for y, own in zip(logs, by_section(families=["lognormal"]), strict=True):
        x = np.exp(stats.t(freedom, y.mean(), s * np.sqrt(1 + 1 / len(y))).ppf(LEVELS))
        assert own.to_normal(x) == pytest.approx(ndtri(LEVELS), abs=1e-3)


def test_sections_may_stand_alone_or_be_one():
    alone = by_section(families=["normal"], pool="none")
    assert below(alone[1], 30) == pytest.approx(student(np.array(SECTIONS[10])).cdf(30), rel=1e-3)
    whole = student(np.concatenate(list(SECTIONS.values())))
    for one in by_section(families=["normal"], pool="all"):
        assert below(one, 10) == pytest.approx(whole.cdf(10), rel=1e-3)


def test_a_prior_cov_adds_degrees_of_freedom():
    y, stated = np.log(CORES), np.log1p(0.15**2)
    s = np.sqrt((5 * y.var() + 8 * stated) / 12)
    x = np.exp(stats.t(12, y.mean(), s * np.sqrt(1.2)).ppf(LEVELS))
    found = inferred(CORES, "lognormal", prior={"cov": 0.15, "cov_tests": 8})
    assert found.to_normal(x) == pytest.approx(ndtri(LEVELS), abs=1e-3)


def test_a_prior_mean_follows_the_normal_gamma_form():
    mean = (CORES.sum() + 3 * 36) / 8
    squares = 5 * CORES.var() + 15 / 8 * (CORES.mean() - 36) ** 2
    x = stats.t(5, mean, np.sqrt(squares / 5 * (1 + 1 / 8))).ppf(LEVELS)
    found = inferred(CORES, "normal", prior={"mean": 36, "mean_tests": 3})
    assert found.to_normal(x) == pytest.approx(ndtri(LEVELS), abs=1e-3)


def test_a_prior_cov_refers_to_the_mean_and_not_to_a_censoring_limit():
    prior = {"cov": 0.15, "cov_tests": 30, "mean": 40, "mean_tests": 10}
    expected = stats.t.cdf(-20 / (6 * np.sqrt(1.1)), 30)
    assert below(inferred([">1"] * 5, "normal", prior=prior), 20) == pytest.approx(
        expected, rel=0.05
    )


def test_pooled_sections_share_a_cov_although_their_means_are_uncertain():
    # The exact model x = μ (1 + b t), with the prior dμ / μ · db / b.
    values = np.random.default_rng(1).normal(30, 4.5, (20, 5))
    mean, b = np.geomspace(12, 70, 300), np.geomspace(0.08, 0.3, 80)[:, None]
    population = stats.norm(mean, mean * b)
    each = np.exp(population.logpdf(values[..., None, None]).sum(axis=1))
    weights = each[0] * each[1:].sum(axis=2).prod(axis=0)[:, None]
    x = 1.8 * values[0].mean()
    table = "z,v\n" + "".join(f"{z},{v}\n" for z, own in enumerate(values) for v in own)
    keys = {"distribution": "inferred", "file": "v.csv", "by": "z", "families": ["normal"]}
    found = above(space({"v": keys}, v=table).marginals[0], x)
    assert found == pytest.approx((weights * population.sf(x)).sum() / weights.sum(), rel=0.05)


@pytest.mark.parametrize("first", [0, ">0"])
def test_a_zero_does_not_rule_out_the_positive_families(first):
    snow = np.exp(0.8 * ndtri((np.arange(40) + 0.5) / 40))
    assert above(inferred([first, *snow[1:]]), 15) > 0.5 * above(inferred(snow), 15) > 1e-4


@pytest.mark.parametrize("keys", [{}, {"maximum_of": 50}, {"lower": 20, "upper": 50}])
@pytest.mark.parametrize("families", [["normal", "lognormal", "weibull", "gumbel"], ["gamma"]])
def test_a_population_and_then_a_value_give_the_predictive_distribution(families, keys):
    entry = {"distribution": "inferred", "values": [*CORES, 26, 30.5], "families": families}
    hierarchy = Hierarchy(space({"x": entry | keys}), ["x"])
    u = np.random.default_rng(1).standard_normal((100_000, hierarchy.extended.dimension))
    levels = [0.003, 0.05, 0.5, 0.95, 0.997]
    assert np.quantile(hierarchy.plain(u), levels) == pytest.approx(ndtri(levels), abs=0.08)


def averaged(family, log_likelihood, quantity):
    """The posterior mean of a quantity of the population, on a plain and wide grid."""
    population = family(np.linspace(10, 50, 500)[:, None], np.geomspace(0.3, 60, 400))
    weights = np.exp(log_likelihood(population))
    return (weights * quantity(population)).sum() / weights.sum()


def test_censored_gusts():
    gusts = [24.1, 26.5, 22.8, 29.9, 25.3, 27.7, 31.0, 23.6, 28.4]
    expected = averaged(
        stats.gumbel_r,
        lambda one: sum(map(one.logpdf, gusts)) + 3 * one.logsf(32),
        lambda one: one.sf(60),
    )
    found = inferred([*gusts, ">32", ">32", ">32"], "gumbel")
    assert above(found, 60) == pytest.approx(expected, rel=2e-3)


def test_bins_are_measurements_between_their_edges():
    edges, counts = [24, 28, 32, 36], [3, 9, 4]

    def log_likelihood(one):
        masses = np.maximum(np.diff([one.cdf(edge) for edge in edges], axis=0), 1e-300)
        return np.tensordot(counts, np.log(masses), 1)

    found = marginal("inferred", edges=edges, counts=counts, families=["normal"])
    expected = averaged(stats.norm, log_likelihood, lambda one: one.cdf(20))
    assert below(found, 20) == pytest.approx(expected, rel=2e-3)


def test_the_years_of_a_maximum_share_one_population():
    winds = [24.1, 26.5, 22.8, 29.9, 25.3, 27.7, 31.0, 23.6, 28.4]
    expected = averaged(
        stats.gumbel_r, lambda one: sum(map(one.logpdf, winds)), lambda one: 1 - one.cdf(45) ** 50
    )
    fifty = above(inferred(winds, "gumbel", maximum_of=50), 45)
    assert fifty == pytest.approx(expected, rel=2e-3)
    assert fifty < 0.8 * (1 - below(inferred(winds, "gumbel"), 45) ** 50)


def test_bounds_cut_the_tails_off():
    t, x = student(CORES), np.array([16.0, 25, 44])
    found = inferred(CORES, "normal", lower=15, upper=45)
    expected = (t.cdf(x) - t.cdf(15)) / (t.cdf(45) - t.cdf(15))
    assert below(found, x) == pytest.approx(expected, rel=2e-3)


def test_a_strength_stays_positive_and_finite_however_few_the_tests():
    values = inferred(CORES[:3]).from_normal(np.linspace(-40, 40, 161))
    assert np.isfinite(values).all()
    assert values.min() > 0
    assert (np.diff(values) >= 0).all()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"values": [30, 32]}, "too few to show the scatter"),
        ({"values": [30, 32, ">5"]}, "2 uncensored measurement"),
        ({"values": [30, 30, 30, 30]}, "do not show how much they scatter"),
        ({"values": [-1, 2, 3], "families": ["lognormal"]}, "the data reach zero"),
        ({"values": [1, 2, 3], "families": ["weibul"]}, "weibull"),
        ({"edges": [1, 2, 3, 4], "counts": [0.2, 0.5, 0.3]}, "shares do not say how many"),
        ({"values": [1, 2, 3], "prior": {"cov": 0.1}}, "cov_tests"),
    ],
)
def test_what_cannot_be_inferred_is_refused(keys, message):
    with pytest.raises(InputError, match=message) as refusal:
        marginal("inferred", **keys)
    assert "variables.x" in str(refusal.value)


def test_a_misspelt_name_is_reported_before_its_keys():
    with pytest.raises(InputError, match=r"there is no 'infered'.*inferred"):
        marginal("infered", values=[1, 2, 3], families=["normal"])


VARIABLES = {
    "fc": {"distribution": "inferred", "file": "cores.csv", "by": "z"},
    "fy": {
        "distribution": "inferred",
        "values": [510, 560, 545],
        "prior": {"cov": 0.05, "cov_tests": 9},
    },
    "v": {
        "distribution": "inferred",
        "values": [22, 25, 29, 24, 31],
        "maximum_of": 50,
        "upper": 90,
    },
    "lean": {"distribution": "inferred", "edges": [-2, 0, 1, 3], "counts": [4, 9, 5]},
}
CORRELATIONS = [{"variables": ["fc"], "length": 20}, {"variables": ["fy", "v"], "rho": 0.4}]


def test_inferred_variables_are_restored():
    original = space(VARIABLES, CORRELATIONS, cores=TABLE)
    restored = restored_space(json.loads(json.dumps(original.identity())))
    u = 2 * np.random.default_rng(1).standard_normal((50, original.dimension))
    assert restored.physical(u) == pytest.approx(original.physical(u), rel=1e-9)


def test_a_run_draws_from_the_predictive_distribution_and_resumes(tmp_path):
    cores = {"distribution": "inferred", "values": CORES, "families": ["lognormal"]}
    study = pfail.Study(variables={"fc": cores}, limit_states={"g": "fc - 18"}, samples=200_000)
    run = bare_run(study, tmp_path / "whole")
    assert run["g"].answer.lower < 2.739e-3 < run["g"].answer.upper
    drawn = np.log(stored(tmp_path / "whole")["fc"])
    assert stats.kstest(drawn, student(np.log(CORES)).cdf).pvalue > 0.01
    bare_run(study, tmp_path / "resumed", samples=70_000)
    bare_run(study, tmp_path / "resumed")
    assert_same_run(tmp_path / "whole", tmp_path / "resumed")
