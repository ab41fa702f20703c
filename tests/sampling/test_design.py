import hashlib

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import stats
from scipy.stats import qmc

from pfail.errors import InputError
from pfail.sampling.design import GROUPS, Design
from pfail.sampling.directions import direction_numbers
from tests.sampling.spaces import cube, drawn

DESIGNS = [Design("lhs", 100), Design("sobol")]


def test_groups_follow_the_replicates():
    assert Design().groups(0, 5) is None
    assert Design("lhs", 2).groups(2 * GROUPS - 3, 6).tolist() == [14, 15, 15, 0, 0, 1]
    assert Design("sobol").groups(2**40 - 1, 3).tolist() == [15, 0, 1]


@pytest.mark.parametrize("size", [2, 3, 16, 17, 1000])
def test_each_hypercube_fills_every_stratum_once(size):
    rows = drawn(cube(1, Design("lhs", size), a=3), 2**33 * size, 4 * size)
    strata = np.sort(np.floor(rows * size).reshape(12, size))
    assert_array_equal(strata, np.tile(np.arange(size), (12, 1)))


@pytest.mark.parametrize("size", [5, 64, 1000])
def test_hypercubes_pair_their_strata_as_random_permutations_do(size):
    rows = drawn(cube(2, Design("lhs", size), a=2), 0, 1000 * size)
    first, second = np.floor(rows * size).reshape(2, -1, size) - (size - 1) / 2
    correlations = np.mean(first * second, axis=1) / first.var()
    assert correlations.std() * np.sqrt(size - 1) == pytest.approx(1, abs=0.1)
    assert np.abs(correlations).max() * np.sqrt(size - 1) < 5


def test_a_hypercube_leaves_other_variables_alone():
    design = Design("lhs", 30)
    assert_array_equal(
        drawn(cube(0, design, a=2), 0, 99), drawn(cube(0, design, b=1, a=3), 0, 99)[1:3]
    )


def test_sobol_points_do_not_depend_on_the_order_of_the_variables():
    one, other = cube(0, Design("sobol"), a=2, b=1), cube(0, Design("sobol"), b=1, a=2)
    assert_array_equal(drawn(one, 0, 99), drawn(other, 0, 99)[[1, 2, 0]])


def test_each_sobol_replicate_is_a_net():
    rows = drawn(cube(1, Design("sobol"), a=5), 0, 256 * GROUPS)
    for group in range(GROUPS):
        points = rows[:, group::GROUPS]
        assert_array_equal(np.sort(np.floor(points * 256)), np.tile(np.arange(256), (5, 1)))
        for k in range(9):
            boxes = np.floor(points[0] * 2**k) * 256 + np.floor(points[1] * 2 ** (8 - k))
            assert len(np.unique(boxes)) == 256


@pytest.mark.parametrize("dimension", [1, 2, 40, 400])
def test_direction_numbers_continue_as_scipys_do(dimension):
    sequence, found = qmc.Sobol(dimension, scramble=False), direction_numbers(dimension)
    for k in range(18):
        sequence.fast_forward(2 ** (k + 1) - 1 - sequence.num_generated)
        assert_array_equal(found[:, k] / 2**32, sequence.random(1)[0])


def test_too_many_entries_for_sobol_are_refused():
    with pytest.raises(InputError, match='design = "lhs"'):
        direction_numbers(qmc.Sobol.MAXDIM + 1)


@pytest.mark.parametrize("design", DESIGNS, ids=lambda design: design.kind)
def test_every_sample_is_uniform_and_groups_are_independent(design):
    other = design.size if design.kind == "lhs" else 1
    points = np.array(
        [drawn(cube(seed, design, a=2), 0, 101)[:, [0, other]] for seed in range(800)]
    )
    columns = points.reshape(-1, 4).T
    assert min(stats.kstest(column, "uniform").pvalue for column in columns) > 1e-3
    assert np.abs(np.corrcoef(columns) - np.eye(4)).max() < 4 / np.sqrt(800)


@pytest.mark.parametrize(
    ("design", "digest"), list(zip(DESIGNS, ["5ed52fd192f36430", "f35925eaea6ae3ae"], strict=True))
)
def test_designs_stay_as_stored_runs_have_them(design, digest):
    sampler = cube(1, design, a=30)
    rows = np.hstack([drawn(sampler, start, 300) for start in (0, 2**35, 2**40)])
    assert hashlib.sha256(rows.astype("<f8").tobytes()).hexdigest()[:16] == digest
