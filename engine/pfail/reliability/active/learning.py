"""The rounds of active learning: fit, look for failure on the surrogates, analyse, and check."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from threadpoolctl import threadpool_limits

from pfail.arrays import Bools, Floats
from pfail.reliability.active import probes
from pfail.reliability.active.correction import Check
from pfail.reliability.active.enrichment import inward_points, unsure_points
from pfail.reliability.active.errors import are_scattered, repeats
from pfail.reliability.active.population import Population, Regions
from pfail.reliability.active.schedule import Round, Schedule
from pfail.reliability.active.surrogate import Surrogate
from pfail.reliability.active.training import Analyst, Training
from pfail.reliability.active.trust import MOST_MISS, Scrutiny, bound, corrected
from pfail.reliability.method import Request, Solution
from pfail.reliability.samples import Samples
from pfail.reliability.sensitivity import Failures
from pfail.reliability.strategy.estimator import MISSED_AT_MOST, with_missed
from pfail.reliability.strategy.series_system import parts_of
from pfail.results.estimate import ACTIVE, Estimate, failure_probability, without_figure
from pfail.study.limit_states.systems import System
from pfail.warning import warning

FEWEST_CALLS = 19  # Empirical: after the one at the medians. Fewer leave nothing to learn from.

# All empirical.
_FEWEST_TO_FIT = 6
_FIRST_BETA = 4.0  # What the first design expects.
_EXPLORED_BETA = 3.5  # Stored analyses that reach so far in all directions take its place.
_NEGLIGIBLE = 1e-13  # A limit state that is rarer gets no analyses at the cost of the others.
_WANTED_MISS, _PROBE_SHARE = 0.002, 0.4  # Probes go on to this miss chance, or share of the calls.
_AMPLE_CALLS = 600  # From here on, they go on to its square.
_SETTLED_DOUBT = 3.0  # Below it, they may take all calls that a check does not need.
_MISS_RESERVE = 0.7  # Of `MOST_MISS`, since the last check may still move β.
_FITS_BEFORE_ENDING, _KNOWN_BEFORE_ENDING = 3, 60  # One of them must be reached.
_POPULATION_COV_SHARE = 0.3

_CHECK_DRIFT, _LEARNING_DRIFT = 0.1, 1.0  # With more, the failure regions are sought anew.
_LASTING_DOUBT = 0.25  # Of the last round's. Surrogates that grow sure at once are often wrong.
_PATIENCE, _MOST_LEADS, _MOST_ERRORS = 3, 12, 20
_KEPT_FAILURES = 5000


def learn(request: Request, *, may_give_up: bool = False) -> dict[str, Solution]:
    """Every limit state from the same analyses, which end once each has reached `cov`.

    If another method can take over, it `may_give_up` on failures that it cannot explain.
    """
    start = request.budget.calls
    # With another number of threads, rounding would choose other points than the log holds.
    with threadpool_limits(1):
        solutions = _solutions(request, _PATIENCE if may_give_up else math.inf)
    calls = request.budget.calls - start
    return {
        n: replace(one, answer=replace(one.answer, calls=calls)) for n, one in solutions.items()
    }


def is_settled(estimate: Estimate, cov: float) -> bool:
    """Whether more analyses could add nothing that was asked for."""
    if estimate.status == "ok":
        return (estimate.cov or 0.0) <= cov or (estimate.upper or 1.0) <= _NEGLIGIBLE
    return estimate.is_probed


def _solutions(request: Request, patience: float) -> dict[str, Solution]:
    schedule, analyst = Schedule.of(request.budget), Analyst.of(request.budget, request.known)
    training, rng = analyst.stored(), request.rng
    if schedule.calls + len(training) < FEWEST_CALLS:
        return _nothing(request, warning("too_few_calls"))
    if probes.miss_chance(training, _EXPLORED_BETA) < MOST_MISS:  # as an earlier estimate leaves it
        surrogate = Surrogate.of(training, _FIRST_BETA)
        return _Learner(request, schedule, surrogate, patience, _FITS_BEFORE_ENDING).solutions()
    for beta in (_FIRST_BETA, 1.0):  # nearer, if the model cannot take points that far out
        design = probes.first_design(schedule.first(), beta, training.u, rng)
        training = training.joined(analyst.analysed(design[:0], design))
        if np.count_nonzero(~training.errored) >= _FEWEST_TO_FIT:
            return _Learner(
                request, schedule, Surrogate.of(training, _FIRST_BETA), patience
            ).solutions()
    return _nothing(request, warning("too_many_errors"))


def _drift(part: System, before: Population, after: Population) -> float:
    """How much of pf the surrogates have moved, or were unsure of."""
    moved = before.weights @ np.abs(after.chances(part) - before.chances(part))
    return float(moved + before.doubts(part).sum()) / pf if (pf := before.pf(part)) else math.inf


def _nothing(request: Request, reason: str) -> dict[str, Solution]:
    return dict.fromkeys(request.systems, Solution(without_figure(ACTIVE, reason)))


@dataclass
class _Learner:
    """`clean_since` is the first analysis after the last sign of an unknown failure mode.

    `regions` were found in an earlier round, and the surrogates have changed by `drift` since.
    `doubt` is the last round's, over the precision that is asked for. It ends early after
    `patience` rounds with such signs.
    """

    request: Request
    schedule: Schedule
    surrogate: Surrogate
    patience: float
    fits: int = 1
    clean_since: int = 0
    regions: Regions | None = None
    drift: float = 0.0
    doubt: float = 0.0
    parts: Sequence[System] = field(init=False)

    def __post_init__(self) -> None:
        self.parts = parts_of(*self.request.systems.values())

    @property
    def training(self) -> Training:
        return self.surrogate.training

    def solutions(self) -> dict[str, Solution]:
        while True:
            found = self._round()
            settled = found and all(is_settled(s.answer, self.request.cov) for s in found.values())
            if found and (self.schedule.ended or (settled and not len(repeats(self.training)))):
                return found

    def _round(self) -> dict[str, Solution] | None:
        """One batch of analyses. There are solutions if it was a check."""
        request, rng = self.request, self.request.rng
        if self.regions is None or self.drift > _LEARNING_DRIFT:
            self.regions, self.drift = Regions.of(self.surrogate, self.parts, rng), 0.0
        regions = self.regions
        population = regions.drawn(rng)
        request.budget.problem.so_far = {n: population.pf(s) for n, s in request.systems.items()}
        pfs = {part: population.pf(part) for part in self.parts}
        parts = [p for p in self.parts if pfs[p] > _NEGLIGIBLE] or [p for p in pfs if pfs[p]]
        beta = probes.beta_of(min((pfs[part] for part in parts), default=0.0))
        rare = min(request.budget.problem.so_far.values()) <= _NEGLIGIBLE
        reach = max(beta, probes.BETA_OF_NOTHING) if rare else beta
        suspects = self._suspects(pfs)
        plan, check = self._planned(population, parts, reach, suspects), None
        if plan.check:
            if self.drift > _CHECK_DRIFT:
                regions, self.drift = Regions.of(self.surrogate, self.parts, rng), 0.0
                population = regions.drawn(rng)
                parts = [part for part in parts if population.pf(part)]
            cov = _POPULATION_COV_SHARE * request.cov
            population = regions.drawn_closely(population, parts, cov, rng)
            check = Check.of(population, parts, plan.near, rng)
            near = population.u[check.rows]
        else:
            near = inward_points(self.training.u[suspects], plan.near // 2, rng)
            near = np.vstack([near, unsure_points(population, parts, plan.near - len(near), rng)])
        count, again = plan.near + plan.far - len(near), repeats(self.training)
        if plan.scouting:
            far = probes.scouts(count, beta, request.budget.dimension, rng)
        else:
            far = probes.probes(count, reach, self.training.u, rng)
        # Repeats take the place of probes, or else of points that are no part of a check.
        again = again[: len(far) + (0 if check else len(near) // 2)]
        near = near[: len(near) - max(len(again) - len(far), 0)]
        added = self.training.analyst.analysed(np.vstack([near, again]), far[len(again) :])
        foreseen = self.surrogate.foresaw(added)
        self.surrogate, self.fits = self.surrogate.updated(added, beta), self.fits + 1
        after = population.rescored(self.surrogate)
        self.drift += max(_drift(part, population, after) for part in self.parts)
        kept = foreseen and (plan.near or not request.probes)
        kept = kept and max(regions.missed.values(), default=0.0) <= MISSED_AT_MOST
        self.regions = replace(regions, surrogate=self.surrogate) if kept else None
        return self._concluded(regions, check, added.margins[: len(near)], after) if check else None

    def _suspects(self, pfs: dict[System, float]) -> Bools:
        scrutiny = Scrutiny(self.surrogate)
        suspects = np.any([scrutiny.suspects(part, pf) for part, pf in pfs.items()], axis=0)
        if suspects.any():
            self.clean_since, self.patience = len(self.training), self.patience - 1
            if self.patience <= 0:
                self.schedule.cut_short()
        wasted = np.count_nonzero(self.training.errored & self.training.asked)
        if are_scattered(self.training) or wasted > _MOST_ERRORS:
            self.schedule.cut_short()  # More analyses could not make the estimate reliable.
        return np.asarray(suspects)

    def _planned(
        self, population: Population, parts: Sequence[System], beta: float, suspects: Bools
    ) -> Round:
        training, clean = self.training, self.training[self.clean_since :]
        owed = min(self.request.probes, self.schedule.budget.remaining // 2)
        if owed and not training.probes.any():  # A check would know nothing of what they find.
            return Round(0, owed, check=False)
        needed = probes.probes_needed(clean, beta, _MISS_RESERVE * MOST_MISS)
        # The limit states compete for the analyses of a check.
        doubts = [population.doubts(part).sum() / population.pf(part) for part in parts]
        now = float(np.linalg.norm(doubts)) / self.request.cov
        doubt = np.inf if suspects.any() else max(now, _LASTING_DOUBT * self.doubt)
        self.doubt = now
        allowed = int(_PROBE_SHARE * self.schedule.calls) - int(training.probes.sum())
        allowed = max(allowed, self.schedule.spare(doubt) if doubt < _SETTLED_DOUBT else 0)
        miss = _WANTED_MISS if self.schedule.calls < _AMPLE_CALLS else _WANTED_MISS**2
        wanted = min(probes.probes_needed(clean, beta, miss), allowed)
        wanted = max(wanted, needed, len(repeats(training)))
        scouts = self.schedule.scouting(int(training.probes.sum())) if self.fits == 1 else 0
        ripe = self.fits >= _FITS_BEFORE_ENDING or len(training) >= _KNOWN_BEFORE_ENDING
        return self.schedule.next(len(training), doubt, (needed, wanted), ripe, scouts)

    def _concluded(
        self, regions: Regions, check: Check, margins: Floats, after: Population
    ) -> dict[str, Solution]:
        budget, surrogate = self.request.budget, self.surrogate
        scrutiny = Scrutiny(surrogate, self.clean_since)
        solutions = {}
        for name, system in self.request.systems.items():
            parts, correction = parts_of(system), check.corrected(system, margins)
            unreached = sum(regions.bounds.get(part, 0.0) for part in parts)
            leads = self.training.u[scrutiny.suspects(system, after.pf(system))][:_MOST_LEADS]
            if not correction.surrogate:
                far = 0 < unreached <= failure_probability(probes.BETA_OF_NOTHING)
                estimate = scrutiny.judged(bound(unreached or 1.0), system)
                solutions[name] = Solution(
                    scrutiny.negligible(system) if far else estimate, leads=leads
                )
                continue
            estimate = corrected(system, correction, after).noting(warning("surrogates_used"))
            estimate = with_missed(estimate, max(regions.missed.get(part, 0.0) for part in parts))
            ends = regions.end_bin_warnings(max(parts, key=after.pf))
            about = {"pf": correction.surrogate, "r2_unseen": scrutiny.explained}
            estimate = estimate.having(surrogate=about | {"samples": len(self.training)})
            estimate = replace(scrutiny.judged(estimate, system).noting(*ends), data_warnings=ends)
            if estimate.status != "ok" and (estimate.upper or 1.0) <= _NEGLIGIBLE:
                solutions[name] = Solution(scrutiny.negligible(system), leads=leads)
                continue
            rows = np.flatnonzero(system.margin(after.scores) < 0)
            rows = rows[:: 1 + len(rows) // _KEPT_FAILURES]
            failed = Samples(after.u[rows], after.scores[rows])
            failures = Failures.of(budget, system, failed, after.weights[rows])
            solutions[name] = Solution(
                estimate, {}, failures, lambda u: surrogate(u).margins, leads
            )
        return solutions
