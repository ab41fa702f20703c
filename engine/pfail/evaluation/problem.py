"""A study as the problem that the reliability methods see."""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import cast

import numpy as np

from pfail.arrays import Floats, Shape, columns
from pfail.evaluation.analyses import Analyses
from pfail.evaluation.analysis_stream import FIRST_TRIES
from pfail.evaluation.analyst import Analyst
from pfail.evaluation.announcer import Announcer
from pfail.evaluation.batches import BatchRunner
from pfail.evaluation.call_log import CallLog, key_of
from pfail.evaluation.model_runner import Analyser, all_errored, runner_of
from pfail.evaluation.points import analyser, output_shapes
from pfail.reliability.problem import Pace, Problem, Response
from pfail.study.definition import Study
from pfail.study.identity import as_stored
from pfail.study.limit_states.compiled import CompiledLimitStates
from pfail.study.limit_states.systems import System
from pfail.study.mistakes.behaviour import Seen, seen_in
from pfail.study.variable_uses import variable_uses
from pfail.variables.space import Space
from pfail.warning import warning
from pfail.workers.pool import Pool, Resources

_UNDEFINED = "an output or a margin is NaN"
_WORTH_LOGGING = 2.0, 0.01  # seconds for a batch, or for each of its points


@dataclass(frozen=True)
class _Job:
    space: Space
    runner: Analyser
    needed: Sequence[str]
    compiled: CompiledLimitStates


def _margins(job: _Job, u: Floats) -> Analyses:
    """Margins as the one output. Only a few reasons travel back; the rest show as NaN."""
    x, shapes = job.space.physical(u), job.compiled.layout.outputs
    table, errors = (
        (None, {}) if job.compiled.inlined else job.runner.analyse(x, shapes).table(shapes)
    )
    first = dict(sorted(errors.items())[:1])
    return Analyses(len(u), {"margins": job.compiled.margins(x, table)}, first)


def _outputs(job: _Job, u: Floats) -> Analyses:
    """The outputs that the limit states read, side by side as the one output."""
    shapes = job.compiled.layout.outputs
    table, errors = job.runner.analyse(job.space.physical(u), shapes).table(shapes)
    read = _read_from(table, shapes, job.needed)
    return Analyses(len(u), {"outputs": read}, dict(sorted(errors.items())[:1]))


def _whole(step: Callable[[_Job, Floats], Analyses], job: _Job, u: Floats) -> list[Analyses]:
    return [step(job, u)]


def _read_from(table: Floats, shapes: Mapping[str, Shape], needed: Sequence[str]) -> Floats:
    """The columns of the `needed` outputs. NaN in any output makes a whole row NaN."""
    spans = columns(shapes)
    read = np.hstack([table[:, :0], *(table[:, spans[name]] for name in needed)])
    read[np.isnan(table).any(axis=1)] = np.nan
    return read


class Evaluator:
    """Margins at standard normal points. Counts the errored, and keeps the first reason.

    Single analyses are logged by the `Analyst`. Slow batches of a vectorised model are logged here.
    """

    def __init__(
        self, study: Study, compiled: CompiledLimitStates, pool: Pool, folder: Path | None
    ) -> None:
        self.set_up = compiled, pool, folder
        singly = not study.model.vectorized
        runner = Analyst(study, pool, folder) if singly else runner_of(study, folder)
        job = _Job(study.space, runner, study.needed, compiled)
        self._deadline = pool.resources.deadline
        self._callers: dict[str, Callable[[Floats], list[Analyses]]] = {
            name: partial(_whole, step, job) if singly else BatchRunner(study, pool, step, job)
            for name, step in (("margins", _margins), ("outputs", _outputs))
        }
        self._logs: dict[str, CallLog] = {}
        if folder is not None and study.model.vectorized and not compiled.inlined:
            function = as_stored(study.identity()) | {"study": None}
            self._logs["margins"] = CallLog.of(folder, function)
            self._logs["outputs"] = CallLog.of(folder, [function, study.needed])
        self._components = len(compiled.layout.components)
        self.at_medians: dict[str, Seen] = {}
        self.errored = 0
        self.reason: str | None = None
        self.offspring: list[Evaluator] = []

    def __call__(self, u: Floats) -> Floats:
        return self._evaluated("margins", u) if len(u) else np.empty((0, self._components))

    def outputs(self, u: Floats) -> Floats:
        return self._evaluated("outputs", u)

    def _evaluated(self, name: str, u: Floats) -> Floats:
        self._deadline.check()
        log = self._logs.get(name)
        logged = log.get(key_of(u)) if log and log.folder.is_dir() else None
        started = time.perf_counter()
        parts = [logged[1]] if logged else self._callers[name](u)
        values = np.concatenate([part.outputs[name] for part in parts])
        reasons = [reason for part in parts for reason in part.errors.values()]
        seconds = time.perf_counter() - started
        if log and seconds > min(_WORTH_LOGGING[0], _WORTH_LOGGING[1] * (len(u) + 4)):
            first = reasons[:1] or [_UNDEFINED] * bool(np.isnan(values[:, 0]).any())
            log.put(u, Analyses(len(u), {name: values}, dict(enumerate(first))))
        self.errored += int(np.isnan(values[:, 0]).sum())
        self.reason = self.reason or next(iter(reasons), None)
        return values


