"""Compiled inverse distribution functions, applied in place to rows of uniform numbers.

They call no mathematical library, so that they work on whole lanes and round alike everywhere.
"""

import math

import numpy as np

from pfail.arrays import Floats, Ints
from pfail.compiling import Function, compiled, inner
from pfail.sampling.lanes import (
    NARROW,
    WIDTH,
    Lanes,
    exponent,
    fma,
    how_many,
    load,
    maximum,
    minimum,
    nearest,
    power_of_two,
    spread,
    store,
    where,
)

# What `invert` makes of a row. Hinges, the scan and the search are three ways through a histogram.
LINEAR, NORMAL, LOGNORMAL, GUMBEL, GUMBEL_MIN, WEIBULL, HINGES, SCAN, SEARCH, SPLINE = range(10)
GUIDES = 8
"""Cells for each bin in the guide table, which says where the search for p may begin."""

SPLINE_REACH = 9
"""The guide of a spline spans this many standard deviations each way, more than the stream."""

_LN2 = math.log(2)
_LN2_HEAD, _LN2_REST = 0.6931471803691238, 1.9082149292705877e-10
_ATANH_SERIES = tuple(2 / k for k in range(19, 0, -2))
_EXP_SERIES = tuple(1 / math.factorial(k) for k in range(13, -1, -1))

# Φ⁻¹(p) / (2p − 1) as rational functions of w = −ln(4p(1 − p)), the variable of Giles,
# "Approximating the erfinv function". They are least-squares fits of the relative error, which is
# below 3e-16: a short one for 99.9% of all p, and one up to w = 35.5 for the rest of the stream.
_CENTRE = 6.25
# fmt: off
_CENTRE_NUMERATOR = (
    6.990524933386408e-08, 2.3001034527198052e-06, 4.030816883136108e-05, 0.000481429637504222,
    0.004272839190696628, 0.028781081917299615, 0.14377906681703959, 0.5243369897779324,
    1.2533141373155003,
)
_CENTRE_DENOMINATOR = (
    2.8760872837543635e-09, 3.635033740132545e-07, 7.016787226316046e-06, 0.00010841876405128057,
    0.0011678579700298453, 0.007667463820071766, 0.060699486414312345, 0.15656100100252757, 1.0,
)
_TAIL_NUMERATOR = (
    9.309817472256726e-18, 1.2541952004660798e-14, 1.5721903767014522e-12, 4.482621215704439e-11,
    1.4378890967059701e-09, 3.112587913516594e-08, 5.503398542259468e-07, 7.98314633131477e-06,
    9.375750290246993e-05, 0.0008857714500701062, 0.0067155638533757025, 0.04032289880080483,
    0.18360434702151948, 0.6160061845860124, 1.2533141373155003,
)
_TAIL_DENOMINATOR = (
    3.6383227105877476e-16, 1.25242674134728e-13, 6.850303818270487e-12, 1.697722350953716e-10,
    5.534819412858946e-09, 8.968288346830547e-08, 1.7120530571437467e-06, 1.944828714110019e-05,
    0.00023201207482849326, 0.0018491295660448136, 0.012617423249009472, 0.07332707965098692,
    0.22970243624112074, 1.0,
)
# fmt: on


def _inlined(function: Function) -> Function:
    """A kernel that is always inlined, so that lanes stay in their registers."""
    return compiled(function, forceinline=True, no_cpython_wrapper=True)


@_inlined
def _polynomial(coefficients: tuple[float, ...], x: Lanes) -> Lanes:
    total = fma(coefficients[0], x, coefficients[1])
    for k in range(2, len(coefficients)):
        total = fma(total, x, coefficients[k])
    return total


@_inlined
def _log(x: Lanes) -> Lanes:
    """ln x for a positive normal number m·2ᵏ, as k ln 2 + 2 atanh((m − 1) / (m + 1))."""
    k = exponent(x)
    m = x * power_of_two(0.0 - k)
    s = (m - 1.0) / (m + 1.0)
    return fma(k, _LN2, s * _polynomial(_ATANH_SERIES, s * s))


@inner
def _affine(row: Floats, offset: float, slope: float) -> None:
    for at in range(0, len(row), WIDTH):
        store(row, at, fma(load(row, at, WIDTH), slope, offset))


@inner
def _logarithm(row: Floats, offset: float, slope: float) -> None:
    for at in range(0, len(row), WIDTH):
        store(row, at, fma(_log(load(row, at, WIDTH)), slope, offset))


@inner
def _exponentiate(row: Floats, offset: float, slope: float) -> None:
    for at in range(0, len(row), WIDTH):
        x = minimum(maximum(load(row, at, WIDTH), -1000.0), 1000.0)
        k = nearest(x * (1 / _LN2))
        value = _polynomial(_EXP_SERIES, fma(k, -_LN2_REST, fma(k, -_LN2_HEAD, x)))
        # 2ᵏ comes in two factors, so that the product overflows and underflows as exp does.
        half = nearest(k * 0.5)
        store(row, at, fma(value * power_of_two(half) * power_of_two(k - half), slope, offset))


