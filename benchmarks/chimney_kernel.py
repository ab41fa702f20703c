"""The chimney kernel's speed against the NumPy oracle: ``python -m benchmarks.chimney_kernel``.

Both analyse the same samples of the paper's studies, on one core. NumPy runs at the batch size
that suits it best. The exit status is 1 if the kernel is less than 5 times as fast.
"""

import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

import pfail
from pfail_models.chimney.analysis import analyse
from tests.models.chimney import oracle
from tests.models.chimney.chimneys import CONFIGS, stations_of, variables_at

TARGET = 5
SAMPLES = 1024


def microseconds(function: Callable[[Any], object], batches: list[Any]) -> float:
    """CPU time for each sample: the best of three, which leaves out compiling."""
    times = []
    for _ in range(3):
        start = time.process_time()
        for batch in batches:
            function(batch)
        times.append(time.process_time() - start)
    return min(times) / SAMPLES * 1e6


def main() -> int:
    print(f"{'µs a sample':20}{'kernel':>8}{'model':>8}{'NumPy':>8}{'ratio':>8}")
    ratios = []
    for path in sorted(CONFIGS.glob("chimney_3*.toml")):
        study = pfail.load_study(path)
        u = np.random.default_rng(0).normal(size=(SAMPLES, study.space.dimension))
        x = variables_at(study, u)
        stations = stations_of(study.model, x)
        kernel, model = microseconds(analyse, [stations]), microseconds(study.model.analyse, [x])
        plain = min(microseconds(oracle.analyse, np.split(stations, n)) for n in (1, 4, 16))
        ratios.append(plain / kernel)
        print(f"{path.stem:20}{kernel:8.1f}{model:8.1f}{plain:8.1f}{ratios[-1]:8.1f}")
    study = pfail.load_study(CONFIGS / "chimney_assessment.toml")
    x = variables_at(study, np.random.default_rng(0).normal(size=(SAMPLES, study.space.dimension)))
    print(f"{study.name:28}{microseconds(study.model.analyse, [x]):8.1f}")
    return int(min(ratios) < TARGET)


if __name__ == "__main__":
    sys.exit(main())
