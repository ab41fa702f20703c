"""The scripts for each queue system, and the reading of its answers. No queue runs here."""

import re
import shlex
import subprocess
import sys

import pytest

from pfail.errors import InputError
from pfail.parsing.keys import checked
from pfail_cluster.directives import for_driver
from pfail_cluster.errors import ClusterError
from pfail_cluster.queues import Queue
from pfail_cluster.settings import ClusterSettings

TABLE = {"cores": 4, "memory": "8GB", "walltime": "1-02:00:30", "queue": "long", "account": "p1"}


def queue(folder, kind):
    return Queue(ClusterSettings(kind=kind, **TABLE), folder / "orders.json")


def command(folder, monkeypatch, name, body):
    (folder / name).write_text(f"#!/bin/sh\n{body}\n")
    (folder / name).chmod(0o700)
    monkeypatch.setenv("PATH", str(folder))


@pytest.mark.parametrize(
    ("kind", "lines"),
    [
        ("slurm", ["--cpus-per-task=4", "--mem=8G", "-t 26:00:30", "-p long", "-A p1"]),
        ("pbs", ["-l select=1:ncpus=4:mem=8192MB", "-l walltime=26:00:30", "-q long", "-A p1"]),
        ("sge", ["-pe smp 4", "-l h_vmem=2048M", "-l h_rt=26:00:30", "-q long", "-P p1"]),
        ("lsf", ["-n 4", "-W 26:01", "-q long", '-P "p1"']),
    ],
)
def test_each_system_is_asked_in_its_own_words(tmp_path, kind, lines):
    jobs = queue(tmp_path / "it's $HOME", kind)
    script = jobs.job("job-1").job_script().splitlines()
    assert set(lines) <= {line.partition(" ")[2] for line in script if line.startswith("#")}
    assert shlex.split(script[-1])[-2:] == ["--orders", str(jobs.orders)]


@pytest.mark.parametrize(
    ("kind", "program", "answer"),
    [
        ("slurm", "squeue", "11 R\n12 PD\n13 CG"),
        ("pbs", "qselect", "11.server\n12.server"),
        ("lsf", "bjobs", "11\n12"),
        (
            "sge",
            "qstat",
            "job-ID prior name user state submit/start at\n----\n  11 0.5 NAME u r 01/01\n"
            "  12 0.0 NAME u qw 01/01\n  13 0.5 other u r 01/01\n  14 0.0 NAME u Eqw 01/01",
        ),
    ],
)
def test_only_this_runs_living_jobs_are_listed(tmp_path, monkeypatch, kind, program, answer):
    jobs = queue(tmp_path, kind)
    command(tmp_path, monkeypatch, program, f"echo '{answer.replace('NAME', jobs.name)}'")
    assert jobs.listed() == {"11", "12"}
    command(tmp_path, monkeypatch, program, "echo 'timed out' >&2; exit 1")
    assert jobs.listed() is None


@pytest.mark.parametrize("directive", ["-M far", "-Mfar", "--clusters=far", "-q a --cluster far"])
def test_jobs_are_sought_in_hidden_partitions_and_other_clusters(tmp_path, monkeypatch, directive):
    jobs = Queue(ClusterSettings(kind="slurm", directives=[directive]), tmp_path / "orders.json")
    monkeypatch.setenv("SQUEUE_PARTITION", "another")
    for program in ("squeue", "scancel"):
        body = 'echo "$@" $SQUEUE_PARTITION > "$0.asked"; echo "CLUSTER: far"; echo 11 R'
        command(tmp_path, monkeypatch, program, body)
    assert jobs.listed() == {"11"} and jobs.cancel({"11"})
    listing, cancelling = (
        set(p.read_text().split()) for p in sorted(tmp_path.glob("*.asked"))[::-1]
    )
    assert {"--clusters=far", f"--name={jobs.name}"} <= listing & cancelling
    assert "--all" in listing and "another" not in listing


@pytest.mark.parametrize(
    ("given", "kept"),
    [
        (["--licenses=a:2", "-L a", "-La", "--licenses a", "--lic=a"], []),
        (["--gres=gpu:1", "-G 2", "--gpus-per-node=1", "--mem-per-cpu=9G", "--exclusive"], []),
        (['-L a --comment="b -L c" -M far # -G 1'], ['--comment="b -L c"', "-M far"]),
        (["--no-kill", "--nodelist=n1", "--gid=5", "-C avx"],) * 2,
    ],
)
def test_a_driver_asks_for_nothing_that_only_analyses_need(given, kept):
    assert for_driver(given) == kept


def test_a_refusal_is_passed_on_in_the_queues_words(tmp_path, monkeypatch):
    command(tmp_path, monkeypatch, "qsub", "echo 'Unknown queue' >&2; exit 1")
    with pytest.raises(ClusterError, match=r"qsub refused a worker job: Unknown queue$"):
        queue(tmp_path, "pbs").submit("job-1")
    with pytest.raises(ClusterError, match=r"no sbatch on this machine.*--workers"):
        queue(tmp_path, "slurm").submit("job-1")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"walltime": "30:00"}, "cluster.walltime: '30:00' is no length of time"),
        ({"memory": "16"}, "cluster.memory: '16' is no amount of memory"),
        ({"queue": "a\nrm x"}, "cluster.queue"),
        ({"directives": ["--qos=a\nrm x"]}, "cluster.directives[0]"),
        ({"cores": 2, "threads": 4}, "exceeds a job's cores"),
        ({"job": 2}, "Did you mean 'jobs'?"),
    ],
)
def test_bad_settings_are_refused(keys, message):
    with pytest.raises(InputError, match=re.escape(message)):
        checked(ClusterSettings, {"kind": "slurm", **keys}, "cluster")


def test_loading_a_queue_system_leaves_ctrl_c_alone():
    code = (
        "from signal import *; from pfail_cluster.queues import job_class;"
        "before = getsignal(SIGINT); job_class('slurm'); exit(getsignal(SIGINT) != before)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
