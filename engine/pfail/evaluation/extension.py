"""A study's problem with further coordinates: those of its evidence, and of its populations."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pfail.arrays import Bools, Floats, Ints, Shape, named, total_width
from pfail.evaluation.problem import evaluator_for, outputs_of
from pfail.evaluation.readings import Readings, values_of
from pfail.parsing.expressions.formulas import Formulas
from pfail.reliability.evidence import conditions, together
from pfail.reliability.problem import Pace, Problem, Response
from pfail.study.definition import Study
from pfail.study.evidence import Observation
from pfail.study.limit_states.systems import System
from pfail.study.variation import held_at
from pfail.variables.distributions.families import Normal
from pfail.variables.inference.hierarchy import Hierarchy
from pfail.variables.space import Variable

EVIDENCE = "the evidence"
"""Its event among the systems, and its coordinates among the variables."""
_FREE_CALLS = 2_000_000  # Empirical: for evidence that needs no analysis.


@dataclass(frozen=True)
class _Apart:
    """Evidence that was seen under other conditions. Its `values` take so many `calls` a point."""

    observations: Sequence[Observation]
    values: Callable[[Floats], Floats]
    calls: int
    year: str


@dataclass(frozen=True)
class Extension:
    """Of a `base` problem, which is charged with every call and has the `readings` in its space.

    The evidence is that of the `stated` study. If the base is one year of a life, `changing` names
    the variables that differ from year to year. The evidence then has its own draws of the
    `renewed`, one for each value of the constant `time` at which something was seen. The inferred
    variables in `populations` get coordinates for what is unknown about them.

    A point holds the base's entries, the evidence's own draws, an auxiliary variable for each
    reading, and then the populations' coordinates.
    """

    base: Problem
    stated: Study
    readings: Readings
    populations: Collection[str] = ()
    renewed: Collection[str] = ()
    changing: Collection[str] | None = None
    time: str | None = None

    def joined(self) -> Problem:
        """Its systems are the base's, each together with the evidence."""
        if not (self.readings.rest or self.populations):
            return self.base
        return self._problem(self._with_model, self.base.components, self.calls, 1.0)

    def alone(self, share: float) -> Problem:
        """For the event `EVIDENCE`. It has a `share` of the calls, unless it needs none."""
        if any(one.outputs for one in self._direct):
            return self._problem(self._with_model, self.base.components, self.calls, share)
        return self._problem(self._response(None), (), self.calls - 1, share)

    @property
    def calls(self) -> int:
        """Those that one point of `joined` takes."""
        return 1 + sum(one.calls for one in self._apart)

    def in_base(self, u: Floats) -> Floats:
        """The base's points that have the values of these."""
        return self._placed(u)[:, : self.base.space.dimension]

    @cached_property
    def auxiliary(self) -> slice:
        """Where the auxiliary variables lie in a point."""
        start = self.base.space.dimension + len(self._copied) * len(self._draws)
        return slice(start, start + int(self._measured.sum()))

    def _problem(
        self, own: Response, components: Sequence[str], calls: int, share: float
    ) -> Problem:
        base, count = self.base, len(self._measured) + int(self._measured.sum())
        event = tuple(range(len(components), len(components) + count))
        systems = dict(base.systems) if components else {}
        if event:
            systems = {name: together(one, event) for name, one in systems.items()}
            systems[EVIDENCE] = System("all", event)
        variables = (
            *own.space.variables,
            *self._hierarchy.extended.variables[len(base.space.variables) :],
        )

        def evaluate(u: Floats) -> Floats:
            points = self._placed(u)
            return own.margins(own.space.physical(points), own.analyse(points))

        return Problem(
            replace(own.space, variables=variables),
            [*components, *[EVIDENCE] * count],
            systems,
            evaluate,
            int(share * base.remaining) // calls if calls else _FREE_CALLS,
            response=own if calls else None,
            pace=replace(base.pace, announce=None) if calls else Pace(),
            conditions=event,
        )

    @cached_property
    def _with_model(self) -> Response:
        return self._response(self.base.responding)

    def _response(self, model: Response | None) -> Response:
        base, size = self.base, self.base.space.dimension
        shapes = dict(model.shapes) if model else {}
        width, direct = total_width(shapes), self._compiled(self._direct, self.stated)
        added = self.auxiliary.stop - size
        extra = [Variable(EVIDENCE, (Normal(0.0, 1.0),) * added, Shape(added))] * bool(added)
        apart = len(self._measured) - len(self._kinds(self._direct))

        def analyse(points: Floats) -> Floats:
            parts = [base.charged(model.analyse, points[:, :size])] if model else []
            parts += [one.values(self._as_seen(points, one.year)) for one in self._apart]
            return np.hstack([points[:, :0], *parts])

        def margins(x: Floats, outputs: Floats) -> Floats:
            given = named(x[:, :size], base.space.shapes) | named(outputs[:, :width], shapes)
            values = np.hstack([values_of(direct, given), outputs[:, width:]])
            own = [model.margins(x[:, :size], outputs[:, :width])] if model else []
            found = np.hstack([*own, conditions(values, self._measured, x[:, self.auxiliary])])
            found[np.isnan(found).any(axis=1)] = np.nan
            return found

        # The outputs do not depend on the auxiliary variables, so any values complete an analysis.
        rng = np.random.default_rng(0)
        paid = model.analysed if model and not apart else []
        return Response(
            replace(base.space, variables=(*base.space.variables, *extra)),
            shapes | ({EVIDENCE: Shape(apart)} if apart else {}),
            analyse,
            margins,
            [(np.hstack([x, rng.standard_normal((len(x), added))]), y) for x, y in paid],
            self._placed if self.populations else None,
            size + added,
        )

    def _placed(self, u: Floats) -> Floats:
        """Without the populations' coordinates, and with what they do to the others."""
        if not self.populations:
            return u
        size, end = self.base.space.dimension, self.auxiliary.stop
        points = np.array(u[:, :end])
        points[:, :size] = self._hierarchy.plain(np.hstack([u[:, :size], u[:, end:]]))
        for year, draws in self._draws.items() if len(self._copied) else ():
            seen = self._hierarchy.plain(np.hstack([self._as_seen(u, year), u[:, end:]]))
            points[:, draws] = seen[:, self._copied]
        return points

    def _as_seen(self, u: Floats, year: str) -> Floats:
        """The base's entries, with that year's draws."""
        own = np.array(u[:, : self.base.space.dimension])
        own[:, self._copied] = u[:, self._draws[year]]
        return own

    @cached_property
    def _hierarchy(self) -> Hierarchy:
        return Hierarchy(self.base.space, self.populations)

    @cached_property
    def _direct(self) -> list[Observation]:
        """The evidence that follows from the base's own variables and outputs."""

        def differs(one: Observation) -> bool:
            return self.changing is not None and bool(
                one.outputs or {*one.names} & {*self.changing}
            )

        return [one for one in self.readings.rest if not (one.keys.at or differs(one))]

    @cached_property
    def _apart(self) -> list[_Apart]:
        groups: dict[str, list[Observation]] = {}
        for one in self.readings.rest:
            if one not in self._direct:
                groups.setdefault(repr(sorted(one.keys.at.items())), []).append(one)
        return [self._seen_apart(group) for group in groups.values()]

    def _seen_apart(self, group: Sequence[Observation]) -> _Apart:
        study = held_at(self.stated, group[0].keys.at, self.readings.applied)
        study.needed = list(dict.fromkeys(name for one in group for name in one.outputs))
        formulas, evaluator = self._compiled(group, study), evaluator_for(self.base, study)
        shapes = {name: self._outputs[name] for name in study.needed}

        def values(u: Floats) -> Floats:
            outputs = named(self.base.charged(evaluator.outputs, u), shapes) if shapes else {}
            return values_of(formulas, named(study.space.physical(u), study.space.shapes) | outputs)

        return _Apart(group, values, bool(shapes), repr(study.constants.get(self.time or "")))

    @cached_property
    def _draws(self) -> dict[str, slice]:
        """Where each year's draws lie in a point."""
        size, count = self.base.space.dimension, len(self._copied)
        years = dict.fromkeys(one.year for one in self._apart)
        return {y: slice(size + k * count, size + (k + 1) * count) for k, y in enumerate(years)}

    @cached_property
    def _copied(self) -> Ints:
        """The entries of which the evidence has a draw of its own."""
        space = self.base.space
        return np.flatnonzero(np.isin(space.owners, list(self.renewed)) & space.random)

    @cached_property
    def _measured(self) -> Bools:
        """For each value of the evidence, whether it is a residual."""
        return self._kinds([*self._direct, *(o for one in self._apart for o in one.observations)])

    def _kinds(self, observations: Sequence[Observation]) -> Bools:
        widths = (
            sum(total_width(f.shapes) for f in self._compiled([o], self.stated))
            for o in observations
        )
        return (
            np.repeat([one.measured for one in observations], list(widths)).astype(bool)
            if observations
            else np.empty(0, bool)
        )

    @cached_property
    def _outputs(self) -> Mapping[str, Shape]:
        return outputs_of(self.base)

    def _compiled(self, observations: Sequence[Observation], study: Study) -> list[Formulas]:
        return [
            f
            for one in observations
            for f in one.compiled(study.space.shapes, self._outputs, study.constants)
        ]
