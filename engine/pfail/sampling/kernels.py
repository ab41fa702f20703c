"""The compiled path from a sample's index to its value.

Every loop over a row is free of branches and library calls, so that it vectorises. The kernels
share one file because numba's cache does not notice a change to a callee in another.
"""

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic
from numba.np.unsafe.ndarray import to_fixed_tuple
from numpy.typing import NDArray

from pfail.arrays import Floats, Ints
from pfail.compiling import Function, compiled, kernel

Keys = NDArray[np.uint64]

# What `fill_rows` makes of a row of uniform numbers.
LINEAR, NORMAL, LOGNORMAL, GUMBEL, GUMBEL_MIN, WEIBULL, HISTOGRAM = range(7)
FEW_BINS = 10
"""Histograms are padded to at least this many bins, which are compared all at once."""

_LOW, _HALF = np.uint64(0xFFFFFFFF), np.uint64(32)
_ONE_BITS, _ROOT_HALF_BITS = 0x3FF0000000000000, 0x3FE6A09E667F3BCD
_LN2_HEAD, _LN2_REST = 0.6931471803691238, 1.9082149292705877e-10
_ROUNDER = 1.5 * 2.0**52  # Adding it leaves the nearest integer in the low bits.
_ATANH_SERIES = tuple(2 / k for k in range(19, 0, -2))
_EXP_SERIES = tuple(1 / math.factorial(k) for k in range(13, -1, -1))

# Φ⁻¹(p) / (2p − 1) as a rational function of w = −ln(4p(1 − p)), the variable of Giles,
# "Approximating the erfinv function". A least-squares fit of the relative error on 0 ≤ w ≤ 35.5,
# which covers every uniform number of the stream. Highest power first.
# fmt: off
_NUMERATOR = (
    9.309817472256726e-18, 1.2541952004660798e-14, 1.5721903767014522e-12, 4.482621215704439e-11,
    1.4378890967059701e-09, 3.112587913516594e-08, 5.503398542259468e-07, 7.98314633131477e-06,
    9.375750290246993e-05, 0.0008857714500701062, 0.0067155638533757025, 0.04032289880080483,
    0.18360434702151948, 0.6160061845860124, 1.2533141373155003,
)
_DENOMINATOR = (
    3.6383227105877476e-16, 1.25242674134728e-13, 6.850303818270487e-12, 1.697722350953716e-10,
    5.534819412858946e-09, 8.968288346830547e-08, 1.7120530571437467e-06, 1.944828714110019e-05,
    0.00023201207482849326, 0.0018491295660448136, 0.012617423249009472, 0.07332707965098692,
    0.22970243624112074, 1.0,
)
# fmt: on


def _inlined(function: Function) -> Function:
    """A kernel that LLVM always inlines: a loop with a call in it is not vectorised."""
    return compiled(function, forceinline=True)


