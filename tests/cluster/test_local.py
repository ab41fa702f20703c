import asyncio
import errno
import os
import signal
import subprocess
import sys
import time

import psutil
import pytest
from distributed import Client, KilledWorker, Scheduler

from pfail_cluster import lifetime, queueing
from pfail_cluster.connect import check, connect
from pfail_cluster.cores import available_cores
from pfail_cluster.errors import ClusterError
from pfail_cluster.queues import Queue
from pfail_cluster.settings import ClusterSettings
from tests.cluster.processes import all_end, until


def local(workers, **more):
    return connect(workers=workers, scheduler=None, settings=None, folder=None, **more)


@pytest.fixture(scope="module")
def client():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("OMP_NUM_THREADS", "7")
        before = dict(os.environ)
        with local(1, preload=["colorsys"]) as client:
            assert dict(os.environ) == before
            yield client


def on_worker(client, function):
    return client.submit(function, pure=False).result()


def test_workers_have_one_thread_whatever_the_driver_has(client):
    counts = on_worker(client, lambda: [os.environ[f"{n}_NUM_THREADS"] for n in ("OMP", "NUMBA")])
    assert counts == ["1", "1"] and list(client.nthreads().values()) == [1]


def test_workers_import_what_they_are_told_to(client):
    assert on_worker(client, lambda: "colorsys" in sys.modules)


def test_everything_listens_on_loopback(client):
    processes = [psutil.Process(), psutil.Process(on_worker(client, os.getpid))]
    sockets = [s for process in processes for s in process.net_connections("inet")]
    assert {s.laddr.ip for s in sockets if s.status == "LISTEN"} == {"127.0.0.1"}


def test_a_client_without_the_key_is_refused(client):
    with pytest.raises(OSError):
        Client(client.scheduler.address.replace("tls", "tcp"), timeout=0.5)


def test_a_model_may_start_processes(client):
    def analyse():
        from concurrent.futures import ProcessPoolExecutor
        from multiprocessing import get_context

        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            return pool.submit(abs, -3).result()

    assert on_worker(client, analyse) == 3


def test_workers_without_a_time_limit_take_any_analysis(client):
    assert on_worker(client, lambda: lifetime.require(1e9) or "begun") == "begun"


def test_workers_leave_warnings_to_the_driver_and_are_replaced_when_killed(client, capfd):
    first = on_worker(client, os.getpid)
    os.kill(first, signal.SIGINT)
    os.kill(first, signal.SIGUSR1)
    assert on_worker(client, os.getpid) == first
    before = set(client.nthreads())
    os.kill(first, signal.SIGKILL)
    until(lambda: not before & set(client.nthreads()))
    assert on_worker(client, os.getpid) != first
    assert capfd.readouterr().err == ""


def test_a_model_that_ends_its_worker_is_not_taken_for_a_failed_start(client):
    with pytest.raises(KilledWorker):
        client.submit(os._exit, 1).result()
    assert on_worker(client, lambda: "served") == "served"
    check(client)


def test_closing_abandons_a_running_task(tmp_path):
    began = tmp_path / "began"
    with local(1) as client:
        pid = on_worker(client, os.getpid)
        task = client.submit(lambda: (began.touch(), time.sleep(3600)))
        until(began.exists)
    assert all_end([pid]) and task.status != "finished"


def test_workers_that_cannot_start_are_reported():
    with pytest.raises(ClusterError, match="cannot start"), local(1, preload=["nonesuch"]):
        pass


def test_a_system_that_allows_no_more_processes_is_reported(monkeypatch, caplog):
    def refuse(*_, **__):
        raise BlockingIOError(errno.EAGAIN, "No more processes")

    monkeypatch.setattr(subprocess, "Popen", refuse)
    with pytest.raises(ClusterError, match="cannot start"), local(1):
        pass
    assert "No more processes" in caplog.text


def test_only_the_event_loop_touches_the_schedulers_workers(monkeypatch, tmp_path):
    loops = set()

    def get(scheduler):
        loops.add(asyncio._get_running_loop())
        return vars(scheduler)["workers"]

    def put(scheduler, workers):
        vars(scheduler)["workers"] = workers

    monkeypatch.setattr(Scheduler, "workers", property(get, put), raising=False)
    with local(1) as client:
        check(client)
    monkeypatch.setattr(Queue, "submit", lambda _, label: "1")
    monkeypatch.setattr(Queue, "cancel", lambda _, ids: True)
    monkeypatch.setattr(Queue, "listed", lambda _: set())
    monkeypatch.setattr(queueing, "network_host", lambda _: "127.0.0.1")
    table = ClusterSettings(kind="slurm")
    with (
        pytest.raises(ClusterError, match="before any worker arrives"),
        connect(workers=None, scheduler=None, settings=table, folder=tmp_path) as client,
    ):
        until(lambda: check(client))
    assert loops and None not in loops


UNGUARDED = """
import ctypes, os, subprocess, sys
from pfail_cluster.connect import check, connect

def analyse():
    child = subprocess.Popen(["sleep", "600"])
    print(os.getpid(), child.pid, flush=True)
    {}.sleep(600)

with connect(workers=1, scheduler=None, settings=None, folder=None) as client:
    client.submit(analyse).result()
"""


@pytest.mark.skipif(sys.platform != "linux", reason="calls the C library")
@pytest.mark.parametrize("library", ["ctypes.CDLL(None)", "ctypes.PyDLL(None)"])
def test_nothing_outlives_a_killed_script_even_if_the_interpreter_is_held(tmp_path, library):
    (tmp_path / "script.py").write_text(UNGUARDED.format(library))
    command = [sys.executable, "script.py"]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE) as driver:
        pids = [int(word) for word in driver.stderr.readline().split()]
        driver.kill()
    assert len(pids) == 2 and all_end(pids)


def test_it_works_inside_a_running_event_loop_as_in_a_notebook():
    async def cell():
        with local(1) as client:
            return client.submit(abs, -2).result()

    assert asyncio.run(cell()) == 2


def test_slurms_allocation_bounds_the_cores(monkeypatch):
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "1")
    assert available_cores() == 1
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "100000")
    assert available_cores() <= os.cpu_count()