@inner
def _normal(row: Floats, mean: float, std: float) -> None:
    for at in range(0, len(row), WIDTH):
        p = load(row, at, WIDTH)
        w = 0.0 - _log(p * fma(p, -4.0, 4.0))
        ratio = _polynomial(_CENTRE_NUMERATOR, w) / _polynomial(_CENTRE_DENOMINATOR, w)
        if how_many(w > _CENTRE):
            far = _polynomial(_TAIL_NUMERATOR, w) / _polynomial(_TAIL_DENOMINATOR, w)
            ratio = where(w > _CENTRE, far, ratio)
        store(row, at, fma(fma(p, 2.0, -1.0) * ratio, std, mean))


@inner
def _sum_hinges(row: Floats, table: Floats) -> None:
    """x = constant + Σ bendₖ max(p, knotₖ): two operations a bin, and nothing to look up."""
    lowest, highest, constant, first_bend = table[0], table[1], table[2], table[4]
    for at in range(0, len(row), WIDTH):
        p = load(row, at, WIDTH)
        x = fma(first_bend, p, constant)
        for k in range(5, len(table), 2):
            x = fma(table[np.uint64(k + 1)], maximum(p, table[np.uint64(k)]), x)
        store(row, at, minimum(maximum(x, lowest), highest))


@inner
def _scan(row: Floats, table: Floats) -> None:
    """Find each p's bin by trying every one, and interpolate there just as `_search` does."""
    for at in range(0, len(row), NARROW):
        p = load(row, at, NARROW)
        below, slope = spread(table[0], NARROW), spread(table[1], NARROW)
        lower, upper = spread(table[2], NARROW), spread(table[3], NARROW)
        for k in range(1, len(table) // 4):
            own = table[4 * k :]
            reached = own[0] <= p
            below, slope = where(reached, own[0], below), where(reached, own[1], slope)
            lower, upper = where(reached, own[2], lower), where(reached, own[3], upper)
        store(row, at, minimum(upper, (p - below) * slope + lower))


@inner
def _search(row: Floats, table: Floats) -> None:
    """Find each p's bin from a guide table (Chen and Asau), and interpolate there."""
    bins = len(table) // (4 + GUIDES)
    for j in range(len(row)):
        p = row[j]
        # Unsigned indices spare the test for negative ones.
        at = np.uint64(int(table[np.uint64(4 * bins + int(p * (GUIDES * bins)))]))
        while p >= table[at + np.uint64(4)]:
            at += np.uint64(4)
        x = (p - table[at]) * table[at + np.uint64(1)] + table[at + np.uint64(2)]
        row[j] = min(x, table[at + np.uint64(3)])


@inner
def _spline(row: Floats, table: Floats) -> None:
    """x = m·y or m·exp(y), with y = centre + scale · sinh w, and w a cubic spline of z.

    After seven numbers, `table` holds a guide from z to a piece, and then each piece's first z
    and its four coefficients.
    """
    unit, centre, scale, positive = table[0], table[1], table[2], table[3]
    least, most, cells = table[4], table[5], table[6]
    _normal(row, 0.0, 1.0)
    for j in range(len(row)):
        z = row[j]
        at = np.uint64(int(table[np.uint64(7 + int((z + SPLINE_REACH) * cells))]))
        while z >= table[at + np.uint64(5)]:
            at += np.uint64(5)
        t, w = z - table[at], 0.0
        for k in range(1, 5):
            w = w * t + table[at + np.uint64(k)]
        row[j] = w
    _exponentiate(row, 0.0, 1.0)
    for j in range(0, len(row), WIDTH):
        rise = load(row, j, WIDTH)
        store(row, j, fma(rise - 1.0 / rise, scale / 2, centre))
    if positive:
        _exponentiate(row, 0.0, 1.0)
    for j in range(0, len(row), WIDTH):
        store(row, j, minimum(maximum(load(row, j, WIDTH) * unit, least), most))


@inner
def invert(rows: Floats, count: int, kinds: Ints, bounds: Ints, tables: Floats) -> None:
    """Invert each rows[e, :count] as kinds[e] says, with tables[bounds[e]:bounds[e + 1]]."""
    for entry, kind in enumerate(kinds):
        row, table = rows[entry, :count], tables[bounds[entry] : bounds[entry + 1]]
        if kind == HINGES:
            _sum_hinges(row, table)
        elif kind == SCAN:
            _scan(row, table)
        elif kind == SEARCH:
            _search(row, table)
        elif kind == SPLINE:
            _spline(row, table)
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


@inner
def correlate(rows: Floats, count: int, entries: Ints, factor: Floats) -> None:
    """Multiply rows[entries, :count] by a lower triangular factor, adding in one fixed order."""
    for at in range(0, count, WIDTH):
        for i in range(len(entries) - 1, -1, -1):
            row = rows[entries[i], :count]
            z = load(row, at, WIDTH) * factor[i, i]
            for k in range(i):
                if factor[i, k] != 0:
                    z = fma(load(rows[entries[k], :count], at, WIDTH), factor[i, k], z)
            store(row, at, z)
