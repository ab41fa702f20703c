"""From a tile's demands and capacities to each limit state's worst section."""

import numpy as np
from numpy.typing import NDArray

from pfail.analysis.judge import Judge
from pfail.arrays import Floats, Ints, columns
from pfail.compiling import inner
from pfail.statistics.tally import SECTION_SUMS
from pfail.statistics.worst import Worst


class Reduction:
    """Reduces tiles one after another, and adds up each component's `sums` on the way."""

    def __init__(self, judge: Judge, centres: Floats, tile: int) -> None:
        layout = judge.layout
        index = {name: state for state, name in enumerate(layout.limit_states)}
        spans = [
            (index[name], span.start, span.stop, name in layout.utilised)
            for name, span in columns(layout.sections).items()
        ]
        links = [
            (index[name], index[member], first, combination.kind == "any", name in layout.utilised)
            for name in layout.combining_order
            for combination in [layout.combinations[name]]
            for first, member in enumerate(combination.members)
        ]
        # Whatever is a demand or a capacity shows its NaN in the margin.
        unjudged = np.setdiff1d(judge.outputs, [*judge.demands, *judge.capacities])
        self.sums = np.zeros((len(layout.components), len(SECTION_SUMS)))
        self._plan = (
            unjudged,
            judge.demands.copy(),
            judge.capacities.copy(),
            np.array(spans, np.int64),
            np.array(links, np.int64).reshape(-1, 5),
            np.ascontiguousarray(centres),
            self.sums,
            np.empty((2, tile)),
        )

    def __call__(self, rows: Floats, count: int, worst: Worst, at: int) -> int:
        """Fill `worst` from column `at` on. Returns how many of the samples are errored."""
        return _reduce(
            rows, count, *self._plan, worst.margin, worst.utilisation, worst.governing, at
        )


def _add_section(
    demand: Floats,
    capacity: Floats,
    ratio: Floats,
    valid: Floats,
    centre: float,
    sums: Floats,
    count: int,
) -> None:
    """Add one component to its `SECTION_SUMS`. `valid` is 0, or NaN for an errored sample."""
    finite = failures = utilised = 0
    m1 = m2 = m3 = m4 = u1 = u2 = 0.0
    for i in range(count):
        margin, use = capacity[i] - demand[i], ratio[i]
        ok = valid[i] == 0
        counts, used = ok & (abs(margin) < np.inf), ok & (abs(use) < np.inf)
        failures += ok & (margin < 0)
        finite += counts
        utilised += used
        d, u = margin - centre if counts else 0.0, use if used else 0.0
        square = d * d
        m1, m2, m3, m4 = m1 + d, m2 + square, m3 + square * d, m4 + square * square
        u1, u2 = u1 + u, u2 + u * u
    totals = float(finite), float(failures), m1, m2, m3, m4, float(utilised), u1, u2
    for k in range(len(totals)):
        sums[k] += totals[k]


# Only these sums may be reordered, which lets them vectorise; they are reported to six digits.
_add_section = inner(_add_section, fastmath={"reassoc"})


@inner
def _reduce(
    rows: Floats,
    count: int,
    unjudged: Ints,
    demands: Ints,
    capacities: Ints,
    spans: Ints,
    links: Ints,
    centres: Floats,
    sums: Floats,
    scratch: Floats,
    margin: Floats,
    utilisation: Floats,
    governing: NDArray[np.int32],
    at: int,
) -> int:
    valid, ratio = scratch[0], scratch[1]
    for i in range(count):
        valid[i] = 0.0
    for row in unjudged:
        values = rows[row]
        for i in range(count):
            valid[i] = valid[i] if values[i] == values[i] else np.nan
    for c in range(len(demands)):
        demand, capacity = rows[demands[c]], rows[capacities[c]]
        for i in range(count):
            difference = capacity[i] - demand[i]
            valid[i] = valid[i] if difference == difference else np.nan
    for s in range(len(spans)):
        state, first, last, utilised = spans[s, 0], spans[s, 1], spans[s, 2], spans[s, 3]
        least, greatest, worst = margin[state, at:], utilisation[state, at:], governing[state, at:]
        for i in range(count):
            least[i], greatest[i], worst[i] = np.inf, -np.inf if utilised else np.nan, first
            ratio[i] = np.nan
        for c in range(first, last):
            demand, capacity = rows[demands[c]], rows[capacities[c]]
            _lower(demand, capacity, least, worst, c, count)
            if utilised:
                _raise(demand, capacity, ratio, greatest, count)
            _add_section(demand, capacity, ratio, valid, centres[c], sums[c], count)
    for k in range(len(links)):
        _combine(links[k], margin, utilisation, governing, at, count)
    errored = 0
    for i in range(count):
        if valid[i] != 0:
            errored += 1
            for state in range(len(margin)):
                margin[state, at + i] = utilisation[state, at + i] = np.nan
                governing[state, at + i] = -1
    return errored


@inner
def _lower(
    demand: Floats, capacity: Floats, least: Floats, worst: NDArray[np.int32], c: int, count: int
) -> None:
    for i in range(count):
        margin, before, which = capacity[i] - demand[i], least[i], worst[i]
        least[i] = min(before, margin)
        worst[i] = which + (margin < before) * (c - which)


@inner
def _raise(demand: Floats, capacity: Floats, ratio: Floats, greatest: Floats, count: int) -> None:
    for i in range(count):
        # Dividing by a capacity at or below zero would pass for a low utilisation.
        use = demand[i] / capacity[i]
        ratio[i] = use = use if capacity[i] > 0 else np.inf
        greatest[i] = max(greatest[i], use)


@inner
def _combine(
    link: Ints,
    margin: Floats,
    utilisation: Floats,
    governing: NDArray[np.int32],
    at: int,
    count: int,
) -> None:
    """Take one member into a system. See `Layout.by_utilisation` for which member governs."""
    system, member, first, series, utilised = link[0], link[1], link[2] == 0, link[3], link[4]
    sign = 1.0 if series else -1.0
    m, u, g = margin[system, at:], utilisation[system, at:], governing[system, at:]
    own_m, own_u, own_g = margin[member, at:], utilisation[member, at:], governing[member, at:]
    for i in range(count):
        lower = first | (sign * own_m[i] < sign * m[i])
        higher = first | (sign * own_u[i] > sign * u[i])
        before = 0 if first else g[i]
        g[i] = before + (higher if utilised else lower) * (own_g[i] - before)
        pair, uses = (m[i], own_m[i]), (u[i], own_u[i])
        m[i] = pair[1] if lower else pair[0]
        u[i] = (uses[1] if higher else uses[0]) if utilised else np.nan
