"""``pfail submit``, and whole runs under a real Slurm."""

import json
import os
import re
import shlex
import subprocess

import pytest

from tests.cluster.processes import all_end, until
from tests.cluster.slurm import jobs_in, slurm
from tests.faults.studies import Diary

TABLE = '[cluster]\nkind = "slurm"\njobs = 2\nqueue = "main"\n'


def run_line(script):
    (line,) = (line for line in script.splitlines() if " -m pfail " in line)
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


def test_only_a_job_that_analyses_holds_the_licences(tmp_path, command):
    table = TABLE + 'directives = ["--licenses=abaqus:5", "--qos=long --gres gpu:1"]'
    study = Diary(tmp_path, 0, more=table).study
    driver = command("submit", study, "--dry-run").out
    assert "#SBATCH --qos=long\n" in driver and "abaqus" not in driver and "gpu" not in driver
    assert "#SBATCH --licenses=abaqus:5\n" in command("submit", study, "--nodes=1", "--dry-run").out


@pytest.mark.parametrize(("restarts", "flags"), [("", 1), ("0", 1), ("1", 0)])
def test_errors_are_retried_in_the_first_job_only(tmp_path, command, restarts, flags):
    study = Diary(tmp_path, 0, more=TABLE + 'python = "echo"').study
    script = command("submit", "estimate", study, "--retry-errored", "--dry-run").out
    environment = os.environ | {"SLURM_RESTART_COUNT": restarts}
    words = subprocess.check_output(["bash", "-c", script], env=environment, text=True).split()
    assert "estimate" in words and words.count("--retry-errored") == flags


def test_several_nodes_keep_to_the_workers_asked_for(tmp_path, command):
    flags = ["--nodes=2", "--workers=3", "--threads=2", "--dry-run"]
    script = command("submit", Diary(tmp_path, 0).study, *flags).out
    assert "--cpus-per-task=6\n" in script and "export PFAIL_NODE_CORES=6\n" in script
    assert "--threads=2" in run_line(script)


@pytest.mark.parametrize(
    "words",
    [
        ["run", "--samples=5", "--verify"],
        ["form", "--budget=30", "--limit-state=strength"],
        ["estimate", "--method=subset", "--cov=0.1", "--seed=0"],
        ["sweep", "--vary=variables.R.mean=3,4", "--set=study.seed=1", "--set=study.name=x"],
        ["solve", "--vary=variables.R.mean=2:5", "--beta=3.0"],
        ["life", "--set=life={years=5, renewed=['R']}", "--set=study.period=1"],
    ],
    ids=lambda words: words[0],
)
def test_each_command_is_passed_its_own_flags(tmp_path, command, words):
    diary, (name, *flags) = Diary(tmp_path, 0), words
    outcome = command("submit", name, "study.toml", *flags, "--out=o", "--workers=2", "--dry-run")
    assert outcome.status == 0, outcome.err
    line = run_line(outcome.out)
    assert line[4:6] == [name, str(diary.study)]
    assert sorted(line[6:]) == sorted([*flags, f"--out={tmp_path}/o", "--workers=2"])
    assert not (tmp_path / "o").exists() and not diary.values("begun")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["run", "--limit-state=strength"], "give a cov too"),
        (["run", "--threads=2"], "exceeds a job's cores"),
        (["estimate", "--method=best"], "unknown method 'best'"),
        (["estimate", "--samples=5"], "No such option"),
        (["estimat"], "one of run, form, estimate, life, sweep, solve"),
        (["form", "--limit-state=g"], "no limit state 'g'"),
        (["life"], "life: this table is required"),
        (["sweep", "--vary=variables.R.std=1,-1"], "variables.R"),
        (["solve", "--vary=variables.R.mean=2:5"], "there is no target"),
    ],
)
def test_what_a_command_would_refuse_is_not_submitted(tmp_path, command, words, message):
    outcome = command("submit", words[0], Diary(tmp_path, 0, more=TABLE).study, *words[1:])
    assert outcome.status == 2 and message in outcome.err
    assert not (tmp_path / "runs").exists()


def submitted(command, diary, out, *flags):
    outcome = command("submit", diary.study, "--out", out, "--samples=12", "--no-report", *flags)
    assert outcome.status == 0, outcome.err
    return outcome.out.split()[-1]


def field(job, name):
    return re.search(rf"\b{name}=(\S+)", slurm("scontrol", "show", "job", job))[1]


@pytest.mark.slurm
@pytest.mark.long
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
@pytest.mark.long
def test_an_estimate_that_is_requeued_resumes_and_equals_a_local_one(tmp_path, command, login):
    diary, flags = Diary(tmp_path, pause=0.5), ["--method=counted", "--budget=12"]
    outcome = command("submit", "estimate", diary.study, *flags, "--workers=1", "--out=o")
    assert str(login / "o/estimate.json") in outcome.err
    job = outcome.out.split()[-1]
    until(lambda: len(diary.values("ended")) >= 3)
    diary.pause(600)
    until(lambda: len(diary.values("begun")) > len(diary.values("ended")))
    slurm("scancel", "--batch", "--signal=USR1", job)
    until(lambda: field(job, "Restarts") == "1")
    diary.pause(0)
    until(lambda: not jobs_in(login, "PD,R,CG"), seconds=180)
    assert field(job, "JobState") == "COMPLETED" and len(diary.values("ended")) <= 13
    local = command("estimate", diary.study, *flags, "--workers=0", "--json").json
    assert json.loads((login / "o/estimate.json").read_text()) == local


@pytest.mark.slurm
@pytest.mark.long
def test_a_cancelled_run_stays_cancelled_and_has_no_errors(tmp_path, command, login):
    diary = Diary(tmp_path, pause=600)
    job = submitted(command, diary, login / "run", "--workers=1")
    until(lambda: diary.values("begun"))
    slurm("scancel", job)
    until(lambda: field(job, "JobState") == "CANCELLED")
    assert field(job, "Restarts") == "0" and all_end(diary.solvers())
    assert not list(login.glob("run/calls/*/*.journal"))


@pytest.mark.slurm
@pytest.mark.long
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
