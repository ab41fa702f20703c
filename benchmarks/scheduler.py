"""What a task and a block cost the driver's process, which also holds the scheduler."""

import time

import pfail
from benchmarks.peers import STACK88
from benchmarks.timing import scratch, seconds_to_run, warm_workers
from pfail.workers.pool import Pool, Resources

WORKERS = 32
SLEEP = 0.01  # seconds for each sample


def nothing(shared, item):
    return item


def sleeping(x):
    time.sleep(SLEEP * len(x["u"]))
    return {"g": 3 - x["u"]}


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


def many_workers():
    study = pfail.Study(
        variables={"u": {"distribution": "normal", "mean": 0, "std": 1}},
        model=sleeping,
        limit_states={"failure": {"margin": "g"}},
    )
    samples = int(WORKERS * 90 / SLEEP)
    with warm_workers(WORKERS, study) as client, scratch() as folder:
        started, used = time.perf_counter(), time.process_time()
        pfail.run(study, folder, client, samples=samples, checks=False, report=False)
        seconds, used = time.perf_counter() - started, time.process_time() - used
        files = sum(path.is_file() for path in folder.rglob("*"))
    busy = samples * SLEEP / (WORKERS * seconds)
    print(f"{WORKERS} workers: busy {busy:.1%} of {seconds:.0f} s")
    print(f"  the driver used {used / seconds:.1%} of a core; {files:,} files")


if __name__ == "__main__":
    costs()
    many_workers()
