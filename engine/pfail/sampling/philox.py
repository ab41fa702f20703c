"""Uniform numbers from Philox 4x32-10, for several registers of counters at a time.

The generator is that of Salmon et al., "Parallel random numbers: as easy as 1, 2, 3".
"""

from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numpy.typing import NDArray

from pfail.arrays import Floats
from pfail.compiling import inner
from pfail.sampling.lanes import REGISTER, broadcast, emitted, llvm

Words: TypeAlias = NDArray[np.uint64]

_SIDE_BY_SIDE = 6  # registers of counters: enough that none waits for its own last round
_BATCH = 2 * REGISTER * _SIDE_BY_SIDE
_PERIOD = 1 << 33  # numbers, of the counter's first word
_MULTIPLIERS, _KEY_STEPS = (0xD2511F53, 0xCD9E8D57), (0x9E3779B9, 0xBB67AE85)
# Each 32-bit word lies in the low half of a 64-bit lane. What the high half holds is ignored.
_WORDS = ir.VectorType(ir.IntType(64), REGISTER)
_LOW, _HALF = _WORDS(0xFFFFFFFF), _WORDS(32)
_BITS, _NUMBERS = (ir.VectorType(kind, 2 * REGISTER) for kind in (ir.IntType(64), ir.DoubleType()))
_HALVES = ir.VectorType(ir.IntType(32), 2 * REGISTER)
# Counters lie in the order that makes it cheapest to put the even and odd numbers in turn.
_ORDER = np.arange(REGISTER).reshape(2, -1).T.ravel()
_IN_TURN = _HALVES([int(lane) + k for lane in np.argsort(_ORDER) for k in (0, REGISTER)])


def _raised(builder: Any, word: Any) -> Any:
    """2³² × the word. LLVM would merge a shift and the product before it into a slower product."""
    picks = _HALVES([k for lane in range(REGISTER) for k in (2 * REGISTER, 2 * lane)])
    halves = builder.shuffle_vector(builder.bitcast(word, _HALVES), _HALVES(None), picks)
    return builder.bitcast(halves, _WORDS)


def _round(builder: Any, counter: list[Any], key: list[Any], last: bool) -> list[Any]:
    """The next four words; or from the last round, the numbers 2³² r₀ + r₁ and 2³² r₂ + r₃."""
    words = []
    for k in range(2):
        product = builder.mul(builder.and_(counter[2 - 2 * k], _LOW), _WORDS(_MULTIPLIERS[1 - k]))
        other = counter[1 + 2 * k]
        if last:
            product = builder.xor(product, builder.shl(key[k], _HALF))
            words += [builder.xor(product, _raised(builder, other))]
        else:
            high = builder.lshr(product, _HALF)
            words += [builder.xor(builder.xor(high, other), key[k]), product]
    return words


def _uniform(builder: Any, even: Any, odd: Any) -> Any:
    """(k + ½) / 2⁵² from the top 52 bits k of each, which first become the fraction of a 1."""
    in_turn = builder.shuffle_vector(even, odd, _IN_TURN)
    bits = llvm(builder, f"llvm.fshr.v{_BITS.count}i64", _BITS(0x3FF), in_turn, _BITS(12))
    return builder.fsub(builder.bitcast(bits, _NUMBERS), _NUMBERS(1 - 2.0**-53))


@emitted
def _write_batch(typing: Any, row: Any, at: Any, counter: Any, key: Any) -> Any:
    """Fill row[at : at + _BATCH] from `counter` onwards. Only its first word counts up."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        array, position, *tuples = arguments
        (first, *rest), keys = (
            [broadcast(builder, word, REGISTER) for word in cgutils.unpack_tuple(builder, each)]
            for each in tuples
        )
        steps = [(_ORDER + k * REGISTER).tolist() for k in range(_SIDE_BY_SIDE)]
        counters = [[builder.add(first, _WORDS(step)), *rest] for step in steps]
        for done in range(10):
            counters = [_round(builder, words, keys, last=done == 9) for words in counters]
            keys = [builder.add(k, _WORDS(step)) for k, step in zip(keys, _KEY_STEPS, strict=True)]
        data = context.make_array(signature.args[0])(context, builder, array).data
        target = builder.bitcast(builder.gep(data, [position]), _NUMBERS.as_pointer())
        for k, pair in enumerate(counters):
            place = builder.gep(target, [position.type(k)])
            builder.store(_uniform(builder, *pair), place, align=8)

    four, two = types.UniTuple(types.uint64, 4), types.UniTuple(types.uint64, 2)
    return types.void(row, types.intp, four, two), generate


@inner
def draw(rows: Floats, start: int, count: int, keys: Words) -> None:
    """Write numbers `start` onwards of the stream keys[e] into rows[e, :count], for every e.

    It overwrites some of the spare columns after them.
    """
    for entry in range(len(keys)):
        row, key, done = rows[entry], (keys[entry, 0], keys[entry, 1]), 0
        third, fourth = keys[entry, 2], keys[entry, 3]
        while done < count:
            # While the counter's second word stays the same, so does part of the first rounds.
            i = start + done
            odd, second = i & 1, np.uint64(i >> 33)
            end = done + 1 if odd else min(count, done + _PERIOD - i % _PERIOD)
            for at in range(done, end, _BATCH):
                first = np.uint64((start + at) >> 1)
                _write_batch(row, at, (first, second, third, fourth), key)
            if odd:
                row[done] = row[done + 1]
            done = end
