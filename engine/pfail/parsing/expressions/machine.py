"""The compiled interpreter. One instruction works on a whole row of samples.

One cached kernel serves every study, so no expression ever waits for a compiler. NaN spreads
through comparisons, `minimum`, `maximum` and the condition of `where`: an undefined value must
end as an errored analysis, not as a branch taken in silence.
"""

import math
from enum import IntEnum, auto
from functools import partial

import numpy as np

from pfail.arrays import Floats, Ints
from pfail.compiling import inner


class Op(IntEnum):
    """FILL and the operations named for a number read one operand from the table of numbers."""

    ADD = auto()
    SUBTRACT = auto()
    MULTIPLY = auto()
    DIVIDE = auto()
    ADD_NUMBER = auto()
    NUMBER_MINUS = auto()
    TIMES_NUMBER = auto()
    OVER_NUMBER = auto()
    NUMBER_OVER = auto()
    FILL = auto()
    MINIMUM = auto()
    MAXIMUM = auto()
    WHERE = auto()
    LESS = auto()
    LESS_EQUAL = auto()
    EQUAL = auto()
    ABS = auto()
    SQRT = auto()
    POWER = auto()
    FLOOR_DIVIDE = auto()
    MODULO = auto()
    EXP = auto()
    LOG = auto()
    SIN = auto()
    COS = auto()
    TAN = auto()
    LOG10 = auto()
    LOG2 = auto()
    LOG1P = auto()
    EXPM1 = auto()
    ASIN = auto()
    ACOS = auto()
    ATAN = auto()
    ATAN2 = auto()
    SINH = auto()
    COSH = auto()
    TANH = auto()
    ASINH = auto()
    ACOSH = auto()
    ATANH = auto()
    HYPOT = auto()
    FLOOR = auto()
    CEIL = auto()
    ERF = auto()
    ERFC = auto()
    NORMINV = auto()


@inner
def execute(code: Ints, numbers: Floats, rows: Floats, count: int, first: int) -> int:
    """Run instructions (operation, result row, three operand rows) on the first `count` columns.

    It begins at step `first`, and returns the step at which it stopped: the end, or a negative
    operation, which is one of the caller's own.
    """
    for step in range(first, len(code)):
        op, number = code[step, 0], numbers[step]
        if op < 0:
            return step
        out, a, b = rows[code[step, 1]], rows[code[step, 2]], rows[code[step, 3]]
        if op <= Op.FILL.value:
            _arithmetic(op, out, a, b, number, count)
        elif op <= Op.EQUAL.value:
            _choice(op, out, a, b, rows[code[step, 4]], count)
        else:
            _function(op, out, a, b, count)
    return len(code)


@partial(inner, forceinline=True)
def _arithmetic(op: int, out: Floats, a: Floats, b: Floats, number: float, count: int) -> None:
    if op == Op.ADD.value:
        for i in range(count):
            out[i] = a[i] + b[i]
    elif op == Op.SUBTRACT.value:
        for i in range(count):
            out[i] = a[i] - b[i]
    elif op == Op.MULTIPLY.value:
        for i in range(count):
            out[i] = a[i] * b[i]
    elif op == Op.DIVIDE.value:
        for i in range(count):
            out[i] = a[i] / b[i]
    elif op == Op.ADD_NUMBER.value:
        for i in range(count):
            out[i] = a[i] + number
    elif op == Op.NUMBER_MINUS.value:
        for i in range(count):
            out[i] = number - a[i]
    elif op == Op.TIMES_NUMBER.value:
        for i in range(count):
            out[i] = a[i] * number
    elif op == Op.OVER_NUMBER.value:
        for i in range(count):
            out[i] = a[i] / number
    elif op == Op.NUMBER_OVER.value:
        for i in range(count):
            out[i] = number / a[i]
    else:
        for i in range(count):
            out[i] = number


