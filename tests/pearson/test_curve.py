import csv
import math
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from pfail.errors import InputError
from pfail.pearson.curve import Pearson

# Tail values from 60-digit arithmetic, with how much of an input's rounding error reaches each.
with Path(__file__).with_name("tails.csv").open() as file:
    ROWS = [{key: float(value) for key, value in row.items()} for row in csv.DictReader(file)]

EACH_TYPE = [(0, 3), (0.5, 2.8), (0, 2.5), (1, 4.5), (0.5, 4.5), (1.5, 54 / 7), (2, 10), (0, 6)]
J_AND_U = [(1, 3), (0.3, 1.5), (0, 1.2), (2.5, 12.375), (3, 20), (0, 1.8)]


def standard(skewness, kurtosis):
    return Pearson.from_moments(0, 1, skewness, kurtosis)


def exact(skewness, kurtosis, points):
    """(cdf, sf, pdf) at each point, by quadrature of the textbook solution in 40 digits."""
    with mp.workdps(40):
        s, k = mp.mpf(skewness), mp.mpf(kurtosis)
        c0, c1, c2 = 4 * k - 3 * s**2, s * (k + 3), 2 * k - 3 * s**2 - 6
        d = 10 * k - 12 * s**2 - 18
        root = mp.sqrt(c1**2 - 4 * c0 * c2)
        roots = [(-c1 + root) / (2 * c2), (-c1 - root) / (2 * c2)]
        powers = [-(d * r + c1) / (c1 + 2 * c2 * r) for r in roots]
        real = [r for r in roots if mp.im(r) == 0]
        lower = max([r for r in real if r < 0], default=-mp.inf)
        upper = min([r for r in real if r > 0], default=mp.inf)

        def density(z):
            terms = (p * mp.log(1 - z / r) for p, r in zip(powers, roots, strict=True))
            return mp.exp(mp.re(sum(terms)))

        cuts = [lower, *map(mp.mpf, points), upper]
        for extra in (-30, 30):
            cuts += [extra] * (lower < extra < upper)
        cuts.sort()
        parts = [mp.quad(density, cuts[j : j + 2], maxdegree=5) for j in range(len(cuts) - 1)]
        split = [
            (sum(parts[: cuts.index(z)]), sum(parts[cuts.index(z) :]), density(z)) for z in points
        ]
        return np.array([[float(value / sum(parts)) for value in row] for row in split]).T


def test_tails_match_the_reference_values():
    for row in ROWS:
        curve = Pearson.from_moments(row["mean"], row["variance"], row["skewness"], row["kurtosis"])
        tolerance = max(1e-11, 2 * np.finfo(float).eps * row["condition_number"])
        assert curve.type == row["type"], row
        found = curve.cdf(row["x"]), curve.sf(row["x"])
        assert_allclose(found, (row["cdf"], row["sf"]), rtol=tolerance, err_msg=str(row))


def random_moments(count):
    rng = np.random.default_rng(1)
    skewness = rng.uniform(-1.4, 1.4, count)
    return list(zip(skewness, 2.3 + 1.5 * skewness**2 + rng.exponential(1.5, count), strict=True))


AWKWARD = [
    (1e-7, 3 + 1e-9),
    (1e-7, 3 - 1e-9),
    (1e-7, 3),
    (1e-3, 3 + 1.6e-6),
    (0.1, 3.01876),
    (1, 4.5 + 1e-12),
    (1, 4.5 - 1e-7),
    (1.5, 54 / 7 + 1e-9),
    (1.5, 54 / 7 - 1e-9),
    (3, 1e6),
]


@pytest.mark.parametrize(("skewness", "kurtosis"), random_moments(12) + AWKWARD)
def test_curves_match_quadrature_in_high_precision(skewness, kurtosis):
    curve = standard(skewness, kurtosis)
    z = curve.ppf([1e-7, 0.01, 0.5, 0.99, 1 - 1e-9])
    found = curve.cdf(z), curve.sf(z), curve.pdf(z)
    assert_allclose(found, exact(skewness, kurtosis, z.tolist()), rtol=1e-9)


@pytest.mark.parametrize(("a", "b"), [(0.2, 0.4), (0.5, 3), (4, 0.7), (1, 1), (49, 60), (51, 900)])
def test_beta_distributions_of_every_shape_are_recovered(a, b):
    known = stats.beta(a, b)
    mean, variance, skewness, excess = known.stats("mvsk")
    curve = Pearson.from_moments(mean, variance, skewness, excess + 3)
    x = known.ppf([0.1, 0.3, 0.6, 0.99])
    assert_allclose(curve.support, (0, 1), atol=1e-9)
    for name in ("cdf", "sf", "pdf"):
        assert_allclose(getattr(curve, name)(x), getattr(known, name)(x), rtol=1e-9)


def test_tails_keep_their_digits_down_to_underflow():
    z = np.array([10.0, 25.0, 37.0])
    assert_allclose(standard(0, 3).sf(z), special.ndtr(-z), rtol=1e-10)
    z = np.array([1e3, 1e20, 1e45])
    assert_allclose(standard(0, 6).cdf(-z), special.stdtr(6, -z * math.sqrt(1.5)), rtol=1e-10)


@pytest.mark.parametrize(("skewness", "kurtosis"), [EACH_TYPE[k] for k in (0, 2, 3, 5, 7)])
def test_values_are_continuous_across_the_boundaries_between_types(skewness, kurtosis):
    on = standard(skewness, kurtosis)
    z = on.ppf([1e-4, 0.4, 1 - 1e-4])
    for step in 10.0 ** np.arange(-16, -7):
        for ds, dk in [(1, 0), (-1, 0), (0, 1), (0, -1)]:
            off = standard(skewness + ds * step, kurtosis + dk * step)
            for name in ("cdf", "sf", "pdf"):
                assert_allclose(
                    getattr(off, name)(z), getattr(on, name)(z), rtol=1e-12 + 500 * step
                )


