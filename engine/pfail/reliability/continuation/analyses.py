"""Letting surrogates learn from the analyses of other studies, with their number as an input."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from pfail.arrays import Floats, Shape
from pfail.reliability.problem import Problem, Response
from pfail.variables.distributions.families import Normal
from pfail.variables.space import Variable

Analysed = Sequence[tuple[Floats, Floats]]
_ENOUGH = 120  # Empirical: analyses of the nearest studies, beside those of the ends.


@contextmanager
def learning_from(
    problem: Problem, earlier: Mapping[float, Analysed], value: float, *, as_input: bool
) -> Iterator[Analysed]:
    """Meanwhile the problem has the analyses of `earlier` studies, by the value that each had.

    Unless that value counts `as_input`, the outputs do not depend on it. What is yielded holds the
    problem's own analyses afterwards.
    """
    before, own = problem.response, problem.responding
    chosen = _nearest(earlier, value)
    if as_input and set(chosen) - {value}:
        shared = _with_input(own, value, [*chosen, value])
        stored = [(_beside(x, at), y) for at in chosen for x, y in earlier[at]]
        stored += [(_beside(x, value), y) for x, y in own.analysed]
    else:
        shared, stored = own, [*(pair for at in chosen for pair in earlier[at]), *own.analysed]
    if earlier.get(value) is not own.analysed:
        own.analysed.extend(earlier.get(value, ()))
    problem.response = replace(shared, analysed=(analysed := list(stored)))
    try:
        yield own.analysed
    finally:
        problem.response = before
    own.analysed.extend((x[:, : own.space.dimension], y) for x, y in analysed[len(stored) :])


def _nearest(earlier: Mapping[float, Analysed], value: float) -> list[float]:
    sizes = {at: count for at, own in earlier.items() if (count := sum(len(x) for x, _ in own))}
    chosen, count = {min(sizes, default=value), max(sizes, default=value)} & set(sizes), 0
    for at in sorted(set(sizes) - chosen, key=lambda at: abs(at - value)):
        if count < _ENOUGH:
            chosen, count = chosen | {at}, count + sizes[at]
    return sorted(chosen)


def _with_input(own: Response, value: float, values: Sequence[float]) -> Response:
    # Only its scale matters: the surrogates measure every input in standard deviations.
    spread = Normal((min(values) + max(values)) / 2, (max(values) - min(values)) / 4)
    z, inner = float(spread.to_normal(np.array(value))), own.placed or (lambda u: u)
    varied = Variable("the varied number", (spread,), Shape())
    return Response(
        replace(own.space, variables=(*own.space.variables, varied)),
        own.shapes,
        lambda u: own.analyse(u[:, :-1]),
        lambda x, outputs: own.margins(x[:, :-1], outputs),
        placed=lambda u: _beside(inner(u), z),
        shared=own.space.dimension,
    )


def _beside(points: Floats, value: float) -> Floats:
    return np.column_stack([points, np.full(len(points), value)])
