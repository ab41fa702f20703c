"""Estimates that are conditional on a study's evidence."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
from scipy.special import ndtri

from pfail.arrays import Floats
from pfail.evaluation.extension import EVIDENCE, Extension
from pfail.reliability.budget import Budget
from pfail.reliability.evidence import LEAST_CHANCE, chance_of, excess
from pfail.reliability.factors import Factor, times
from pfail.reliability.histories import Weighted
from pfail.reliability.method import Method, Request, Solution
from pfail.reliability.samples import Samples, hypercube
from pfail.reliability.sensitivity import MOST_LISTED
from pfail.reliability.simulation.mixture_fit import effective
from pfail.results.estimate import Estimate, failure_probability, reliability_index, without_figure
from pfail.results.limit_state import LimitStateResult
from pfail.results.sensitivity import FailureShares, Sensitivity, Shares
from pfail.results.statistical import Statistical
from pfail.results.updating import Moved, Updating
from pfail.study.limit_states.systems import System
from pfail.warning import warning

Kind = TypeVar("Kind", bound=Shares)
_SHARE = 0.35  # Empirical: of the calls, for the evidence's own probability.
_FREE_COV = 0.2  # Of the cov that is asked for, if that probability takes no calls.
_ROUGH_COV = 0.3  # For a probability that only tests the evidence.
_JOINT_SHARE = 0.8  # Of the evidence's calls, if others must test each kind of it alone.
_SAMPLES, _MOST_NUMBERS = 4000, 4_000_000  # To describe the variables.
_MOVE_SCORE, _LEAST_MOVE = 4.0, 0.05  # In standard errors, and in standard deviations.


@dataclass(frozen=True)
class Event:
    """The evidence: its `probability`, and points `u` with `weights` that are samples given it.

    `doubts` pass on to every conditional estimate.
    """

    probability: Factor
    u: Floats
    weights: Floats
    doubts: tuple[str, ...]
    updating: Updating

    def cov_left(self, cov: float) -> float:
        """What a joint probability must reach, for the conditional one to reach `cov`."""
        return math.sqrt(max(cov**2 - min(self.probability.cov, cov) ** 2, cov**2 / 2))

    def conditional(self, joint: Estimate) -> Estimate:
        if not self.probability.value:
            return without_figure(joint.method, *self.doubts, calls=joint.calls)
        return times(joint, self.probability.inverse).doubted(*self.doubts)

    def result(self, joint: LimitStateResult) -> LimitStateResult:
        statistical, known = joint.statistical, self.probability.value
        if statistical and known:
            own = statistical.lower, statistical.upper, statistical.median
            lower, upper, median = (min(pf / known, 1.0) for pf in own)
            further = (
                replace(one, beta=beta)
                for one in statistical.more_tests
                if (beta := reliability_index(failure_probability(one.beta) / known)) is not None
            )
            statistical = Statistical(lower, upper, median, statistical.variables, tuple(further))
        shares = joint.sensitivity
        return LimitStateResult(
            _of_variables(self.conditional(joint.answer)),
            {m: _of_variables(self.conditional(one)) for m, one in joint.estimates.items()},
            sensitivity=shares and Sensitivity(_own(shares.form), _own(shares.failures)),
            statistical=statistical if known else None,
        )


def event_of(extension: Extension, method: Method, cov: float, seed: Sequence[int]) -> Event:
    """Estimates the probability of whatever evidence the `extension` has as an event."""
    readings, rng = extension.readings, np.random.default_rng([*seed, 5])
    names = tuple(one.name for one in extension.stated.evidence)
    excesses = [(one.excess, readings.counts[entry]) for entry, one in readings.updated.items()]
    probability, doubts, chance = Factor(), list[str](), 1.0
    if readings.rest:
        budget = Budget.of(problem := extension.alone(_SHARE))
        cov *= math.sqrt(0.5) if problem.response else _FREE_COV
        spread = _stratified(budget.dimension, rng)[: 0 if problem.response else None]
        request = Request(
            budget, {EVIDENCE: problem.systems[EVIDENCE]}, cov, rng, Samples.at(budget, spread)
        )
        mixed = 0 < 2 * _readings(extension) < len(problem.conditions)
        joint = replace(request, budget=budget.share(_JOINT_SHARE if mixed else 1.0))
        found = method.solve(joint)[EVIDENCE]
        own, failures = found.answer, Weighted.of(found.failures)
        if not (own.pf and failures):
            never = own.upper is not None and own.upper < LEAST_CHANCE
            doubt = warning("evidence_impossible" if never else "evidence_not_found", names=names)
            updating = Updating(names, own.upper if never else None, never, ())
            return Event(Factor(0.0, 0.0), np.empty((0, 0)), np.empty(0), (doubt,), updating)
        probability, u, weights = Factor.of(own), failures.u, failures.weights
        if own.status != "ok":
            doubts.append(warning("evidence_uncertain", reason=own.warnings[-1]))
        chance = _chance(extension, request, method, found)
    else:
        u = _stratified(extension.joined().space.dimension, rng)
        weights = np.ones(len(u))
    chance = min(chance_of(excesses), chance)
    if conflict := chance < LEAST_CHANCE:
        doubts.insert(0, warning("evidence_conflict", names=names, chance=chance))
    updating = Updating(names, chance, conflict, _moved(extension, u, weights, rng))
    return Event(probability, u, weights / weights.sum(), tuple(doubts), updating)


def _chance(extension: Extension, request: Request, method: Method, found: Solution) -> float:
    """That of evidence as far out as the event which was `found`.

    With comparisons and readings, each kind is also judged alone, since one can hide the other.
    """
    problem, columns = request.budget.problem, extension.auxiliary
    readings, random = _readings(extension), problem.space.random.copy()
    random[columns] = False

    def far_out(solution: Solution, freedom: int) -> float:
        if not (own := Weighted.of(solution.failures)):
            return 1.0
        return chance_of([(excess(own.u[:, random], own.u[:, columns], own.weights), freedom)])

    if not readings:
        return found.answer.pf or 0.0
    holding, read = problem.conditions[: -2 * readings], problem.conditions[-2 * readings :]
    chance = far_out(found, readings + bool(holding))
    if holding and chance >= LEAST_CHANCE and request.budget.remaining:
        kinds = {"holds": System("all", (*holding,)), "measured": System("all", (*read,))}
        alone = method.solve(replace(request, systems=kinds, cov=_ROUGH_COV))
        return min(chance, alone["holds"].answer.pf or 1.0, far_out(alone["measured"], readings))
    return chance


def _readings(extension: Extension) -> int:
    return int(extension.auxiliary.stop - extension.auxiliary.start)


def _stratified(dimension: int, rng: np.random.Generator) -> Floats:
    count = min(_SAMPLES, _MOST_NUMBERS // dimension + 1)
    return np.asarray(ndtri(hypercube(count, dimension, rng)))


def _moved(
    extension: Extension, u: Floats, weights: Floats, rng: np.random.Generator
) -> tuple[Moved, ...]:
    """The entries whose standard normal value has clearly left its mean of 0 or its spread of 1."""
    if not extension.stated.evidence:
        return ()
    prior = extension.stated.space
    before = prior.physical(_stratified(prior.dimension, rng))
    after = extension.base.space.physical(extension.in_base(u))
    least, found = max(_MOVE_SCORE / math.sqrt(effective(weights)), _LEAST_MOVE), []
    for entry in np.flatnonzero(prior.random).tolist():
        samples = (before[:, entry], None), (after[:, entry], weights)
        z = [_moments(np.clip(prior.marginals[entry].to_normal(x), -9, 9), w) for x, w in samples]
        if (move := float(np.ptp(z, axis=0).max())) > least:
            figures = (figure for x, w in samples for figure in _moments(x, w))
            found.append((-move, entry, Moved(prior.labels[entry], *figures)))
    return tuple(moved for *_, moved in sorted(found)[:MOST_LISTED])


def _moments(x: Floats, weights: Floats | None) -> tuple[float, float]:
    mean = float(np.average(x, weights=weights))
    return mean, math.sqrt(np.average((x - mean) ** 2, weights=weights))


def _of_variables(estimate: Estimate) -> Estimate:
    """FORM's design point, without the coordinates that the evidence has added."""
    if (point := estimate.design_point) is None or EVIDENCE not in point:
        return estimate
    own = replace(
        point,
        point=_without(point.point),
        alpha=_without(point.alpha),
        importance=_without(point.importance),
    )
    return replace(estimate, design_point=own).doubted(warning("form_on_readings"))


def _own(shares: Kind | None) -> Kind | None:
    """Shares among the study's own variables."""
    if shares is None or not (total := 1 - shares.variables.get(EVIDENCE, 0.0)):
        return None
    variables = {name: share / total for name, share in _without(shares.variables).items()}
    if isinstance(shares, FailureShares):
        entries = (one for one in shares.entries if not one.entry.startswith(EVIDENCE))
        shares = replace(shares, entries=tuple(replace(e, share=e.share / total) for e in entries))
    return replace(shares, variables=variables, components=_without(shares.components))


def _without(values: Mapping[str, float]) -> dict[str, float]:
    return {name: value for name, value in values.items() if name != EVIDENCE}
