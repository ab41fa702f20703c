"""The order in which a tile's numbers are drawn, computed and taken into its worst sections."""

from collections.abc import Iterable

from pfail.arrays import Shape
from pfail.parsing.expressions.program import Instruction, Program, arrange
from pfail.study.limit_states.compiled import CompiledLimitStates

# Further operations, whose number is an entry, a component or an output. DRAW makes an entry's
# samples, and SECTION takes in a demand and a capacity. CHECK looks for NaN in an output. RECHECK
# does so only in a tile with errors, for an output whose NaN would have shown in a margin.
DRAW, SECTION, CHECK, RECHECK = range(-4, 0)


def streamed(compiled: CompiledLimitStates, dimension: int) -> Program:
    """The whole work for a model of formulas, one section after another.

    An entry is drawn when it is first needed, and its row is soon used again. A study of many
    sections then needs only a few rows, which stay in the fastest cache.
    """
    steps, nodes = compiled.program.unrolled(dimension)
    draws: list[Instruction] = [(DRAW, (), entry) for entry in range(dimension)]
    every = [*draws, *steps, *_judging(compiled, nodes)]
    goals = range(dimension + len(steps), len(every))
    return arrange(every.__getitem__, {}, goals, keep=False)


def afterwards(compiled: CompiledLimitStates) -> Program:
    """What is left to do when the study's own program has run. Its rows are left alone."""
    rows = list(range(compiled.program.height))
    steps = dict(enumerate(_judging(compiled, rows), len(rows)))
    return arrange(steps.__getitem__, {row: row for row in rows}, list(steps), keep=False)


def _judging(compiled: CompiledLimitStates, nodes: list[int]) -> list[Instruction]:
    """All vectors advance together, since entries at the same place tend to share their inputs."""
    outputs, demands, capacities = (
        [nodes[row] for row in rows]
        for rows in (compiled.outputs, compiled.demands, compiled.capacities)
    )
    judged = {*demands, *capacities}
    steps: list[Instruction] = [
        *((RECHECK if node in judged else CHECK, (node,), k) for k, node in enumerate(outputs)),
        *((SECTION, sides, k) for k, sides in enumerate(zip(demands, capacities, strict=True))),
    ]
    places = _places([*compiled.layout.outputs.values(), *compiled.layout.sections.values()])
    return [steps[k] for k in sorted(range(len(steps)), key=places.__getitem__)]


def _places(shapes: Iterable[Shape]) -> list[float]:
    return [(k + 1) / shape.width for shape in shapes for k in range(shape.width)]
