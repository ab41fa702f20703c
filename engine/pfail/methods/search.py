"""One search for a design point: Rackwitz-Fiessler steps with a line search on a merit function.

The merit function is that of Zhang and Der Kiureghian, Two improved algorithms for reliability
analysis. For a cut set of several components a step goes to the nearest point of all their planes.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Literal, TypeAlias

import numpy as np
from numpy.linalg import norm

from pfail.arrays import Floats
from pfail.methods.bend import Bend
from pfail.methods.cuts import Cut
from pfail.methods.lockstep import Task
from pfail.methods.planes import Region

# In standard deviations. A margin printed to six digits still changes in three or four of them.
_DIFFERENCE = 0.02
_DEPTH = 2 * _DIFFERENCE
_CENTRAL_UP_TO = 8
_CONVERGED = 0.01
_ITERATIONS = 50
_STRIDE = 3.0
_SHORTER = np.array([0.5, 0.25, 0.1, 0.03, 0.005])
_HOPELESS = 7.5

Miss: TypeAlias = Literal["far", "known", "lost"]


@dataclass(frozen=True, eq=False)
class DesignPoint:
    """A locally nearest point `u` of a cut set's boundary, and the `region` linearised there.

    `side` is −1 if the origin has failed; `region` is then the safe one. `slopes` are the lengths
    of the gradients, if there were any. `basis` spans the directions in which the margins change.
    """

    cut: Cut
    u: Floats
    side: float
    region: Region
    slopes: Floats | None
    basis: Floats
    ending: Literal["smooth", "kink", "unsettled"]

    @property
    def distance(self) -> float:
        return float(norm(self.u))

    @property
    def beta(self) -> float:
        return self.side * self.distance + 0.0

    @property
    def alpha(self) -> Floats:
        """The unit vector towards failure, so that u = β α."""
        direction = self.u / self.distance if self.distance else self.region.alphas[0]
        return self.side * direction + 0.0


@dataclass
class Search:
    """The margins of a `cut`, times `side` so that the origin is safe, and the state of a search.

    Gradients are taken along the orthonormal rows of `basis`. If those are fewer than the
    dimension, the last lumps all the entries that seemed idle, and the basis is completed as soon
    as it takes more than the share `idle` of a squared gradient.
    """

    cut: Cut
    side: float
    basis: Floats
    idle: float
    give_up: Callable[[Floats, bool], Miss | None]
    nearest_failure: Floats | None = None

    def run(self, u: Floats) -> Task[DesignPoint | Miss]:
        g = (yield from self._margins(u[None]))[0]
        # A search that starts in failure aims just inside it. On the boundary, the differences
        # could belong to another branch of the margin, and lead away.
        depth = _DEPTH if g.max() < 0 and norm(u) > 1 else 0.0
        if depth:
            crossing = yield from self._crossing(u, rounds=2)
            u = crossing * min(1.03, norm(u) / norm(crossing))
            g = (yield from self._margins(u[None]))[0]
        bend = Bend(np.eye(len(u)))
        for _ in range(_ITERATIONS):
            if miss := self.give_up(u, bool(g.max() > 0)):
                return miss
            gradients = yield from self._gradients(u, g)
            slopes = norm(gradients, axis=1)
            plane = _linearised(u, g, gradients, slopes)
            aim = plane and Region(plane.alphas, plane.betas + depth)
            if plane is None or aim is None or (multipliers := aim.multipliers()) is None:
                return (yield from self._fall_back(u, None, "kink"))
            target = multipliers @ aim.alphas
            if norm(target - u) < _CONVERGED:
                return self._on(plane, slopes)
            penalty = 2 * max(float(norm(u)), multipliers.max()) / np.where(slopes, slopes, np.inf)
            merit = partial(_merit, penalty, depth * slopes)
            moved = None
            if (curved := bend.target(u, aim, multipliers)) is not None:
                moved = yield from self._line_search(u, g, curved, merit)
            if moved is None:
                moved = yield from self._line_search(u, g, target, merit)
            if moved is None:
                return (yield from self._stalled(u, target, plane, slopes, depth))
            u, g = moved
        return (yield from self._fall_back(u, slopes, "unsettled"))

    def _on(self, plane: Region, slopes: Floats) -> DesignPoint | Miss:
        multipliers = plane.multipliers()
        if multipliers is None:
            return "lost"
        u = multipliers @ plane.alphas
        return DesignPoint(self.cut, u, self.side, plane, slopes, self.basis, "smooth")

    def _margins(self, points: Floats) -> Task[Floats]:
        g = self.side * (yield points)[:, self.cut]
        if len(failed := points[g.max(axis=1) < 0]):
            nearest = failed[norm(failed, axis=1).argmin()]
            if self.nearest_failure is None or norm(nearest) < norm(self.nearest_failure):
                self.nearest_failure = nearest
        return g

    def _gradients(self, u: Floats, g: Floats) -> Task[Floats]:
        """(components, dimension), from one batch. One-sided beside an errored analysis."""
        steps = _DIFFERENCE * self.basis
        central = len(steps) <= _CENTRAL_UP_TO
        beside = yield from self._margins(u + (np.vstack([steps, -steps]) if central else steps))
        with np.errstate(invalid="ignore"):
            rises = np.where(beside == g, 0.0, beside - g)
            if central:
                ahead, behind = rises[: len(steps)], -rises[len(steps) :]
                ahead = np.where(np.isfinite(ahead), ahead, behind)
                rises = (ahead + np.where(np.isfinite(behind), behind, ahead)) / 2
        rises = np.where(np.isfinite(rises), rises, 0.0)
        if len(steps) < len(u) and (rises[-1] ** 2 > self.idle * (rises**2).sum(axis=0)).any():
            self.basis = np.eye(len(u))
            return (yield from self._gradients(u, g))
        return rises.T @ self.basis / _DIFFERENCE

    def _line_search(
        self, u: Floats, g: Floats, target: Floats, merit: Callable[[Floats, Floats], Floats]
    ) -> Task[tuple[Floats, Floats] | None]:
        """A point towards `target` of lower merit, with its margins."""
        fraction = min(1.0, max(_STRIDE, float(norm(u))) / max(float(norm(target - u)), 1e-12))
        step = fraction * (target - u)
        before = merit(u, g)
        promised = before - merit(u + step, (1 - fraction) * g)
        points = (u + step)[None]
        margins = yield from self._margins(points)
        if before - merit(points, margins)[0] < 0.3 * promised:
            shorter = u + _SHORTER[:, None] * step
            points = np.vstack([points, shorter])
            margins = np.vstack([margins, (yield from self._margins(shorter))])
        merits = merit(points, margins)
        best = merits.argmin()
        return (points[best], margins[best]) if merits[best] < before - 3e-5 * norm(u) else None

    def _stalled(
        self, u: Floats, target: Floats, plane: Region, slopes: Floats, depth: float
    ) -> Task[DesignPoint | Miss]:
        """No step helps: the search is at a kink, or as near as the model's digits allow."""
        gaps = plane.betas - plane.alphas @ u
        if abs(gaps.max() + depth) > _CONVERGED / 2:
            return (yield from self._fall_back(u, slopes, "kink"))
        smooth = norm(target - u) < 0.05 * norm(u)
        u = np.where(plane.alphas.any(axis=0), u + gaps.max() * plane.alphas[gaps.argmax()], 0.0)
        if len(self.cut) == 1 and u.any():
            plane = _facing(u)
        ending: Literal["smooth", "kink"] = "smooth" if smooth else "kink"
        return DesignPoint(self.cut, u, self.side, plane, slopes, self.basis, ending)

    def _fall_back(
        self, u: Floats, slopes: Floats | None, ending: Literal["kink", "unsettled"]
    ) -> Task[DesignPoint | Miss]:
        """The boundary on the way to the nearest failure seen, if there was one."""
        if u.any():
            yield from self._margins(np.outer([1.01, 1.1, 1.5], u))
        if self.nearest_failure is None:
            return "far" if norm(u) > _HOPELESS else "lost"
        u = yield from self._crossing(self.nearest_failure, rounds=5)
        if not u.any():
            return "lost"
        return DesignPoint(self.cut, u, self.side, _facing(u), slopes, self.basis, ending)

    def _crossing(self, failed: Floats, rounds: int) -> Task[Floats]:
        """The first failed point on the ray from the origin, to a fifth of the last each round."""
        low, high = 0.0, 1.0
        for _ in range(rounds):
            grid = np.linspace(low, high, 6)
            margins = yield from self._margins(np.outer(grid[1:-1], failed))
            first = int(np.append(margins.max(axis=1) < 0, True).argmax())
            low, high = grid[first], grid[first + 1]
        return high * failed


def _merit(penalty: Floats, room: Floats, points: Floats, margins: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        value = (points**2).sum(axis=-1) / 2 + np.maximum(margins + room, 0) @ penalty
    return np.where(np.isnan(value), np.inf, value)


def _linearised(u: Floats, g: Floats, gradients: Floats, slopes: Floats) -> Region | None:
    """The tangent planes. A level margin that has failed needs none; a safe one allows none."""
    sloping = (slopes > 0) & np.isfinite(g)
    if not sloping.any() or not (g[~sloping] < 0).all():
        return None
    alphas = -gradients[sloping] / slopes[sloping, None]
    return Region(alphas, g[sloping] / slopes[sloping] + alphas @ u)


def _facing(u: Floats) -> Region:
    return Region(u[None] / norm(u), np.array([norm(u)]))
