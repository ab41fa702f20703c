"""Each year's probability of failure, whatever happened before it, and the samples behind it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from pfail.arrays import Bools, Floats
from pfail.decisions.work import Continuation, Progress, Work
from pfail.evaluation.extension import Extension
from pfail.evaluation.problem import outputs_of, problem_of
from pfail.evaluation.readings import Readings, readings_of
from pfail.reliability.budget import Budget
from pfail.reliability.histories import Weighted, Year
from pfail.reliability.method import Request, Solution
from pfail.reliability.problem import Problem
from pfail.reliability.samples import Samples
from pfail.reliability.solving import solve
from pfail.reliability.statistical.dependence import surely_dependent, with_shared_populations
from pfail.results.limit_state import LimitStateResult
from pfail.study.decision_schema import LifeKeys
from pfail.study.definition import Study
from pfail.study.variation import stated_with, varied
from pfail.variables.inference.populations import inferred_entries

_GOOD_ENOUGH = 1.2  # Empirical: a year is not solved again for a cov that is only so much smaller.


@dataclass
class Years:
    """Of a `study`. Without a time constant they are all alike, and one stands for all.

    `populations` are the inferred variables whose unknown parameters get coordinates that last.
    """

    study: Study
    life: LifeKeys
    work: Work
    populations: set[str] = field(default_factory=set)
    problems: list[Problem] = field(default_factory=list)
    _extensions: dict[int, Extension] = field(default_factory=dict)
    _solved: dict[int, tuple[float, dict[str, Solution]]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        space, bases = self.study.space, self.study.bases
        self.inferred = {space.owners[entry] for entry in inferred_entries(space)}
        self.populations |= self.inferred & set(self.life.renewed)
        self.populations |= with_shared_populations(space) & set(self.study.observed)
        self.populations.update(*(surely_dependent(space, bases[n].uses) for n in self.work.names))
        self._continuation = Continuation(f"constants.{self.life.time}", self.life.years)
        self._progress, self._step = Progress(self.study), f"Year {self.life.survived + 1}"

    @property
    def calls(self) -> int:
        return self.work.spent + sum(one.calls for one in self.problems)

    @property
    def remaining(self) -> int:
        return self.work.budget - self.calls

    def ordinary(self, year: int, share: float) -> dict[str, LimitStateResult]:
        """As `estimate` gives it without evidence. It shows if pooled sections act together."""
        problem, uses = (
            self._problem(self._study(year)),
            {n: b.uses for n, b in self.study.bases.items()},
        )
        problem.max_calls = problem.calls + int(share * self.remaining)
        found = solve(
            problem,
            self.work.method,
            self.work.names,
            cov=self.work.cov,
            seed=self.study.seed,
            ranges=False,
            uses=uses,
        )
        if any(o.answer.warns("sections_depend", "dependence_unresolved") for o in found.values()):
            self.populations |= with_shared_populations(self.study.space)
        return found

    def extension(self, year: int, share: float = 1.0) -> Extension:
        """The year's problem, which may now take this `share` of the calls left."""
        if (at := self._case(year)) not in self._extensions:
            study = self._study(year)
            base = self._problem(study.with_space(self._readings.applied(study.space)))
            self._extensions[at] = Extension(
                base,
                self.study,
                self._readings,
                self.populations,
                self.life.renewed,
                self._changing,
                self.life.time,
            )
        extension = self._extensions[at]
        extension.base.max_calls = extension.base.calls + int(min(share, 1.0) * self.remaining)
        return extension

    def solved(
        self, year: int, cov: float, share: float, *, anew: bool = False
    ) -> dict[str, Solution]:
        """Failure together with the evidence. What is known is kept, unless `cov` asks for more."""
        at = self._case(year)
        if at in self._solved and self._solved[at][0] <= _GOOD_ENOUGH * cov:
            return self._solved[at][1]
        self._step = f"Year {year}"
        budget, seed = Budget.of(self.extension(year, share).joined()), [self.study.seed]
        systems = {name: budget.problem.systems[name] for name in self.work.names}
        request = Request(budget, systems, cov, np.random.default_rng(seed), Samples.none(budget))
        found = dict(
            self._continuation.at(at, seed, anew=anew)("year", self.work.method).solve(request)
        )
        before = self._solved[at][1] if at in self._solved else found
        found = {name: min(one, before[name], key=_roughness) for name, one in found.items()}
        self._solved[at] = cov, found
        return found

    def before(self, year: int, name: str) -> dict[int, Year]:
        """The earlier years in which this limit state was seen to fail."""
        found = {}
        for at in range(1, year):
            solution = self._solved[self._case(at)][1][name]
            if pf := solution.answer.pf:
                found[at] = Year(
                    solution.surrogate or self._margins(at), not solution.surrogate, pf
                )
        return found

    def failures(self, year: int, name: str) -> Weighted | None:
        return Weighted.of(self._solved[self._case(year)][1][name].failures)

    @cached_property
    def renewed(self) -> Bools:
        """Which entries of a year's points are drawn anew."""
        extension = self.extension(1)
        return np.isin(extension.joined().space.owners, self.life.renewed)

    def _margins(self, year: int) -> Callable[[Floats], Floats]:
        def margins(u: Floats) -> Floats:
            extension = self.extension(year)
            return extension.base.margins(extension.in_base(u))

        return margins

    def _case(self, year: int) -> int:
        return year if self.life.time else 1

    def _study(self, year: int) -> Study:
        time = self.life.time
        return varied(self.study, f"constants.{time}", year) if time else self.study

    def _problem(self, study: Study) -> Problem:
        work, outputs = self.work, outputs_of(self.problems[0]) if self.problems else None
        problem = problem_of(
            study, self.remaining, work.pool, work.folder, outputs, batch=work.batch
        )
        problem.pace = replace(
            problem.pace, announce=lambda *_: self._progress(self._step, self.calls)
        )
        self.problems.append(problem)
        return problem

    @cached_property
    def _changing(self) -> set[str]:
        time = self.life.time
        own = {*self.life.renewed, *(stated_with(self.study, time) if time else ())}
        return self.study.space.with_effects(own)

    @cached_property
    def _readings(self) -> Readings:
        return readings_of(self.study, self._changing)


def _roughness(solution: Solution) -> tuple[bool, float]:
    answer = solution.answer
    return answer.status != "ok", (answer.upper or np.inf) / (answer.lower or 1e-300)