@intrinsic  # type: ignore[untyped-decorator]
def _fma(typing: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c with one rounding, in vector and scalar code alike."""
    signature = types.float64(types.float64, types.float64, types.float64)
    return signature, lambda context, builder, signature, arguments: builder.fma(*arguments)


@_inlined
def _bits(x: float) -> Any:
    return np.float64(x).view(np.int64)


@_inlined
def _from_bits(bits: Any) -> Any:
    return np.int64(bits).view(np.float64)


@_inlined
def philox(c0: Any, c1: Any, c2: Any, c3: Any, k0: Any, k1: Any) -> tuple[Any, Any, Any, Any]:
    """Philox 4x32-10 (Salmon et al., "Parallel random numbers: as easy as 1, 2, 3").

    Each 32-bit word of the counter, the key and the result is held in a uint64.
    """
    for _ in range(10):
        first, second = (c0 & _LOW) * np.uint64(0xD2511F53), (c2 & _LOW) * np.uint64(0xCD9E8D57)
        c0, c1, c2, c3 = (second >> _HALF) ^ c1 ^ k0, second, (first >> _HALF) ^ c3 ^ k1, first
        k0, k1 = k0 + np.uint64(0x9E3779B9), k1 + np.uint64(0xBB67AE85)
    return c0 & _LOW, c1 & _LOW, c2 & _LOW, c3 & _LOW


@_inlined
def _unit(high: Any, low: Any) -> Any:
    """(k + ½) / 2⁵², where k is the top 52 bits of two words."""
    k = (high << np.uint64(20)) | (low >> np.uint64(12))
    return _from_bits(k | np.uint64(_ONE_BITS)) - (1 - 2.0**-53)


@kernel
def _draw_pairs(row: Floats, key: Keys, first: int) -> None:
    k0, k1, c2, c3 = key[0], key[1], key[2], key[3]
    for j in range(len(row) // 2):
        pair = np.uint64(first + j)
        r0, r1, r2, r3 = philox(pair & _LOW, pair >> _HALF, c2, c3, k0, k1)
        row[2 * j], row[2 * j + 1] = _unit(r0, r1), _unit(r2, r3)


@kernel
def _draw(row: Floats, key: Keys, start: int) -> None:
    """Numbers `start` onwards of one stream. An odd one at either end has half of a pair."""
    head = start & 1
    _draw_pairs(row[head:], key, (start + head) >> 1)
    for at in (0, len(row) - 1):
        pair = np.uint64((start + at) >> 1)
        r0, r1, r2, r3 = philox(pair & _LOW, pair >> _HALF, key[2], key[3], key[0], key[1])
        row[at] = _unit(r2, r3) if (start + at) & 1 else _unit(r0, r1)


@_inlined
def _polynomial(coefficients: tuple[float, ...], x: float) -> float:
    total = coefficients[0]
    for k in range(1, len(coefficients)):
        total = _fma(total, x, coefficients[k])
    return total


@_inlined
def _log(x: float) -> Any:
    """ln x for a positive normal number, as k ln 2 + 2 atanh((m − 1) / (m + 1)) with m near 1."""
    k = (_bits(x) - _ROOT_HALF_BITS) >> 52
    m = _from_bits(_bits(x) - (k << 52))
    s = (m - 1) / (m + 1)
    power = _from_bits(k + _bits(_ROUNDER)) - _ROUNDER
    return _fma(power, math.log(2), s * _polynomial(_ATANH_SERIES, s * s))


@kernel
def _normal(row: Floats, mean: float, std: float) -> None:
    for j in range(len(row)):
        p = row[j]
        w = -_log(4 * p * (1 - p))
        u = (2 * p - 1) * _polynomial(_NUMERATOR, w) / _polynomial(_DENOMINATOR, w)
        row[j] = _fma(u, std, mean)


@kernel
def _exponentiate(row: Floats, location: float, scale: float) -> None:
    for j in range(len(row)):
        x = min(max(row[j], -1000.0), 1000.0)
        rounded = _fma(x, 1 / math.log(2), _ROUNDER)
        nearest, k = rounded - _ROUNDER, _bits(rounded) - _bits(_ROUNDER)
        rest = _fma(nearest, -_LN2_REST, _fma(nearest, -_LN2_HEAD, x))
        # 2ᵏ comes in two factors, so that the product overflows and underflows as exp does.
        first = _from_bits(_ONE_BITS + ((k >> 1) << 52))
        second = _from_bits(_ONE_BITS + ((k - (k >> 1)) << 52))
        row[j] = _fma(_polynomial(_EXP_SERIES, rest) * first * second, scale, location)


@kernel
def _affine(row: Floats, offset: float, slope: float) -> None:
    for j in range(len(row)):
        row[j] = _fma(row[j], slope, offset)


@kernel
def _logarithm(row: Floats, offset: float, slope: float) -> None:
    for j in range(len(row)):
        row[j] = _fma(_log(row[j]), slope, offset)


@kernel
def _few_bins(row: Floats, table: Floats) -> None:
    # Tuples are values: they stay in registers, and the loop over them unrolls.
    below = to_fixed_tuple(table, FEW_BINS)
    offsets = to_fixed_tuple(table[FEW_BINS:], FEW_BINS)
    slopes = to_fixed_tuple(table[2 * FEW_BINS :], FEW_BINS)
    lowest, highest = table[-2], table[-1]
    for j in range(len(row)):
        p, offset, slope = row[j], offsets[0], slopes[0]
        for k in range(1, FEW_BINS):
            past, next_offset, next_slope = p >= below[k], offsets[k], slopes[k]
            offset = next_offset if past else offset
            slope = next_slope if past else slope
        row[j] = min(max(_fma(p, slope, offset), lowest), highest)


@kernel
def _many_bins(row: Floats, table: Floats) -> None:
    bins = len(table) // 3
    for j in range(len(row)):
        p, k, span = row[j], 0, bins
        while span > 1:
            half = span >> 1
            k += half * (p >= table[np.uint64(k + half)])
            span -= half
        row[j] = min(max(_fma(p, table[2 * bins + k], table[bins + k]), table[-2]), table[-1])


@kernel
def _invert(row: Floats, kind: int, table: Floats) -> None:
    if kind == HISTOGRAM:
        if len(table) // 3 == FEW_BINS:
            _few_bins(row, table)
        else:
            _many_bins(row, table)
    elif kind == LINEAR:
        _affine(row, table[0], table[1])
    elif kind in (NORMAL, LOGNORMAL):
        _normal(row, table[0], table[1])
    else:
        if kind != GUMBEL:
            _affine(row, 1.0, -1.0)
        _logarithm(row, 0.0, -1.0)
        _logarithm(row, table[0], table[1])
    if kind in (LOGNORMAL, WEIBULL):
        _exponentiate(row, table[2], table[3])


@kernel
def fill_rows(
    rows: Floats,
    start: int,
    count: int,
    keys: Keys,
    draw: bool,
    kinds: Ints,
    bounds: Ints,
    tables: Floats,
) -> None:
    """Draw uniform numbers into rows[:len(kinds), :count], unless they are there, and invert them.

    Row e has the stream keys[e] and the parameters tables[bounds[e]:bounds[e + 1]].
    """
    for entry in range(len(kinds)):
        row = rows[entry, :count]
        if draw:
            _draw(row, keys[entry], start)
        _invert(row, kinds[entry], tables[bounds[entry] : bounds[entry + 1]])


@kernel
def correlate(rows: Floats, count: int, entries: Ints, factor: Floats) -> None:
    """Multiply rows[entries, :count] by a lower triangular factor, adding in one fixed order."""
    for i in range(len(entries) - 1, -1, -1):
        row = rows[entries[i], :count]
        _affine(row, 0.0, factor[i, i])
        for k in range(i):
            other, weight = rows[entries[k], :count], factor[i, k]
            if weight != 0:
                for j in range(count):
                    row[j] = _fma(weight, other[j], row[j])
