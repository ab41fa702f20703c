"""The share of their time that workers spend in analyses which only wait.

    python -m benchmarks.busy_workers [WORKERS [ANALYSES_PER_WORKER [SECONDS [KIND ...]]]]

Each analysis reports when it began and ended. Time counts from the first beginning to the last
end, so it holds the ragged finish but not the start of the cluster. An external program is timed
from inside: its folder, its supervisor and its own start count as idle. It needs bash 5.

Beyond 32 workers, several share a process. Each is still a whole Dask worker, with a thread and
encrypted connections of its own.
"""

import asyncio
import json
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

import numpy as np
import xarray

import pfail
from benchmarks.timing import scratch
from pfail_cluster.connect import connect
from pfail_cluster.cores import available_cores
from pfail_cluster.scheduler import new_keys, own_scheduler
from pfail_cluster.worker import DASK_CONFIG

TARGET, TARGET_OF_MANY = 0.95, 0.9
MOST_ALONE, PROCESSES = 32, 4
PROGRAM = """began=$EPOCHREALTIME; sleep $0
echo "{\\"began\\": $began, \\"ended\\": $EPOCHREALTIME}" > output.json"""


def study_of(kind: str, seconds: float) -> pfail.Study:
    def analyse(x):
        began = time.time()
        time.sleep(seconds)
        return {"began": began, "ended": time.time()}

    command = ["bash", "-c", PROGRAM, str(seconds)]
    models = {
        "python": {"function": analyse, "vectorized": False},
        "external": {"command": command, "environment": {"LC_ALL": "C"}},
    }
    return pfail.Study(
        variables={"R": {"distribution": "normal", "mean": 3.0, "std": 1.0}},
        model={"kind": kind, **models[kind]},
        limit_states={"strength": {"margin": "R + 0 * (ended - began)"}},
    )


async def host() -> None:
    """Workers in this process, as standard input says and for as long as it is open."""
    import dask
    from distributed import Security, Worker

    import pfail.evaluation.analysis_task
    import pfail.workers.task  # noqa: F401

    address, keys, count = json.loads(sys.stdin.readline())
    dask.config.set(DASK_CONFIG)
    options = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}
    workers = [
        await Worker(address, nthreads=1, memory_limit=0, security=Security(**keys), **options)
        for _ in range(count)
    ]
    await asyncio.to_thread(sys.stdin.read)
    del workers


@contextmanager
def crowd(workers: int):
    keys = new_keys()
    code = "import asyncio, benchmarks.busy_workers as b; asyncio.run(b.host())"
    with own_scheduler("127.0.0.1", keys) as (client, roster), ExitStack() as stack:
        for share in np.array_split(range(workers), PROCESSES):
            process = subprocess.Popen(
                [sys.executable, "-c", code], stdin=subprocess.PIPE, stderr=subprocess.DEVNULL
            )
            stack.enter_context(process)
            stack.callback(process.kill)
            process.stdin.write(json.dumps([roster.address, keys, len(share)]).encode() + b"\n")
            process.stdin.flush()
        client.wait_for_workers(workers, timeout=600)
        yield client


def measure(study: pfail.Study, client, workers: int, samples: int) -> tuple[float, str]:
    with scratch() as folder:
        used = time.process_time()
        pfail.run(study, folder, client, samples=samples, checks=False, report=False)
        used = time.process_time() - used
        files = sum(path.is_file() for path in folder.rglob("*"))
        run = xarray.open_zarr(folder / "samples.zarr").load()
    span = float(run.ended.max() - run.began.min())
    share = float((run.ended - run.began).sum()) / (workers * span)
    return share, f"of {span:.0f} s; the driver used {used / span:.0%} of a core; {files:,} files"


def main(workers="0", each="100", seconds="0.5", *kinds: str) -> int:
    workers, shares = int(workers) or available_cores(), []
    alone = connect(workers=workers, scheduler=None, settings=None, folder=None)
    with alone if workers <= MOST_ALONE else crowd(workers) as client:
        for kind in kinds or ("python", "external"):
            samples = workers * int(each)
            share, words = measure(study_of(kind, float(seconds)), client, workers, samples)
            print(f"{kind:9s} {workers} workers, {samples:,} analyses: busy {share:.1%} {words}")
            shares.append(share)
    return int(min(shares) < (TARGET if workers <= MOST_ALONE else TARGET_OF_MANY))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
