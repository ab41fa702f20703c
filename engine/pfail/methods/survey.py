"""A first look at the model, shared by all limit states: far along each axis, and all around."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.linalg import norm

from pfail.arrays import Bools, Floats
from pfail.methods.box import Box
from pfail.methods.problem import Known

PROBE = 4.0
_SPREADS = (1.5, 3.5)
_FARTHEST = 8.0
_FEW_ENTRIES = 8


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


@dataclass(frozen=True)
class Survey:
    """The margins at the `origin`, and at `probes`: +PROBE along each axis, then −PROBE."""

    origin: Floats
    probes: Samples

    @cached_property
    def sides(self) -> Floats:
        """−1 for each component that has failed at the origin, else +1."""
        return np.where(self.origin < 0, -1.0, 1.0)

    @cached_property
    def changes(self) -> Floats:
        """Each probe's change of each margin (2, dimension, components), made finite.

        An errored or infinite probe counts as the largest fall or rise that was seen.
        """
        with np.errstate(invalid="ignore"):
            change = np.where(
                self.probes.margins == self.origin, 0.0, self.probes.margins - self.origin
            )
        finite = np.isfinite(change)
        largest = np.abs(np.where(finite, change, 0.0)).max(axis=0)
        largest[largest == 0] = 1.0
        change = np.where(finite, change, np.where(change > 0, largest, -largest))
        return change.reshape(2, -1, len(self.origin))

    @cached_property
    def slopes(self) -> Floats:
        """Secant gradients (components, dimension)."""
        return np.asarray((self.changes[0] - self.changes[1]).T / (2 * PROBE))

    def basis(self, cut: tuple[int, ...]) -> tuple[Floats, float]:
        """Axes for the entries that move the margins and one row for the rest; see `Margins`."""
        squares = (self.changes[..., cut] ** 2).max(axis=0)
        totals = squares.sum(axis=0)
        influence = (squares / np.where(totals, totals, 1.0)).max(axis=1)
        order = np.argsort(influence, kind="stable")
        idle = order[np.cumsum(influence[order]) < 5e-4]
        axes = np.eye(len(order))
        if len(order) <= _FEW_ENTRIES or len(idle) < 3 or not totals.all():
            return axes, 0.0
        slopes = self.slopes[cut[0], idle]
        lumped = np.zeros(len(order))
        lumped[idle] = slopes if slopes.any() else jitter(len(idle))
        basis = np.vstack([np.delete(axes, idle, axis=0), lumped / norm(lumped)])
        return basis, 0.02 if slopes.any() else 0.0


def jitter(dimension: int) -> Floats:
    """A small fixed offset. Symmetry often puts a tie or a saddle on the origin or an axis."""
    return 0.1 * np.random.default_rng(0).standard_normal(dimension)


def survey(box: Box) -> Survey:
    axes = PROBE * np.eye(box.dimension)
    return Survey(box.origin(), Samples.at(box, np.vstack([axes, 0.0 - axes])))


def plain(box: Box, count: int, rng: np.random.Generator) -> Samples:
    return Samples.at(box, rng.standard_normal((count, box.dimension)))


def scatter(
    box: Box, count: int, rng: np.random.Generator, spreads: tuple[float, float] = _SPREADS
) -> Samples:
    """Normal points of widened spread, which reach distant regions in any dimension."""
    u = np.geomspace(*spreads, count)[:, None] * rng.standard_normal((count, box.dimension))
    return Samples.at(box, np.clip(u, -_FARTHEST, _FARTHEST))
