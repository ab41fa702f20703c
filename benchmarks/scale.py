"""How time and memory grow with a run, from the command line, checks and report included.

`--billion` adds a run of 1e9 samples. `--chimney` times only the chimney against a bare cluster.
"""

import json
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass

import psutil

import pfail
from benchmarks.peers import CONFIGS, STACK88
from benchmarks.timing import scratch

# Only the driver imports the dependencies.
BARE_CLUSTER = """
if __name__ == "__main__":
    import dask, distributed, jinja2, matplotlib.figure, numba, numpy, pydantic, rich
    import scipy.special, typer, xarray, zarr
    with distributed.LocalCluster(2, threads_per_worker=1, host="127.0.0.1",
                                  dashboard_address="127.0.0.1:0") as cluster:
        with distributed.Client(cluster) as client:
            client.submit(abs, 1).result()
"""


@dataclass
class Cost:
    seconds: float
    peak: float
    """MB of all processes together."""
    largest: float
    out: str

    def __str__(self):
        return f"{self.seconds:.1f} s, {self.peak:.0f} MB in all, {self.largest:.0f} MB the largest"


def measured(*arguments, module=("-m", "pfail")):
    with scratch() as folder, (folder / "out").open("w+") as out:
        started, peak, largest = time.perf_counter(), 0, 0
        line = [sys.executable, *module, *map(str, arguments)]
        process = subprocess.Popen(line, stdout=out, stderr=subprocess.DEVNULL)
        driver = psutil.Process(process.pid)
        while process.poll() is None:
            with suppress(psutil.Error):
                sizes = [p.memory_info().rss / 1e6 for p in (driver, *driver.children(True))]
                peak, largest = max(peak, sum(sizes)), max(largest, *sizes)
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.1)
        seconds = time.perf_counter() - started
        if process.returncode:
            raise RuntimeError(f"{line} ended with status {process.returncode}")
        out.seek(0)
        return Cost(seconds, peak, largest, out.read())


def fresh_run(study, *flags):
    with scratch() as folder:
        return measured("run", study, "--out", folder, "--workers", 2, *flags)


def growth():
    small = fresh_run(STACK88, "--samples", "1e7")
    with scratch() as folder:
        line = "run", STACK88, "--out", folder, "--workers", 2, "--samples", "1e8"
        large = measured(*line)
        print(f"1e7 samples: {small}\n1e8 samples: {large}")
        print(f"  time {large.seconds / small.seconds:.1f}, memory {large.peak / small.peak:.2f}")
        costs = {"resume": measured(*line).seconds, "summary": measured("summary", folder).seconds}
        study, started = pfail.load_study(STACK88), time.perf_counter()
        pfail.run(study, folder, samples=10**8).summary()
        costs["resume from Python"] = time.perf_counter() - started
        costs["status --verify"] = measured("status", folder, "--verify").seconds
        for name, seconds in costs.items():
            print(f"  {name}: {seconds:.2f} s, {seconds / large.seconds:.1%} of the run")
    return small


def billion(small):
    with scratch() as folder:
        flags = "--samples", "1e9", "--set", "study.keep=summary", "--workers", 2, "--json"
        cost = measured("run", STACK88, "--out", folder, *flags)
        size = sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())
    print(f"1e9 samples: {cost}; memory {cost.peak / small.peak:.2f}; {size / 1e6:.1f} MB stored")
    for name, findings in json.loads(cost.out)["limit_states"].items():
        counted = findings["estimates"]["counted"]
        print(f"  {name}: {counted['pf']:.4g} ({counted['lower']:.4g} to {counted['upper']:.4g})")


def tenfold_stack(folder):
    """stack88 with each section ten times."""
    for table in ("radius.csv", "thickness.csv", "strength.csv"):
        head, *rows = STACK88.with_name(table).read_text().split()
        split = [row.partition(",") for row in rows]
        copies = [f"{float(z) + 300 * k},{rest}" for k in range(10) for z, _, rest in split]
        (folder / table).write_text("\n".join([head, *copies]))
    lines = STACK88.read_text().splitlines()
    tiled = [f"{s[:4]}{json.loads(s[4:]) * 10}" if s[:4] in ("N = ", "M = ") else s for s in lines]
    (folder / "stack.toml").write_text("\n".join(tiled))
    return folder / "stack.toml"


def sections():
    flags = "--samples", "3e7", "--no-checks"
    with scratch() as folder:
        few, many = fresh_run(STACK88, *flags), fresh_run(tenfold_stack(folder), *flags)
    print(f"26 sections: {few}\n260 sections: {many}\n  time {many.seconds / few.seconds:.1f}")


def chimney():
    with scratch() as folder:
        (folder / "bare.py").write_text(BARE_CLUSTER)
        # The first of each fills the caches.
        bare = min(measured(module=[folder / "bare.py"]).seconds for _ in range(3))
    ours = min(fresh_run(CONFIGS / "chimney_300m.toml").seconds for _ in range(3))
    print(f"chimney {ours:.1f} s, imports and a bare cluster {bare:.1f} s: {ours / bare:.1f}")


def chimney_memory():
    study = CONFIGS / "chimney_300m.toml"
    few, many = (fresh_run(study, "--samples", n, "--no-checks") for n in ("1e5", "1e6"))
    print(
        f"chimney, all outputs kept, 1e5: {few}; 1e6: {many}\n  memory {many.peak / few.peak:.2f}"
    )


def main():
    if "--chimney" in sys.argv:
        chimney()
        return
    fresh_run(STACK88)
    chimney()
    chimney_memory()
    sections()
    small = growth()
    if "--billion" in sys.argv:
        billion(small)


if __name__ == "__main__":
    main()
