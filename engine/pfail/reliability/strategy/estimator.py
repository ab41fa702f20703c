"""The sampling of one system: importance sampling, checked by small pilot subset runs."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pfail.reliability.budget import Budget
from pfail.reliability.samples import Samples, plain
from pfail.reliability.simulation import subset as levels
from pfail.reliability.simulation.importance import IMPORTANCE, Proposal, adapt, conclude
from pfail.reliability.simulation.mixture import Mixture
from pfail.reliability.simulation.mixture_fit import around, covering
from pfail.reliability.simulation.outcome import Outcome
from pfail.reliability.simulation.subset import SUBSET
from pfail.reliability.simulation.tracing import TRACING_CALLS, trace
from pfail.reliability.strategy.exploration import PILOT_SIZE, STARTS_PER_ROUND, Exploration
from pfail.reliability.strategy.selection import clearly_below
from pfail.results.estimate import Estimate
from pfail.study.limit_states.systems import System
from pfail.warning import warning

# Empirical. Calls that look for missed failure regions are taken from the estimate itself.
_MOST_PILOT_RUNS, _PILOT_RUN_SHARE = 3, 0.4
_UNGUIDED_SHARE = 0.75  # A pilot run's share of the budget while no pf is known.
_UNGUIDED_LEVEL, _UNGUIDED_CALLS = 100, 200  # Its least level then, if it has so many calls.
_ADAPTING_SHARE, _FOLLOWING_SHARE = 0.25, 0.2  # For each refit; for searches from missed failures.
_MISSED_QUIETLY, MISSED_AT_MOST = 0.02, 0.15  # Of a pilot run's failures: with no note; for `ok`.
_LEAST_COVERED = 0.1  # The upper limit is divided by the share not missed, but by no less.
_TRACED_ABOVE, _TRACING_NEEDED_ABOVE = 4, 8  # Entries above which tracing is tried, and needed.
_TRACING_BUDGET = 2 * TRACING_CALLS  # The calls that must be left for it.
# Empirical: the share of a mixture that new kernels get, until a refit corrects it.
_UNEXPLAINED_SHARE, _TRACED_SHARE = 0.3, 0.8  # On unexplained failures; of that, on traced ones.
_MISSED_SHARES, _NEW_POINT_SHARE = (0.2, 0.8), 0.6  # On missed failures; of that, on design points.
# Empirical: when a large subset run is worth its calls, and how large it is.
_HARD_SHORTFALL = 4  # If importance sampling needs this many times the calls that are left,
_HARD_LEVEL, _HARD_SHARE = 4 * PILOT_SIZE, 0.25  # and they pay for this level, it gets this share.
_TWO_RUNS_ABOVE, _FIRST_RUN_SHARE = 40 * PILOT_SIZE, 0.25  # With fewer calls, the first gets all.
_CHECK_SHARE, _CHECK_COV = 0.02, 0.2  # Of the importance sample that checks a subset run.
_LEVEL_SURPLUS, _LEAST_ENLARGEMENT, _LARGEST_LEVEL = 1.2, 1.5, 30_000


@dataclass(frozen=True)
class Estimator:
    """The methods that can be run on one system, for a coefficient of variation `cov`.

    Its pilot runs spend fewer calls on what lies below a pf of `negligible`.
    """

    system: System
    exploration: Exploration
    cov: float
    rng: np.random.Generator
    negligible: float = 0.0

    def automatic(self, budget: Budget) -> dict[str, Outcome]:
        """Importance sampling; and a large subset simulation too, if that is not good enough."""
        untraced = self._untraced(budget)
        proposal, pilot, missed = self.prepare(budget)
        outcomes = {} if pilot is None else {SUBSET: pilot}
        if proposal is None:
            return outcomes or {SUBSET: Outcome.out_of_calls(SUBSET, budget)}
        # If importance sampling looks hopeless, and a large subset run affordable, that gets most.
        hard = proposal.needed(self.cov) > _HARD_SHORTFALL * budget.remaining
        hard |= (missed or 0) > MISSED_AT_MOST
        pf = (pilot and pilot.estimate.pf) or proposal.pf
        hard &= budget.remaining > _HARD_LEVEL * levels.calls_per_sample(pf)
        share = budget.share(_HARD_SHARE if hard else 1.0)
        outcome = conclude(share, self.system, proposal, self.cov, self.rng)
        estimate = self._allowing_for(outcome.estimate, pilot, missed)
        outcomes[IMPORTANCE] = outcome.with_estimate(estimate.doubted(*untraced))
        if hard and pilot is not None:
            outcomes[SUBSET] = self._enlarged(budget, pilot)
        if len(outcome.failures) and not any(one.estimate.pf for one in outcomes.values()):
            # The pilot run's bound rests on there being no failures where it did not look.
            outcomes.pop(SUBSET, None)
        return outcomes

    def importance(self, budget: Budget) -> dict[str, Outcome]:
        """Importance sampling on the design points. If those lead to no failure, `automatic`."""
        untraced = self._untraced(budget)
        proposal = self._adapted(budget, self._first_proposal(budget))
        if proposal is None or proposal.pf == 0:
            return self.automatic(budget)
        outcome = conclude(budget, self.system, proposal, self.cov, self.rng)
        estimate = outcome.estimate.doubted(*untraced, *self._cut_short())
        return {IMPORTANCE: outcome.with_estimate(estimate)}

    def subset(self, budget: Budget) -> dict[str, Outcome]:
        """A small run to learn what a sample costs, then one of the size that `cov` asks for.

        A few samples around the design points check that it has not missed their regions.
        """
        guess = self._on_design_points()
        share = budget.share(_FIRST_RUN_SHARE if budget.remaining > _TWO_RUNS_ABOVE else 1.0)
        pilot = self._pilot_run(share, guess, first=True)
        if pilot is None:
            return {SUBSET: Outcome.out_of_calls(SUBSET, budget)}
        share = budget.share(_CHECK_SHARE)
        check = guess and conclude(share, self.system, guess, _CHECK_COV, self.rng)
        run = self._enlarged(budget, pilot)
        if check and clearly_below(run.estimate, check.estimate):
            doubt = warning("subset_below_importance", pf=check.estimate.pf)
            run = run.with_estimate(run.estimate.doubted(doubt))
        return {SUBSET: run}

    def prepare(self, budget: Budget) -> tuple[Proposal | None, Outcome | None, float | None]:
        """A proposal, the last subset run, and the share of its failures that the proposal missed.

        Each run is new to the proposal that it judges. What it finds is then added.
        """
        proposal = self._adapted(budget, self._first_proposal(budget))
        pilot = missed = None
        for attempt in range(_MOST_PILOT_RUNS):
            unguided = proposal is None or proposal.pf == 0
            share = budget.share(_UNGUIDED_SHARE if unguided else _PILOT_RUN_SHARE)
            run = self._pilot_run(share, proposal, first=attempt == 0)
            if run is None or not len(run.failures):
                return proposal, pilot or run, missed
            lost = np.ones(len(run.failures), bool)
            if proposal is not None and not unguided:
                lost = proposal.misses(run.failures.u, self.cov)
            pilot, missed = run, float(lost.mean())
            if missed <= _MISSED_QUIETLY:
                break
            extended = self._extended(budget, proposal, run.failures[lost], missed)
            proposal = self._adapted(budget, extended)
        return proposal, pilot, missed

    def _on_design_points(self) -> Proposal | None:
        multistart = self.exploration.multistart
        if multistart is None or (mixture := around(multistart.points(self.system))) is None:
            return None
        return Proposal(mixture, multistart.rough_pf(self.system))

    def _first_proposal(self, budget: Budget) -> Proposal | None:
        """Kernels on the design points, and on far failures that those do not explain."""
        proposal, far = self._on_design_points(), self.exploration.unexplained_failures(self.system)
        if not len(far):
            return proposal
        added, unexplained = covering(far), partial(self.exploration.unexplained, self.system)
        traced = self._can_trace(budget) and trace(budget, self.system, far, unexplained, self.rng)
        added = added.joined(traced, _TRACED_SHARE) if traced else added
        return _joined(proposal, added, _UNEXPLAINED_SHARE)

    def _can_trace(self, budget: Budget) -> bool:
        return budget.dimension > _TRACED_ABOVE and budget.remaining > _TRACING_BUDGET

    def _untraced(self, budget: Budget) -> list[str]:
        """In a few dimensions a kernel finds its way from a far failure. In many it does not."""
        if budget.dimension <= _TRACING_NEEDED_ABOVE or self._can_trace(budget):
            return []
        far = self.exploration.unexplained_failures(self.system)
        return [warning("failures_untraced")] if len(far) else []

    def _cut_short(self) -> list[str]:
        multistart = self.exploration.multistart
        ended = multistart is not None and not multistart.cut_short(self.system)
        return [] if ended else [warning("exploration_cut_short")]

    def _adapted(self, budget: Budget, proposal: Proposal | None) -> Proposal | None:
        share = budget.share(_ADAPTING_SHARE)
        return proposal and adapt(share, self.system, proposal, self.cov, self.rng)

    def _extended(
        self, budget: Budget, proposal: Proposal | None, missed: Samples, share: float
    ) -> Proposal:
        """The proposal with kernels on these failures, and on any design points they lead to."""
        added = covering(missed.u)
        if (multistart := self.exploration.multistart) is not None:
            before = set(multistart.points(self.system))
            multistart.follow(budget.share(_FOLLOWING_SHARE), missed, STARTS_PER_ROUND)
            if new := around([p for p in multistart.points(self.system) if p not in before]):
                added = added.joined(new, _NEW_POINT_SHARE)
        return _joined(proposal, added, np.clip(share, *_MISSED_SHARES))

    def _pilot_run(self, budget: Budget, guess: Proposal | None, *, first: bool) -> Outcome | None:
        """A subset run that the budget allows, if any. The `first` reuses the pilot samples."""
        pf = (guess and guess.pf) or levels.SMALLEST_PF
        size = min(PILOT_SIZE, int(budget.remaining / levels.calls_per_sample(pf)))
        if pf == levels.SMALLEST_PF and budget.remaining >= _UNGUIDED_CALLS:
            size = max(size, _UNGUIDED_LEVEL)
        if size < levels.SMALLEST_LEVEL:
            return None
        reuse = first and len(self.exploration.pilot) >= size
        start = self.exploration.pilot[:size] if reuse else plain(budget, size, self.rng)
        margin = self.exploration.margin(self.system)
        return levels.subset(budget, margin, start, self.rng, self.negligible)

    def _enlarged(self, budget: Budget, pilot: Outcome) -> Outcome:
        """A new subset run, as large as `cov` asks for, unless the pilot run is nearly that."""
        estimate = pilot.estimate
        if not estimate.pf or (cov := estimate.cov or 0.0) <= self.cov:
            return pilot
        size = estimate.details["level_size"]
        wanted = int(_LEVEL_SURPLUS * size * (cov / self.cov) ** 2)
        affordable = int(budget.remaining / levels.calls_per_sample(estimate.pf))
        if (larger := min(wanted, affordable, _LARGEST_LEVEL)) < _LEAST_ENLARGEMENT * size:
            return pilot
        start = plain(budget, larger, self.rng)
        run = levels.subset(budget, self.exploration.margin(self.system), start, self.rng)
        return run if run.estimate.pf else pilot

    def _allowing_for(
        self, estimate: Estimate, pilot: Outcome | None, missed: float | None
    ) -> Estimate:
        """For what the `pilot` showed the proposal to miss; or for there being no such check."""
        if missed is not None or estimate.upper is None:
            return with_missed(estimate, missed or 0.0)
        note = warning("regions_unchecked")
        if pilot is not None and pilot.estimate.upper:
            note = warning("only_bound_confirmed", upper=pilot.estimate.upper)
        return estimate.noting(note).doubted(*self._cut_short())


def with_missed(estimate: Estimate, missed: float) -> Estimate:
    """Widen the interval by the share of failures that the proposal was last seen to miss."""
    if estimate.upper is None or missed <= _MISSED_QUIETLY:
        return estimate
    upper = min(estimate.upper / max(1 - missed, _LEAST_COVERED), 1.0)
    estimate, note = replace(estimate, upper=upper), warning("regions_missed", share=missed)
    return estimate.doubted(note) if missed > MISSED_AT_MOST else estimate.noting(note)


def _joined(proposal: Proposal | None, added: Mixture, share: float) -> Proposal:
    if proposal is None:
        return Proposal(added)
    return replace(proposal, mixture=proposal.mixture.joined(added, share))
