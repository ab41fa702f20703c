"""``pfail submit``, and whole runs under a real Slurm."""

import re
import shlex
import subprocess

import pytest

from tests.cluster.processes import all_end, until
from tests.cluster.slurm import jobs_in, slurm
from tests.faults.studies import Diary

TABLE = '[cluster]\nkind = "slurm"\njobs = 2\nqueue = "main"\n'


def run_line(script):
    (line,) = (line for line in script.splitlines() if " -m pfail run " in line)
    return shlex.split(line.partition(" --time-limit")[0])


def test_a_dry_run_prints_the_script_and_writes_nothing(tmp_path, command):
    name = "study.name=a $(touch x) 'b'"
    flags = ["--samples=1e3", "--set", name, "--no-report", "--workers=8", "--time=1-00:00:00"]
    script = command("submit", Diary(tmp_path, 0).study, "--out=a b", *flags, "--dry-run").out
    words = {
        f"--set={name}",
        "--samples=1000",
        "--workers=8",
        "--no-report",
        f"--out={tmp_path}/a b",
    }
    assert words <= set(run_line(script))
    for directive in ("time=24:00:00", "cpus-per-task=8", "signal=B:USR1@120", "requeue"):
        assert f"#SBATCH --{directive}\n" in script
    assert subprocess.run(["bash", "-n"], input=script.encode()).returncode == 0
    assert not (tmp_path / "a b").exists()


@pytest.mark.parametrize(
    ("table", "flags", "directives", "workers"),
    [
        ("", [], ["--nodes=1", "--exclusive"], []),
        ("", ["--nodes=3", "--workers=4"], ["--nodes=3", "--cpus-per-task=4"], []),
        (TABLE, [], ["--cpus-per-task=1", "--partition=main"], []),
        (TABLE + "cores = 6\nthreads = 2", ["--nodes=1"], ["--cpus-per-task=6"], ["--workers=3"]),
    ],
)
def test_the_job_is_shaped_by_flags_and_table(tmp_path, command, table, flags, directives, workers):
    script = command("submit", Diary(tmp_path, 0, more=table).study, *flags, "--dry-run").out
    assert all(f"#SBATCH {directive}\n" in script for directive in directives)
    assert [word for word in run_line(script) if word.startswith("--workers")] == workers


@pytest.mark.parametrize(
    ("flag", "message"),
    [
        ("--time=12:00", "--walltime: '12:00' is no length of time"),
        ("--partition=a\nrm x", "--partition"),
        ("--set=variables.R.std=-1", "variables.R"),
        ("--set=cluster.kind=pbs", "Slurm jobs only"),
    ],
)
def test_what_would_fail_in_the_queue_is_refused_now(tmp_path, command, flag, message):
    outcome = command("submit", Diary(tmp_path, 0).study, flag, "--dry-run")
    assert outcome.status == 2 and message in outcome.err


def test_a_job_shorter_than_the_models_timeout_draws_a_warning(tmp_path, command):
    outcome = command("submit", Diary(tmp_path, 0).study, "--time=1", "--dry-run")
    assert "may take 60 s, but the job stops after 48 s" in outcome.err


def submitted(command, diary, out, *flags):
    outcome = command("submit", diary.study, "--out", out, "--samples=12", "--no-report", *flags)
    assert outcome.status == 0, outcome.err
    return outcome.out.split()[-1]


def field(job, name):
    return re.search(rf"\b{name}=(\S+)", slurm("scontrol", "show", "job", job))[1]


@pytest.mark.slurm
def test_a_run_that_is_warned_requeues_itself_and_equals_a_local_one(tmp_path, command, login):
    diary = Diary(tmp_path, pause=0.5)
    job = submitted(command, diary, login / "run", "--workers=2")
    until(lambda: len(diary.values("ended")) >= 3)
    diary.pause(600)
    slurm("scancel", "--batch", "--signal=USR1", job)
    until(lambda: field(job, "Restarts") == "1")
    assert all_end(diary.solvers()) and len(diary.values("ended")) < 12
    diary.pause(0)
    until(lambda: not jobs_in(login, "PD,R,CG"), seconds=180)
    assert field(job, "JobState") == "COMPLETED"
    assert "stopped: " in (login / "run/slurm.log").read_text()
    assert diary.equals_a_local_run(command, login / "run", 12)


@pytest.mark.slurm
def test_a_cancelled_run_stays_cancelled_and_has_no_errors(tmp_path, command, login):
    diary = Diary(tmp_path, pause=600)
    job = submitted(command, diary, login / "run", "--workers=1")
    until(lambda: diary.values("begun"))
    slurm("scancel", job)
    until(lambda: field(job, "JobState") == "CANCELLED")
    assert field(job, "Restarts") == "0" and all_end(diary.solvers())
    assert not list(login.glob("run/calls/*/*/*.npz"))


@pytest.mark.slurm
def test_a_run_whose_worker_jobs_are_cancelled_equals_a_local_one(tmp_path, command, login):
    diary = Diary(tmp_path, pause=0.5, more=TABLE)
    driver = submitted(command, diary, login / "run")
    until(lambda: len(diary.values("ended")) >= 3)
    diary.pause(600)
    until(lambda: len(diary.values("begun")) > len(diary.values("ended")))
    workers = set(jobs_in(login)) - {driver}
    assert len(workers) == 2
    slurm("scancel", *workers)
    diary.pause(0)
    until(lambda: not jobs_in(login, "PD,R,CG"), seconds=180)
    assert field(driver, "JobState") == "COMPLETED" and all_end(diary.solvers())
    assert diary.equals_a_local_run(command, login / "run", 12)
