import os
import pickle
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pfail.sampling.design import Design
from pfail.sampling.lanes import SPARE
from pfail.sampling.sampler import Sampler
from pfail.variables.distributions import families as f
from pfail.variables.distributions.histogram import Histogram
from pfail.variables.space import Correlation, Space
from tests.sampling.spaces import cube, drawn, vector
from tests.studies import ROOT

UNEQUAL, GAP = Histogram((20, 30, 60), (50, 50)), Histogram((0, 1, 2, 3), (1, 0, 1))
OWN_KERNEL = [
    *(f.Normal(3, 2), f.Lognormal(1, 0.3), f.Gumbel(5, 2), f.GumbelMin(5, 2)),
    *(f.Weibull(2.5, 3, 1), f.Uniform(-1, 4), f.Constant(7), UNEQUAL, GAP),
]
CORRELATION = np.array([[1, 0.6, -0.3], [0.6, 1, 0], [-0.3, 0, 1]])
SPACE = Space(
    (
        vector("own", OWN_KERNEL),
        vector("mapped", [f.Gamma(2, 3), f.Frechet(2, 1), f.Frechet(5, 2)]),
        vector("tied", [f.Weibull(2, 1), UNEQUAL, f.Lognormal(0, 1)]),
    ),
    Correlation(np.array([12, 13, 14]), np.linalg.cholesky(CORRELATION)),
)


@pytest.fixture(params=[Design(), Design("lhs", 50), Design("sobol")], ids=lambda d: d.kind)
def sampler(request):
    return Sampler(SPACE, 3, request.param)


@pytest.mark.parametrize("start", [0, 2**32 - 300, 2**36 - 300])
def test_samples_are_the_same_bit_for_bit_however_they_are_split(sampler, start):
    whole = drawn(sampler, start, 700)
    for size in (1, 7, 32, 65, 256):
        parts = [drawn(sampler, start + at, min(size, 700 - at)) for at in range(0, 700, size)]
        assert np.hstack(parts).tobytes() == whole.tobytes()


def test_values_are_those_of_the_standard_points(sampler):
    expected = SPACE.physical(sampler.standard(5, 20_000))
    assert_allclose(drawn(sampler, 5, 20_000).T, expected, rtol=1e-13, atol=1e-13)


def test_standard_points_are_independent_and_values_are_correlated(sampler):
    u, x = sampler.standard(0, 20_000), drawn(sampler, 0, 20_000)
    assert_allclose(np.cov(u.T), np.eye(SPACE.dimension), atol=0.04)
    z = [SPACE.marginals[entry].to_normal(x[entry]) for entry in (12, 13, 14)]
    assert_allclose(np.cov(z), CORRELATION, atol=0.04)


@pytest.mark.parametrize("count", [0, 1, 31, 33, 64, 99])
def test_the_rest_of_the_buffer_is_left_alone(sampler, count):
    rows = np.full((SPACE.dimension + 2, 100), -99.0)
    expected = rows.copy()
    expected[: SPACE.dimension, :count] = drawn(sampler, 1, count)
    sampler.fill(rows, 1, count)
    assert_array_equal(rows, expected)


def test_a_pickled_sampler_draws_the_same(sampler):
    assert_array_equal(drawn(pickle.loads(pickle.dumps(sampler)), 9, 50), drawn(sampler, 9, 50))


@pytest.mark.parametrize(
    "rows",
    [np.empty((1, 200)), np.empty((2, 9)), np.empty((200, 2)).T, np.empty((2, 200), np.float32)],
)
def test_a_tile_that_does_not_fit_is_refused(rows):
    with pytest.raises(ValueError, match=r"fit|contiguous"):
        cube(a=2).fill_tile(rows, 0, 9)


@pytest.mark.parametrize("start", [0, 1, 2**33 - 3])
def test_no_kernel_writes_beyond_the_spare_columns(sampler, start):
    for count in (1, 2, 4, 33, 97, 98):
        rows = np.full((SPACE.dimension + 1, count + SPARE + 8), -99.0)
        sampler.fill_tile(rows, start, count)
        assert (rows[:, count + SPARE :] == -99).all()
        assert (rows[-1] == -99).all()


@pytest.mark.long
def test_a_processor_without_wide_registers_draws_the_same():
    script = (
        "import pickle, sys; from tests.sampling.spaces import drawn; "
        "pickle.dump(drawn(pickle.load(sys.stdin.buffer), 7, 3000), sys.stdout.buffer)"
    )
    sampler, plain = Sampler(SPACE, 1), os.environ | {"NUMBA_CPU_NAME": "generic"}
    command = [sys.executable, "-c", script]
    theirs = subprocess.check_output(command, input=pickle.dumps(sampler), env=plain, cwd=ROOT)
    assert_array_equal(pickle.loads(theirs), drawn(sampler, 7, 3000))


def test_unequal_and_empty_bins():
    unequal, gap = drawn(Sampler(Space((vector("h", [UNEQUAL, GAP]),)), 0), 0, 400_000)
    assert np.mean(unequal < 25) == pytest.approx(0.25, abs=0.003)
    assert unequal.mean() == pytest.approx(35, abs=0.07)
    assert not np.any((gap > 1) & (gap < 2))


@pytest.mark.parametrize("kind", ["random", "lhs", "sobol"])
def test_a_space_without_random_entries(kind):
    fixed = Sampler(Space((vector("c", [f.Constant(2.5)]),)), 0, Design(kind))
    assert drawn(fixed, 0, 3).tolist() == [[2.5] * 3]
    assert Sampler(Space(()), 0, Design(kind)).standard(0, 3).shape == (3, 0)
