"""How many cores this process may use, and how many threads its workers may."""

import os
import re

_THREAD_COUNTS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMEXPR_NUM_THREADS",
    "NUMBA_NUM_THREADS",
)
# What PBS, Grid Engine and LSF say that they gave the job.
_ALLOCATIONS = ("NCPUS", "NSLOTS", "LSB_DJOB_NUMPROC")
# Slurm numbers its own steps, such as the shell of salloc, from here.
_SPECIAL_STEPS = 0xFFFFFFF0
NODE_CORES = "PFAIL_NODE_CORES"
"""The variable in which a job's script states the cores to use on a node. Slurm may give more."""


def available_cores() -> int:
    """The least of the CPU affinity, the cgroup quota and the batch job's allocation."""
    from dask.system import cpu_count

    cores: int = cpu_count()
    return min(cores, allocated_cores() or cores)


def workers_for(threads: int, cores: int | None = None) -> int:
    """How many analyses of `threads` fit on `cores`, by default on all that are available."""
    return max((cores or available_cores()) // threads, 1)


def allocated_cores() -> int | None:
    """This process's cores in the batch job that it is part of, if any.

    A batch script has all that its job has on the node. The tasks of srun share those of the step.
    """
    if cores := per_node("SLURM_CPUS_ON_NODE"):
        tasks = per_node("SLURM_STEP_TASKS_PER_NODE") if in_step() else []
        node = _number("SLURM_NODEID") or 0
        return max(cores[0] // (tasks[node] if node < len(tasks) else 1), 1)
    if cores := per_node("SLURM_JOB_CPUS_PER_NODE"):  # the shell of salloc
        return cores[0]
    return next(filter(None, map(_number, _ALLOCATIONS)), None)


def in_step() -> bool:
    """Whether srun has started this process."""
    return (step := _number("SLURM_STEP_ID")) is not None and step < _SPECIAL_STEPS


def per_node(name: str) -> list[int]:
    """The numbers in one of Slurm's variables, where ``4(x2),1`` stands for 4, 4 and 1."""
    found = re.findall(r"([1-9][0-9]*)(?:\(x([0-9]+)\))?", os.environ.get(name, ""))
    return [int(number) for number, times in found for _ in range(int(times or 1))]


def _number(name: str) -> int | None:
    return int(value) if (value := os.environ.get(name, "")).isdecimal() else None


def thread_counts(threads: int) -> dict[str, str]:
    """Environment variables that hold numerical libraries to `threads`."""
    return dict.fromkeys(_THREAD_COUNTS, str(threads))
