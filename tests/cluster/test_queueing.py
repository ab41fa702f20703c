"""Worker jobs under a real Slurm."""

import os
import sys
import time

import pytest

from pfail_cluster import lifetime
from pfail_cluster.connect import check, connect
from pfail_cluster.errors import ClusterError
from pfail_cluster.queues import Queue
from pfail_cluster.settings import ClusterSettings
from tests.cluster.processes import until
from tests.cluster.slurm import jobs_in, slurm

pytestmark = pytest.mark.slurm


def queued(folder, **keys):
    settings = ClusterSettings(kind="slurm", **keys)
    return connect(workers=None, scheduler=None, settings=settings, folder=folder)


def test_a_job_brings_its_workers_over_tls_and_goes_with_the_driver(login):
    with queued(login, cores=4, threads=2, prologue=["export OFFICE=1"]) as client:
        until(lambda: len(client.nthreads()) == 2)
        assert all(address.startswith("tls://") for address in client.nthreads())
        seen = client.submit(lambda: [os.environ[n] for n in ("OFFICE", "OMP_NUM_THREADS")])
        assert seen.result() == ["1", "2"]
        with pytest.raises(ClusterError, match="Raise the walltime"):
            client.submit(lifetime.require, 4500, 3600).result()
        (orders,) = (login / "jobs").glob("orders-*")
        assert orders.stat().st_mode & 0o077 == 0
    assert not orders.exists() and not jobs_in(login)


def test_a_worker_with_too_little_time_left_hands_over_to_a_new_job(login):
    def analyse(needed):
        lifetime.require(needed)
        return os.environ["SLURM_JOB_ID"]

    with queued(login, walltime="00:10:00") as client:
        first = client.submit(analyse, 1).result()
        assert client.submit(analyse, 500).result() == first
        client.run(lambda dask_worker: lifetime.limit(dask_worker, time.time() + 400, fresh=560))
        assert client.submit(analyse, 300).result() == first
        assert client.submit(analyse, 450).result() != first


def test_jobs_that_die_at_the_start_are_reported_with_their_log(login):
    with (
        pytest.raises(ClusterError, match=r"(?s)before any worker arrives.*no such module"),
        queued(login, prologue=["echo no such module; exit 1"]) as client,
    ):
        until(lambda: check(client))


def test_a_job_that_slurm_refuses_is_reported_at_once(login):
    with pytest.raises(ClusterError, match="invalid partition"), queued(login, queue="nonesuch"):
        pass


def test_jobs_that_a_killed_driver_left_are_cancelled_on_resuming(login):
    held = ClusterSettings(kind="slurm", directives=["--hold"])
    old = Queue(held, login / "jobs/orders.json").submit("old")
    other = Queue(held, login / "another run/jobs/orders.json").submit("other")
    with queued(login, directives=["--hold", "--job-name=mine"]):
        assert old not in jobs_in(login) and len(jobs_in(login)) == 2
    assert jobs_in(login) == [other]


IN_ALLOCATION = """
import os, pathlib
from pfail_cluster.allocation import allocation_cluster
with allocation_cluster(None, pathlib.Path("jobs"), ()) as (client, check):
    client.wait_for_workers(2)
    print(client.submit(lambda: os.environ["SLURM_STEP_ID"]).result(), len(client.nthreads()))
"""


def test_the_nodes_of_the_drivers_own_job_are_filled_by_srun(login):
    shape = ["--ntasks=2", "--cpus-per-task=1"]
    assert slurm("salloc", *shape, sys.executable, "-c", IN_ALLOCATION) == "0 2\n"


def test_a_script_has_the_jobs_cores_and_tasks_share_them(login):
    tell = f"{sys.executable} -c 'from pfail_cluster.cores import *; print(allocated_cores())'"
    script = f"{tell}; srun {tell}; srun --ntasks=1 --cpus-per-task=3 {tell}"
    slurm("sbatch", "--ntasks=4", "--cpus-per-task=1", "--output=told", "--wrap", script)
    until(lambda: not jobs_in(login))
    assert (login / "told").read_text().split() == ["4", "1", "1", "1", "1", "3"]
