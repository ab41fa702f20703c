"""A numba type for many floats at once, on LLVM's portable vectors.

A loop that the compiler vectorises by itself works on one register at a time, and mostly waits
for the previous result. Lanes span several registers, whose operations overlap. They have
+ − × /, comparisons, `abs` and the functions below, all with IEEE rounding, and mix freely with
plain numbers. So no lane's value depends on the width, which suits the processor.
"""

import operator
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any, TypeAlias

from llvmlite import binding, ir
from numba import config, types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from pfail.arrays import Floats, aligned

Lanes: TypeAlias = Any


def _has_wide_registers() -> bool:
    if config.CPU_FEATURES is not None:  # type: ignore[attr-defined]
        return "+avx512f" in config.CPU_FEATURES.split(",")  # type: ignore[attr-defined]
    try:
        return bool(config.ENABLE_AVX and binding.get_host_cpu_features().get("avx512f"))  # type: ignore[attr-defined]
    except RuntimeError:  # LLVM cannot tell on this system
        return False


REGISTER = 8 if _has_wide_registers() else 4
"""Floats in a register."""
WIDTH, NARROW = 8 * REGISTER, 2 * REGISTER
"""Floats in the usual lanes, and in those of a loop that has many values to hold at once."""
SPARE = 128
"""Kernels work on whole lanes. They may overwrite this many columns after the last one wanted."""

_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD
_ROUNDER, _ROUNDER_BITS = 1.5 * 2.0**52, 0x4338000000000000  # Its low bits count in ones.
_CACHE_LINE = 8  # in numbers


