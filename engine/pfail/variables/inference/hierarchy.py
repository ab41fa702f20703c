"""The exact joint distribution of inferred variables: first a population, and then its values.

A study's own space gives each entry its predictive distribution, and applies the correlations to
those. That is exact for each entry alone. Here the populations get coordinates of their own, so
that entries share them, and the correlations hold within a population.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.linalg import solve_triangular

from pfail.arrays import Floats, Shape
from pfail.variables.distributions.derived import Truncated, between
from pfail.variables.distributions.events import Occasional
from pfail.variables.distributions.families import Normal
from pfail.variables.distributions.marginal import Marginal
from pfail.variables.distributions.normal_space import FARTHEST
from pfail.variables.inference.coordinates import Coordinates, Members
from pfail.variables.inference.populations import by_posterior, inferred_entries
from pfail.variables.inference.predictive import Predictive
from pfail.variables.space import Space, Variable


@dataclass(frozen=True)
class Hierarchy:
    """Of these inferred `variables` of a `space`."""

    space: Space
    variables: Collection[str]

    @cached_property
    def extended(self) -> Space:
        """`space`, followed by the populations' coordinates."""
        size = sum(coordinates.dimension for coordinates in self._entries)
        name = f"the population of {' and '.join(sorted(self.variables))}"
        unknown = Variable(name, (Normal(0.0, 1.0),) * size, Shape(size))
        return replace(self.space, variables=(*self.space.variables, *[unknown] * bool(size)))

    def plain(self, u: Floats) -> Floats:
        """The points of `space` that have the same values as the points u of `extended`."""
        start = self.space.dimension
        z = np.array(self.space.correlated(u[:, :start]))
        for coordinates, entries in self._entries.items():
            for members in coordinates.members(u[:, start : start + coordinates.dimension]):
                for entry, own in entries.items():
                    z[members.rows, entry] = self._moved(
                        entry, own, members, z[members.rows, entry]
                    )
            start += coordinates.dimension
        if (stated := self.space.correlation) is not None:
            z[:, stated.entries] = solve_triangular(
                stated.factor, z[:, stated.entries].T, lower=True
            ).T
        for one in self.space.pairs:
            z[:, one.second] = one.copula.independent(z[:, one.first], z[:, one.second])
        return z

    def _moved(self, entry: int, own: Predictive, members: Members, z: Floats) -> Floats:
        """The entry's normal value for the value that z has within each population."""
        a, b, marginal = members.a[own.section], members.b[own.section], self.space.marginals[entry]
        with np.errstate(all="ignore"):
            standard = own.largest(members.family.from_location_scale(0.0, b))
            positive = members.family.positive
            origin, unit = (0.0, own.unit * np.exp(a)) if positive else (own.unit * a, own.unit)
            if isinstance(marginal, Occasional):
                return _with_events(marginal, own, standard, origin, unit, z)
            if isinstance(marginal, Truncated):
                cuts = (
                    np.asarray((end - origin) / unit) for end in (marginal.lower, marginal.upper)
                )
                z = between(z, *(np.where(np.isinf(x), x, standard.to_normal(x)) for x in cuts))
            x = np.clip(np.nan_to_num(origin + unit * standard.from_normal(z)), *own.ends)
            return np.clip(marginal.to_normal(x), -FARTHEST, FARTHEST)

    @cached_property
    def _entries(self) -> dict[Coordinates, dict[int, Predictive]]:
        inferred, owners = inferred_entries(self.space), self.space.owners
        shared = by_posterior(
            {e: own for e, own in inferred.items() if owners[e] in self.variables}
        )
        return {Coordinates(posterior): entries for posterior, entries in shared.items()}


def _with_events(
    marginal: Occasional, own: Predictive, standard: Marginal, origin: Any, unit: Any, z: Floats
) -> Floats:
    """`Hierarchy._moved`, where each population's largest event is origin + unit · standard."""
    if isinstance(cut := marginal.parent, Truncated):
        standard = Truncated(standard, (cut.lower - origin) / unit, (cut.upper - origin) / unit)
    none = (marginal.otherwise - origin) / unit
    y = Occasional(standard, marginal.events, none).from_normal(z)
    x = np.where(
        y == none, marginal.otherwise, np.clip(np.nan_to_num(origin + unit * y), *own.ends)
    )
    return np.clip(marginal.to_normal(x), -FARTHEST, FARTHEST)