def test_every_type_is_selected():
    assert [standard(*moments).type for moments in EACH_TYPE] == list(range(8))


@pytest.mark.parametrize(("skewness", "kurtosis"), EACH_TYPE + J_AND_U)
def test_every_type_mirrors(skewness, kurtosis):
    right, left = standard(skewness, kurtosis), standard(-skewness, kurtosis)
    z = np.linspace(-6, 6, 41)
    assert left.type == right.type
    assert left.support == (-right.support[1], -right.support[0])
    assert_allclose(left.cdf(-z), right.sf(z), rtol=1e-12)
    assert_allclose(left.pdf(-z), right.pdf(z), rtol=1e-12)
    assert_allclose(right.cdf(z) + right.sf(z), 1, rtol=1e-13)


def test_negative_skew_gives_the_mirrored_exponential():
    assert standard(-2, 9).cdf(-5) == pytest.approx(math.exp(-6), rel=1e-13)


@pytest.mark.parametrize(("skewness", "kurtosis"), EACH_TYPE + J_AND_U)
def test_ppf_inverts_cdf(skewness, kurtosis):
    curve = Pearson.from_moments(3, 4, -skewness, kurtosis)
    p = np.array([0.05, 0.5, 0.7, 0.8])
    assert_allclose(curve.cdf(curve.ppf(p)), p, rtol=1e-8)
    assert tuple(curve.ppf([0, 1])) == curve.support
    assert np.isnan(curve.ppf([-0.1, 1.1, np.nan])).all()


@pytest.mark.parametrize(("skewness", "kurtosis"), EACH_TYPE + J_AND_U)
def test_shapes_and_extreme_arguments(skewness, kurtosis):
    curve = Pearson.from_moments(0, 1e-4, skewness, kurtosis)
    x = [-np.inf, -1e308, np.nan, 1e308, np.inf]
    assert_allclose(curve.cdf(x), [0, 0, np.nan, 1, 1])
    assert_allclose(curve.sf(x), [1, 1, np.nan, 0, 0])
    assert_allclose(curve.pdf(x), [0, 0, np.nan, 0, 0])
    for function in (curve.pdf, curve.cdf, curve.sf, curve.ppf):
        assert isinstance(function(0.01), float)
        assert function(np.full((2, 3), 0.01)).shape == (2, 3)
        assert function([]).shape == (0,)


def test_krakovskis_type_7_curve_is_recovered():
    """Equation (11), normalised: [1 + ((z − 3.402) / 0.2315)²]^−2.882."""
    freedom = 2 * 2.882 - 1
    curve = Pearson.from_moments(3.402, 0.2315**2 / (freedom - 2), 0, 3 + 6 / (freedom - 4))
    z = np.array([0, 3, 3.5])
    assert curve.type == 7
    assert curve.pdf(3.402) == pytest.approx(3.570, abs=5e-4)
    assert_allclose(curve.pdf(z) / curve.pdf(3.402), (1 + ((z - 3.402) / 0.2315) ** 2) ** -2.882)
    assert curve.cdf(0) == pytest.approx(4.7e-7, abs=5e-9)


@pytest.mark.parametrize(
    ("mean", "half", "power", "peak"),
    [(157.7, 107.75, 2.111, 0.008873), (158, 61.31, 1.227, 0.012989)],
)
def test_krakovskis_type_2_curves_are_recovered(mean, half, power, peak):
    """Equations (13) and (14), normalised. Their powers must be positive to make them curves."""
    curve = Pearson.from_moments(mean, half**2 / (2 * power + 3), 0, 3 - 6 / (2 * power + 5))
    assert curve.type == 2
    assert_allclose(curve.support, (mean - half, mean + half))
    assert curve.pdf(mean) == pytest.approx(peak, abs=1e-6)
    assert curve.pdf(mean + half / 2) / curve.pdf(mean) == pytest.approx(0.75**power)
    assert curve.cdf(0) == 0


@pytest.mark.parametrize(("offset", "scale"), [(0, 1), (1e6, 1), (0, 1e-120), (0, 1e120)])
def test_fit_takes_the_moments_of_the_data_at_any_scale(offset, scale):
    data = np.random.default_rng(2).gumbel(size=500)
    curve = Pearson.fit(offset + scale * data)
    assert_allclose(
        (curve.mean, curve.variance, curve.skewness, curve.kurtosis),
        (
            offset + scale * data.mean(),
            scale**2 * data.var(),
            stats.skew(data),
            stats.kurtosis(data) + 3,
        ),
        rtol=1e-9,
    )


@pytest.mark.parametrize(
    ("moments", "message"),
    [
        ((0, 0, 0, 3), "variance above 0"),
        ((0, -1, 0, 3), "variance above 0"),
        ((0, 1, 0, 0), "add 3"),
        ((0, 1, 2, 5), "must exceed"),
        ((0, 1, 1e200, 5), "must exceed"),
        ((math.nan, 1, 0, 3), "finite mean"),
        ((0, 1, 0, math.inf), "finite kurtosis"),
    ],
)
def test_impossible_moments_are_refused(moments, message):
    with pytest.raises(InputError, match=message):
        Pearson.from_moments(*moments)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([], "three different"),
        ([0.1] * 30, "three different"),
        ([1, 2, 2, 1, 1], "three different"),
        ([1, 2, 3, math.nan], "1 of the 4"),
        ([1, 2, 3, math.inf], "1 of the 4"),
        (["a", "b"], "numbers"),
    ],
)
def test_data_without_a_curve_are_refused(values, message):
    with pytest.raises(InputError, match=message):
        Pearson.fit(values)
