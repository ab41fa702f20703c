"""Evaluated points, and the two ways of drawing them that need no knowledge of the model."""

from dataclasses import dataclass

import numpy as np

from pfail.arrays import Bools, Floats
from pfail.methods.box import Box
from pfail.methods.problem import Known

_SPREADS = (1.5, 3.5)
FARTHEST_DRAW = 8.0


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
    def at(box: Box, u: Floats) -> "Samples":
        return Samples(u, box.margins(u))

    @staticmethod
    def none(box: Box) -> "Samples":
        return Samples.at(box, np.empty((0, box.dimension)))

    @staticmethod
    def paid(box: Box, known: Known | None) -> "Samples":
        if known is None:
            return Samples.none(box)
        return Samples(known.u[:, box.problem.space.random], known.margins)

    @staticmethod
    def joined(*sets: "Samples") -> "Samples":
        return Samples(np.vstack([s.u for s in sets]), np.vstack([s.margins for s in sets]))


def plain(box: Box, count: int, rng: np.random.Generator) -> Samples:
    return Samples.at(box, rng.standard_normal((count, box.dimension)))


def scatter(
    box: Box, count: int, rng: np.random.Generator, spreads: tuple[float, float] = _SPREADS
) -> Samples:
    """Normal points of widened spread, which reach distant regions in any dimension."""
    u = np.geomspace(*spreads, count)[:, None] * rng.standard_normal((count, box.dimension))
    return Samples.at(box, np.clip(u, -FARTHEST_DRAW, FARTHEST_DRAW))
