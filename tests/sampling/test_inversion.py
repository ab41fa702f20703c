import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtri

from pfail.sampling import kernels
from pfail.sampling.inversion import inversion
from pfail.sampling.lanes import tile_rows
from pfail.variables.distributions.families import Gumbel, GumbelMin, Lognormal, Normal, Weibull
from pfail.variables.distributions.histogram import Histogram

# Numbers of the stream's form (k + ½) / 2⁵², out to the very last in both tails.
LOWER = (np.floor(np.geomspace(0.5, 2**51 - 1, 150)) + 0.5) / 2**52
P = np.sort(np.concatenate([LOWER, 1 - LOWER, (np.arange(1, 64) * 2**46 + 0.5) / 2**52]))


def inverted(marginal, p):
    rows = tile_rows(1, len(p))
    rows[0, : len(p)] = p
    kernels.invert(rows, len(p), *inversion([marginal]))
    return rows[0, : len(p)]


def normal_quantile(p):
    return mp.sqrt(2) * mp.erfinv(2 * p - 1)


@pytest.mark.parametrize(
    ("marginal", "quantile", "rtol", "atol"),
    [
        (Normal(0, 1), normal_quantile, 1.2e-15, 0),
        (Lognormal(0, 0.5, 3), lambda p: 3 + mp.exp(normal_quantile(p) / 2), 5e-15, 0),
        (Lognormal(0, 0.5), lambda p: mp.exp(normal_quantile(p) / 2), 5e-15, 0),
        (Gumbel(0, 1), lambda p: -mp.log(-mp.log(p)), 1e-15, 5e-16),
        (GumbelMin(0, 1), lambda p: mp.log(-mp.log(1 - p)), 1e-15, 5e-16),
        (Weibull(2, 1), lambda p: mp.sqrt(-mp.log(1 - p)), 1e-14, 0),
    ],
)
def test_quantiles_are_accurate_in_both_tails(marginal, quantile, rtol, atol):
    with mp.workdps(40):
        expected = [float(quantile(mp.mpf(p))) for p in P]
    assert_allclose(inverted(marginal, P), expected, rtol=rtol, atol=atol)


def test_the_normal_quantile_is_right_on_a_dense_grid():
    p = np.geomspace(2**-53, 0.499, 200_000)
    assert_allclose(inverted(Normal(0, 1), p), ndtri(p), rtol=2e-15)


def test_the_lognormal_overflows_and_underflows_as_exp_does():
    with np.errstate(over="ignore"):
        expected = np.exp(200 * ndtri(P))
    assert_allclose(inverted(Lognormal(0, 200), P), expected, rtol=2e-12, atol=1e-320)


@pytest.mark.parametrize("bins", [1, 2, 10, 16, 48, 49, 64, 1000])
@pytest.mark.parametrize("counts", ["even", "empty ends", "gaps", "wild"])
def test_histograms_are_inverted_whatever_their_bins(bins, counts):
    rng = np.random.default_rng(bins)
    weights = {
        "even": rng.uniform(5, 9, bins),
        "empty ends": np.pad(rng.uniform(5, 9, bins), 2),
        "gaps": np.append(rng.integers(0, 3, bins), 1),
        "wild": 10 ** rng.uniform(-9, 0, bins),
    }[counts]
    edges = np.cumsum(rng.uniform(0.1, 2, len(weights) + 1)) - 3
    histogram = Histogram(tuple(edges), tuple(weights))
    p = np.concatenate([P, rng.random(5000)])
    x, filled = inverted(histogram, p), np.flatnonzero(weights)
    assert_allclose(
        x, np.interp(p, histogram.below, edges), atol=1e-13 * np.abs(edges).max(), rtol=0
    )
    assert edges[filled[0]] <= x.min() and x.max() <= edges[filled[-1] + 1]
