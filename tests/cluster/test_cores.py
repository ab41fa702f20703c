"""The cores of a batch job, from the variables that Slurm's manual describes."""

import os

import pytest

from pfail_cluster.allocation import allocated_nodes, allocated_workers
from pfail_cluster.cores import allocated_cores

UNEVEN = "JOB_NUM_NODES=3 JOB_CPUS_PER_NODE=6(x2),2 CPUS_PER_TASK=2"


@pytest.fixture
def job(monkeypatch):
    def enter(text):
        for name in [name for name in os.environ if name.startswith("SLURM_")]:
            monkeypatch.delenv(name)
        for word in text.split():
            monkeypatch.setenv(*f"SLURM_{word}".split("="))

    return enter


@pytest.mark.parametrize(
    ("variables", "cores", "nodes"),
    [
        ("CPUS_ON_NODE=4 CPUS_PER_TASK=1 TASKS_PER_NODE=4", 4, 1),
        ("JOB_CPUS_PER_NODE=4 CPUS_PER_TASK=1", 4, 1),
        (f"{UNEVEN} CPUS_ON_NODE=6", 6, 3),
        (f"{UNEVEN} CPUS_ON_NODE=6 STEP_ID=4294967290 STEP_TASKS_PER_NODE=3(x2),1", 6, 3),
        (f"{UNEVEN} CPUS_ON_NODE=6 STEP_ID=0 STEP_TASKS_PER_NODE=3(x2),1 NODEID=1", 2, 1),
        (f"{UNEVEN} CPUS_ON_NODE=2 STEP_ID=0 STEP_TASKS_PER_NODE=3(x2),1 NODEID=2", 2, 1),
        (f"{UNEVEN} CPUS_ON_NODE=6 STEP_ID=0 STEP_TASKS_PER_NODE=1(x3) NODEID=1", 6, 1),
    ],
)
def test_a_process_has_its_share_of_the_job(job, variables, cores, nodes):
    job(variables)
    assert (allocated_cores(), allocated_nodes()) == (cores, nodes)


def test_uneven_nodes_are_filled_unless_the_script_asks_for_less(job, monkeypatch):
    job(UNEVEN)
    assert (allocated_workers(1), allocated_workers(2)) == (14, 7)
    monkeypatch.setenv("PFAIL_NODE_CORES", "2")
    assert allocated_workers(1) == 6
