"""From a tile's demands and capacities to each limit state's worst section.

A row of `causes` holds +∞ for a valid sample. For an errored one it holds the place of its first
NaN among the outputs and then the margins, as a negative index from their end. After the tile's
last sample it holds −∞. So |x| < cause says at once that x is finite and that its sample counts.
"""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from pfail.arrays import Floats, Ints, columns
from pfail.compiling import inner
from pfail.sampling import lanes
from pfail.sampling.lanes import (
    NARROW,
    WIDTH,
    fma,
    how_many,
    load,
    maximum,
    minimum,
    spread,
    store,
    total,
    where,
)
from pfail.study.limit_states.layout import Layout

LEAST, GREATEST, GOVERNING = range(3)
"""A limit state's rows in a tile: its worst margin, its worst utilisation and that component."""

_on_lanes = partial(inner, calls=(lanes,))


def state_rows(states: int, tile: int) -> Floats:
    """(limit state, 3, columns). A first section follows the last rows, which it always beats."""
    rows = lanes.tile_rows(3 * (states + 1), tile).reshape(states + 1, 3, -1)
    rows[:, LEAST], rows[:, GREATEST], rows[:, GOVERNING] = np.nan, -np.inf, 0
    return rows


def tables(layout: Layout) -> tuple[Ints, Ints, Ints]:
    """The layout for the kernels.

    Each component's limit state. For each limit state, its first component (−1 for a system) and
    whether it has a utilisation. For each member of a system: the system, the member, its place
    there, and whether any member's failure is the system's.
    """
    index = {name: state for state, name in enumerate(layout.limit_states)}
    owners = [index[name] for name, shape in layout.sections.items() for _ in range(shape.width)]
    spans = columns(layout.sections)
    states = [
        (spans[name].start if name in spans else -1, name in layout.utilised) for name in index
    ]
    links = [
        (index[name], index[member], place, combination.kind == "any")
        for name in layout.combining_order
        for combination in [layout.combinations[name]]
        for place, member in enumerate(combination.members)
    ]
    return (
        np.array(owners, np.int64),
        np.array(states, np.int64),
        np.array(links, np.int64).reshape(-1, 4),
    )


@_on_lanes
def take_section(
    demand: Floats,
    capacity: Floats,
    causes: Floats,
    cause: int,
    component: int,
    centre: float,
    utilised: int,
    before: Floats,
    worst: Floats,
    sums: Floats,
) -> None:
    """Set its limit state's `worst` rows from those `before` it, and set its `SECTION_SUMS`."""
    uncounted = failures = unused = 0
    m1 = m2 = m3 = m4 = u1 = u2 = spread(0.0, NARROW)
    for at in range(0, len(causes), NARROW):
        acts, resists = load(demand, at, NARROW), load(capacity, at, NARROW)
        margin, least = resists - acts, load(before[LEAST], at, NARROW)
        stays = least <= margin
        store(worst[LEAST], at, where(stays, least, margin))
        store(worst[GOVERNING], at, where(stays, load(before[GOVERNING], at, NARROW), component))
        d, limit = margin - centre, load(causes, at, NARROW)
        if how_many(abs(margin) < limit) < NARROW:
            store(causes, at, where(margin != margin, minimum(cause, limit), limit))
            uncounted += NARROW - how_many(abs(margin) < limit)
            d, margin = where(abs(margin) < limit, d, 0.0), where(limit > 0.0, margin, 0.0)
        failures += how_many(margin < 0.0)
        square = d * d
        m1, m2, m3, m4 = m1 + d, m2 + square, fma(square, d, m3), fma(square, square, m4)
        if utilised:
            # Dividing by a capacity at or below zero would pass for a low utilisation.
            use = where(resists > 0.0, acts / resists, np.inf)
            store(worst[GREATEST], at, maximum(use, load(before[GREATEST], at, NARROW)))
            if how_many(abs(use) < limit) < NARROW:
                unused += NARROW - how_many(abs(use) < limit)
                use = where(abs(use) < limit, use, 0.0)
            u1, u2 = u1 + use, fma(use, use, u2)
    taken = len(range(0, len(causes), NARROW)) * NARROW
    sums[0], sums[1], sums[6] = taken - uncounted, failures, taken - unused if utilised else 0
    sums[2], sums[3], sums[4], sums[5] = total(m1), total(m2), total(m3), total(m4)
    sums[7], sums[8] = total(u1), total(u2)


@_on_lanes
def check(values: Floats, causes: Floats, cause: int) -> None:
    for at in range(0, len(causes), WIDTH):
        value, before = load(values, at, WIDTH), load(causes, at, WIDTH)
        store(causes, at, where(value != value, minimum(cause, before), before))


@_on_lanes
def finish(
    found: Floats,
    count: int,
    states: Ints,
    links: Ints,
    out: tuple[Floats, Floats, NDArray[np.int32]],
    at: int,
) -> None:
    """Complete the systems in `found`, which are `state_rows`, and copy to column `at` on."""
    for k in range(len(links)):
        system, member, place, series = links[k, 0], links[k, 1], links[k, 2], links[k, 3]
        _combine(found[system], found[member], count, place == 0, series, states[system, 1])
    for state in range(len(states)):
        margin, utilisation, governing = out[0][state, at:], out[1][state, at:], out[2][state, at:]
        for i in range(count):
            margin[i] = found[state, LEAST, i]
        for i in range(count if states[state, 1] else 0):
            utilisation[i] = found[state, GREATEST, i]
        for i in range(count):
            governing[i] = found[state, GOVERNING, i]


@_on_lanes
def _combine(
    system: Floats, member: Floats, count: int, first: bool, series: int, utilised: int
) -> None:
    """Take one member into a system. See `Layout.by_utilisation` for which member governs."""
    sign, so_far = 1.0 if series else -1.0, member if first else system
    for at in range(0, count, WIDTH):
        m, u = load(so_far[LEAST], at, WIDTH), load(so_far[GREATEST], at, WIDTH)
        own_m, own_u = load(member[LEAST], at, WIDTH), load(member[GREATEST], at, WIDTH)
        lower, higher = sign * own_m < sign * m, sign * own_u > sign * u
        own, other = load(member[GOVERNING], at, WIDTH), load(so_far[GOVERNING], at, WIDTH)
        store(system[GOVERNING], at, where(higher if utilised else lower, own, other))
        store(system[LEAST], at, where(lower, own_m, m))
        store(system[GREATEST], at, where(higher, own_u, u))
