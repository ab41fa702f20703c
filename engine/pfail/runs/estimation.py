"""A method on a study: the one set-up behind every command that estimates."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from pfail.arrays import Shape
from pfail.defaults import DEFAULT_COV
from pfail.evaluation.extension import Extension
from pfail.evaluation.problem import errors_of, problem_of, seen_at_medians, with_space
from pfail.evaluation.readings import readings_of
from pfail.reliability.cross_checks import CrossCheck
from pfail.reliability.method import Method
from pfail.reliability.methods import method_named
from pfail.reliability.problem import Problem
from pfail.reliability.solving import draws_samples, solve
from pfail.reliability.statistical.dependence import with_shared_populations
from pfail.results.limit_state import LimitStateResult
from pfail.results.result import Result
from pfail.results.updating import Updating
from pfail.results.verdict import with_verdicts
from pfail.runs.paid_analyses import Paid
from pfail.runs.updating import event_of
from pfail.study.definition import Study
from pfail.study.limit_states.compiled import combinations_of
from pfail.variables.inference.histograms import with_inferred_histograms
from pfail.variables.inference.populations import inferred_entries
from pfail.variables.space import Space
from pfail.workers.pool import Pool

_PRIOR_SHARE = 0.3  # Empirical: of the calls, if there is evidence.


def solve_study(
    study: Study,
    method: Method,
    pool: Pool,
    folder: Path | None,
    *,
    budget: int,
    spent: int,
    seed: int | Sequence[int],
    names: Sequence[str] | None = None,
    cov: float = DEFAULT_COV,
    paid: Paid | None = None,
    batch: int | None = None,
    outputs: Mapping[str, Shape] | None = None,
    beyond_by: Method | None = None,
    continued: Callable[[str, Method], Method] = lambda role, method: method,
    negligible: float = 0.0,
) -> Result:
    """The result, as yet without verdicts. `spent` calls of the `budget` are gone already.

    If histograms are made of measurements, the method `beyond_by` gives `beyond_data`. With a
    target that the answers could meet, it is sure of half of the budget. Else it gets what is left.
    `continued` may let each of the estimates start from those of similar studies.
    A pf below `negligible` is worth fewer calls.
    """
    names, seeds = list(names or study.limit_states), np.atleast_1d(seed).tolist()
    bases = study.bases
    measured = [name for name, one in bases.items() if name in names and one.histograms]
    wanted = measured and beyond_by and budget
    beyond_data = pool.ahead(_inferred, study.space) if wanted else lambda: (study.space, [])
    targets = any(study.target_beta(name) is not None for name in measured)
    decisive = targets and draws_samples(method) and beyond_data()[1]
    in_run = isinstance(method, CrossCheck)
    paid, solver = paid or Paid(), _Solver(study, cov, continued, negligible)
    first = problem = problem_of(study, budget, pool, folder, outputs, spent, batch, paid.analyses)
    end = budget - (problem.remaining // 2 if decisive and problem.remaining > 0 else 0)
    problem.max_calls = end - int((1 - _PRIOR_SHARE) * (end - problem.calls) * bool(study.evidence))
    limit_states = prior = solve(
        problem,
        continued("prior", method),
        names,
        cov=cov,
        seed=seed,
        known=paid.samples,
        ranges=not study.evidence,
        uses={name: one.uses for name, one in bases.items()},
        negligible=negligible,
    )
    updating = None
    if study.evidence and budget:
        problem.max_calls, own = end, beyond_by if in_run and beyond_by else method
        problem, updated, updating = solver.updated(
            problem, study, own, names, [*seeds, 6], "updated"
        )
        limit_states = {
            name: replace(one, prior=prior[name].answer) for name, one in updated.items()
        }
        if in_run:  # Its estimates stay those that its samples can be set against.
            limit_states = {
                n: replace(o, estimates=prior[n].estimates) for n, o in limit_states.items()
            }
    errored, warnings = errors_of([first], problem.calls)
    if not in_run:  # A run judges its study by its samples.
        seen = {
            name: replace(one, usually_fails=one.can_fail and (pf or 0) > 0.5).given(pf)
            for name, one in seen_at_medians(first).items()
            if name in prior
            for pf in [prior[name].pf]
        }
        warnings = (*study.warnings_with(seen), *warnings)
    space, replaced = beyond_data()
    if replaced and beyond_by:
        problem.max_calls, wider = budget, study.with_space(space)
        problem, beyond, _ = solver.updated(
            problem, wider, beyond_by, measured, [*seeds, 3], "beyond"
        )
        for name, one in beyond.items():
            estimate = replace(one.answer, inferred=replaced)
            limit_states[name] = replace(limit_states[name], beyond_data=estimate)
    result = Result(study.name, 0, errored, problem.calls, limit_states, warnings)
    result = replace(result, rounds=problem.rounds, evidence=updating)
    # Through JSON, so that a result is the same whether it was made or read.
    return replace(Result.from_json(result.to_json()), variables=study.space)


def _inferred(space: Space) -> tuple[Space, list[str]]:
    """`with_inferred_histograms` and its tables. They take seconds, and are often needed last."""
    wider, replaced = with_inferred_histograms(space)
    for one in inferred_entries(wider).values():
        _ = one.quantiles
    return wider, replaced


def judged(study: Study, result: Result, target: float | None = None) -> Result:
    """With verdicts, against the study's targets or else against this one."""
    targets = {n: study.target_beta(n) if target is None else target for n in study.limit_states}
    systems, period = combinations_of(study.limit_states), study.settings.period
    states = with_verdicts(
        result.limit_states, targets, systems, study.bases, period, result.warnings
    )
    return replace(result, limit_states=states)


@dataclass(frozen=True)
class _Solver:
    stated: Study
    cov: float
    continued: Callable[[str, Method], Method]
    negligible: float

    def updated(
        self,
        problem: Problem,
        study: Study,
        method: Method,
        names: Sequence[str],
        seed: list[int],
        role: str,
    ) -> tuple[Problem, dict[str, LimitStateResult], Updating | None]:
        """For a `study` with other distributions, given any evidence. The calls count on."""
        readings, observed = readings_of(study), set(study.observed)
        subject = "Beyond the data, pf" if role == "beyond" else "With the evidence, pf"
        problem = with_space(problem, study.with_space(readings.applied(study.space)), subject)
        # Evidence on one entry tells of its population, and so of the other entries.
        populations = with_shared_populations(study.space) & observed
        inferred = {study.space.owners[entry] for entry in inferred_entries(study.space)}
        extension, event = Extension(problem, study, readings, populations), None
        if study.evidence:
            auto = self.continued(f"{role}, evidence", method_named("auto"))
            event = event_of(extension, auto, self.cov, seed)
            if not event.probability.value:
                problem.max_calls = problem.calls
        found = solve(
            extension.joined(),
            self.continued(role, method),
            names,
            cov=event.cov_left(self.cov) if event else self.cov,
            seed=seed,
            negligible=self.negligible,
            ranges=role != "beyond" and not inferred & observed,
            uses={
                name: {
                    variable: use
                    for variable, use in one.uses.items()
                    if variable not in populations
                }
                for name, one in self.stated.bases.items()
            },
        )
        if event is None:
            return problem, found, None
        return problem, {name: event.result(one) for name, one in found.items()}, event.updating
