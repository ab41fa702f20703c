"""From a graph to instructions for the interpreter."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

import numpy as np

from pfail.arrays import Floats, Ints, aligned
from pfail.parsing.expressions.graph import Graph
from pfail.parsing.expressions.machine import Op, execute

# By operation and the place of its constant operand: what replaces it, and the constant's sign.
_WITH_NUMBER = {
    (Op.ADD, 0): (Op.ADD_NUMBER, 1),
    (Op.ADD, 1): (Op.ADD_NUMBER, 1),
    (Op.SUBTRACT, 0): (Op.NUMBER_MINUS, 1),
    (Op.SUBTRACT, 1): (Op.ADD_NUMBER, -1),
    (Op.MULTIPLY, 0): (Op.TIMES_NUMBER, 1),
    (Op.MULTIPLY, 1): (Op.TIMES_NUMBER, 1),
    (Op.DIVIDE, 0): (Op.NUMBER_OVER, 1),
    (Op.DIVIDE, 1): (Op.OVER_NUMBER, 1),
}
_CACHE_LINE = 8  # in numbers


Instruction: TypeAlias = tuple[int, Sequence[int], float]
"""An operation, the nodes that it reads, and its number."""


@dataclass(frozen=True)
class Program:
    """Works on a buffer of `height` rows, whose first rows are the graph's inputs."""

    code: Ints
    """(steps, 5): the operation, its result's row and its operands' rows, or −1 for none."""
    numbers: Floats
    height: int
    results: Ints

    def buffer(self, tile: int) -> Floats:
        """Rows for `tile` samples. They start on cache lines, and not all in one cache set."""
        return aligned(self.height, -(-tile // _CACHE_LINE) * _CACHE_LINE + _CACHE_LINE)

    def run(self, rows: Floats, count: int) -> None:
        execute(self.code, self.numbers, rows, count, 0)

    def unrolled(self, inputs: int) -> tuple[list[Instruction], list[int]]:
        """The steps as the nodes that follow the `inputs`, and the node that each row ends with."""
        instructions: list[Instruction] = []
        held = list(range(self.height))
        for (op, out, *rows), number in zip(self.code.tolist(), self.numbers.tolist(), strict=True):
            instructions.append((op, [held[row] for row in rows if row >= 0], number))
            held[out] = inputs + len(instructions) - 1
        return instructions, held


def assemble(graph: Graph, results: Sequence[int]) -> Program:
    """A program that leaves the value of each node of `results` in a row."""
    return arrange(partial(_instruction, graph), graph.inputs, results)


def arrange(
    instruction: Callable[[int], Instruction],
    inputs: Mapping[int, int],
    goals: Sequence[int],
    *,
    keep: bool = True,
) -> Program:
    """A program that reaches the nodes `goals` in turn, and may `keep` them as its results.

    The nodes of `inputs` lie in the given rows. Any other row is used again once it has been read.
    """
    steps = list(_steps(instruction, inputs, goals))
    readers = Counter(operand for _, _, operands, _ in steps for operand in operands)
    results = goals if keep else ()
    kept = {*results, *inputs}
    rows, height = dict(inputs), len(inputs)
    free: list[int] = []
    code = np.full((len(steps), 5), -1, dtype=np.int64)
    for line, (node, op, operands, _) in zip(code, steps, strict=True):
        # A result never shares a row with its operands: that would stop the loop vectorising.
        if not free:
            free, height = [height], height + 1
        rows[node] = free.pop()
        line[: 2 + len(operands)] = op, rows[node], *(rows[each] for each in operands)
        for operand in operands:
            readers[operand] -= 1
        free += [rows[n] for n in {*operands, node} if not readers[n] and n not in kept]
    numbers = np.array([number for *_, number in steps], dtype=float)
    return Program(code, numbers, max(height, 1), np.array([rows[n] for n in results], np.int64))


def _steps(
    instruction: Callable[[int], Instruction], inputs: Iterable[int], goals: Sequence[int]
) -> Iterator[tuple[int, int, Sequence[int], float]]:
    """Depth first, so that a value is used while it is still in the cache."""
    done = set(inputs)
    pending = list(reversed(goals))
    while pending:
        node = pending[-1]
        if node in done:
            pending.pop()
            continue
        op, operands, number = instruction(node)
        if missing := [operand for operand in reversed(operands) if operand not in done]:
            pending += missing
        else:
            done.add(node)
            yield node, op, operands, number


def _instruction(graph: Graph, node: int) -> Instruction:
    if node in graph.numbers:
        return Op.FILL, (), graph.numbers[node]
    op, operands = graph.operations[node]
    for place, operand in enumerate(operands):
        if operand in graph.numbers and (op, place) in _WITH_NUMBER:
            replacement, sign = _WITH_NUMBER[op, place]
            return replacement, (operands[1 - place],), sign * graph.numbers[operand]
    return op, operands, 0.0
