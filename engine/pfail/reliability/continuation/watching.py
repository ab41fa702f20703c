"""The look-out for regions of failure that only some studies of a row have.

Every study analyses the same widely scattered points. Design points are sought at intervals, and
whenever one of those points newly fails where the nearest search does not explain it.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from pfail.arrays import Floats
from pfail.reliability.budget import Budget
from pfail.reliability.form.multistart import Multistart, find_design_points
from pfail.reliability.form.screening import widened
from pfail.reliability.form.size import too_large
from pfail.reliability.problem import BudgetSpent
from pfail.reliability.samples import Samples
from pfail.reliability.simulation.errored import error_probability
from pfail.reliability.strategy.exploration import Exploration
from pfail.study.limit_states.systems import System

# All empirical.
_POINTS_IN_ALL, _FEWEST_POINTS, _MOST_POINTS = 2000, 50, 200  # The latter two are for one study.
_SPREADS = 2.0, 4.0  # Their standard deviations.
_SEARCHES, _STARTS_PER_ROUND = 10, 4  # Searches at intervals, in the whole row.
_POINTS_SHARE, _ERROR_SHARE, _SEARCH_SHARE = 0.3, 0.2, 0.4  # Of a study's calls left, in turn.
_ERROR_CALLS = 1500


@dataclass
class Watch:
    """Over a row of so many `studies`. `searches` are by their study's value."""

    studies: int
    searches: dict[float, Exploration] = field(default_factory=dict)
    _points: Floats | None = None
    _since: int = 0

    def note(self, budget: Budget, value: float, rng: np.random.Generator) -> None:
        """For a study that a method has searched in full."""
        if far := self._far(budget, rng):
            self.searches[value] = Exploration(Samples.none(budget), far=far)

    def explored(
        self, budget: Budget, systems: Sequence[System], value: float, rng: np.random.Generator
    ) -> tuple[Exploration, list[System]]:
        """What this study shows, and the systems for which the calls sufficed to be sure of it."""
        none = Samples.none(budget)
        if not (far := self._far(budget, rng)):
            return Exploration(none), []
        share = budget.share(_ERROR_SHARE).at_most(_ERROR_CALLS)
        found = Exploration(none, errored=error_probability(share, none, far, rng))
        nearest = min(self.searches, key=lambda at: abs(at - value), default=value)
        last, self._since = self.searches.get(nearest, found), self._since + 1
        if self._since < self.studies / _SEARCHES and all(_explains(last, s, far) for s in systems):
            return found, [*systems]
        found = replace(found, multistart=_searched(budget, systems, far), far=far)
        sure = [
            system
            for system in systems
            if (found.multistart and not found.multistart.cut_short(system))
            or _explains(replace(found, far=last.far), system, far)
        ]
        if len(sure) == len(systems):
            self.searches[value], self._since = found, 0
        return found, sure

    def _far(self, budget: Budget, rng: np.random.Generator) -> Samples | None:
        count = min(max(_POINTS_IN_ALL // self.studies, _FEWEST_POINTS), _MOST_POINTS)
        if budget.share(_POINTS_SHARE).remaining < count:
            return None
        if self._points is None:
            self._points = widened(budget, count, rng, _SPREADS)
        return Samples.at(budget, self._points)


def _explains(search: Exploration, system: System, far: Samples) -> bool:
    """Whether each point that fails did so in this search, or lies in a known region."""
    if not search.far or (search.multistart and system not in search.multistart.cuts):
        return False
    now, then = system.margin(far.margins), system.margin(search.far.margins)
    newly = far.u[(now < 0) & ~(then < 0)]
    return not search.unexplained(system, newly).any()


def _searched(budget: Budget, systems: Sequence[System], far: Samples) -> Multistart | None:
    with suppress(BudgetSpent):
        if not too_large(budget):
            return find_design_points(budget.share(_SEARCH_SHARE), systems, far, _STARTS_PER_ROUND)
    return None
