"""The dependence that a study's own space leaves out, and a second estimate that includes it.

Entries that share what is unknown about their population are sampled as independent. Where failure
needs only one of them, that errs on the safe side: a wide population makes every section weak at
once, so the failures overlap more than independent ones would. Otherwise it may err on the unsafe
side, and so may a stated correlation. The limit state is then solved again, with its populations.
"""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from pfail.arrays import Floats
from pfail.reliability.budget import Budget
from pfail.reliability.method import Request, Solution
from pfail.reliability.methods import method_named
from pfail.reliability.samples import Samples
from pfail.reliability.simulation.mixture_fit import effective
from pfail.reliability.statistical.reweighting import Reweighting, moved_together
from pfail.results.estimate import Estimate
from pfail.study.limit_states.systems import System
from pfail.study.variable_uses import Use
from pfail.variables.inference.hierarchy import Hierarchy
from pfail.variables.inference.populations import by_posterior, inferred_entries
from pfail.variables.inference.predictive import Predictive
from pfail.variables.space import Space
from pfail.warning import warning

# Beside an entry at z = 3, a shift m of the others multiplies pf by about 1 + 9 m² / (2 ν), with ν
# degrees of freedom. So a shift below 0.1 √ν changes it by less than 5%.
_LEAST_JOINT_MOVE = 0.1
_JOINT_SCORE = 4.5  # Empirical: standard errors, for a test of every entry in every component.
_LEAST_SHARE = 1e-3  # Empirical: of the failures, for a component to be looked at.
_FEWEST_TO_TELL = 100  # Empirical: effective samples that can show that a variable does not matter.
_LEAST_CALLS = 50  # Empirical: fewer give no estimate.
_SINGULAR = 1e-6  # Fully correlated entries have no coordinate left to differ by.
_ROUGH_AGREEMENT = 2.0  # An unreliable second estimate still confirms the first within this factor.


def surely_dependent(space: Space, uses: Mapping[str, Use]) -> set[str]:
    """The inferred variables that need the second estimate by the formulas, whatever fails."""
    return {
        name
        for name, (least, _) in _dependence(space).items()
        if name in uses and uses[name] >= least and uses[name] != Use.UNKNOWN
    }


def with_shared_populations(space: Space) -> set[str]:
    """The inferred variables whose entries are not independent."""
    return set(_dependence(space))


def may_be_dependent(space: Space, uses: Mapping[str, Use]) -> bool:
    """Whether the second estimate is likely enough to keep calls for."""
    return any(n in uses and uses[n] >= least for n, (least, _) in _dependence(space).items())


def seen_dependent(samples: Reweighting, uses: Mapping[str, Use]) -> set[str]:
    """The variables whose dependence may make these failures more likely."""
    space, weights, found = samples.space, samples.weights, set()
    groups = [group for group in samples.groups if weights[group[0]].sum() >= _LEAST_SHARE]
    matter = np.any([np.zeros(space.dimension), *(own for _, own in groups)], axis=0)
    matter |= effective(weights) < _FEWEST_TO_TELL
    matter[space.linked] = matter[space.linked].any()  # a correlation may hide that one matters
    for name, (least, entries) in _dependence(space).items():
        if name not in uses:
            continue
        if uses[name] >= least:
            if matter[entries].any():
                found.add(name)
        elif uses[name] > Use.ALONE:
            posterior = samples.inferred[entries[0]].posterior
            freedom = max(posterior.tests - len(posterior.sections), 1)
            move = min(_LEAST_JOINT_MOVE * math.sqrt(freedom), 1.0)
            if any(_need_several(samples.z[r][:, entries], weights[r], move) for r, _ in groups):
                found.add(name)
    return found


def _dependence(space: Space) -> dict[str, tuple[Use, list[int]]]:
    """Each dependent variable's entries, after the least use for which that always counts."""
    owned: dict[str, dict[int, Predictive]] = {}
    for entry, own in inferred_entries(space).items():
        owned.setdefault(space.owners[entry], {})[entry] = own
    found = {}
    for name, entries in owned.items():
        if np.isin(list(entries), space.linked).any():
            found[name] = Use.ALONE, list(entries)
        elif len({(own.posterior, own.section) for own in entries.values()}) < len(entries):
            found[name] = Use.UNKNOWN, list(entries)  # they share their mean too
        elif len(by_posterior(entries)) < len(entries):
            found[name] = Use.SUMMED, list(entries)
    return found


def _need_several(z: Floats, weights: Floats, least: float) -> bool:
    """Whether the rest move too, without the leading column, and without each sample's extreme."""
    least = max(least, _JOINT_SCORE / math.sqrt(effective(weights)))
    rests = (
        np.delete(z, np.abs(weights @ z).argmax(), axis=1),
        np.where(np.abs(z) == np.abs(z).max(axis=1, keepdims=True), 0.0, z),
    )
    return all(
        np.abs(np.average(rest, axis=0, weights=weights)).max() > least
        or moved_together(rest, weights, least)
        for rest in rests
    )


def solved_jointly(
    budget: Budget, system: System, variables: Collection[str], cov: float, rng: np.random.Generator
) -> Solution | None:
    """With the failures as points of the study's own space. None if it cannot be made."""
    stated = budget.problem.space.correlation
    if budget.remaining < _LEAST_CALLS or (stated and stated.factor.diagonal().min() < _SINGULAR):
        return None
    own, hierarchy = budget.problem, Hierarchy(budget.problem.space, variables)
    joint = budget.substituted(lambda u: own.margins(hierarchy.plain(u)), budget.remaining)
    joint.problem.space, joint.problem.pace = hierarchy.extended, replace(own.pace, announce=None)
    if own.response:
        analyse = partial(own.charged, own.response.analyse)
        inner = own.response.placed or (lambda u: u)
        joint.problem.response = replace(
            own.response, analyse=analyse, placed=lambda u: inner(hierarchy.plain(u)), shared=0
        )
    request = Request(joint, {"joint": system}, cov, rng, Samples.none(joint))
    solution = method_named("auto").solve(request)["joint"]
    failures = solution.failures and replace(
        solution.failures, u=hierarchy.plain(solution.failures.u)
    )
    return Solution(replace(solution.answer, design_point=None), failures=failures)


def with_dependence(answer: Estimate, joint: Estimate | None, variables: list[str]) -> Estimate:
    """The `joint` estimate if that is clearly higher. It never lowers the answer."""
    own = answer.pf or answer.upper
    if joint and joint.pf and own and (joint.lower or 0) > own:
        factor = joint.pf / own
        raised = replace(joint, calls=joint.calls + answer.calls).having(dependence_factor=factor)
        return raised.noting(warning("sections_depend", variables=variables, factor=factor))
    if joint and joint.upper and answer.upper:
        pf = joint.pf or 0.0
        agrees = (
            (answer.pf or 0) / _ROUGH_AGREEMENT < pf < joint.upper < _ROUGH_AGREEMENT * answer.upper
        )
        if joint.status == "ok" or agrees:
            return replace(answer, upper=max(answer.upper, joint.upper))
    return answer.doubted(warning("dependence_unresolved", variables=variables))
