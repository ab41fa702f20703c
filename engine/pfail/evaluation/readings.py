"""Readings that each concern one independent entry. They update its distribution exactly."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pfail.arrays import Floats, columns, named
from pfail.parsing.expressions.formulas import Formulas
from pfail.parsing.expressions.scope import Scope
from pfail.study.definition import Study
from pfail.study.evidence import Observation
from pfail.variables.distributions.updated import Updated
from pfail.variables.inference.populations import inferred_entries
from pfail.variables.space import Space


@dataclass(frozen=True)
class Readings:
    """The `updated` entries, each from so many readings in `counts`, and the `rest` of evidence."""

    updated: Mapping[int, Updated]
    counts: Mapping[int, int]
    rest: tuple[Observation, ...]

    def applied(self, space: Space) -> Space:
        if not self.updated:
            return space
        marginals = tuple(self.updated.get(e, one) for e, one in enumerate(space.marginals))
        spans = columns(space.shapes)
        variables = (replace(one, marginals=marginals[spans[one.name]]) for one in space.variables)
        return replace(space, variables=tuple(variables))


def readings_of(study: Study, changing: Collection[str] = ()) -> Readings:
    """The `changing` variables had other values when they were read than they have now."""
    space, rest = study.space, list[Observation]()
    unfit = {*space.linked.tolist(), *inferred_entries(space)}
    unfit |= {e for e, name in enumerate(space.owners) if name in space.rules or name in changing}
    random = set(np.flatnonzero(space.random).tolist())
    sources: dict[int, list[tuple[Formulas, int]]] = {}
    for one in study.evidence:
        if not one.measured or one.outputs or one.keys.at:
            rest.append(one)
            continue
        [formulas] = one.compiled(space.shapes, {}, study.constants)
        scope = Scope(space.shapes, study.constants)
        read = [scope.graph.rows_read(node) for node in scope.value(one.formulas[0]).nodes]
        if any(len(own & random) != 1 or own & unfit for own in read):
            rest.append(one)
            continue
        for column, own in enumerate(read):
            sources.setdefault(min(own & random), []).append((formulas, column))
    updated = {
        e: Updated.of(space.marginals[e], _residuals(space, e, own)) for e, own in sources.items()
    }
    return Readings(updated, {entry: len(own) for entry, own in sources.items()}, tuple(rest))


def values_of(formulas: Sequence[Formulas], given: Mapping[str, Floats]) -> Floats:
    """Every entry of every formula, side by side."""
    none = np.empty((len(next(iter(given.values()))), 0))
    return np.column_stack([none, *(value for one in formulas for value in one(given).values())])


def _residuals(
    space: Space, entry: int, sources: Sequence[tuple[Formulas, int]]
) -> Callable[[Floats], Floats]:
    medians = space.physical(np.zeros((1, space.dimension)))

    def residuals(values: Floats) -> Floats:
        x = np.repeat(medians, len(values), axis=0)
        x[:, entry] = values
        whole = {one: values_of([one], named(x, space.shapes)) for one in dict(sources)}
        return np.column_stack([whole[one][:, column] for one, column in sources])

    return residuals
