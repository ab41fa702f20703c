"""Evaluated points, and drawing them with no knowledge of the model."""

from dataclasses import dataclass

import numpy as np

from pfail.arrays import Bools, Floats
from pfail.reliability.budget import Budget

FARTHEST_DRAW = 8.0  # Empirical: the largest entry of a widened draw.
_LARGEST_BATCH, _BATCH_NUMBERS = 20_000, 10**7  # Empirical: memory against the number of batches.
SURPLUS = 1.5  # Empirical: samples drawn over those expected to be needed, to spare a second batch.


@dataclass(frozen=True)
class Samples:
    """Points (n, dimension) with their margins (n, components)."""

    u: Floats
    margins: Floats

    def __len__(self) -> int:
        return len(self.u)

    def __getitem__(self, rows: slice | np.ndarray) -> "Samples":
        return Samples(self.u[rows], self.margins[rows])

    @property
    def errored(self) -> Bools:
        return np.asarray(np.isnan(self.margins).any(axis=1))

    @property
    def error_share(self) -> float:
        return float(self.errored.sum()) / max(len(self), 1)

    @staticmethod
    def at(budget: Budget, u: Floats) -> "Samples":
        return Samples(u, budget.margins(u))

    @staticmethod
    def none(budget: Budget) -> "Samples":
        return Samples.at(budget, np.empty((0, budget.dimension)))

    @staticmethod
    def joined(*sets: "Samples") -> "Samples":
        return Samples(np.vstack([s.u for s in sets]), np.vstack([s.margins for s in sets]))


def plain(budget: Budget, count: int, rng: np.random.Generator) -> Samples:
    return Samples.at(budget, rng.standard_normal((count, budget.dimension)))


def hypercube(count: int, dimension: int, rng: np.random.Generator) -> Floats:
    """Uniform numbers (count, dimension), each column with one in each of `count` equal strata."""
    strata = rng.permuted(np.tile(np.arange(count), (dimension, 1)), axis=1).T
    return np.asarray((strata + rng.uniform(1e-12, 1 - 1e-12, strata.shape)) / count)


def largest_batch(budget: Budget) -> int:
    numbers = budget.dimension + len(budget.problem.components)
    return max(min(_LARGEST_BATCH, _BATCH_NUMBERS // numbers), 1)
