"""Superposing against solving again: ``python -m benchmarks.tower_speed``.

Each study is timed as it is, and with a thickness that depends on a variable. The exit status
is 1 if superposing is less than 100 times as fast.
"""

import sys
import timeit
from pathlib import Path
from time import process_time

import pfail
from pfail.arrays import named

TARGET = 100
RANDOM_WALL = (
    "variables.h={ distribution = 'normal', mean = 0.2, std = 0.01 }",
    "model.thickness=h",
)


def seconds_per_sample(study: pfail.Study, samples: int) -> float:
    x = named(study.space.physical(study.sampler().standard(0, samples)), study.space.shapes)
    return (
        min(timeit.repeat(lambda: study.model.analyse(x), timer=process_time, number=1)) / samples
    )


def main() -> int:
    print(f"{'µs a sample':16}{'solved once':>14}{'solved again':>14}{'ratio':>8}")
    ratios = []
    for name in ("tower_ecov", "tower_maoming"):
        path = Path(__file__).parents[1] / "configs" / f"{name}.toml"
        once = seconds_per_sample(pfail.load_study(path), 8192)
        again = seconds_per_sample(pfail.load_study(path, RANDOM_WALL), 8)
        ratios.append(again / once)
        print(f"{path.stem:16}{once * 1e6:14.1f}{again * 1e6:14.0f}{ratios[-1]:8.0f}")
    return int(min(ratios) < TARGET)


if __name__ == "__main__":
    sys.exit(main())
