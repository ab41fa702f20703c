"""Spending one budget on several limit states: explore once, then sample each part in turn."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from pfail.reliability.budget import Budget
from pfail.reliability.form.first_order import first_order, quick_multistart
from pfail.reliability.method import Request, Solution
from pfail.reliability.samples import Samples, plain
from pfail.reliability.sensitivity import Failures
from pfail.reliability.simulation.errored import with_errors
from pfail.reliability.simulation.monte_carlo import count
from pfail.reliability.simulation.outcome import Outcome
from pfail.reliability.strategy.estimator import Estimator
from pfail.reliability.strategy.exploration import PILOT_SIZE, Exploration, explore
from pfail.reliability.strategy.selection import best, reconciled
from pfail.reliability.strategy.series_system import parts_of, union
from pfail.results.estimate import ACTIVE, COUNTED, FORM, Estimate
from pfail.statistics.counted import counted
from pfail.study.limit_states.systems import System
from pfail.warning import warning

# Empirical. The calls that one stage takes are missing from the estimate itself.
PILOT_DIVISOR = 10  # The pilot takes at most 1 in so many calls.

_EXPLORING_SHARE, _MOST_EXPLORING_SHARE = 0.4, 0.9  # The usual share, and the most for one search.
_LINEARITY_SHARE = 0.1  # For testing FORM's planes.
_SEARCH_BASE, _SEARCH_PER_ENTRY = 60, 10  # The calls that one search is expected to take.
_RARE_COLLAPSE, _COLLAPSED_SHARE = 1e-9, 0.5  # A lower pf is doubted if so many margins are −∞.


class Allocation:
    """The work on a request. It begins with a `pilot` of plain samples, of at most `pilot_calls`.

    `outcomes` holds each part's results by method, and `own_calls` what that part alone cost.
    `learnt` are the solutions that active learning has given already.
    """

    def __init__(
        self,
        request: Request,
        pilot_calls: int | None = None,
        learnt: Mapping[str, Solution] | None = None,
    ) -> None:
        self.budget, self.systems, self.learnt = request.budget, request.systems, learnt or {}
        self.cov, self.rng, self.start = request.cov, request.rng, request.budget.calls
        self.negligible = request.negligible
        self.start -= max((one.answer.calls for one in self.learnt.values()), default=0)
        usual = -(-self.budget.remaining // PILOT_DIVISOR)
        wanted = min(PILOT_SIZE, usual if pilot_calls is None else pilot_calls)
        more = plain(self.budget, max(wanted - len(request.known), 0), self.rng)
        self.pilot = Samples.joined(request.known, more)
        self.exploration = Exploration(self.pilot)
        self.outcomes: dict[System, dict[str, Outcome]] = {}
        self.forms: dict[System, Estimate] = {}
        self.own_calls: dict[System, int] = {}

    def count(self, systems: Sequence[System], share: float) -> None:
        """Count these systems on the same samples, with this `share` of the calls left."""
        counts = count(self.budget.share(share), systems, self.pilot, self.cov, self.rng)
        self.outcomes |= {system: {COUNTED: outcome} for system, outcome in counts.items()}

    def sample(
        self,
        parts: Sequence[System],
        sampler: Callable[[Estimator, Budget], dict[str, Outcome]],
    ) -> None:
        """Find the design points of all limit states, and estimate these parts."""
        budget = self.budget
        self._explore(parts)
        for index, part in enumerate(parts):
            share, before = budget.share(1 / (len(parts) - index)), budget.calls
            found = sampler(
                Estimator(part, self.exploration, self.cov, self.rng, self.negligible), share
            )
            self.outcomes[part], self.own_calls[part] = found, budget.calls - before

    def known_counts(self) -> dict[str, Estimate]:
        """The pilot's counts, if it has any samples."""
        pilot, errored = self.pilot, int(self.pilot.errored.sum())
        failed = {n: int((s.margin(pilot.margins) < 0).sum()) for n, s in self.systems.items()}
        return {name: counted(failed[name], len(pilot), errored) for name in failed if len(pilot)}

    def solutions(self, counts: Mapping[str, Estimate]) -> dict[str, Solution]:
        """Every estimate of every limit state, with these `counts`, and answers that agree."""
        shares = [one.errored / one.calls for one in counts.values() if one.calls]
        errored = max(self.pilot.error_share, self.exploration.errored, *shares)
        sampled = {name: self._sampled(system, errored) for name, system in self.systems.items()}
        estimates = {
            name: ({COUNTED: counts[name]} if name in counts else {})
            | ({FORM: self.forms[system]} if system in self.forms else {})
            | (
                {ACTIVE: _allowing(self.learnt[name].answer, errored)}
                if name in self.learnt
                else {}
            )
            | {method: outcome.estimate for method, outcome in sampled[name].items()}
            for name, system in self.systems.items()
        }
        answers = reconciled({name: best(own) for name, own in estimates.items()}, self.systems)
        solutions = {}
        for name, own in estimates.items():
            answer = _with_notes(answers[name], own.get(FORM))
            outcome = sampled[name].get(answer.method)
            failures = self._failures(self.systems[name], outcome)
            first = self.learnt.get(name) if not failures else None
            solutions[name] = replace(
                first
                or Solution(
                    answer, failures=failures, mixture=outcome.mixture if outcome else None
                ),
                answer=answer,
                estimates=own,
            )
        return solutions

    def solutions_or_counts(self) -> dict[str, Solution]:
        """Where no method gave an interval, the calls that are left go to a count.

        FORM's figure stays the answer if it lies within the count's interval, which says less.
        """
        solutions = self.solutions({})
        blank = {n: self.systems[n] for n, one in solutions.items() if one.answer.upper is None}
        if not blank or not len(self.pilot):
            return solutions
        counts = count(self.budget, list(blank.values()), self.pilot, self.cov, self.rng)
        better = {}
        for name, system in blank.items():
            own, pf = counts[system].estimate, solutions[name].answer.pf
            if pf is None or not (own.lower or 0.0) <= pf <= (own.upper or 1.0):
                better[name] = own.doubted(warning("count_stands_in"))
        return self.solutions(self.budget.charged(better, self.start))

    def _explore(self, parts: Sequence[System]) -> None:
        budget, before = self.budget, self.budget.calls
        systems = list(dict.fromkeys([*parts, *self.systems.values()]))
        if parts:
            # A small budget goes first to one search, without which sampling has no start.
            search = (_SEARCH_BASE + _SEARCH_PER_ENTRY * budget.dimension) / (budget.remaining or 1)
            share = budget.share(max(_EXPLORING_SHARE, min(search, _MOST_EXPLORING_SHARE)))
            leads = [one.leads for one in self.learnt.values() if one.leads is not None]
            self.exploration = explore(share, systems, self.pilot, self.rng, leads)
        else:
            self.exploration = Exploration(self.pilot, quick_multistart(budget, systems))
        share = budget.share(_LINEARITY_SHARE if parts else 1)
        forms = first_order(share, self.exploration.multistart, self.systems.values())
        self.forms = budget.charged(forms, before)

    def _sampled(self, system: System, errored: float) -> dict[str, Outcome]:
        """A system's results by method. The best is charged with all the calls it rests on."""
        parts = [system] if system in self.outcomes else parts_of(system)
        if not all(part in self.outcomes for part in parts):
            return {}
        leading = {part: _leading(self.outcomes[part]) for part in parts}
        names = {one: name for name, one in self.budget.problem.systems.items()}
        outcome = union(leading, names) if len(parts) > 1 else leading[parts[0]]
        foreign = sum(calls for part, calls in self.own_calls.items() if part not in parts)
        estimate = replace(outcome.estimate, calls=self.budget.calls - self.start - foreign)
        others = self.outcomes[parts[0]] if len(parts) == 1 else {}
        return {
            method: one
            if one.estimate.is_count
            else one.with_estimate(with_errors(_doubting_collapse(one, system), errored))
            for method, one in (others | {estimate.method: outcome.with_estimate(estimate)}).items()
        }

    def _failures(self, system: System, outcome: Outcome | None) -> Failures | None:
        if outcome is None or not len(outcome.failures):
            return None
        scales = self.exploration.scales(system)
        return Failures.of(self.budget, system, outcome.failures, outcome.weights, scales)


