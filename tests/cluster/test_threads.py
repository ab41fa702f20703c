"""``--threads``: the cores of one analysis."""

import pytest
from scipy.stats import norm

import pfail
from pfail.workers.pool import Pool, Resources
from pfail_cluster import cores
from pfail_cluster.connect import connect
from tests.faults.studies import Diary

TABLE = '[cluster]\nkind = "slurm"\ncores = 4\nthreads = 2\n'


def seen_by_solver(command, folder, *words, table=""):
    diary = Diary(folder, 0, more=table)
    with (folder / "solve.sh").open("a") as solver:
        solver.write('echo "$OMP_NUM_THREADS" >> "$1/threads"\n')
    outcome = command(words[0], diary.study, *words[1:], "--workers=1")
    assert outcome.status == 0, outcome.err
    return set((folder / "threads").read_text().split()), outcome.err


@pytest.mark.parametrize(
    "words",
    [
        ("run", "--samples=4", "--no-report"),
        ("sweep", "--method=form", "--vary=variables.R.mean=3"),
        (
            "ecov",
            "--set=ecov={resistance='g', demand=0.1, materials=['R']}",
            "--set=variables.R.std=0.1",
        ),
    ],
)
@pytest.mark.long
def test_the_solver_gets_the_flags_threads_and_not_the_tables(tmp_path, command, words):
    assert seen_by_solver(command, tmp_path, *words, "--threads=3", table=TABLE)[0] == {"3"}


def test_the_users_own_setting_is_not_dropped_in_silence(tmp_path, command, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "6")
    seen, messages = seen_by_solver(command, tmp_path, "form")
    assert seen == {"1"} and "give --threads 6" in messages


def test_the_cores_are_shared_out(monkeypatch):
    monkeypatch.setattr(cores, "available_cores", lambda: 7)
    with connect(workers=None, scheduler=None, settings=None, folder=None, threads=3) as client:
        assert len(client.nthreads()) == 2
    assert cores.workers_for(8) == 1 and Pool(Resources(threads=3)).threads == 2
    monkeypatch.setenv("SLURM_JOB_NUM_NODES", "3")
    monkeypatch.setenv("SLURM_JOB_CPUS_PER_NODE", "6(x2),3")
    assert Pool(Resources(threads=3)).threads == 5


@pytest.mark.parametrize("name", ["run", "form", "estimate"])
@pytest.mark.parametrize(
    ("flag", "message"),
    [
        ("--workers=0", "with 0 workers"),
        ("--scheduler=dask.json", "have their own"),
        ("--set=cluster.cores=2", "exceeds a job's cores (2)"),
    ],
)
def test_threads_that_would_be_ignored_are_refused(tmp_path, command, name, flag, message):
    outcome = command(name, Diary(tmp_path, 0, more=TABLE).study, "--threads=3", flag)
    assert outcome.status == 2 and message in outcome.err


@pytest.mark.parametrize("threads", [0, 1.5, "2", True])
def test_threads_are_a_whole_number(threads):
    study = pfail.Study(variables={"R": norm(3, 1)}, limit_states={"g": "R"})
    with pytest.raises(pfail.InputError, match="threads: should be a whole number"):
        pfail.estimate(study, threads=threads)
