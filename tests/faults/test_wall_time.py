"""Slow analyses on workers that expire, and in commands that are interrupted."""

import asyncio
import concurrent.futures
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import psutil
import pytest
from distributed import LocalCluster, Worker

from pfail.evaluation.analysis_log import AnalysisLog
from tests.cluster.processes import all_end, until
from tests.faults.studies import Diary

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX shell")


def run_on_short_lives(command, diary, lifetime, workers):
    """The summary of 20 samples, on workers that are replaced whenever they end."""
    done = threading.Event()
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=0, silence_logs=100, **options) as cluster:

        async def succession():  # in this process, or imports would take up each short life
            while not done.is_set():
                worker = await Worker(
                    cluster.scheduler_address, nthreads=1, lifetime=lifetime, **options
                )
                await worker.finished()

        loop = cluster.loop.asyncio_loop
        successions = [asyncio.run_coroutine_threadsafe(succession(), loop) for _ in range(workers)]
        flags = ["--samples=20", "--scheduler", cluster.scheduler_address, "--no-report", "--json"]
        try:
            return command("run", diary.study, "--out=run", *flags).json
        finally:  # a worker that starts or ends while the scheduler closes can keep the loop alive
            done.set()
            concurrent.futures.wait(successions, timeout=60)


@pytest.mark.long
def test_twenty_analyses_of_2_s_on_workers_that_live_5_s(tmp_path, command):
    diary = Diary(tmp_path, pause=2)
    summary = run_on_short_lives(command, diary, lifetime=5, workers=5)
    assert (summary["samples"], summary["errored"]) == (20, 0)
    assert len(set(diary.values("ended"))) == 20
    assert all_end(diary.solvers())


@pytest.mark.long
def test_one_analysis_of_nearly_a_workers_life_does_not_end_the_run(tmp_path, command):
    diary = Diary(tmp_path, pause=0.05)
    solver = tmp_path / "solve.sh"
    solver.write_text('if mkdir "$1/long"; then sleep 4.1; fi' + solver.read_text())
    summary = run_on_short_lives(command, diary, lifetime=5, workers=1)
    assert (summary["samples"], summary["errored"]) == (20, 0)


@pytest.mark.parametrize(
    ("words", "how"),
    [
        (["run", "--samples=8", "--no-report", "--workers=2"], "SIGINT"),
        (["run", "--samples=8", "--no-report", "--workers=0"], "SIGUSR1"),
        (["form", "--workers=1"], "SIGTERM"),
    ],
)
@pytest.mark.long
def test_an_interruption_costs_only_the_analyses_in_flight(tmp_path, command, words, how):
    diary = Diary(tmp_path, pause=0.2)
    line = [*words, str(diary.study), "--out=run", "--json"]
    with subprocess.Popen(
        [sys.executable, "-m", "pfail", *line], stderr=subprocess.PIPE, start_new_session=True
    ) as driver:
        until(lambda: diary.values("ended"))
        diary.pause(600)
        flying = 2 if "--workers=2" in words else 1
        ended = until(lambda: _stuck(diary, flying))
        until(lambda: _logged(Path("run")) == len(ended))
        os.killpg(driver.pid, getattr(signal, how))
        messages = driver.stderr.read().decode()
    assert driver.returncode == 75 and "Traceback" not in messages, messages
    assert all_end(diary.solvers())

    diary.pause(0)
    assert command(*line, "--workers=0").json["errored"] == 0
    assert all(diary.values("begun").count(value) == 1 for value in ended)


def _logged(folder):
    return sum(log.count() for log in AnalysisLog.all_in(folder))


def _stuck(diary, count):
    """The analyses that have ended, once `count` others are in their long pause."""
    sleeping = 0
    for pid in set(diary.solvers()):
        try:
            sleeping += any(c.cmdline() == ["sleep", "600"] for c in psutil.Process(pid).children())
        except psutil.NoSuchProcess:
            continue
    return sleeping == count and diary.values("ended")
