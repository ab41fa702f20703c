"""The Nataf model, between variables and along sections."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from pfail.errors import InputError
from tests.variables.building import space

NORMAL = {"distribution": "normal", "mean": 0, "std": 1}
LOGNORMAL = {"distribution": "lognormal", "mean": 1, "cov": 1}
UNIFORM = {"distribution": "uniform", "lower": 0, "upper": 1}
COIN = {"distribution": "discrete", "values": [0, 1]}
SKEWED = {"distribution": "histogram", "edges": [0, 1, 2, 3, 9], "counts": [50, 0, 30, 20]}
Z = np.array([0.0, 10, 15, 40])
ALONG = {"by": "z", "sections": Z}


def in_normal_space(built):
    return built.correlation.factor @ built.correlation.factor.T


def pair(a, b, rho, **keys):
    return space({"a": a, "b": b}, [{"variables": ["a", "b"], "rho": rho, **keys}])


def sampled_correlation(built):
    points = stats.qmc.Sobol(built.dimension, seed=1).random_base2(16)
    return np.corrcoef(built.physical(stats.norm.ppf(points)).T)


@pytest.mark.parametrize(("rho", "expected"), [(0.999, 0.999278), (-0.4, -0.736966)])
def test_two_lognormals_match_the_closed_form(rho, expected):
    assert in_normal_space(pair(LOGNORMAL, LOGNORMAL, rho))[0, 1] == approx(expected, abs=5e-7)


def test_a_correlation_out_of_reach_is_refused_with_the_limit():
    with pytest.raises(
        InputError, match=r"correlations\[0\]\.rho: a and b .* the limit is -0\.5\."
    ):
        pair(LOGNORMAL, LOGNORMAL, -0.6)


@pytest.mark.parametrize("rho", [-0.95, -0.3, 0.6, 0.95])
@pytest.mark.parametrize(
    ("a", "b", "closed_form", "tolerance"),
    [
        (NORMAL, NORMAL, lambda rho: rho, 1e-12),
        (UNIFORM, UNIFORM, lambda rho: 2 * math.sin(math.pi * rho / 6), 1e-10),
        (UNIFORM, NORMAL, lambda rho: rho * math.sqrt(math.pi / 3), 1e-10),
        (COIN, COIN, lambda rho: math.sin(math.pi * rho / 2), 3e-3),
    ],
)
def test_other_pairs_match_their_closed_forms(a, b, closed_form, tolerance, rho):
    assert in_normal_space(pair(a, b, rho))[0, 1] == approx(closed_form(rho), abs=tolerance)


@pytest.mark.parametrize("rho", [-0.6, 0.3, 0.85])
def test_a_histogram_gets_the_stated_correlation(rho):
    built = pair(SKEWED, {"distribution": "gumbel", "mean": 5, "std": 1}, rho)
    assert sampled_correlation(built)[0, 1] == approx(rho, abs=2e-3)


@pytest.mark.parametrize(("decay", "power"), [("exponential", 1), ("gaussian", 2)])
def test_correlation_decays_with_the_distance_between_sections(decay, power):
    built = space({"h": SKEWED | ALONG}, [{"variables": ["h"], "length": 10, "decay": decay}])
    expected = np.exp(-((np.abs(Z - Z[:, None]) / 10) ** power))
    assert sampled_correlation(built) == approx(expected, abs=3e-3)


def test_a_length_just_out_of_reach_takes_the_nearest_and_says_so(caplog):
    built = space({"h": SKEWED | ALONG}, [{"variables": ["h"], "length": 20, "decay": "gaussian"}])
    assert "The nearest possible are used" in caplog.text
    assert sampled_correlation(built) == approx(np.exp(-(((Z - Z[:, None]) / 20) ** 2)), abs=0.01)


def test_two_correlated_vectors_follow_each_others_neighbours():
    stated = [{"variables": ["a", "b"], "rho": 0.5}, {"variables": ["a", "b"], "length": 20}]
    built = space({"a": NORMAL | ALONG, "free": NORMAL, "b": NORMAL | ALONG}, stated)
    assert built.correlation.entries.tolist() == [0, 1, 2, 3, 5, 6, 7, 8]
    along = np.exp(-np.abs(Z - Z[:, None]) / 20)
    assert in_normal_space(built) == approx(np.kron([[1, 0.5], [0.5, 1]], along))


def test_a_matrix_follows_the_order_of_its_own_names():
    matrix = [[1, 0.1, 0.2], [0.1, 1, 0.3], [0.2, 0.3, 1]]
    built = space(dict.fromkeys("abc", NORMAL), [{"variables": list("cab"), "matrix": matrix}])
    assert in_normal_space(built) == approx(np.array([[1, 0.3, 0.1], [0.3, 1, 0.2], [0.1, 0.2, 1]]))


def test_fully_correlated_sections_are_identical():
    built = space({"h": SKEWED | {"size": 26}}, [{"variables": ["h"], "rho": 1}])
    x = built.physical(np.random.default_rng(0).normal(size=(20, 26)))
    assert np.ptp(x, axis=1) == approx(0, abs=1e-9) and x[:, 0].std() > 1


def test_a_long_gaussian_length_is_singular_and_still_possible():
    z = np.arange(60.0)
    stated = [{"variables": ["h"], "length": 30, "decay": "gaussian", "positions": z}]
    built = space({"h": LOGNORMAL | {"size": 60}}, stated)
    assert not np.triu(built.correlation.factor, 1).any()
    wanted = np.exp(-(((z - z[:, None]) / 30) ** 2))
    assert 2 ** in_normal_space(built) - 1 == approx(wanted, abs=0.01)


def test_constant_entries_stay_out_of_the_correlation():
    built = space(
        {"e": NORMAL | ALONG | {"std": [0, 1, 2, 3]}}, [{"variables": ["e"], "length": 5}]
    )
    assert built.correlation.entries.tolist() == [1, 2, 3]
    assert in_normal_space(built)[0, 1] == approx(math.exp(-1))


def test_figures_in_normal_space_are_taken_as_they_are():
    built = pair(LOGNORMAL, stats.cauchy(), -0.9, normal_space=True)
    assert in_normal_space(built)[0, 1] == approx(-0.9)


@pytest.mark.parametrize(
    ("stated", "message"),
    [
        ([{"variables": ["a", "b", "c"], "rho": -0.6}], "a, b, c contradict.*no variables can"),
        ([{"variables": ["p", "q", "r"], "rho": -0.45}], "Nataf model cannot.*normal_space"),
        ([{"variables": ["a", "bb"], "rho": 0.5}], r"\[0\]\.variables: no variable 'bb'.*'b'"),
        ([{"variables": ["a", "a"], "rho": 0.5}], "stands twice"),
        ([{"variables": ["a", "b"], "rho": 1.5}], r"\[0\]\.rho: "),
        ([{"variables": ["a", "b"]}], "exactly one of"),
        ([{"variables": ["a", "b"], "rho": 0.5, "decay": "gaussian"}], "goes with length"),
        ([{"variables": ["a", "b"], "rho": 0.5}] * 2, r"\[1\]\.rho: .* already"),
        ([{"variables": ["a", "b"], "matrix": [[1, 0.5], [0.4, 1]]}], "not symmetric"),
        ([{"variables": ["a", "b"], "matrix": [[4, 0.5], [0.5, 1]]}], "matrix"),
        ([{"variables": ["a", "b"], "matrix": [[0.5, 0], [0, 1]]}], "diagonal"),
        ([{"variables": ["a", "b"], "matrix": [[1]]}], "2 rows of 2"),
        ([{"variables": ["a"], "length": 5}], "a is a single number"),
        ([{"variables": ["v"], "length": 5}], "positions: .*no numbers as labels"),
        ([{"variables": ["v", "long"], "rho": 0.5}], "2,000 entries"),
        ([{"variables": ["v", "w"], "rho": 0.5}], "different sections"),
        ([{"variables": ["a", "k"], "rho": 0.5}], "k is constant"),
        ([{"variables": ["a", "wild"], "rho": 0.5}], "wild has no finite variance"),
        ({"variables": ["a", "b"], "rho": 0.5}, "double brackets"),
    ],
)
def test_an_impossible_correlation_is_refused_with_the_reason(stated, message):
    variables = dict.fromkeys("abc", NORMAL) | dict.fromkeys("pqr", LOGNORMAL) | {"k": 1}
    variables |= {name: NORMAL | {"size": n} for name, n in (("v", 2), ("w", 3), ("long", 2000))}
    with pytest.raises(InputError, match=rf"^correlations.*{message}"):
        space(variables | {"wild": stats.cauchy()}, stated)