def problem_of(
    study: Study,
    budget: int,
    pool: Pool | None = None,
    folder: Path | None = None,
    outputs: Mapping[str, Shape] | None = None,
    spent: int = 0,
    batch: int | None = None,
    paid: Iterable[tuple[Floats, Analyses]] = (),
) -> Problem:
    """The problem, evaluated by `pool` or else in this process, with its log under `folder`.

    Without `outputs`, an analysis at the origin tells their shapes and shows mistakes. It counts
    as a call, and the methods get its result. A model that states its shapes is spared it if it
    is formulas or may be slow. `spent` calls are gone already.
    `paid` are earlier analyses with their inputs, from which surrogates may start.
    """
    pool = pool or Pool(Resources(workers=0))
    slow = study.model.slow or not study.model.vectorized
    if outputs is None and (slow or study.model.formulas() is not None):
        outputs = study.model.shapes()
    first, calls = None, 0
    if outputs is None:
        first, calls = _first_success(study, pool, folder, min(budget, FIRST_TRIES))
        outputs = output_shapes(study, first)
    compiled = study.compiled(outputs)
    evaluate, layout = Evaluator(study, compiled, pool, folder), compiled.layout
    needed = {name: layout.outputs[name] for name in study.needed}
    on_outputs = CompiledLimitStates(
        study.space.shapes, study.constants, needed, None, study.limit_states
    )
    response = Response(study.space, needed, evaluate.outputs, on_outputs.margins)
    problem = Problem(
        study.space,
        layout.components,
        layout.systems,
        evaluate,
        budget,
        calls=spent + calls,
        response=response if needed else None,
        pace=Pace(not study.model.vectorized, batch, Announcer(not study.model.vectorized)),
        rounds=bool(spent) + calls,
        stepped=_stepped(study, layout.systems),
    )
    if first is not None and calls == 1:
        x = study.space.physical(np.zeros((1, study.space.dimension)))
        problem.origin, paid = compiled.margins(x, first.table(outputs)[0])[0], [(x, first), *paid]
        evaluate.at_medians = seen_in(compiled, x, first.table(outputs)[0])
    for x, analyses in paid:
        response.analysed.append((x, _read_from(analyses.table(outputs)[0], outputs, study.needed)))
    return problem


def _stepped(study: Study, systems: Mapping[str, System]) -> dict[System, set[str]]:
    space = study.space
    names = {space.owners[e] for e in np.flatnonzero(space.random) if space.marginals[e].stepped}
    if not names:
        return {}
    identity = study.identity()
    return {one: names & variable_uses(identity, name).keys() for name, one in systems.items()}


def evaluator_for(problem: Problem, study: Study) -> Evaluator:
    """For a study with the same outputs. Its errors count among the problem's."""
    own = cast(Evaluator, problem.evaluate)
    own.offspring.append(other := Evaluator(study, *own.set_up))
    other.offspring = own.offspring
    return other


def outputs_of(problem: Problem) -> Mapping[str, Shape]:
    return cast(Evaluator, problem.evaluate).set_up[0].layout.outputs


def with_space(problem: Problem, study: Study, subject: str) -> Problem:
    """The problem for a study that differs only in its distributions. The calls count on."""
    evaluate = evaluator_for(problem, study)
    own = problem.response
    response = own and replace(own, space=study.space, analyse=evaluate.outputs)
    changed = replace(problem, space=study.space, evaluate=evaluate, response=response)
    pace = replace(problem.pace, announce=Announcer(problem.pace.singly, subject))
    return replace(changed, origin=None, pace=pace, so_far={})


def _first_success(
    study: Study, pool: Pool, folder: Path | None, tries: int
) -> tuple[Analyses, int]:
    analyse, errors = analyser(study, pool, folder), {}
    u = np.vstack([np.zeros(study.space.dimension), study.sampler().standard(0, FIRST_TRIES)])
    points = study.space.physical(u)[:tries]
    for call, point in enumerate(points):
        if (analysis := analyse(point[None])).outputs:
            return analysis, call + 1
        errors[call] = analysis.errors[0]
    raise all_errored(study, errors)


def seen_at_medians(problem: Problem) -> Mapping[str, Seen]:
    return cast(Evaluator, problem.evaluate).at_medians


def errors_of(problems: Iterable[Problem], calls: int) -> tuple[int, tuple[str, ...]]:
    """How many of the problems' `calls` errored, and if any did, a warning."""
    own = (one.evaluate for one in problems if isinstance(one.evaluate, Evaluator))
    every = dict.fromkeys(other for one in own for other in (one, *one.offspring))
    if not (errored := sum(one.errored for one in every)):
        return 0, ()
    reason = next((one.reason for one in every if one.reason), _UNDEFINED)
    first = reason.splitlines()[0]
    return errored, (warning("calls_errored", errored=errored, calls=calls, reason=first),)
