"""Sampling, formulas and the search for the worst section in one compiled loop over tiles.

With no Python between the kernels, tiles can be small enough to stay in the fastest cache.
"""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from pfail.arrays import Floats, Ints, total_width
from pfail.compiling import inner
from pfail.evaluation.reduction import check, finish, state_rows, tables, take_section
from pfail.evaluation.schedule import CHECK, DRAW, SECTION
from pfail.parsing.expressions.machine import execute
from pfail.parsing.expressions.program import Program
from pfail.sampling.kernels import invert
from pfail.sampling.lanes import WIDTH, tile_rows
from pfail.sampling.philox import Words, draw
from pfail.sampling.sampler import Sampler
from pfail.statistics.tally import SECTION_SUMS
from pfail.statistics.worst import Worst
from pfail.study.limit_states.layout import Layout


class Tiles:
    """The memory in which a `plan` of `schedule` takes `size` samples at a time into `worst`.

    `sums` are the components' `SECTION_SUMS` about their `centres`. `rows` and `causes` belong to
    the last tile; `reduction` explains the causes.
    """

    def __init__(
        self,
        plan: Program,
        size: int,
        sampler: Sampler,
        layout: Layout,
        centres: Floats,
        worst: Worst,
    ) -> None:
        self.rows, self.causes = tile_rows(plan.height, size), tile_rows(1, size)[0]
        self.sums, own_sums = np.zeros((2, len(centres), len(SECTION_SUMS)))
        # Without utilisations the kernel writes none, and any array of their type will do.
        utilisation = worst.utilisation if layout.utilised else worst.margin
        self._arguments = (
            size,
            (plan.code, plan.numbers),
            sampler.streams,
            tables(layout),
            total_width(layout.outputs),
            np.array(centres),
            (self.rows, state_rows(len(layout.limit_states), size), self.causes, own_sums),
            self.sums,
            (worst.margin, utilisation, worst.governing),
        )

    def run(self, start: int, stop: int, offset: int) -> tuple[int, int, int]:
        """Go through samples `start` to `stop`, or up to the first tile in which one is errored.

        Sample i goes to column i + `offset`. Returns the last tile's first sample, its size and
        how many of it are errored. Their columns are not yet marked.
        """
        return _run(start, stop, offset, *self._arguments)


@partial(inner, calls=(draw, execute))
def _run(
    start: int,
    stop: int,
    offset: int,
    tile: int,
    schedule: tuple[Ints, Floats],
    streams: tuple[Words, Ints, Ints, Floats],
    layout: tuple[Ints, Ints, Ints],
    outputs: int,
    centres: Floats,
    scratch: tuple[Floats, Floats, Floats, Floats],
    sums: Floats,
    worst: tuple[Floats, Floats, NDArray[np.int32]],
) -> tuple[int, int, int]:
    (code, numbers), (keys, kinds, bounds, inverses) = schedule, streams
    (owners, states, links), (rows, found, marks, own_sums) = layout, scratch
    marks[:] = np.inf
    while True:
        count = min(tile, stop - start)
        causes, errored = marks[:count], 0
        marks[count : count + WIDTH] = -np.inf
        # An errored sample must be left out of every sum, so a tile with one is gone through again.
        for again in range(2):
            step = -1
            while True:
                step = execute(code, numbers, rows, count, step + 1)
                if step == len(code):
                    break
                op, k = code[step, 0], int(numbers[step])
                out, a, b = rows[code[step, 1] :], rows[code[step, 2]], rows[code[step, 3]]
                if op == DRAW:
                    draw(out, start, count, keys[k : k + 1])
                    invert(out, count, kinds[k : k + 1], bounds[k:], inverses)
                elif op == SECTION:
                    state, cause = owners[k], k - len(owners)
                    first, utilised = states[state, 0], states[state, 1]
                    before, own = found[-1 if k == first else state], found[state]
                    take_section(
                        a, b, causes, cause, k, centres[k], utilised, before, own, own_sums[k]
                    )
                elif op == CHECK or again:
                    check(a, causes, k - outputs - len(owners))
            errored = 0
            for i in range(count):
                errored += causes[i] < 0
            if not errored:
                break
        finish(found, count, states, links, worst, start + offset)
        for k in range(len(sums)):
            for j in range(sums.shape[1]):
                sums[k, j] += own_sums[k, j]
        if errored or start + count == stop:
            return start, count, errored
        start += count
