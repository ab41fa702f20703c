"""A numba type for `WIDTH` floats at once, on LLVM's portable vectors.

A loop that the compiler vectorises by itself works on one register at a time, and mostly waits
for the previous result. Lanes span several registers, whose operations overlap. They have
+ − × / and the functions below, all with IEEE rounding, and mix freely with plain numbers.
"""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

WIDTH = 32
Lanes: TypeAlias = Any

_FLOATS, _INTEGERS = ir.VectorType(ir.DoubleType(), WIDTH), ir.VectorType(ir.IntType(64), WIDTH)
_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD
_ROUNDER, _ROUNDER_BITS = 1.5 * 2.0**52, 0x4338000000000000  # Its low bits count in ones.


class _LanesType(types.Type):
    pass


_LANES = _LanesType("Lanes")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS))


def emitted(typed: Callable[..., Any]) -> Any:
    """numba's `intrinsic`. Kernels call the result without the first parameter of `typed`."""
    return intrinsic(typed)


def broadcast(builder: Any, value: Any) -> Any:
    """The LLVM vector with a scalar in every lane."""
    first = builder.insert_element(
        ir.VectorType(value.type, WIDTH)(None), value, cgutils.int32_t(0)
    )
    return builder.shuffle_vector(first, first, ir.VectorType(cgutils.int32_t, WIDTH)(None))


def _lanewise(emit: Callable[..., Any], result: Any = _LANES) -> Any:
    """A function for kernels, from one that emits its instructions for LLVM vectors."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values = zip(cgutils.unpack_tuple(builder, arguments[0]), signature.args[0], strict=True)
        vectors = [
            x
            if kind == _LANES
            else broadcast(builder, context.cast(builder, x, kind, types.double))
            for x, kind in values
        ]
        return emit(builder, *vectors)

    def typed(typing: Any, *operands: Any) -> Any:
        return result(types.StarArgTuple.from_types(operands)), generate

    typed.__doc__ = emit.__doc__
    return emitted(typed)


@_lanewise
def fma(builder: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c, rounded once."""
    kind, name = ir.FunctionType(_FLOATS, [_FLOATS] * 3), f"llvm.fma.v{WIDTH}f64"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [a, b, c])


@_lanewise
def maximum(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


@_lanewise
def minimum(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


@_lanewise
def where_above(builder: Any, x: Any, limit: Any, a: Any, b: Any) -> Any:
    """a where x > limit, and b elsewhere."""
    return builder.select(builder.fcmp_ordered(">", x, limit), a, b)


@partial(_lanewise, result=types.boolean)
def any_above(builder: Any, x: Any, limit: Any) -> Any:
    flags = builder.bitcast(builder.fcmp_ordered(">", x, limit), ir.IntType(WIDTH))
    return builder.icmp_unsigned("!=", flags, flags.type(0))


@_lanewise
def exponent(builder: Any, x: Any) -> Any:
    """The whole number k for which √½ ≤ x / 2ᵏ < √2, where x is a positive normal number."""
    k = builder.ashr(
        builder.sub(builder.bitcast(x, _INTEGERS), _INTEGERS(_ROOT_HALF_BITS)), _INTEGERS(52)
    )
    shifted = builder.bitcast(builder.add(k, _INTEGERS(_ROUNDER_BITS)), _FLOATS)
    return builder.fsub(shifted, _FLOATS(_ROUNDER))


@_lanewise
def nearest(builder: Any, x: Any) -> Any:
    """The nearest whole number, for |x| < 2⁵¹."""
    return builder.fsub(builder.fadd(x, _FLOATS(_ROUNDER)), _FLOATS(_ROUNDER))


@_lanewise
def power_of_two(builder: Any, k: Any) -> Any:
    """2ᵏ for a whole number with |k| ≤ 1022."""
    biased = builder.bitcast(builder.fadd(k, _FLOATS(_ROUNDER + 1023)), _INTEGERS)
    return builder.bitcast(builder.shl(biased, _INTEGERS(52)), _FLOATS)


def _transfer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Load or store. Where the row ends within the lanes, they pass through a spare buffer."""
    row, at, *stored = arguments
    array = context.make_array(signature.args[0])(context, builder, row)
    place, left = builder.gep(array.data, [at]), builder.sub(array.nitems, at)
    whole = builder.bitcast(place, _FLOATS.as_pointer())
    spare, result = cgutils.alloca_once(builder, _FLOATS), cgutils.alloca_once(builder, _FLOATS)
    fits = builder.icmp_signed(">=", left, left.type(WIDTH))
    with builder.if_else(fits, likely=True) as (then, otherwise):
        with then:
            if stored:
                builder.store(stored[0], whole, align=8)
            else:
                builder.store(builder.load(whole, align=8), result)
        with otherwise:
            builder.store(stored[0] if stored else _FLOATS(0.5), spare)
            target, source = (place, spare) if stored else (spare, place)
            cgutils.raw_memcpy(builder, target, source, left, 8)
            builder.store(builder.load(spare), result)
    return context.get_dummy_value() if stored else builder.load(result)


@emitted
def load(typing: Any, row: Any, at: Any) -> Any:
    """row[at : at + WIDTH] of a contiguous row of float64, with ½ for what lies past its end."""
    return _LANES(row, types.intp), _transfer


@emitted
def store(typing: Any, row: Any, at: Any, values: Any) -> Any:
    """Set row[at : at + WIDTH], as far as the row goes."""
    return types.void(row, types.intp, _LANES), _transfer


def _define(symbol: Callable[[Any, Any], Any], instruction: Callable[..., Any]) -> None:
    apply = _lanewise(instruction)

    def choose(a, b):  # type: ignore[no-untyped-def]  # numba compares it with the lambda's.
        return (lambda a, b: apply(a, b)) if _LANES in (a, b) else None

    overload(symbol, jit_options={"forceinline": True})(choose)


_define(operator.add, ir.IRBuilder.fadd)
_define(operator.sub, ir.IRBuilder.fsub)
_define(operator.mul, ir.IRBuilder.fmul)
_define(operator.truediv, ir.IRBuilder.fdiv)
