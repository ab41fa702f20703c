"""The stations at which the shaft is analysed, and how values given elsewhere reach them."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from pfail.arrays import Floats, Ints

SEGMENTS = 20
"""No two stations are further apart than the shaft's length over this."""


def stations_through(points: Floats, base: float, top: float) -> Floats:
    """Rising elevations from `base` to `top` that include those of `points` between them."""
    kept = np.unique([base, *points[(points > base) & (points < top)], top])
    longest = (top - base) / SEGMENTS * (1 + 1e-9)
    parts = [
        np.linspace(low, high, math.ceil((high - low) / longest), endpoint=False)
        for low, high in pairwise(kept)
    ]
    return np.concatenate([*parts, [top]])


@dataclass(frozen=True)
class Interpolation:
    """From values at some elevations, in any order, to the stations. End values hold beyond."""

    below: Ints
    above: Ints
    share: Floats

    @classmethod
    def between(cls, elevations: Floats, stations: Floats, *, stepped: bool = False) -> Self:
        order = np.argsort(elevations)
        rank = np.searchsorted(elevations[order], stations, side="right")
        below = order[np.maximum(rank - 1, 0)]
        above = below if stepped else order[np.minimum(rank, len(order) - 1)]
        above = np.where(elevations[below] == stations, below, above)
        gap = np.where(above == below, np.inf, elevations[above] - elevations[below])
        return cls(below, above, (stations - elevations[below]) / gap)

    def __call__(self, values: Floats) -> Floats:
        """(..., elevations) to (..., stations). A single value, (..., 1), holds everywhere."""
        if values.shape[-1] == 1:
            return np.repeat(values, len(self.share), axis=-1)
        low = values[..., self.below]
        return low + self.share * (values[..., self.above] - low)
