"""The cost of drawing samples beside NumPy's, and of evaluating Pearson curves, on one core."""

import time
import timeit
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

import pfail
from pfail.arrays import Shape
from pfail.sampling.design import Design
from pfail.sampling.lanes import tile_rows
from pfail.sampling.sampler import Sampler
from pfail.variables.distributions.families import Gumbel, Lognormal, Normal
from pfail.variables.distributions.histogram import Histogram
from pfail.variables.distributions.marginal import Marginal
from pfail.variables.space import Space, Variable

TILE = 1024
STACK88 = Path(__file__).parents[1] / "configs" / "stack88" / "stack88.toml"
RNG = np.random.default_rng(0)


def seconds(work: Callable[[], object]) -> float:
    return min(timeit.repeat(work, timer=time.process_time, number=5, repeat=40)) / 5


def with_numpy(space: Space) -> None:
    for marginal in space.marginals:
        match marginal:
            case Histogram():
                np.interp(RNG.random(TILE), marginal.below, marginal.edges)
            case Normal(mean, std):
                RNG.normal(mean, std, TILE)
            case Lognormal(log_mean, log_std):
                RNG.lognormal(log_mean, log_std, TILE)
            case Gumbel(mode, scale):
                RNG.gumbel(mode, scale, TILE)


def hundred(marginal: Marginal) -> Space:
    return Space((Variable("x", (marginal,) * 100, Shape(100)),))


def main() -> None:
    stack88, random = pfail.load_study(STACK88).space, Design()
    for name, space, design in [
        ("stack88", stack88, random),
        ("stack88, lhs", stack88, replace(random, kind="lhs")),
        ("stack88, sobol", stack88, replace(random, kind="sobol")),
        ("100 normals", hundred(Normal(0.0, 1.0)), random),
        ("100 lognormals", hundred(Lognormal(0.0, 1.0)), random),
        ("100 Gumbels", hundred(Gumbel(0.0, 1.0)), random),
    ]:
        rows = tile_rows(space.dimension, TILE)
        ours = seconds(partial(Sampler(space, 0, design).fill_tile, rows, 0, TILE))
        ratio = seconds(partial(with_numpy, space)) / ours
        print(f"{name:16}{ours / TILE * 1e9:6.0f} ns a sample, {ratio:4.1f} times NumPy's speed")

    points = RNG.normal(size=3000)
    for shape in [(0.5, 2.8), (0.1, 3.1), (0.5, 4.5), (2, 10), (0, 6)]:
        curve = pfail.Pearson.from_moments(0, 1, *shape)
        one = seconds(lambda curve=curve: replace(curve).cdf(-1.0))
        many = seconds(partial(curve.cdf, points))
        print(
            f"Pearson type {curve.type} {shape}: a new curve and one cdf {one * 1e3:.2f} ms, "
            f"{len(points):,} points {many * 1e3:.1f} ms"
        )


if __name__ == "__main__":
    main()