def _doubting_collapse(outcome: Outcome, system: System) -> Estimate:
    """No slope leads to a collapse, so one that is very rare is found only by luck."""
    estimate, failures = outcome.estimate, outcome.failures
    if not len(failures) or not estimate.pf or estimate.pf > _RARE_COLLAPSE:
        return estimate
    collapsed = outcome.weights[np.isinf(system.margin(failures.margins))].sum()
    return estimate if collapsed < _COLLAPSED_SHARE else estimate.doubted(warning("rare_collapse"))


def _allowing(learnt: Estimate, errored: float) -> Estimate:
    """For the errors that were met elsewhere, beyond those that it allows for itself."""
    more = errored - (learnt.errored_probability or 0.0)
    return with_errors(replace(learnt, errored_probability=None), more) if more > 0 else learnt


def _leading(outcomes: Mapping[str, Outcome]) -> Outcome:
    estimate = best({method: outcome.estimate for method, outcome in outcomes.items()})
    return outcomes[estimate.method].with_estimate(estimate)


def _with_notes(answer: Estimate, form: Estimate | None) -> Estimate:
    """FORM's remarks on the ends of the data hold for any answer. FORM alone is never trusted."""
    if answer.design_point:
        return answer.doubted(warning("form_unconfirmed"))
    return answer.noting(*(form if form and form.design_point else answer).data_warnings or ())
