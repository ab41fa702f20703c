"""The look-out for regions of failure that only some studies of a row have.

Every study analyses the same widely scattered points. Design points are sought at intervals, and
whenever one of those points newly fails or errors where the nearest search does not explain it.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from pfail.arrays import Floats
from pfail.reliability.budget import Budget
from pfail.reliability.form.multistart import find_design_points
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
_POINTS_SHARE, _SEARCH_SHARE, _ERROR_SHARE = 0.2, 0.4, 0.2  # Of a study's calls left, in turn.


@dataclass
class Watch:
    """Over a row of so many `studies`. `searches` are by their study's value."""

    studies: int
    searches: dict[float, Exploration] = field(default_factory=dict)
    _points: Floats | None = None
    _since: int = 0

    def explored(
        self, budget: Budget, systems: Sequence[System], value: float, rng: np.random.Generator
    ) -> tuple[Exploration, list[System]]:
        """What this study shows, and the systems for which the calls sufficed to be sure of it."""
        if self._points is None:
            count = min(max(_POINTS_IN_ALL // self.studies, _FEWEST_POINTS), _MOST_POINTS)
            self._points = rng.permutation(widened(budget, count, rng, _SPREADS))
        if budget.share(_POINTS_SHARE).remaining < len(self._points) or not len(self._points):
            return Exploration(Samples.none(budget)), []
        far, self._since = Samples.at(budget, self._points), self._since + 1
        if self.searches and self._since < self.studies / _SEARCHES:
            last = self.searches[min(self.searches, key=lambda at: abs(at - value))]
            if all(_explains(last, system, far) for system in systems):
                return replace(last, multistart=None, far=None), [*systems]
        found = _searched(budget, systems, far, rng)
        sure = [
            system
            for system in systems
            if too_large(budget) or (found.multistart and not found.multistart.cut_short(system))
        ]
        if len(sure) == len(systems):
            self.searches[value], self._since = found, 0
        return found, sure


def _explains(search: Exploration, system: System, far: Samples) -> bool:
    if not (search.far and search.multistart and system in search.multistart.cuts):
        return False
    now, then = system.margin(far.margins), system.margin(search.far.margins)
    newly = far.u[(now < 0) & ~(then < 0)]
    return not (search.unexplained(system, newly).any() or (np.isnan(now) > np.isnan(then)).any())


def _searched(
    budget: Budget, systems: Sequence[System], far: Samples, rng: np.random.Generator
) -> Exploration:
    multistart, none = None, Samples.none(budget)
    if not too_large(budget):
        with suppress(BudgetSpent):
            share = budget.share(_SEARCH_SHARE)
            multistart = find_design_points(share, systems, far, _STARTS_PER_ROUND)
    errored = error_probability(budget.share(_ERROR_SHARE), none, far, rng)
    return Exploration(none, multistart, far, errored)
