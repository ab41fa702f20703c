"""The compiled passes over a block's worst-section values that fill a tally."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from pfail.arrays import Floats, Ints
from pfail.compiling import compiled
from pfail.sampling import lanes
from pfail.sampling.lanes import (
    NARROW,
    WIDTH,
    Lanes,
    how_many,
    load,
    maximum,
    minimum,
    prefetch,
    spread,
    store,
    where,
)

_PIECE = 512
_AHEAD = 1024  # A block is larger than the cache, so its values are asked for this much earlier.
_ROWS = 8

_on_lanes = partial(compiled, calls=(lanes,))


@_on_lanes
def scan_series(
    values: Floats, centre: float, sums: Floats, counts: NDArray[np.int32]
) -> tuple[float, float, int, int]:
    """Add the powers of each finite value's distance from the centre to double-double `sums`.

    It is counted in `counts` under the first 16 bits of that distance in single precision.
    Returns the least and greatest finite value, and how many are −∞ and +∞. NaN is passed over.
    """
    distances, padded = np.empty(_PIECE), np.empty(_PIECE)
    bits = np.empty(_PIECE, np.uint32)
    least, greatest, zero = spread(np.inf, NARROW), spread(-np.inf, NARROW), spread(0.0, NARROW)
    first = second = third = fourth = (zero, zero)
    below = above = 0
    for start in range(0, len(values), _PIECE):
        piece = values[start:]
        if len(piece) < _PIECE:
            for i in range(_PIECE):
                padded[i] = piece[i] if i < len(piece) else np.nan
            piece = padded
        for at in range(0, _PIECE, NARROW):
            prefetch(piece, at + _AHEAD, NARROW)
            low = high = x = load(piece, at, NARROW)
            d, finite = x - centre, abs(x) < np.inf
            if how_many(finite) < NARROW:
                below, above = below + how_many(x <= -np.inf), above + how_many(np.inf <= x)
                low, high = where(finite, x, np.inf), where(finite, x, -np.inf)
                d = where(finite, d, 0.0)
                counts[0] -= NARROW - how_many(finite)  # as these will pass for the centre
            least, greatest = minimum(low, least), maximum(high, greatest)
            first, second = _added(first, d), _added(second, d * d)
            third, fourth = _added(third, d * d * d), _added(fourth, d * d * d * d)
            store(distances, at, d)
        for i in range(_PIECE):
            bits[i] = np.float32(distances[i]).view(np.uint32)
        for i in range(_PIECE):
            counts[bits[i] >> np.uint32(16)] += 1
    for order, (heads, rests) in enumerate((first, second, third, fourth)):
        store(distances, 0, heads)
        store(padded, 0, rests)
        for i in range(NARROW):
            so_far = sums[order, 0], sums[order, 1] + padded[i]
            sums[order, 0], sums[order, 1] = _added(so_far, distances[i])
    store(distances, 0, least)
    store(padded, 0, greatest)
    lowest, highest = np.inf, -np.inf
    for i in range(NARROW):
        lowest, highest = min(lowest, distances[i]), max(highest, padded[i])
    return lowest, highest, below, above


@partial(_on_lanes, forceinline=True, no_cpython_wrapper=True)
def _added(so_far: tuple[Lanes, Lanes], x: Lanes) -> tuple[Lanes, Lanes]:
    """Knuth's two-sum: what the head loses in rounding goes to the rest."""
    head, rest = so_far
    total = head + x
    part = total - head
    return total, rest + ((head - (total - part)) + (x - part))


@_on_lanes
def scan_ranks(
    margin: Floats,
    ranked: Floats,
    sign: float,
    governing: NDArray[np.int32],
    governs: Ints,
    critical: Ints,
    failed: Ints,
) -> tuple[int, int]:
    """Count in `governs` (2, components) what governs all samples and the failed ones.

    Fills `critical` with the samples of least `sign` × `ranked`, and `failed` with the first
    that fail. Returns how many of each were found.
    """
    keys, bar = np.empty(len(critical)), np.nan
    # Neighbours count in different rows, so that none has to wait for the one before it.
    counts = np.zeros((2, _ROWS, governs.shape[1]), np.int64)
    kept = failures = 0
    for start in range(0, len(margin), WIDTH):
        stop = min(start + WIDTH, len(margin))
        prefetch(margin, start + _AHEAD, WIDTH)
        prefetch(ranked, start + _AHEAD, WIDTH)
        prefetch(governing, start + _AHEAD, WIDTH)
        # Nearly all samples only need counting. An errored one is NaN, and so not past the bar.
        if stop - start == WIDTH and how_many(bar <= sign * load(ranked, start, WIDTH)) == WIDTH:
            any_fails = how_many(load(margin, start, WIDTH) < 0.0) > 0
            if not any_fails or failures == len(failed):
                own, values = governing[start:], margin[start:]
                for k in range(WIDTH):
                    counts[0, k % _ROWS, np.uint32(own[k])] += 1
                for k in range(WIDTH if any_fails else 0):
                    counts[1, k % _ROWS, np.uint32(own[k])] += values[k] < 0
                continue
        for i in range(start, stop):
            component = governing[i]
            if component < 0:
                continue
            governs[0, component] += 1
            if margin[i] < 0:
                governs[1, component] += 1
                if failures < len(failed):
                    failed[failures] = i
                    failures += 1
            key = sign * ranked[i]
            if not key >= bar:
                kept = min(kept + 1, len(keys))
                place = kept - 1
                while place and key < keys[place - 1]:
                    keys[place], critical[place] = keys[place - 1], critical[place - 1]
                    place -= 1
                keys[place], critical[place] = key, i
                bar = keys[kept - 1] if kept == len(keys) else np.nan
    for row in range(_ROWS):
        for component in range(governs.shape[1]):
            for which in range(2):
                governs[which, component] += counts[which, row, component]
    return kept, failures
