"""What a task, a block and a logged analysis cost the driver's process, with its scheduler.

    python -m benchmarks.scheduler [REVISION]

With a git revision, its rate of stored analyses is measured too, in the same run.
"""

import os
import subprocess
import sys
import time
from pathlib import Path

import pfail
from benchmarks.peers import STACK88
from benchmarks.timing import scratch, seconds_to_run, warm_workers
from pfail.workers.pool import Pool, Resources

ROOT = Path(__file__).parents[1]
PACKAGES = "engine", "models", "cluster"
SECONDS = 20


def nothing(shared, item):
    return item


def driver_seconds(work):
    started = time.process_time()
    work()
    return time.process_time() - started


def costs():
    study = pfail.load_study(STACK88)
    with warm_workers(2, study) as client:
        with Pool(Resources(client)) as pool:
            task = driver_seconds(lambda: list(pool.map(nothing, None, range(3000)))) / 3000
        few, many = (
            driver_seconds(
                lambda n=n: seconds_to_run(study, client, samples=n << 12, block_size=4096)
            )
            for n in (200, 2200)
        )
    print(f"A task costs {task * 1e3:.2f} ms of the driver, a block {(many - few) / 2:.2f} ms")


def stored_analyses():
    """Prints analyses a second, and the driver's seconds for each, in a run of about `SECONDS`.

    The model takes no time, but is declared slow: each analysis is logged, and packed into blocks.
    """

    def analyse(x):
        return {"load": x["S"] * x["f"], "strength": 2 * x["R"]}

    normal = {"distribution": "normal", "mean": 3.0, "std": 1.0}
    study = pfail.Study(
        variables={"R": normal | {"size": 8}, "S": normal, "f": normal},
        model={"kind": "python", "function": analyse, "vectorized": False},
        limit_states={"g": {"margin": "strength - load"}},
    )
    study.model.slow, samples, seconds = True, 500, 0.0
    with warm_workers(2, study) as client:
        while seconds < SECONDS / 2:
            samples = int(samples * min(SECONDS / max(seconds, 1e-9), 8)) if seconds else samples
            used, seconds = time.process_time(), seconds_to_run(study, client, samples=samples)
            used = time.process_time() - used
    print(samples / seconds, used / samples)


def rate_of(root: Path, name: str) -> float:
    path = os.pathsep.join(str(folder) for folder in (*(root / p for p in PACKAGES), ROOT))
    code = "import benchmarks.scheduler as b; b.stored_analyses()"
    printed = subprocess.check_output(
        [sys.executable, "-c", code], env=os.environ | {"PYTHONPATH": path}
    )
    rate, each = map(float, printed.split())
    print(f"{name}: {rate:,.0f} analyses stored a second, {each * 1e3:.3f} ms of the driver each")
    return rate


def main(revision=None):
    costs()
    rate = rate_of(ROOT, "This version")
    if revision:
        with scratch() as folder:
            archive = subprocess.check_output(["git", "archive", revision, *PACKAGES], cwd=ROOT)
            subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
            print(f"  {rate / rate_of(folder, revision):.1f} times as many")


if __name__ == "__main__":
    main(*sys.argv[1:])
