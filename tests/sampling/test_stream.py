"""The stream is a stored format. If a pinned value fails here, old runs no longer resume."""

import hashlib

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import stats

from pfail.sampling.lanes import tile_rows
from pfail.sampling.philox import draw
from tests.sampling.spaces import cube, drawn

# Counter, key and result, from the known-answer vectors of Random123.
KNOWN = [
    ([0] * 4, [0] * 2, [0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8]),
    ([0xFFFFFFFF] * 4, [0xFFFFFFFF] * 2, [0x408F276D, 0x41C83B0E, 0xA20BC7C6, 0x6D5451FD]),
    (
        [0x243F6A88, 0x85A308D3, 0x13198A2E, 0x03707344],
        [0xA4093822, 0x299F31D0],
        [0xD16CFE09, 0x94FDCCEB, 0x5001E420, 0x24126EA1],
    ),
]


def philox(counter, key):
    (a, b, c, d), (k0, k1) = counter, key
    for _ in range(10):
        high0, low0 = divmod(a * 0xD2511F53, 2**32)
        high1, low1 = divmod(c * 0xCD9E8D57, 2**32)
        a, b, c, d = high1 ^ b ^ k0, low1, high0 ^ d ^ k1, low0
        k0, k1 = (k0 + 0x9E3779B9) % 2**32, (k1 + 0xBB67AE85) % 2**32
    return [a, b, c, d]


def unit(high, low):
    return ((high * 2**32 + low) // 2**12 + 0.5) / 2**52


def documented(seed, name, entry, i):
    text = seed.to_bytes(8, "little") + entry.to_bytes(8, "little") + name.encode("utf-8")
    digest = hashlib.sha256(text).digest()
    w = [int.from_bytes(digest[4 * k : 4 * k + 4], "little") for k in range(4)]
    r = philox([i // 2 % 2**32, i // 2 // 2**32, w[2], w[3]], w[:2])
    return unit(*(r[2:] if i % 2 else r[:2]))


@pytest.mark.parametrize(("counter", "key", "result"), KNOWN)
def test_the_reference_generator_gives_the_published_answers(counter, key, result):
    assert philox(counter, key) == result


@pytest.mark.parametrize(("counter", "key", "result"), KNOWN[:2])
def test_the_kernel_gives_the_published_answers_that_an_index_can_reach(counter, key, result):
    rows, keys = tile_rows(1, 2), np.array([key + counter[2:] + [0, 0]], dtype=np.uint64)
    draw(rows, -2 if counter[0] else 0, 2, keys)
    assert rows[0, :2].tolist() == [unit(*result[:2]), unit(*result[2:])]


@pytest.mark.parametrize("seed", [0, 1, 2**63 - 1])
@pytest.mark.parametrize("start", [0, 7, 2**32 - 70, 2**33 - 71, 2**62 + 1])
def test_the_stream_is_the_documented_one(seed, start):
    rows = drawn(cube(seed, **{"σ_c": 2}), start, 140)
    expected = [[documented(seed, "σ_c", e, start + i) for i in range(140)] for e in range(2)]
    assert rows.tolist() == expected


def test_the_example_in_the_manual():
    assert drawn(cube(1, R=1), 0, 2)[0].tolist() == [0.07345389366487087, 0.6811011310759224]


def test_other_variables_and_entries_leave_a_stream_alone():
    assert_array_equal(drawn(cube(a=2), 0, 99), drawn(cube(b=3, a=5), 0, 99)[3:5])


def test_streams_are_uniform_and_independent_across_names_entries_seeds_and_lags():
    names = {"r": 3, "R": 3, "r1": 2, "r_1": 1, "ab": 1, "ba": 1}
    rows = np.vstack([drawn(cube(seed, **names), 0, 20_001) for seed in (0, 1, 2, 2**32)])
    assert len(np.unique(rows)) == rows.size
    assert stats.kstest(rows.ravel(), "uniform").pvalue > 1e-3
    rows = np.vstack([rows[:, 1:], rows[:, :-1]])
    pairs = np.triu_indices(len(rows), 1)
    for feature in (rows, np.abs(rows - 0.5), rows * 2**40 % 1):
        scores = np.corrcoef(feature)[pairs] * np.sqrt(rows.shape[1])
        assert np.abs(scores).max() < 5
        assert scores.std() == pytest.approx(1, abs=0.07)
