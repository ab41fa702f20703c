"""The share of their time that workers spend in analyses of half a second. The target is 95%.

    python -m benchmarks.busy_workers [WORKERS [ANALYSES_PER_WORKER]]

Each analysis reports when it began and ended. Time counts from the first beginning to the last
end, so it holds the ragged finish but not the start of the cluster. An external program is timed
from inside: its folder, its supervisor and its own start count as idle. It needs bash 5.
"""

import sys
import tempfile
import time
from pathlib import Path

import xarray

import pfail
from pfail_cluster.cores import available_cores

TARGET = 0.95
PROGRAM = """began=$EPOCHREALTIME; sleep 0.5
echo "{\\"began\\": $began, \\"ended\\": $EPOCHREALTIME}" > output.json"""


def analyse(x):
    began = time.time()
    time.sleep(0.5)
    return {"began": began, "ended": time.time()}


MODELS = {
    "python": {"kind": "python", "function": analyse, "vectorized": False},
    "external": {
        "kind": "external",
        "command": ["bash", "-c", PROGRAM],
        "environment": {"LC_ALL": "C"},
    },
}


def busy_share(model: dict, workers: int, samples: int) -> float:
    study = pfail.Study(
        variables={"R": {"distribution": "normal", "mean": 3.0, "std": 1.0}},
        model=model,
        limit_states={"strength": {"margin": "R + 0 * (ended - began)"}},
    )
    with tempfile.TemporaryDirectory() as folder:
        pfail.run(study, folder, samples=samples, workers=workers, checks=False, report=False)
        run = xarray.open_zarr(Path(folder, "samples.zarr")).load()
    span = float(run.ended.max() - run.began.min())
    return float((run.ended - run.began).sum()) / (workers * span)


def main(workers: int | None = None, each: int = 100) -> int:
    workers = workers or available_cores()
    shares = {kind: busy_share(model, workers, workers * each) for kind, model in MODELS.items()}
    for kind, share in shares.items():
        print(f"{kind:9s} {workers} workers, {workers * each} analyses: busy {share:.1%}")
    return int(min(shares.values()) < TARGET)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
