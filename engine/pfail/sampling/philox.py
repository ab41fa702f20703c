"""Uniform numbers from Philox 4x32-10, for a lane of counters at a time.

The generator is that of Salmon et al., "Parallel random numbers: as easy as 1, 2, 3".
"""

from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numpy.typing import NDArray

from pfail.arrays import Floats
from pfail.compiling import kernel
from pfail.sampling.lanes import WIDTH, broadcast, emitted

Words: TypeAlias = NDArray[np.uint64]

_BATCH = 2 * WIDTH
_MULTIPLIERS, _KEY_STEPS = (0xD2511F53, 0xCD9E8D57), (0x9E3779B9, 0xBB67AE85)
# Each 32-bit word lies in the low half of a 64-bit lane. What the high half holds is ignored.
_WORDS = ir.VectorType(ir.IntType(64), WIDTH)
_NUMBERS = ir.VectorType(ir.DoubleType(), _BATCH)
_IN_TURN = ir.VectorType(ir.IntType(32), _BATCH)([j // 2 + j % 2 * WIDTH for j in range(_BATCH)])
_LOW, _HALF = _WORDS(0xFFFFFFFF), _WORDS(32)


def _rounds(builder: Any, counter: list[Any], key: list[Any]) -> list[Any]:
    for _ in range(10):
        first, second = (
            builder.mul(builder.and_(word, _LOW), _WORDS(multiplier))
            for word, multiplier in zip(counter[::2], _MULTIPLIERS, strict=True)
        )
        counter = [
            builder.xor(builder.xor(builder.lshr(second, _HALF), counter[1]), key[0]),
            second,
            builder.xor(builder.xor(builder.lshr(first, _HALF), counter[3]), key[1]),
            first,
        ]
        key = [builder.add(k, _WORDS(step)) for k, step in zip(key, _KEY_STEPS, strict=True)]
    return counter


def _one_to_two(builder: Any, high: Any, low: Any) -> Any:
    """The bits of 1 + k / 2⁵², where k is the top 52 bits of two words."""
    both = builder.or_(builder.shl(high, _HALF), builder.and_(low, _LOW))
    return builder.or_(builder.lshr(both, _WORDS(12)), _WORDS(0x3FF0000000000000))


@emitted
def _write_batch(typing: Any, out: Any, at: Any, pair: Any, words: Any) -> Any:
    """Fill out[at : at + _BATCH] from counter `pair` onwards, for a stream's four `words`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        array, position, first, stream = arguments
        k0, k1, c2, c3 = (broadcast(builder, builder.extract_value(stream, k)) for k in range(4))
        pairs = builder.add(broadcast(builder, first), _WORDS(list(range(WIDTH))))
        r = _rounds(builder, [pairs, builder.lshr(pairs, _HALF), c2, c3], [k0, k1])
        even, odd = _one_to_two(builder, r[0], r[1]), _one_to_two(builder, r[2], r[3])
        in_turn = builder.shuffle_vector(even, odd, _IN_TURN)
        numbers = builder.fsub(builder.bitcast(in_turn, _NUMBERS), _NUMBERS(1 - 2.0**-53))
        data = context.make_array(signature.args[0])(context, builder, array).data
        target = builder.bitcast(builder.gep(data, [position]), _NUMBERS.as_pointer())
        builder.store(numbers, target, align=8)

    return types.void(out, types.intp, types.uint64, words), generate


@kernel
def draw(rows: Floats, start: int, count: int, keys: Words) -> None:
    """Write numbers `start` onwards of the stream keys[e] into rows[e, :count], for every e."""
    spare = np.empty(_BATCH)
    for entry in range(len(keys)):
        words = (keys[entry, 0], keys[entry, 1], keys[entry, 2], keys[entry, 3])
        done = 0
        while done < count:
            pair, odd = (start + done) >> 1, (start + done) & 1
            if odd or count - done < _BATCH:
                _write_batch(spare, 0, pair, words)
                wanted = min(_BATCH - odd, count - done)
                for j in range(wanted):
                    rows[entry, done + j] = spare[odd + j]
                done += wanted
            else:
                for batch in range((count - done) // _BATCH):
                    _write_batch(rows, entry * rows.shape[1] + done, pair + batch * WIDTH, words)
                    done += _BATCH
