"""A round of each fault. ``python -m benchmarks.faults`` plays a hundred."""

import random
import sys
from functools import cache

import numpy as np
import pytest
import xarray

from benchmarks import faults
from benchmarks.faults import Trial, play, undisturbed

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX shell")

FEW = 283


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    @cache
    def store(kind, samples):
        return undisturbed(Trial(tmp_path_factory.mktemp(kind) / "a", kind, samples=samples))

    return store


@pytest.mark.parametrize(
    ("fault", "kind", "samples"),
    [
        (faults.killed_driver, "single", 30),
        (faults.killed_workers, "single", 30),
        (faults.killed_workers, "blocks", FEW),
        (faults.full_disk, "blocks", FEW),
        (faults.truncated_chunk, "single", 30),
        (faults.flipped_bit, "blocks", FEW),
        (faults.deleted_chunk, "blocks", FEW),
        (faults.tasks_run_twice, "blocks", FEW),
        (faults.old_workers, "blocks", FEW),
        (faults.crashed_model, "blocks", FEW),
        (faults.full_temporary_folder, "single", 30),
        (faults.licence_outage, "single", 30),
        (faults.damaged_log, "single", 30),
    ],
)
@pytest.mark.long
def test_a_fault_leaves_no_trace(tmp_path, expected, fault, kind, samples):
    play(Trial(tmp_path / "a", kind, random.Random(1), samples), fault, expected(kind, samples))


@pytest.mark.long
def test_a_run_killed_five_times_equals_an_undisturbed_one(tmp_path, expected):
    trial = Trial(tmp_path / "a", "blocks", random.Random(2), FEW)
    play(trial, lambda trial: faults.killed_driver(trial, times=5), expected("blocks", FEW))


def test_parallel_writes_lose_nothing_and_a_lost_chunk_is_never_read_as_zeros(tmp_path, command):
    trial = Trial(tmp_path / "a", "blocks")
    trial.finish("--workers=2")
    stored = xarray.open_zarr(trial.out / "samples.zarr", chunks=None).load()
    assert len(np.unique(stored.S)) == 1003 and np.isfinite(stored.S).all()
    assert (stored.errored == (stored.S > 4)).all()

    (trial.out / "samples.zarr/margin/c.5.0").unlink()
    lost = xarray.open_zarr(trial.out / "samples.zarr", chunks=None).margin[35:42]
    assert np.isnan(lost).all()
    summary = command("summary", trial.out)
    assert "margin/c.5.0 is missing" in summary.out + summary.err
    trial.finish()
    assert xarray.open_zarr(trial.out / "samples.zarr", chunks=None).load().equals(stored)
