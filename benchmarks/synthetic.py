"""Synthetic problems in standard normal space, hard in known ways, with exact answers."""

from functools import partial

import numpy as np
from scipy import integrate, stats
from scipy.special import log_ndtr, ndtr

from benchmarks.references import Reference, problem


def exact(g, dimension, pf):
    return Reference(partial(problem, g, dimension, name="failure"), float(pf))


def expected(function, density=stats.norm):
    low, high = density.ppf(1e-18), density.isf(1e-18)
    points = np.linspace(low, high, 40)[1:-1]
    return integrate.quad(
        lambda x: function(x) * density.pdf(x), low, high, points=points, epsabs=0, limit=400
    )[0]


def union(*probabilities):
    return -np.expm1(np.log1p(-np.array(probabilities)).sum())


def rotated(g, dimension):
    """The same problem with no direction along an axis."""
    turn = stats.ortho_group.rvs(dimension, random_state=dimension)
    return lambda u: g(turn @ u)


def development_problems():
    """The methods were developed with these and the public problems in view."""
    return {
        "four_corners": exact(lambda u: 3.3 - np.abs(u).min(axis=0), 2, 4 * ndtr(-3.3) ** 2),
        "corner_of_five": exact(lambda u: (1.7 - u).max(axis=0), 5, ndtr(-1.7) ** 5),
        "thin_strip": exact(
            rotated(lambda u: np.maximum(4 - u[0], 30 * np.abs(u[1] - 1) - 0.6), 2),
            2,
            ndtr(-4) * (ndtr(1.02) - ndtr(0.98)),
        ),
        "small_ball": exact(
            lambda u: ((u - [[3], [2], [-2]]) ** 2).sum(axis=0) - 0.25,
            3,
            stats.ncx2.cdf(0.25, 3, 17),
        ),
        "outside_a_sphere": exact(lambda u: 45 - (u**2).sum(axis=0), 10, stats.chi2.sf(45, 10)),
        "opposite_planes_50": exact(
            lambda u: 5 - np.abs(u.sum(axis=0)) / 50**0.5, 50, 2 * ndtr(-5)
        ),
        "three_planes_in_other_units": exact(
            rotated(lambda u: np.min([1e3 * (5 - u[0]), 5.2 - u[1], 0.01 * (5.5 - u[2])], 0), 20),
            20,
            union(ndtr(-5), ndtr(-5.2), ndtr(-5.5)),
        ),
        "deceptive_slope": exact(
            rotated(lambda u: np.minimum(1 - u[0] / 6, 20 * (4.5 - u[1])), 6),
            6,
            union(ndtr(-6), ndtr(-4.5)),
        ),
        "weakest_of_forty": exact(lambda u: 5 - u.max(axis=0), 40, union(*[ndtr(-5)] * 40)),
        "sum_of_100_exponentials": exact(
            lambda u: 170 + log_ndtr(-u).sum(axis=0), 100, stats.gamma.sf(170, 100)
        ),
        "concave_paraboloid_30": exact(
            rotated(lambda u: 7 - u[0] - 0.05 * (u[1:] ** 2).sum(axis=0), 30),
            30,
            expected(lambda s: ndtr(0.05 * s - 7), stats.chi2(29)),
        ),
        "failed_origin_40": exact(lambda u: (u**2).sum(axis=0) - 10, 40, stats.chi2.cdf(10, 40)),
        "pass_or_fail": exact(
            lambda u: np.where(u.sum(axis=0) > 4.5 * 3**0.5, -1.0, 1.0), 3, ndtr(-4.5)
        ),
        "waves": exact(
            lambda u: 6.8 + 0.7 * np.sin(4 * u[0]) - u[1],
            2,
            expected(lambda x: ndtr(-6.8 - 0.7 * np.sin(4 * x))),
        ),
        "product_of_two": exact(
            lambda u: 15 - u[0] * u[1], 4, 2 * expected(lambda x: ndtr(-15 / x) * (x > 0))
        ),
        "cliff_in_100": exact(
            rotated(lambda u: np.where(u[1] > 4.6, -1.0, 5 - u[0]), 100),
            100,
            union(ndtr(-5), ndtr(-4.6)),
        ),
        "staircase": exact(lambda u: np.ceil(4.6 - (u[0] + u[1]) / 2**0.5) - 0.5, 2, ndtr(-4.6)),
        "three_out_of_ten": exact(
            lambda u: 3 - np.sort(u, axis=0)[-3], 10, stats.binom.sf(2, 10, ndtr(-3))
        ),
    }


def held_out_problems():
    """No setting was chosen with these in view. One that leads to a change leaves this set."""
    return {
        "three_distant_balls": exact(
            lambda u: (
                np.min(
                    [
                        ((u - np.c_[c]) ** 2).sum(axis=0)
                        for c in ([5, 0, 0], [-3, 4, 0], [0, -3, -4])
                    ],
                    0,
                )
                - 1
            ),
            3,
            3 * stats.ncx2.cdf(1, 3, 25),
        ),
        "outside_a_cube_8": exact(
            rotated(lambda u: 6 - np.abs(u).max(axis=0), 8), 8, union(*[2 * ndtr(-6)] * 8)
        ),
        "corner_of_three_in_60": exact(
            rotated(lambda u: (3 - u[:3]).max(axis=0), 60), 60, ndtr(-3) ** 3
        ),
        "two_opposite_corners": exact(
            lambda u: np.minimum((2.5 - u).max(axis=0), (2.6 + u).max(axis=0)),
            3,
            ndtr(-2.5) ** 3 + ndtr(-2.6) ** 3,
        ),
        "thin_slab_12": exact(
            rotated(lambda u: np.abs(u[0] - 4.5) - 0.05, 12), 12, ndtr(-4.45) - ndtr(-4.55)
        ),
        "thin_ring": exact(
            lambda u: np.abs(np.hypot(*u) - 5) - 0.03,
            2,
            np.exp(-(4.97**2) / 2) - np.exp(-(5.03**2) / 2),
        ),
        "narrow_paraboloid_6": exact(
            rotated(lambda u: 3 - u[0] + 2 * (u[1:] ** 2).sum(axis=0), 6),
            6,
            expected(lambda x: stats.chi2.cdf((x - 3) / 2, 5)),
        ),
        "rises_then_falls": exact(
            lambda u: np.minimum(2 + 0.4 * u[0] + 0 * u[1], 30 * (4.2 - u[0])),
            2,
            ndtr(-5) + ndtr(-4.2),
        ),
        "hidden_corner_in_30": exact(
            rotated(lambda u: np.where(u[1:3].min(axis=0) > 2.8, -np.inf, 4.5 - u[0]), 30),
            30,
            union(ndtr(-4.5), ndtr(-2.8) ** 2),
        ),
        "five_planes_in_100": exact(
            rotated(lambda u: 6.5 - u[:5].max(axis=0), 100), 100, union(*[ndtr(-6.5)] * 5)
        ),
        "lognormal_product_200": exact(
            lambda u: np.exp(3.1) - np.exp(0.5 * u.sum(axis=0) / 200**0.5), 200, ndtr(-6.2)
        ),
        "outside_a_sphere_100": exact(
            lambda u: 190 - (u**2).sum(axis=0), 100, stats.chi2.sf(190, 100)
        ),
        "failed_origin_band": exact(
            lambda u: np.maximum(np.abs(u[0]), np.abs(u[1])) - 0.004, 2, (1 - 2 * ndtr(-0.004)) ** 2
        ),
    }
