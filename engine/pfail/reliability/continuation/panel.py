"""The margins of fixed points, from study to study. A point whose sign is sure is not analysed.

Some points, chosen at random and from every kernel, show how fast the margins change with the
study's value, and how much that differs between points. Every point that such a change could carry
across the boundary is analysed. If one of those has changed by more, the allowance grows, and more
points follow.
"""

from dataclasses import dataclass, field

import numpy as np

from pfail.arrays import Bools, Floats, Ints
from pfail.reliability.budget import Budget
from pfail.study.limit_states.systems import System

_TESTED, _TESTED_SHARE = 20, 0.02  # Empirical: so many points at random, and this share of them.
_OF_EACH_KERNEL = 3  # Empirical. A minor region of failure may change at a pace of its own.
_ROOM = 1.3  # Empirical: times the largest departure that was seen.


@dataclass
class Panel:
    """Each point's `margins` when it was last analysed, and the study's value `at` that time."""

    margins: Floats = field(default_factory=lambda: np.empty((0, 0)))
    at: Floats = field(default_factory=lambda: np.empty(0))

    def margins_at(
        self,
        budget: Budget,
        system: System,
        value: float,
        u: Floats,
        kernels: Ints,
        start: int,
        rng: np.random.Generator,
    ) -> Floats:
        """For points `u` from these `kernels`, which are the panel's from the row `start` on."""
        known = min(max(len(self.at) - start, 0), len(u))
        new = budget.margins(u[known:])
        self.margins = np.vstack([self.margins.reshape(-1, new.shape[1]), new])
        self.at = np.append(self.at, np.full(len(new), value))
        margins, at = self.margins[start : start + len(u)], self.at[start : start + len(u)]
        steps, slopes = (value - at)[:, None], np.empty((0, new.shape[1]))
        rows, foreseen = _tested(rng.permutation(np.flatnonzero(steps)), kernels), margins.copy()
        while len(rows):
            found = budget.margins(u[rows])
            with np.errstate(invalid="ignore", over="ignore"):
                change = np.where(found == margins[rows], 0.0, found - margins[rows])
                slopes = np.vstack([slopes, change / steps[rows]])
                margins[rows], at[rows], steps[rows] = found, value, 0.0
                usual = np.median(slopes, axis=0)
                reach = _ROOM * np.abs(slopes - usual).max(axis=0) * np.abs(steps)
                foreseen = np.where(steps == 0, margins, margins + usual * steps)
                rows = np.flatnonzero(_unsure(system, foreseen, reach) & (steps[:, 0] != 0))
        return foreseen


def _tested(rows: Ints, kernels: Ints) -> Ints:
    own = (rows[kernels[rows] == kernel][:_OF_EACH_KERNEL] for kernel in np.unique(kernels))
    return np.unique(np.hstack([rows[: _TESTED + int(_TESTED_SHARE * len(rows))], *own]))


def _unsure(system: System, margins: Floats, reach: Floats) -> Bools:
    sure = (system.margin(margins - reach) > 0) | (system.margin(margins + reach) < 0)
    return np.asarray(~sure | ~np.isfinite(margins).all(axis=1))
