"""A Python model that ends its process on some samples."""

import ctypes
import os
import sys

import numpy as np
import pytest
from scipy.special import ndtr

import pfail
from pfail_cluster.connect import connect
from tests.studies import bare_run, stored, study_of

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="names POSIX signals")


@pytest.fixture(scope="module")
def client():
    with connect(workers=1, scheduler=None, settings=None, folder=None) as client:
        yield client


def crashing(vectorized, where, crash=lambda: ctypes.string_at(0)):
    def analyse(x):
        if np.any(where(x["u"])):
            crash()
        if np.any(x["u"] < -2.5):
            raise ArithmeticError("no equilibrium")
        return {"g": 2 - x["u"]}

    return study_of("g", model={"kind": "python", "function": analyse, "vectorized": vectorized})


@pytest.mark.parametrize(
    ("vectorized", "crash", "how"),
    [(True, lambda: ctypes.string_at(0), "SIGSEGV"), (False, lambda: os._exit(3), "exit status 3")],
)
def test_only_the_samples_that_crash_are_errored(client, tmp_path, vectorized, crash, how):
    study = crashing(vectorized, lambda u: u > 2.5, crash)
    run = bare_run(study, tmp_path, client=client, workers=None, samples=600)
    u = stored(tmp_path)["u"]
    np.testing.assert_array_equal(stored(tmp_path)["g"], np.where(abs(u) > 2.5, np.nan, 2 - u))
    reasons = {one["sample"]: one["reason"] for one in run.summary().details["errors"]}
    crashed, raised = np.argmax(u > 2.5), np.argmax(u < -2.5)
    assert reasons[crashed] == f"it crashed Python ({how}) at u = {u[crashed]}"
    assert reasons[raised].startswith("ArithmeticError: no equilibrium (")


@pytest.mark.parametrize("vectorized", [True, False])
@pytest.mark.long
def test_an_estimate_survives_and_counts_the_crashes(client, vectorized):
    study = crashing(vectorized, lambda u: (u > 1) & (u < 1.02))
    where = {"workers": 1} if vectorized else {"client": client}
    result = pfail.estimate(study, method="counted", budget=1000, **where)
    answer = result["failure"].answer
    assert result.errored > 0 and answer.lower < ndtr(-2) < answer.upper


@pytest.mark.long
def test_a_sample_that_crashes_can_be_replayed(client, tmp_path, command):
    (tmp_path / "model.py").write_text(
        "import os\ndef analyse(x):\n (x['u'] > 1.5).any() and os.abort()\n return {'g': x['u']}"
    )
    (tmp_path / "s.toml").write_text(
        '[study]\nkeep = "worst"\n[variables.u]\ndistribution = "normal"\nmean = 0\nstd = 1\n'
        '[model]\nkind = "python"\nfunction = "model.py:analyse"\n[limit_states.g]\nmargin = "g"'
    )
    run = bare_run(pfail.load_study("s.toml"), "run", client=client, workers=None, samples=100)
    replayed = command("replay", "run", run.summary().details["errors"][0]["sample"])
    assert replayed.status == 0 and "SIGABRT" in replayed.out
