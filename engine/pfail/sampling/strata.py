"""Kernels that move independent uniform numbers into the strata of a design.

Each sample stays exactly uniform over the cube, so counts stay unbiased.
"""

from typing import Any

import numpy as np

from pfail.arrays import Floats, Ints
from pfail.compiling import kernel
from pfail.sampling.design import GROUPS
from pfail.sampling.philox import Words

_U = np.uint64
_GOLDEN = _U(0x9E3779B97F4A7C15)
_SWAPS = tuple(_U(mask) for mask in (0x55555555, 0x33333333, 0x0F0F0F0F, 0x00FF00FF, 0x0000FFFF))


@kernel
def _mix(x: Any) -> Any:
    """SplitMix64's output for the state x (Steele, Lea and Flood)."""
    x = x + _GOLDEN
    x = (x ^ (x >> _U(30))) * _U(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> _U(27))) * _U(0x94D049BB133111EB)
    return x ^ (x >> _U(31))


@kernel
def _replicate_key(key: Words, replicate: int) -> Any:
    return _mix(((key[5] << _U(32)) | key[4]) + _U(replicate) * _GOLDEN)


@kernel
def _within(stratum: Any, strata: float, jitter: float) -> float:
    """The point `jitter` of the way through a stratum, as a number (k + ½) / 2⁵²."""
    k = np.floor((np.int64(stratum) + jitter) / strata * 2.0**52)
    return float((min(k, 2.0**52 - 1) + 0.5) * 2.0**-52)


@kernel
def _permuted(x: Any, size: Any, bits: int, rounds: tuple[Any, ...]) -> Any:
    """A keyed permutation of range(size): one of range(2**bits), applied until it lands inside."""
    mask, shift = _U((1 << bits) - 1), _U((bits + 1) // 2)
    while True:
        for key in rounds:
            x = (x * (key | _U(1)) + (key >> _U(32))) & mask
            x ^= x >> shift
        if x < size:
            return x


@kernel
def latin(rows: Floats, start: int, count: int, keys: Words, size: int) -> None:
    """Give each `size` consecutive samples one number in each of `size` strata of every row."""
    bits = 4  # With fewer, the rounds reach too few permutations.
    while 1 << bits < size:
        bits += 1
    for entry in range(len(keys)):
        for replicate in range(start // size, (start + count - 1) // size + 1):
            key, first = _replicate_key(keys[entry], replicate), replicate * size
            rounds = (_mix(key), _mix(key + _U(1)), _mix(key + _U(2)), _mix(key + _U(3)))
            # A random turn makes every stratum equally likely, whatever the permutation.
            turn = np.int64(key % _U(size))
            for i in range(max(first, start), min(first + size, start + count)):
                stratum = np.int64(_permuted(_U(i - first), _U(size), bits, rounds)) + turn
                stratum -= size * (stratum >= size)
                rows[entry, i - start] = _within(stratum, size, rows[entry, i - start])


@kernel
def _reversed(x: Any) -> Any:
    """The low 32 bits in the opposite order."""
    for level in range(5):
        mask, shift = _SWAPS[level], _U(1 << level)
        x = ((x & mask) << shift) | ((x >> shift) & mask)
    return x


@kernel
def _scrambled(x: Any, key: Any) -> Any:
    """Nested scrambling of 32 digits (Burley, "Practical hash-based Owen scrambling").

    Sums and products carry only upwards, so with the digits reversed each one is flipped by a
    function of those before it.
    """
    x = _reversed(x)
    for _ in range(2):
        x = (x + (key >> _U(32))) * (key | _U(1))
        x ^= x * _U(0x9E3779B6)
        x ^= x * _U(0x85EBCA6A)
        key = _mix(key)
    return _reversed(x)


@kernel
def sobol(
    rows: Floats, start: int, count: int, keys: Words, entries: Ints, directions: Words
) -> None:
    """Make sample i point i // GROUPS of the scrambled sequence i % GROUPS.

    Row entries[d] is coordinate d, with the 32 direction numbers directions[d]. When a sequence's
    2³² points are used up, it starts again with a new scramble.
    """
    for coordinate, entry in enumerate(entries):
        for point in range(start // GROUPS, (start + count - 1) // GROUPS + 1):
            digits, first = _U(0), point * GROUPS
            for bit in range(32):
                digits ^= directions[coordinate, bit] * _U((point >> bit) & 1)
            for i in range(max(first, start), min(first + GROUPS, start + count)):
                key = _replicate_key(keys[entry], (point >> 32) * GROUPS + i - first)
                stratum = _scrambled(digits, key)
                rows[entry, i - start] = _within(stratum, 2.0**32, rows[entry, i - start])
