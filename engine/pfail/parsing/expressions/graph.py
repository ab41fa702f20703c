"""A graph of scalar operations, with equal parts shared and constant parts worked out."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import ndtri

from pfail.errors import InputError
from pfail.parsing.expressions.machine import Op

MAX_NODES = 1_000_000
_LARGEST_UNROLLED_POWER = 8


def _compare(test: Callable[[float, float], bool]) -> Callable[[float, float], float]:
    return lambda a, b: math.nan if math.isnan(a) or math.isnan(b) else float(test(a, b))


_FOLD: dict[Op, Callable[..., Any]] = {
    Op.ADD: np.add,
    Op.SUBTRACT: np.subtract,
    Op.MULTIPLY: np.multiply,
    Op.DIVIDE: np.divide,
    Op.POWER: lambda a, b: np.float64(a) ** np.float64(b),
    Op.FLOOR_DIVIDE: np.floor_divide,
    Op.MODULO: np.mod,
    Op.MINIMUM: np.minimum,
    Op.MAXIMUM: np.maximum,
    Op.LESS: _compare(lambda a, b: a < b),
    Op.LESS_EQUAL: _compare(lambda a, b: a <= b),
    Op.EQUAL: _compare(lambda a, b: a == b),
    Op.ABS: np.abs,
    Op.SQRT: np.sqrt,
    Op.EXP: np.exp,
    Op.LOG: np.log,
    Op.SIN: np.sin,
    Op.COS: np.cos,
    Op.TAN: np.tan,
    Op.LOG10: np.log10,
    Op.LOG2: np.log2,
    Op.LOG1P: np.log1p,
    Op.EXPM1: np.expm1,
    Op.ASIN: np.arcsin,
    Op.ACOS: np.arccos,
    Op.ATAN: np.arctan,
    Op.ATAN2: np.arctan2,
    Op.SINH: np.sinh,
    Op.COSH: np.cosh,
    Op.TANH: np.tanh,
    Op.ASINH: np.arcsinh,
    Op.ACOSH: np.arccosh,
    Op.ATANH: np.arctanh,
    Op.HYPOT: np.hypot,
    Op.FLOOR: np.floor,
    Op.CEIL: np.ceil,
    Op.ERF: math.erf,
    Op.ERFC: math.erfc,
    Op.NORMINV: ndtri,
}


class Graph:
    """Nodes are integers. Each is an input's row, a number, or an operation on earlier nodes."""

    def __init__(self) -> None:
        self.inputs: dict[int, int] = {}
        self.numbers: dict[int, float] = {}
        self.operations: dict[int, tuple[Op, tuple[int, ...]]] = {}
        self._nodes: dict[object, int] = {}
        self._requests = 0

    def input(self) -> int:
        """A new input, which takes the next row."""
        node = self._node(len(self.inputs))
        self.inputs[node] = len(self.inputs)
        return node

    def number(self, value: float) -> int:
        node = self._node(float(value).hex())
        self.numbers[node] = float(value)
        return node

    def apply(self, op: Op, *operands: int) -> int:
        known = [self.numbers.get(operand) for operand in operands]
        if op == Op.WHERE:
            if known[0] is not None:
                return operands[0 if math.isnan(known[0]) else 1 if known[0] else 2]
        elif None not in known:
            return self.number(_fold(op, known))
        elif op == Op.POWER and known[1] == 0.5:
            return self.apply(Op.SQRT, operands[0])
        elif op == Op.POWER and known[1] in range(1, _LARGEST_UNROLLED_POWER + 1):
            return self._power(operands[0], int(known[1] or 1))
        node = self._node((op, operands))
        self.operations[node] = (op, operands)
        return node

    def rows_read(self, node: int) -> set[int]:
        """The rows of the inputs that a node depends on."""
        seen, waiting = {node}, [node]
        while waiting:
            operands = (
                self.operations[last][1] if (last := waiting.pop()) in self.operations else ()
            )
            waiting += set(operands) - seen
            seen.update(operands)
        return {self.inputs[one] for one in seen if one in self.inputs}

    def _power(self, base: int, exponent: int) -> int:
        if exponent == 1:
            return base
        half = self._power(base, exponent // 2)
        square = self.apply(Op.MULTIPLY, half, half)
        return self.apply(Op.MULTIPLY, square, base) if exponent % 2 else square

    def _node(self, key: object) -> int:
        self._requests += 1
        if self._requests > MAX_NODES:
            raise InputError(
                f"the expressions need more than {MAX_NODES:,} operations for one sample. "
                'Write the model with kind = "python".'
            )
        return self._nodes.setdefault(key, len(self._nodes))


def _fold(op: Op, operands: list[float | None]) -> float:
    try:
        with np.errstate(all="ignore", over="raise"):
            return float(_FOLD[op](*operands))
    except FloatingPointError:
        raise InputError("a number in this expression is too large (over 1.8e308).") from None
