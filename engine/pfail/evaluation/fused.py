"""Sampling, formulas and the search for the worst section in one compiled loop over tiles.

With no Python between the kernels, tiles can be small enough to stay in the fastest cache.
"""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from pfail.arrays import Floats, Ints
from pfail.compiling import inner
from pfail.evaluation.reduction import check, finish, take_section
from pfail.evaluation.schedule import CHECK, DRAW, SECTION
from pfail.parsing.expressions.machine import execute
from pfail.sampling.kernels import invert
from pfail.sampling.lanes import WIDTH
from pfail.sampling.philox import Words, draw


@partial(inner, calls=(draw, execute))
def run_tiles(
    start: int,
    stop: int,
    tile: int,
    offset: int,
    schedule: tuple[Ints, Floats],
    streams: tuple[Words, Ints, Ints, Floats],
    layout: tuple[Ints, Ints, Ints],
    outputs: int,
    centres: Floats,
    scratch: tuple[Floats, Floats, Floats, Floats],
    sums: Floats,
    worst: tuple[Floats, Floats, NDArray[np.int32]],
) -> tuple[int, int, int]:
    """Go through samples `start` to `stop`, or up to the first tile in which one is errored.

    Sample i goes to column i + `offset` of `worst`, and is added to the components' `sums` about
    their `centres`. Returns the last tile's first sample, its size and its errors. `scratch` still
    holds that tile: its rows, its limit states' rows, its causes and its sums.
    """
    (code, numbers), (keys, kinds, bounds, tables) = schedule, streams
    (owners, states, links), (rows, found, marks, own_sums) = layout, scratch
    while True:
        count = min(tile, stop - start)
        causes, errored = marks[:count], 0
        for i in range(count + WIDTH):
            marks[i] = np.inf if i < count else -np.inf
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
                    invert(out, count, kinds[k : k + 1], bounds[k:], tables)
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
