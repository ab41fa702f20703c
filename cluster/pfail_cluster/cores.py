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
# What each queue system says that it gave the job on this node, the narrowest first.
_ALLOCATIONS = ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE", "NCPUS", "NSLOTS", "LSB_DJOB_NUMPROC")


def available_cores() -> int:
    """The least of the CPU affinity, the cgroup quota and the batch job's allocation."""
    from dask.system import cpu_count

    cores: int = cpu_count()
    return min(cores, allocated_cores() or cores)


def workers_for(threads: int, cores: int | None = None) -> int:
    """How many analyses of `threads` fit on `cores`, by default on all that are available."""
    return max((cores or available_cores()) // threads, 1)


def allocated_cores() -> int | None:
    """The cores of the batch job that this process is part of, if any."""
    for name in _ALLOCATIONS:
        if re.fullmatch(r"[1-9][0-9]*", value := os.environ.get(name, "")):
            return int(value)
    return None


def thread_counts(threads: int) -> dict[str, str]:
    """Environment variables that hold numerical libraries to `threads`."""
    return dict.fromkeys(_THREAD_COUNTS, str(threads))
