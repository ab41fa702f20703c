"""No process of an analysis is left, however it ends."""

import os
import pickle
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from pfail.model import AnalysisError, AnalysisInterrupted
from tests.cluster.processes import all_end, is_running, until
from tests.models.external.programs import SAMPLE, external, solver

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's process tree")

# A solver with a child, and a grandchild that has left both its group and its parent.
FAMILY = """
sleep 600 &
child=$!
stray=$(setsid sh -c 'sleep 600 >/dev/null & echo $!')
echo $$ $child $stray > "$PIDS.partial"
mv "$PIDS.partial" "$PIDS"
"""


def family(folder, before="", after="wait", **keys):
    (folder / "solve.sh").write_text(before + FAMILY + after)
    environment = {"PIDS": str(folder / "pids")}
    return external(
        folder, command=["sh", "solve.sh"], files=["solve.sh"], environment=environment, **keys
    )


def members(folder):
    until((folder / "pids").exists)
    pids = [int(word) for word in (folder / "pids").read_text().split()]
    assert len(pids) == 3
    return pids


def test_a_timeout_ends_the_whole_tree(tmp_path):
    with pytest.raises(AnalysisError, match="timeout of 1 s"):
        family(tmp_path, before="trap '' TERM INT", timeout=1).analyse(SAMPLE)
    assert not any(map(is_running, members(tmp_path)))


def test_a_good_analysis_leaves_nothing_in_the_background(tmp_path):
    model = family(tmp_path, after="""echo '{"g": 1}' > output.json""")
    assert model.analyse(SAMPLE)["g"] == 1
    assert not any(map(is_running, members(tmp_path)))


@pytest.mark.parametrize("how", ["SIGKILL", "SIGINT"])
def test_no_solver_outlives_its_worker(tmp_path, temporary, how):
    (tmp_path / "job").write_bytes(pickle.dumps((family(tmp_path), SAMPLE)))
    code = (
        "import pickle, signal; signal.signal(2, signal.default_int_handler);"
        "model, x = pickle.load(open('job', 'rb')); model.analyse(x)"
    )
    with subprocess.Popen([sys.executable, "-c", code], cwd=tmp_path) as worker:
        pids = members(tmp_path)
        worker.send_signal(getattr(signal, how))
    assert all_end(pids)
    assert until(lambda: not any(temporary.iterdir()))


@pytest.mark.parametrize("how", ["SIGTERM", "SIGINT"])
def test_a_solver_stopped_from_outside_is_no_error(tmp_path, temporary, how):
    code = f"import signal; signal.signal(2, signal.SIG_DFL); signal.raise_signal(signal.{how})"
    with pytest.raises(AnalysisInterrupted):
        solver(tmp_path, code, retries=1, retry_wait=0).analyse(SAMPLE, tmp_path / "errored")
    assert not (tmp_path / "errored").exists() and not any(temporary.iterdir())


@pytest.mark.parametrize("status", [0, 1])
def test_a_solver_that_is_signalled_first_and_exits_by_itself_is_no_error(tmp_path, status):
    model = family(tmp_path, before=f"trap 'exit {status}' TERM")
    with ThreadPoolExecutor() as threads:
        analysis = threads.submit(model.analyse, SAMPLE)
        program = members(tmp_path)[0]
        supervisor = psutil.Process(program).ppid()
        os.kill(program, signal.SIGTERM)
        all_end([program])
        os.kill(supervisor, signal.SIGTERM)
        assert isinstance(analysis.exception(), AnalysisInterrupted)


def test_a_killed_supervisor_takes_the_solver_and_its_group_along(tmp_path):
    with ThreadPoolExecutor() as threads:
        analysis = threads.submit(family(tmp_path).analyse, SAMPLE)
        program, child, stray = members(tmp_path)
        psutil.Process(program).parent().kill()
        assert isinstance(analysis.exception(), AnalysisInterrupted)
    os.kill(stray, signal.SIGKILL)
    assert all_end([program, child])


def test_a_supervisor_serves_analyses_in_a_row_and_then_goes(tmp_path):
    rule = {"parent": {"pattern": r"(\d+)"}}
    model = external(tmp_path, command=["sh", "-c", "echo $PPID"], outputs=rule)
    parents = [int(model.analyse(SAMPLE)["parent"]) for _ in range(5)]
    assert len(set(parents)) < 5 and all_end(parents)
