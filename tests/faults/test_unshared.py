"""Workers for which the run's path leads to another folder, and a temporary folder that fills."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from distributed import Client

import pfail
from benchmarks.unshared import hiding, unshared_cluster
from tests.faults.studies import Diary
from tests.studies import assert_same_run, bare_run, stored, study_of

pytestmark = pytest.mark.namespaces


@pytest.fixture(scope="module")
def hidden(tmp_path_factory):
    return tmp_path_factory.mktemp("hidden")


@pytest.fixture(scope="module")
def address(hidden):
    with unshared_cluster(hidden, 2) as address:
        yield address


def seen_by_workers(address, folder):
    with Client(address, set_as_default=False) as client:
        return client.submit(os.path.exists, str(folder), pure=False).result()


def test_slow_analyses_return_through_dask_and_none_is_repeated(address, hidden, tmp_path, command):
    diary, out = Diary(tmp_path, pause=0), hidden / "slow"
    flags = "--samples=40", "--scheduler", address, "--no-report"
    assert command("run", diary.study, "--out", out, *flags).status == 0
    assert len(diary.values("begun")) == len(set(diary.values("begun"))) == 40
    assert not seen_by_workers(address, out)
    assert diary.equals_a_local_run(command, out, 40)


def test_an_estimate_is_logged_by_its_driver(address, hidden, tmp_path, command):
    diary = Diary(tmp_path, pause=0)
    line = "form", diary.study, "--out", hidden / "form", "--json"
    first = command(*line, "--scheduler", address).json
    made = diary.values("begun")
    assert first["limit_states"]["strength"]["answer"]["beta"] == pytest.approx(3, abs=1e-3)
    assert command(*line, "--workers=0").json == first
    assert diary.values("begun") == made


def test_the_files_of_an_errored_analysis_come_back(address, hidden, tmp_path, command):
    diary, out = Diary(tmp_path, pause=0), hidden / "errored"
    (tmp_path / "solve.sh").write_text(
        'read -r value; case $value in 4.*) ;; *) echo "g $value"; exit;; esac\n'
        "echo diverged > solver.log; head -c 17000000 /dev/zero > restart.bin; exit 1"
    )
    flags = "--samples=12", "--scheduler", address, "--no-report", "--json"
    errored = command("run", diary.study, "--out", out, *flags).json["errored"]
    kept = list((out / "analyses").iterdir())
    assert errored == len(kept) == np.sum(stored(out)["R"] // 1 == 4) > 0
    assert (kept[0] / "solver.log").read_text() == "diverged\n"
    assert "restart.bin (17,000,000 bytes)" in (kept[0] / "files-left-out.txt").read_text()
    assert not seen_by_workers(address, out)


def test_a_quick_model_of_single_samples_needs_no_shared_folder_either(address, hidden, tmp_path):
    model = {"kind": "python", "function": lambda x: {"g": 2 - x["u"]}, "vectorized": False}
    study = study_of("g", model=model)
    bare_run(study, hidden / "quick", samples=3000, workers=None, scheduler=address)
    bare_run(study, tmp_path, samples=3000)
    assert_same_run(hidden / "quick", tmp_path)


def test_a_vectorised_run_is_refused_even_if_the_worker_has_such_a_folder(address, hidden):
    out = hidden / "vectorised"
    with Client(address, set_as_default=False) as client:
        client.submit(os.mkdir, str(out)).result()
    with pytest.raises(pfail.InputError, match=f"a worker on .* cannot see {out}"):
        bare_run(study_of("2 - u"), out, samples=100, workers=None, scheduler=address)


PYTHON = """
import tempfile
def analyse(x):
    if x["R"] > 4:
        with tempfile.TemporaryFile() as file:
            file.write(bytes(9 << 20))
    return {"g": x["R"]}
"""


@pytest.mark.parametrize("kind", ["external", "python", "full from the start"])
@pytest.mark.long
def test_a_full_temporary_folder_is_named_and_errors_no_sample(tmp_path, command, kind):
    diary, small = Diary(tmp_path, pause=0), tmp_path / "small"
    (tmp_path / "solve.sh").write_text(
        "read -r value; case $value in 4.*) head -c 9000000 /dev/zero > work || exit 1;; esac\n"
        'echo "g $value"'
    )
    if kind == "python":
        (tmp_path / "model.py").write_text(PYTHON)
        model = 'kind = "python"\nfunction = "model.py:analyse"\nvectorized = false'
        diary.study.write_text(diary.study.read_text().partition("kind = ")[0] + model)
    line = ["run", str(diary.study), "--out=run", "--samples=12", "--no-report", "--no-checks"]
    program = [sys.executable, "-m", "pfail", *line, "--workers=1"]
    if kind == "full from the start":
        program = ["sh", "-c", 'cat /dev/zero >"$TMPDIR/all"; exec "$@"', "sh", *program]
    ended = subprocess.run(
        hiding(small, program, "8m"),
        env=os.environ | {"TMPDIR": str(small)},
        capture_output=True,
        text=True,
    )
    assert ended.returncode == 75 and f"the temporary folder {small}" in ended.stderr, ended.stderr
    assert not Path("run/analyses").exists()
    assert command(*line, "--workers=0", "--json").json["errored"] == 0