def tile_rows(height: int, count: int) -> Floats:
    """Rows for `count` samples and `SPARE`. They start on cache lines, not all in one cache set."""
    return aligned(height, (-(-(count + SPARE) // _CACHE_LINE) | 1) * _CACHE_LINE)


class _Vector(types.Type):
    """Lanes of floats, or of the `flags` that a comparison gives."""

    def __init__(self, width: int, flags: bool = False) -> None:
        super().__init__(f"{'Flags' if flags else 'Lanes'}({width})")
        self.width, self.flags = width, flags


def _model(manager: Any, kind: _Vector) -> Any:
    element = ir.IntType(1) if kind.flags else ir.DoubleType()
    return models.PrimitiveModel(manager, kind, ir.VectorType(element, kind.width))


register_model(_Vector)(_model)


def emitted(typed: Callable[..., Any]) -> Any:
    """numba's `intrinsic`. Kernels call the result without the first parameter of `typed`."""
    return intrinsic(prefer_literal=True)(typed)


def broadcast(builder: Any, value: Any, width: int) -> Any:
    """The LLVM vector with a scalar in every lane."""
    first = builder.insert_element(
        ir.VectorType(value.type, width)(None), value, cgutils.int32_t(0)
    )
    return builder.shuffle_vector(first, first, ir.VectorType(cgutils.int32_t, width)(None))


def _width(kinds: Any) -> int:
    return next((kind.width for kind in kinds if isinstance(kind, _Vector)), 0)


def _vectors(context: Any, builder: Any, values: Any, kinds: Any) -> list[Any]:
    return [
        x
        if isinstance(kind, _Vector)
        else broadcast(builder, context.cast(builder, x, kind, types.double), _width(kinds))
        for x, kind in zip(values, kinds, strict=True)
    ]


def _lanewise(emit: Callable[..., Any], result: Any = None) -> Any:
    """A function for kernels, from one that emits its instructions for LLVM vectors."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values = cgutils.unpack_tuple(builder, arguments[0])
        return emit(builder, *_vectors(context, builder, values, signature.args[0]))

    def typed(typing: Any, *operands: Any) -> Any:
        kind = result or _Vector(_width(operands))
        return kind(types.StarArgTuple.from_types(operands)), generate

    typed.__doc__ = emit.__doc__
    return emitted(typed)


def llvm(builder: Any, name: str, *operands: Any) -> Any:
    """One of LLVM's own functions, whose result has the type of its first operand."""
    kind = ir.FunctionType(operands[0].type, [operand.type for operand in operands])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), operands)


@_lanewise
def fma(builder: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c, rounded once."""
    return llvm(builder, f"llvm.fma.v{a.type.count}f64", a, b, c)


@_lanewise
def maximum(builder: Any, a: Any, b: Any) -> Any:
    """b, unless a is greater."""
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


@_lanewise
def minimum(builder: Any, a: Any, b: Any) -> Any:
    """b, unless a is less."""
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


@_lanewise
def where(builder: Any, comparison: Any, a: Any, b: Any) -> Any:
    return builder.select(comparison, a, b)


@partial(_lanewise, result=types.int64)
def how_many(builder: Any, comparison: Any) -> Any:
    """The number of lanes in which it holds."""
    bits = builder.bitcast(comparison, ir.IntType(comparison.type.count))
    return builder.zext(builder.ctpop(bits), ir.IntType(64))


@partial(_lanewise, result=types.double)
def total(builder: Any, x: Any) -> Any:
    """The sum of the lanes."""
    while half := x.type.count // 2:
        picks = ir.VectorType(cgutils.int32_t, half)
        halves = (builder.shuffle_vector(x, x, picks([*range(k, k + half)])) for k in (0, half))
        x = builder.fadd(*halves)
    return builder.extract_element(x, cgutils.int32_t(0))


@_lanewise
def exponent(builder: Any, x: Any) -> Any:
    """The whole number k for which √½ ≤ x / 2ᵏ < √2, where x is a positive normal number."""
    bits = ir.VectorType(ir.IntType(64), x.type.count)
    k = builder.ashr(builder.sub(builder.bitcast(x, bits), bits(_ROOT_HALF_BITS)), bits(52))
    shifted = builder.bitcast(builder.add(k, bits(_ROUNDER_BITS)), x.type)
    return builder.fsub(shifted, x.type(_ROUNDER))


@_lanewise
def nearest(builder: Any, x: Any) -> Any:
    """The nearest whole number, for |x| < 2⁵¹."""
    return builder.fsub(builder.fadd(x, x.type(_ROUNDER)), x.type(_ROUNDER))


@_lanewise
def power_of_two(builder: Any, k: Any) -> Any:
    """2ᵏ for a whole number with |k| ≤ 1022."""
    bits = ir.VectorType(ir.IntType(64), k.type.count)
    biased = builder.bitcast(builder.fadd(k, k.type(_ROUNDER + 1023)), bits)
    return builder.bitcast(builder.shl(biased, bits(52)), k.type)


def _place(context: Any, builder: Any, signature: Any, arguments: Any, kind: _Vector) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    pointer = context.get_value_type(kind).as_pointer()
    return builder.bitcast(builder.gep(data, [arguments[1]]), pointer)


@emitted
def load(typing: Any, row: Any, at: Any, width: Any) -> Any:
    """row[at : at + width] of a contiguous row of float64, unchecked. `width` is a constant."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        place = _place(context, builder, signature, arguments, signature.return_type)
        return builder.load(place, align=8)

    return _Vector(width.literal_value)(row, types.intp, width), generate


@emitted
def store(typing: Any, row: Any, at: Any, values: Any) -> Any:
    """Set the row from `at` on, unchecked."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _place(context, builder, signature, arguments, values), align=8)

    return types.void(row, types.intp, values), generate


@emitted
def prefetch(typing: Any, row: Any, at: Any, width: Any) -> Any:
    """Ask for row[at : at + width] to be brought into the cache. It may lie past the end."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(row)(context, builder, arguments[0]).data
        place = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        options = [cgutils.int32_t(k) for k in (0, 3, 1)]  # to read, into every cache, as data
        kind = ir.FunctionType(ir.VoidType(), [place.type, *(k.type for k in options)])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        for byte in range(0, width.literal_value * row.dtype.bitwidth // 8, 8 * _CACHE_LINE):
            builder.call(function, [builder.gep(place, [cgutils.intp_t(byte)]), *options])

    return types.void(row, types.intp, width), generate


@emitted
def spread(typing: Any, number: Any, width: Any) -> Any:
    """A float in every lane. `width` is a constant."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return broadcast(builder, arguments[0], width.literal_value)

    return _Vector(width.literal_value)(types.double, width), generate


def _define(symbol: Any, emit: Callable[..., Any], flags: bool = False) -> None:
    """Let Python's `symbol` take lanes."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return emit(builder, *_vectors(context, builder, arguments, signature.args))

    def typed(a: Any, b: Any = None) -> Any:
        return _Vector(width, flags) if (width := _width((a, b))) else None

    type_callable(symbol)(lambda context: typed)
    for kinds in product((_Vector, types.Number), repeat=1 if symbol is abs else 2):
        if _Vector in kinds:
            lower_builtin(symbol, *kinds)(generate)


_define(operator.add, ir.IRBuilder.fadd)
_define(operator.sub, ir.IRBuilder.fsub)
_define(operator.mul, ir.IRBuilder.fmul)
_define(operator.truediv, ir.IRBuilder.fdiv)
_define(operator.lt, lambda builder, a, b: builder.fcmp_ordered("<", a, b), flags=True)
_define(operator.le, lambda builder, a, b: builder.fcmp_ordered("<=", a, b), flags=True)
_define(operator.gt, lambda builder, a, b: builder.fcmp_ordered(">", a, b), flags=True)
_define(operator.ne, lambda builder, a, b: builder.fcmp_unordered("!=", a, b), flags=True)
_define(abs, lambda builder, x: llvm(builder, f"llvm.fabs.v{x.type.count}f64", x))
