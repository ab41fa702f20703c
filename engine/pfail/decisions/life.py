"""Annual and cumulative probabilities of failure, from the chance of a first failure in each year.

With f(t) that chance, and L(t) = 1 − Σ f(s) over s ≤ t the chance to be alive after the year t,

    annual(t) = f(t) / L(t − 1),    cumulative(t) = Σ f(s) / L(n) over n < s ≤ t,

where n years are survived. All of them are given the evidence.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from pfail.decisions.work import END_WEIGHT, Work
from pfail.decisions.years import Years
from pfail.evaluation.problem import errors_of
from pfail.reliability.evidence import LEAST_CHANCE
from pfail.reliability.factors import Factor, summed, times
from pfail.reliability.histories import Histories, Weighted
from pfail.reliability.method import Solution
from pfail.reliability.methods import method_named
from pfail.results.estimate import Estimate, without_figure
from pfail.results.life import Life, LifeYear, LimitStateLife
from pfail.results.limit_state import LimitStateResult
from pfail.results.verdict import with_verdicts
from pfail.runs.updating import Event, event_of
from pfail.study.decision_schema import LifeKeys
from pfail.study.definition import Study
from pfail.study.limit_states.compiled import combinations_of
from pfail.variables.inference.histograms import with_inferred_histograms
from pfail.warning import coded, warning

# All empirical.
_ORDINARY_SHARE, _EVIDENCE_SHARE = 0.1, 0.3  # Of the calls left.
_YEAR_SHARE = 0.7  # Of a year's even share of the calls left, for each of its steps in turn.
_PAST_COV, _SMALL_SUM = 0.2, 0.01  # Years that are survived need no more, while so few have failed.
_COMMON = 0.2  # Once so many have failed, those that are alive are better counted.
_CLOSER = 0.4  # Of the cov, for a year whose verdict would end the life.
_SURVIVAL_COV = 0.5  # Of the cov, for the share that survives the earlier years.
_LEAST_SURVIVAL = 0.01  # For the size of a year's sample.
_ON_DATA = ("data_contradict", "impossible_values")


def life_of(study: Study, keys: LifeKeys, work: Work) -> Life:
    """Measured histograms are replaced by their inferred forms, as a verdict needs."""
    space, replaced = with_inferred_histograms(study.space)
    years = Years(study := study.with_space(space), keys, work)
    needs_ordinary = study.evidence or years.inferred
    ordinary = years.ordinary(keys.survived + 1, _ORDINARY_SHARE) if needs_ordinary else {}
    extension = years.extension(keys.survived + 1, _EVIDENCE_SHARE)
    event = event_of(extension, method_named("auto"), work.cov, [study.seed])
    systems = {name: extension.base.systems[name] for name in work.names}
    histories = Histories(years.renewed, systems)
    rows = _Walk(years, histories, event, ordinary).rows()
    errored, errors = errors_of(years.problems, years.calls)
    notes = [warning("histograms_inferred", variables=replaced)] * bool(replaced)
    return Life(
        study.name,
        years.calls,
        errored,
        bool(work.spent) + sum(one.rounds for one in years.problems),
        (*study.warnings, *notes, *errors),
        keys.survived,
        {
            name: LimitStateLife(
                tuple(rows[name]),
                study.target_beta(name),
                ordinary[name].answer if study.evidence else None,
            )
            for name in work.names
        },
        event.updating if study.evidence else None,
    )


@dataclass
class _Walk:
    """Through the years. `firsts` are each limit state's f(t), and `survival` its last factor."""

    years: Years
    histories: Histories
    event: Event
    ordinary: Mapping[str, LimitStateResult]
    firsts: dict[str, dict[int, Estimate]] = field(default_factory=dict)
    survival: dict[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.keys, self.names = self.years.life, self.years.work.names
        self.cov = self.event.cov_left(self.years.work.cov)
        self.firsts = {name: {} for name in self.names}
        self.bases = {n: replace(one, pooled=()) for n, one in self.years.study.bases.items()}
        self._alive: dict[tuple[str, int], Factor] = {}

    def rows(self) -> dict[str, list[LifeYear]]:
        rows: dict[str, list[LifeYear]] = {name: [] for name in self.names}
        last, meeting = self.keys.years, set(self.names)
        share = END_WEIGHT / (2 * END_WEIGHT + last / 2) if self.keys.time else 0.3
        for year in (1, last) if self.event.probability.value else ():
            self.years.solved(year, self._cov(year), share, anew=True)
        for year in range(1, last + 1):
            self._add_firsts(year, self._cov(year))
            if year <= self.keys.survived:
                continue
            judged = self._judged(year)
            if any(judged[name].verdict_reason.code == "interval_holds_target" for name in meeting):
                self._add_firsts(year, _CLOSER * self.cov)
                judged = self._judged(year)
            meeting = {name for name in meeting if judged[name].verdict == "met"}
            for name, one in judged.items():
                rows[name].append(
                    LifeYear(year, one.answer, self._cumulative(name, year), one.verdict)
                )
        return rows

    def _cov(self, year: int) -> float:
        return max(_PAST_COV, self.cov) if year <= self.keys.survived else self.cov

    def _add_firsts(self, year: int, cov: float) -> None:
        if not self.event.probability.value:
            unknown = without_figure("none", *self.event.doubts)
            self.firsts = {name: own | {year: unknown} for name, own in self.firsts.items()}
            return
        # If few of the failed samples were still alive, it takes more of them.
        alive = max(min(self.survival.values(), default=1.0), _LEAST_SURVIVAL)
        left, larger = self.keys.years - year + 1, (self.cov / cov) ** 2
        share = _YEAR_SHARE * min(max(larger, 1.0) / left, 1.0) if self.keys.time else 0.3
        solutions = self.years.solved(year, cov * math.sqrt(alive), share)
        for done, (name, solution) in enumerate(solutions.items()):
            calls = self.years.remaining * _YEAR_SHARE / left / (len(solutions) - done)
            factor = self._survival(name, year, solution, cov, int(calls))
            self.survival[name] = factor.value if factor.value or not solution.answer.pf else 1.0
            self.firsts[name][year] = self.event.conditional(times(solution.answer, factor))

    def _survival(self, name: str, year: int, solution: Solution, cov: float, calls: int) -> Factor:
        failures, before = self.years.failures(year, name), self.years.before(year, name)
        if not before:
            return Factor()
        few = year <= self.keys.survived and self._failed(name, year - 1).upper < _SMALL_SUM
        if few or not (solution.answer.pf and failures):
            return Factor(1.0, 0.0, 1.0)
        wanted = math.sqrt(
            max(cov**2 - (solution.answer.cov or 0) ** 2, (_SURVIVAL_COV * cov) ** 2)
        )
        return self.histories.survival(name, failures, failures, before, wanted, calls)

    def _failed(self, name: str, year: int) -> Factor:
        """1 − L(year)."""
        own = [Factor.of(self.firsts[name][at]) for at in range(1, year + 1)]
        return Factor(
            *(
                min(sum(getattr(one, end) for one in own), 1.0)
                for end in ("value", "lower", "upper")
            )
        )

    def _living(self, name: str, year: int) -> Factor:
        """L(year)."""
        failed = self._failed(name, year)
        if failed.upper < _COMMON or not self.event.probability.value:
            return failed.complement
        if (name, year) not in self._alive:
            calls = (
                self.years.remaining * _YEAR_SHARE / (self.keys.years - year + 1) / len(self.names)
            )
            before, cov = self.years.before(year + 1, name), _SURVIVAL_COV * self.cov
            points = Weighted(self.event.u, self.event.weights)
            failures = self.years.failures(
                max(before, key=lambda at: before[at].pf, default=year), name
            )
            counted = self.histories.survival(
                name, points, failures or points, before, cov, int(calls)
            )
            self._alive[name, year] = min(counted, failed.complement, key=lambda one: one.cov)
        return self._alive[name, year]

    def _given_alive(self, name: str, estimate: Estimate, year: int) -> Estimate:
        living, survived = self._living(name, year), self.keys.survived
        if (
            (chance := self._living(name, survived)).value < LEAST_CHANCE
            and survived
            and estimate.upper
        ):
            estimate = estimate.doubted(
                warning("survival_conflict", years=survived, chance=chance.upper)
            )
        if not living.value and estimate.upper is not None:
            return without_figure(
                estimate.method, *estimate.warnings, warning("none_alive", year=year)
            )
        return times(estimate, living.inverse)

    def _cumulative(self, name: str, year: int) -> Estimate:
        survived = self.keys.survived
        total = summed([self.firsts[name][at] for at in range(survived + 1, year + 1)])
        found = self._given_alive(name, total, survived)
        if (found.pf or 0) < 0.5 or year == survived + 1:
            return found
        # Near certainty, the few that are left tell more than the sum of the many that failed.
        now, then = self._living(name, year), self._living(name, survived)
        left = Factor(
            now.value / then.value, now.lower / then.upper, now.upper / (then.lower or 1e-300)
        )
        pf, lower, upper = (
            min(max(1 - end, 0.0), 1.0) for end in (left.value, left.upper, left.lower)
        )
        return replace(found, pf=pf, lower=lower, upper=upper, beta=None, cov=None)

    def _judged(self, year: int) -> dict[str, LimitStateResult]:
        study, annual = self.years.study, {}
        for name in self.names:
            one = self._given_alive(name, self.firsts[name][year], year - 1)
            plain = self.ordinary.get(name, LimitStateResult(one, {}))
            one = one.noting(*(w for w in coded(plain.answer.warnings) if w.code in _ON_DATA))
            annual[name] = LimitStateResult(one, {one.method: one}, sensitivity=plain.sensitivity)
        targets = {name: study.target_beta(name) for name in study.limit_states}
        systems = combinations_of(study.limit_states)
        return with_verdicts(annual, targets, systems, self.bases, 1.0, study.warnings)
