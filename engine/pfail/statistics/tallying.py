"""Making the tally of a stretch of samples."""

import numpy as np
from numpy.typing import NDArray

from pfail.arrays import Floats, Ints
from pfail.sampling.design import GROUPS, Design
from pfail.statistics.kernels import scan_ranks, scan_series
from pfail.statistics.series import BUCKETS
from pfail.statistics.tally import (
    CRITICAL_KEPT,
    FAILED_KEPT,
    NOTED,
    SECTION_SUMS,
    Centres,
    Tally,
)
from pfail.statistics.worst import Worst
from pfail.study.limit_states.layout import Layout

_OUTERMOST = int(np.float32(3e38).view(np.uint32)) >> 16  # This bucket takes all that is larger.


def tally_of(
    worst: Worst,
    start: int,
    layout: Layout,
    centres: Centres,
    design: Design,
    sections: Floats | None = None,
) -> Tally:
    """The tally of samples `start` onwards. `sections` cannot be told from `worst`."""
    states, components = len(layout.limit_states), len(layout.components)
    sums, extremes = np.zeros((2, states, 4, 2)), np.tile([np.inf, -np.inf], (2, states, 1))
    infinite = np.zeros((2, states, 2), np.int64)
    buckets, counts, dense = [], [], np.empty(BUCKETS, np.int32)
    for series, at in enumerate(np.ndindex(2, states)):
        if at[0] == 0 or layout.limit_states[at[1]] in layout.utilised:
            values = np.ascontiguousarray((worst.margin, worst.utilisation)[at[0]][at[1]])
            dense.fill(0)
            found = scan_series(values, float(centres.worst[at]), sums[at], dense)
            extremes[at], infinite[at] = found[:2], found[2:]
            filled, numbers = _ascending(dense)
            buckets.append(series * BUCKETS + filled)
            counts.append(numbers)
    governs = np.zeros((states, 2, components), np.int64)
    noted = [_noted(worst, start, state, layout, governs[state]) for state in range(states)]
    critical, failed = (np.concatenate(tables) for tables in zip(*noted, strict=True))
    return Tally(
        samples=len(worst),
        errored=len(worst) - int(governs[0, 0].sum()),
        governs=governs,
        groups=_by_group(worst, design.groups(start, len(worst))),
        sums=sums,
        extremes=extremes,
        infinite=infinite,
        buckets=np.concatenate(buckets),
        counts=np.concatenate(counts, dtype=np.int64),
        critical=critical,
        failed=failed,
        sections=np.zeros((components, len(SECTION_SUMS))) if sections is None else sections,
    )


def _ascending(dense: NDArray[np.int32]) -> tuple[Ints, NDArray[np.int32]]:
    """The buckets that have values, and their counts, from the counts by sign and magnitude."""
    positive, negative = signs = dense.reshape(2, -1)
    signs[:, _OUTERMOST] = signs[:, _OUTERMOST:].sum(axis=1)
    down, up = (np.flatnonzero(side[: _OUTERMOST + 1] != 0) for side in (negative, positive))
    down, middle = down[::-1], BUCKETS // 2
    filled = np.concatenate([middle - 1 - down, middle + up])
    return filled, np.concatenate([negative[down], positive[up]])


def _noted(
    worst: Worst, start: int, state: int, layout: Layout, governs: Ints
) -> list[NDArray[np.void]]:
    """One limit state's critical and failed samples. Counts into `governs`."""
    margin, governing = (np.ascontiguousarray(a[state]) for a in (worst.margin, worst.governing))
    utilisation = worst.utilisation[state]
    by_utilisation = layout.by_utilisation(layout.limit_states[state])
    ranked, sign = (np.ascontiguousarray(utilisation), -1.0) if by_utilisation else (margin, 1.0)
    places = np.empty(CRITICAL_KEPT, np.int64), np.empty(FAILED_KEPT, np.int64)
    found = scan_ranks(margin, ranked, sign, governing, governs, *places)
    tables = []
    for at in (chosen[:count] for chosen, count in zip(places, found, strict=True)):
        table = np.empty(len(at), NOTED)
        values = state, governing[at], start + at, sign * ranked[at], margin[at], utilisation[at]
        for name, value in zip(NOTED.names or (), values, strict=True):
            table[name] = value
        tables.append(table)
    return tables


def _by_group(worst: Worst, groups: Ints | None) -> Ints:
    if groups is None:
        return np.zeros((len(worst.margin), 3, 0), np.int64)
    samples, errored = (np.bincount(g, minlength=GROUPS) for g in (groups, groups[worst.errored]))
    failures = (np.bincount(groups[margin < 0], minlength=GROUPS) for margin in worst.margin)
    return np.array([[samples, failed, errored] for failed in failures], np.int64)
