"""Problems in standard normal space, and synthetic hard ones whose answers are known exactly."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import integrate, stats
from scipy.special import ndtr

from pfail.arrays import Shape
from pfail.methods.problem import Problem
from pfail.systems import System
from pfail.variables.families import Normal
from pfail.variables.space import Space, Variable


def normal_space(dimension):
    return Space((Variable("u", (Normal(0.0, 1.0),) * dimension, Shape(dimension)),))


def problem(g, space, budget=200_000, systems=None):
    """`g` takes the entries as rows, and returns one margin or several. All are in series."""
    space = normal_space(space) if isinstance(space, int) else space

    def evaluate(u):
        with np.errstate(all="ignore"):
            margins = np.atleast_2d(np.array(g(space.physical(u).T), dtype=float)).T
        margins[np.isnan(margins).any(axis=1)] = np.nan
        return margins

    count = evaluate(np.zeros((2, space.dimension))).shape[1]
    systems = systems or {"g": System("any", tuple(range(count)))}
    return Problem(space, [f"g[{i}]" for i in range(count)], systems, evaluate, budget)


@dataclass(frozen=True)
class Hard:
    g: Callable
    dimension: int
    pf: float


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


def hard_problems():
    return {
        "four_corners": Hard(lambda u: 3.3 - np.abs(u).min(axis=0), 2, 4 * ndtr(-3.3) ** 2),
        "corner_of_five": Hard(lambda u: (1.7 - u).max(axis=0), 5, ndtr(-1.7) ** 5),
        "thin_strip": Hard(
            rotated(lambda u: np.maximum(4 - u[0], 30 * np.abs(u[1] - 1) - 0.6), 2),
            2,
            ndtr(-4) * (ndtr(1.02) - ndtr(0.98)),
        ),
        "small_ball": Hard(
            lambda u: ((u - [[3], [2], [-2]]) ** 2).sum(axis=0) - 0.25,
            3,
            stats.ncx2.cdf(0.25, 3, 17),
        ),
        "outside_a_sphere": Hard(lambda u: 45 - (u**2).sum(axis=0), 10, stats.chi2.sf(45, 10)),
        "opposite_planes_50": Hard(lambda u: 5 - np.abs(u.sum(axis=0)) / 50**0.5, 50, 2 * ndtr(-5)),
        "three_planes_in_other_units": Hard(
            rotated(lambda u: np.min([1e3 * (5 - u[0]), 5.2 - u[1], 0.01 * (5.5 - u[2])], 0), 20),
            20,
            union(ndtr(-5), ndtr(-5.2), ndtr(-5.5)),
        ),
        "deceptive_slope": Hard(
            rotated(lambda u: np.minimum(1 - u[0] / 6, 20 * (4.5 - u[1])), 6),
            6,
            union(ndtr(-6), ndtr(-4.5)),
        ),
        "weakest_of_forty": Hard(lambda u: 5 - u.max(axis=0), 40, union(*[ndtr(-5)] * 40)),
        "sum_of_100_exponentials": Hard(
            lambda u: 170 + stats.norm.logsf(u).sum(axis=0), 100, stats.gamma.sf(170, 100)
        ),
        "concave_paraboloid_30": Hard(
            rotated(lambda u: 7 - u[0] - 0.05 * (u[1:] ** 2).sum(axis=0), 30),
            30,
            expected(lambda s: ndtr(0.05 * s - 7), stats.chi2(29)),
        ),
        "failed_origin_40": Hard(lambda u: (u**2).sum(axis=0) - 10, 40, stats.chi2.cdf(10, 40)),
        "pass_or_fail": Hard(
            lambda u: np.where(u.sum(axis=0) > 4.5 * 3**0.5, -1.0, 1.0), 3, ndtr(-4.5)
        ),
        "waves": Hard(
            lambda u: 6.8 + 0.7 * np.sin(4 * u[0]) - u[1],
            2,
            expected(lambda x: ndtr(-6.8 - 0.7 * np.sin(4 * x))),
        ),
        "product_of_two": Hard(
            lambda u: 15 - u[0] * u[1], 4, 2 * expected(lambda x: ndtr(-15 / x) * (x > 0))
        ),
        "staircase": Hard(lambda u: np.ceil(4.6 - (u[0] + u[1]) / 2**0.5) - 0.5, 2, ndtr(-4.6)),
    }
