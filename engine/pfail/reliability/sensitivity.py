"""Which variables and sections drive failure."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from pfail.arrays import Floats, Ints, named
from pfail.reliability.budget import Budget
from pfail.reliability.problem import Problem
from pfail.reliability.samples import Samples
from pfail.results.estimate import Estimate
from pfail.results.sensitivity import EntryShare, FailureShares, Sensitivity, Shares, largest
from pfail.study.limit_states.systems import System
from pfail.variables.space import Space

MOST_LISTED = 20  # Entries, components or design points in a result. It changes no figure.
_SHARE_SCORE = 4.0  # Empirical: standard errors that a share needs. More hides small true shares.
_PRIOR_SAMPLES = 10  # Empirical: what the mean of all counts for in one component's mean.


@dataclass(frozen=True)
class Failures:
    """Failed samples: independent standard normal `u` (n, every entry), and their components."""

    u: Floats
    governing: Ints
    weights: Floats | None = None

    @classmethod
    def of(
        cls,
        budget: Budget,
        system: System,
        failed: Samples,
        weights: Floats | None = None,
        scales: Floats | float = 1.0,
    ) -> Self:
        """A sample is governed by the component whose margin, over `scales`, is the system's."""
        own, margins = np.array(system.components), failed.margins / scales
        margins[:, list(budget.problem.conditions)] = -np.inf
        governing = own[(margins[:, own] == system.margin(margins)[:, None]).argmax(axis=1)]
        return cls(budget.full(failed.u), governing, weights)


def sensitivity_of(
    problem: Problem, form: Estimate | None, failures: Failures | None
) -> Sensitivity:
    point = form and form.design_point
    return Sensitivity(
        Shares(largest(point.importance), point.components) if point else None,
        _from_failures(problem, failures) if failures and len(failures.u) else None,
    )


def _from_failures(problem: Problem, failures: Failures) -> FailureShares:
    """Shares of failure, with u each entry's own standard normal value, correlated or not.

    An entry's share is how far failure moves it from its usual distribution: the mean of u² − 1,
    which for a plane boundary is proportional to α². It sees entries that matter in either
    direction, or only for some sections, and each section counts by its probability. A change
    within sampling noise counts as none, unless a variable's entries show it together.
    """
    space, components = problem.space, problem.components
    u, governing, weights = space.correlated(failures.u), failures.governing, failures.weights
    weights = np.full(len(u), 1 / len(u)) if weights is None else weights / weights.sum()
    excess = (u**2 - 1) * space.random
    even = weights / _distances(excess.sum(axis=1), governing, weights)
    even /= even.sum()
    error = float(np.sqrt(even @ even))
    shift, mean_excess = weights @ u * space.random, even @ excess
    # A shift shows through the noise sooner, and also where failure narrows an entry's spread.
    of_excess = np.where(np.abs(mean_excess) > _SHARE_SCORE * np.sqrt(2) * error, mean_excess, 0.0)
    of_shift = np.where(np.abs(shift) > _SHARE_SCORE * error, shift**2, 0.0)
    moved = np.maximum(np.abs(of_excess), of_shift)
    unclear = space.random & (moved == 0)
    variables, sizes = variable_sums(space, moved), variable_sums(space, unclear.astype(float))
    for name, pooled in variable_sums(space, mean_excess * unclear).items():
        if abs(pooled) > _SHARE_SCORE * np.sqrt(2 * sizes[name]) * error:
            variables[name] += abs(pooled)
    total = sum(variables.values()) or 1.0
    of_components = zip(components, np.bincount(governing, weights, len(components)), strict=True)
    return FailureShares(
        variables=largest({name: share / total for name, share in variables.items()}),
        components=largest({name: float(p) for name, p in of_components if p}, MOST_LISTED),
        samples=round(1 / float(weights @ weights)),
        entries=tuple(
            EntryShare(space.labels[i], float(moved[i]) / total, float(shift[i]))
            for i in np.argsort(-moved)[:MOST_LISTED].tolist()
            if moved[i] > 0
        ),
        correlated=tuple(dict.fromkeys(space.owners[entry] for entry in space.linked)),
    )


def _distances(excess: Floats, governing: Ints, weights: Floats) -> Floats:
    """For each sample, about β² of its component. Few samples lean on the mean of all."""
    prior = _PRIOR_SAMPLES * float(weights @ weights)
    sums = np.bincount(governing, weights * excess) + prior * (weights @ excess)
    means = np.abs(sums) / (np.bincount(governing, weights) + prior)
    return np.asarray(np.maximum(means, 1.0)[governing])


def by_variable(space: Space, values: Floats) -> dict[str, Any]:
    """One value for each entry, as a number or a list for each variable."""
    return {name: part.tolist() for name, part in named(values, space.shapes).items()}


def variable_sums(space: Space, values: Floats) -> dict[str, float]:
    return {name: float(np.sum(part)) for name, part in by_variable(space, values).items()}
