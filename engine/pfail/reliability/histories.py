"""Whether a structure would have stood until a year, by living through the years before it.

Given what lasts, the years are independent. So one draw of the renewed variables for each year
tells whether it survives them all. For samples that fail in the year t,

    P(first failure in t) = P(failure in t) · P(no failure before t | failure in t).

Most years of a history are harmless. So its most dangerous years are analysed first, and then twice
as many, until that ends no more histories. A year that is left out can only raise the result.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from pfail.arrays import Bools, Floats, Ints
from pfail.reliability.factors import Factor
from pfail.reliability.sensitivity import Failures
from pfail.reliability.simulation.mixture_fit import effective
from pfail.reliability.simulation.outcome import Z_95
from pfail.study.limit_states.systems import System

Keys: TypeAlias = NDArray[np.uint64]

# All empirical.
_MOST_NUMBERS = 5_000_000  # In one batch of histories, to limit memory.
_FEWEST, _GROWTH = 50, 1.6  # Histories to begin with, and the factor for more.
_FIRST_YEARS, _FEW_ENDED = 2, 0.01  # Of each history; and the share of those alive that is no more.
_PATTERNS, _SHRINK = 40, 0.5  # Failed samples that say what is dangerous, and how far out.


@dataclass(frozen=True)
class Year:
    """`margins` at points, each of which takes so many `calls`. `pf` is the year's own."""

    margins: Callable[[Floats], Floats]
    calls: int
    pf: float


@dataclass(frozen=True)
class Weighted:
    u: Floats
    weights: Floats

    @staticmethod
    def of(failures: Failures | None) -> "Weighted | None":
        """None if no sample has failed."""
        if not (failures and len(u := failures.u)):
            return None
        return Weighted(u, np.ones(len(u)) if failures.weights is None else failures.weights)


@dataclass
class Histories:
    """`renewed` marks the entries of a point that are drawn anew each year.

    A point's draws come from its own value, and what they gave is kept, since the same point often
    fails in many years.
    """

    renewed: Bools
    systems: Mapping[str, System]
    _failed: dict[tuple[int, int], Bools] = field(default_factory=dict)

    def survival(
        self,
        name: str,
        points: Weighted,
        failures: Weighted,
        years: Mapping[int, Year],
        cov: float,
        calls: int,
    ) -> Factor:
        """The share of the `points` that survive the `years`, to `cov` or within so many `calls`.

        `failures` show which draws are dangerous.
        """
        if not years:
            return Factor()
        # Priority sampling, with lots that every year draws alike (Duffield, Lund and Thorup).
        order, lots = _by_lot(points)
        patterns = _SHRINK * failures.u[_by_lot(failures)[0][:_PATTERNS]][:, self.renewed]
        count, alive, found = (
            min(_FEWEST, calls // _FIRST_YEARS),
            np.empty(0, bool),
            Factor(1.0, 0.0, 1.0),
        )
        while len(rows := order[len(alive) : count]) and found.cov > cov:
            least = 1 / lots[order[count]] if count < len(order) else 0.0
            weights = np.maximum(points.weights[order[:count]], least)
            lived, spent = self._lived(
                name, points.u[rows], weights[len(alive) :], patterns, years, calls
            )
            if (calls := calls - spent) < 0:  # These were not followed to the end.
                return found if len(alive) else replace(_wilson(lived, weights), lower=0.0)
            found = _wilson(alive := np.append(alive, lived), weights)
            count += min(
                int((_GROWTH - 1) * count) + 1, _MOST_NUMBERS // len(years) // max(patterns.shape)
            )
        return found

    def _lived(
        self,
        name: str,
        u: Floats,
        weights: Floats,
        patterns: Floats,
        years: Mapping[int, Year],
        calls: int,
    ) -> tuple[Bools, int]:
        """Which survive, and the calls for that. If those are too many, it has stopped short."""
        own, size = _keys(u), patterns.shape[1]
        places = np.array(list(years), np.uint64)[:, None] * np.uint64(size) + np.arange(
            size, dtype=np.uint64
        )
        keys, draws = own.tolist(), ndtri(_uniform(own[:, None, None] + _mixed(places)))
        # How much likelier a draw is among failures than otherwise, times the year's pf.
        danger = (draws @ patterns.T - (patterns**2).sum(axis=1) / 2).max(axis=-1)
        ranks = (-danger - np.log([one.pf for one in years.values()])).argsort().argsort()
        alive, column, spent = np.ones(len(u), bool), list(self.systems).index(name), 0
        done, depth = 0, _FIRST_YEARS
        while done < len(years) and alive.any():
            before = weights @ alive
            for place, (at, year) in reversed(list(enumerate(years.items()))):
                rows = np.flatnonzero(alive & (done <= ranks[:, place]) & (ranks[:, place] < depth))
                if new := [row for row in rows if (keys[row], at) not in self._failed]:
                    if (spent := spent + len(new) * year.calls) > calls:
                        return alive, spent
                    points = u[new]
                    points[:, self.renewed] = draws[new, place]
                    self._failed |= zip(
                        ((keys[row], at) for row in new), self._fails(year, points), strict=True
                    )
                alive[rows] = [not self._failed[keys[row], at][column] for row in rows]
            if done and weights @ alive >= (1 - _FEW_ENDED) * before:
                break
            done, depth = depth, 2 * depth
        return alive, spent

    def _fails(self, year: Year, points: Floats) -> Bools:
        """An errored analysis counts as survived, which can only raise a later year's pf."""
        margins = year.margins(points)
        return np.column_stack([one.margin(margins) < 0 for one in self.systems.values()])


def _mixed(numbers: Keys) -> Keys:
    """The finaliser of SplitMix64 (Steele, Lea and Flood), which makes like numbers unlike."""
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        numbers = (numbers ^ numbers >> np.uint64(shift)) * np.uint64(factor)
    return numbers ^ numbers >> np.uint64(31)


def _uniform(keys: Keys) -> Floats:
    return np.asarray(((_mixed(keys) >> np.uint64(12)) + 0.5) / 2**52)


def _keys(u: Floats) -> Keys:
    return np.asarray(_mixed(np.ascontiguousarray(u).view(np.uint64)).sum(axis=1))


def _by_lot(points: Weighted) -> tuple[Ints, Floats]:
    lots = _uniform(~_keys(points.u)) / np.maximum(points.weights, 1e-300)
    return np.argsort(lots), lots


def _wilson(alive: Bools, weights: Floats) -> Factor:
    """Survivors may have the heavy weights. Then fewer histories count, and the year's own pf errs
    in the same direction. `relative` is all that the share adds to the product's variance.
    """
    share, count = float(np.average(alive, weights=weights)), effective(weights)
    if alive.any() and share < 1:
        relative = weights**2 @ (alive / share**2 - 1) / weights.sum() ** 2
        count = 1 / max(1 / count, relative * share / (1 - share))
    spread = Z_95**2 / count
    middle, half = (
        share + spread / 2,
        math.sqrt(spread * max(share * (1 - share), 0) + spread**2 / 4),
    )
    lower = (middle - half) / (1 + spread) if share else 0.0
    return Factor(share, min(lower, share), max(min((middle + half) / (1 + spread), 1.0), share))