@inner
def _choice(op: int, out: Floats, a: Floats, b: Floats, c: Floats, count: int) -> None:
    if op == Op.MINIMUM.value:
        for i in range(count):
            x, y = a[i], b[i]
            out[i] = x if (x < y) | (x != x) else y
    elif op == Op.MAXIMUM.value:
        for i in range(count):
            x, y = a[i], b[i]
            out[i] = x if (x > y) | (x != x) else y
    elif op == Op.WHERE.value:
        for i in range(count):
            x, y, z = a[i], b[i], c[i]
            out[i] = z if x == 0 else y if x == x else x
    else:
        less, equal = op != Op.EQUAL.value, op != Op.LESS.value
        for i in range(count):
            x, y = a[i], b[i]
            holds = (less & (x < y)) | (equal & (x == y))
            out[i] = np.nan if (x != x) | (y != y) else 1.0 if holds else 0.0


@inner
def _function(op: int, out: Floats, a: Floats, b: Floats, count: int) -> None:
    if op == Op.ABS.value:
        for i in range(count):
            out[i] = abs(a[i])
    elif op == Op.SQRT.value:
        for i in range(count):
            out[i] = np.sqrt(a[i])
    elif op <= Op.TAN.value:
        for i in range(count):
            out[i] = _transcendental(op, a[i], b[i])
    else:
        for i in range(count):
            out[i] = _rarer(op, a[i], b[i])


@inner
def _transcendental(op: int, x: float, y: float) -> float:
    if op == Op.POWER.value:
        return np.power(x, y)  # type: ignore[no-any-return]
    if op == Op.FLOOR_DIVIDE.value:
        return x // y
    if op == Op.MODULO.value:
        return x % y
    if op == Op.EXP.value:
        return float(np.exp(x))
    if op == Op.LOG.value:
        return float(np.log(x))
    if op == Op.SIN.value:
        return float(np.sin(x))
    return float(np.cos(x) if op == Op.COS.value else np.tan(x))


@inner
def _rarer(op: int, x: float, y: float) -> float:
    if math.isnan(x) or (op == Op.HYPOT.value and math.isnan(y)):
        return math.nan
    if op == Op.LOG10.value:
        return float(np.log10(x))
    if op == Op.LOG2.value:
        return float(np.log2(x))
    if op == Op.LOG1P.value:
        return float(np.log1p(x))
    if op == Op.EXPM1.value:
        return float(np.expm1(x))
    if op == Op.ASIN.value:
        return float(np.arcsin(x))
    if op == Op.ACOS.value:
        return float(np.arccos(x))
    if op == Op.ATAN.value:
        return float(np.arctan(x))
    if op == Op.ATAN2.value:
        return float(np.arctan2(x, y))
    if op == Op.SINH.value:
        return float(np.sinh(x))
    if op == Op.COSH.value:
        return float(np.cosh(x))
    if op == Op.TANH.value:
        return float(np.tanh(x))
    if op == Op.ASINH.value:
        return float(np.arcsinh(x))
    if op == Op.ACOSH.value:
        return float(np.arccosh(x))
    if op == Op.ATANH.value:
        return float(np.arctanh(x))
    if op == Op.HYPOT.value:
        return float(np.hypot(x, y))
    if op == Op.FLOOR.value:
        return float(np.floor(x))
    if op == Op.CEIL.value:
        return float(np.ceil(x))
    if op == Op.NORMINV.value:
        return _lower_quantile(x) if x <= 0.5 else -_lower_quantile(1 - x)
    return math.erf(x) if op == Op.ERF.value else math.erfc(x)


@inner
def _lower_quantile(p: float) -> float:
    """Φ⁻¹(p) up to p = 0.5: Abramowitz and Stegun's 26.2.23, refined by Halley's method."""
    if p <= 0:
        return -math.inf if p == 0 else math.nan
    if p == 0.5:
        return 0.0
    t = math.sqrt(-2 * math.log(p))
    above = 2.515517 + t * (0.802853 + t * 0.010328)
    x = above / (1 + t * (1.432788 + t * (0.189269 + t * 0.001308))) - t
    for _ in range(3):
        z = x * math.sqrt(0.5)
        excess = math.erf(z) / 2 + (0.5 - p) if p > 0.25 else math.erfc(-z) / 2 - p
        step = excess / math.exp(-z * z) * math.sqrt(2 * math.pi)
        x -= step / (1 + x * step / 2)
    return x
