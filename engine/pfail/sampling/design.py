"""How samples are spread: independently, in Latin hypercubes or as scrambled Sobol points."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from pfail.arrays import Ints

GROUPS = 16
"""The number of independent groups, whose scatter gives a design's interval. Part of the format."""


@dataclass(frozen=True)
class Design:
    """`size` is the number of samples in each Latin hypercube. The other kinds do not use it."""

    kind: Literal["random", "lhs", "sobol"] = "random"
    size: int = 1000

    def groups(self, start: int, count: int) -> Ints | None:
        """The group (count,) of each sample from `start` on, or None if all are independent.

        Hypercubes follow one another and are dealt out in turn. Sobol replicates interleave.
        """
        if self.kind == "random":
            return None
        indices = np.arange(start, start + count, dtype=np.int64)
        return (indices // self.size if self.kind == "lhs" else indices) % GROUPS
