"""The analyses that the surrogates learn from."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from pfail.arrays import Bools, Floats, Ints, total_width
from pfail.reliability.active.inputs import Points, Scaling
from pfail.reliability.budget import Budget
from pfail.reliability.problem import Response
from pfail.reliability.samples import Samples

_HUGE = 1e30  # Empirical. A larger output is a marker or an overflow, and counts as infinite.
_MOST_STORED = 600  # Empirical: more of a run's samples cost time, and add little.


@dataclass(frozen=True)
class Analyst:
    """A budget's model. Points have the budget's dimension."""

    budget: Budget
    response: Response
    scaling: Scaling

    @classmethod
    def of(cls, budget: Budget, known: Samples) -> Self:
        problem = budget.problem
        response = problem.responding
        if problem.response is None:
            response.analysed.append((problem.space.physical(budget.full(known.u)), known.margins))
        return cls(budget, response, Scaling(response.space))

    def points(self, u: Floats) -> Points:
        return self.placed(self.budget.full(u))

    def placed(self, full: Floats) -> Points:
        return self.scaling.at(self.response.placed(full) if self.response.placed else full)

    def analysed(self, asked: Floats, probes: Floats) -> "Training":
        """One round."""
        if not len(u := np.vstack([asked, probes])):
            return self._nothing()
        points, far = self.points(u), np.arange(len(u)) >= len(asked)
        outputs = self.budget.problem.charged(self.response.analyse, points.u)
        self.response.analysed.append((points.x, outputs))
        return Training(self, u, points.u, outputs, ~far, far)

    def stored(self) -> "Training":
        """What is paid for already and possible in this space; of many, the nearest to failure."""
        space, own = self.response.space, self.budget.problem.space
        shared = self.response.shared if self.response.placed else space.dimension
        if not shared or not any(len(x) for x, _ in self.response.analysed):
            return self._nothing()
        x, outputs = (np.vstack(part) for part in zip(*self.response.analysed, strict=True))
        u = space.standard(x)
        rows = np.flatnonzero(np.isfinite(u).all(axis=1))
        # Equal points add nothing, and a point that does not map back is of another study.
        rows = rows[np.isclose(space.physical(u[rows]), x[rows], rtol=1e-6, atol=1e-12).all(axis=1)]
        rows = np.sort(rows[np.unique(x[rows], axis=0, return_index=True)[1]])
        if len(rows) > _MOST_STORED:
            margins = self.response.margins(x[rows], outputs[rows])
            ranks = margins.argsort(axis=0).argsort(axis=0).min(axis=1)
            rows = np.sort(rows[np.argsort(ranks, kind="stable")[:_MOST_STORED]])
        neither = np.zeros(len(rows), bool)
        padded = np.pad(u[rows, :shared], ((0, 0), (0, own.dimension - shared)))
        return Training(self, padded[:, own.random], u[rows], outputs[rows], neither, neither)

    def _nothing(self) -> "Training":
        u, width = np.empty((0, self.budget.dimension)), total_width(self.response.shapes)
        placed, none = np.empty((0, self.response.space.dimension)), np.empty(0, bool)
        return Training(self, u, placed, np.empty((0, width)), none, none)


@dataclass(frozen=True, eq=False)
class Training:
    """Points, also as they are `placed` in the response's space, with their `raw` outputs.

    The surrogates have `asked` for some. `probes` lie in random directions. The rest were stored.
    """

    analyst: Analyst
    u: Floats
    placed: Floats
    raw: Floats
    asked: Bools
    probes: Bools

    def __len__(self) -> int:
        return len(self.u)

    def __getitem__(self, rows: slice | Ints | Bools) -> "Training":
        return Training(self.analyst, *(one[rows] for one in self._arrays))

    def joined(self, other: "Training") -> "Training":
        pairs = zip(self._arrays, other._arrays, strict=True)
        return Training(self.analyst, *map(np.concatenate, pairs))

    @property
    def _arrays(self) -> tuple[Any, ...]:
        return self.u, self.placed, self.raw, self.asked, self.probes

    @cached_property
    def points(self) -> Points:
        return self.analyst.scaling.at(self.placed)

    @cached_property
    def outputs(self) -> Floats:
        return np.where(np.abs(self.raw) >= _HUGE, np.copysign(np.inf, self.raw), self.raw)

    @cached_property
    def margins(self) -> Floats:
        if not len(self):
            return np.empty((0, len(self.analyst.budget.problem.components)))
        return self.analyst.response.margins(self.points.x, self.raw)

    @cached_property
    def errored(self) -> Bools:
        return np.asarray(np.isnan(self.margins).any(axis=1))
