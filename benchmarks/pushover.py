"""The non-linear tower's figures: ``python -m benchmarks.pushover [PART ...]``.

The parts are `samples` (cost and convergence), `refinement` and `assumptions`. The exit status is
1 if a pushover costs more than 150 solutions of the linear tower on average, or if fewer than 99
of 100 sampled materials converge.
"""

import sys
from collections import Counter
from time import process_time

import numpy as np

import pfail
from benchmarks.tower_speed import RANDOM_WALL, seconds_per_sample
from pfail.arrays import named
from pfail.model import AnalysisError
from pfail_models.cooling_tower import pushovers
from tests.models.cooling_tower.towers import CONFIGS

STUDY = CONFIGS / "tower_nonlinear.toml"
MOST_SOLUTIONS, SAMPLES, MOST_ERRORS = 150, 100, 1
CHARACTERISTIC = {"fc": 17.0, "fct": 1.315, "Ec": 27_086.0, "fy": 500.0}
REFINEMENTS = {
    "nonlinear.harmonics": (12, 16, 24, 48, 64),
    "elements": (6, 20, 40),
    "nonlinear.layers": (5, 11, 21),
    "nonlinear.step": (0.3, 0.075, 0.03),
}
ASSUMPTIONS = [
    ["nonlinear.stiffening_range=0.5"],
    ["nonlinear.stiffening_range=0.25"],
    ["nonlinear.stiffening_range=0.25", "elements=20"],
    ["concrete.tensile_strength=0"],
    ["nonlinear.large_displacements=false"],
    ["nonlinear.hardening=1000"],
    ["temperature.difference=20"],
    ["temperature.difference=40"],
    ["steel.hoop_area=80 * (0.16 + 0.54 * exp(-(z - 8) / 6))"],
]


def samples():
    """Each sample's pushovers are timed beside the linear tower, which thus meets the same load."""
    study, linear = (
        pfail.load_study(STUDY),
        pfail.load_study(CONFIGS / "tower_ecov.toml", RANDOM_WALL),
    )
    pushovers(study)  # compiles
    ratios, seconds, errors, criteria, factors = [], [], 0, Counter(), []
    for point in study.space.physical(study.sampler().standard(0, SAMPLES)):
        started = process_time()
        try:
            found = study.model.pushovers(named(point, study.space.shapes))
        except AnalysisError as error:
            errors += 1
            print(point, error)
            continue
        seconds.append((process_time() - started) / len(found))
        ratios.append(seconds[-1] / seconds_per_sample(linear, 2))
        criteria.update(one.criterion.name for one in found.values())
        factors.append([one.load_factor for one in found.values()])
    print(f"{SAMPLES - errors} of {SAMPLES} samples converge in all combinations: {dict(criteria)}")
    print(f"A pushover takes {np.mean(seconds):.2f} s, or {np.mean(ratios):.0f} linear solutions")
    print(f"({min(ratios):.0f} to {max(ratios):.0f} over the samples).")
    mean = np.mean(factors, axis=0)
    print("Mean load factors", mean.round(3), "v", (np.std(factors, 0, ddof=1) / mean).round(3))
    return np.mean(ratios) <= MOST_SOLUTIONS and errors <= MOST_ERRORS


def variants(changes):
    """With characteristic materials: each combination's load factor, first crack and yield."""
    for settings in ([], *changes):
        study = pfail.load_study(STUDY, [f"model.{setting}" for setting in settings])
        cells = [
            f"{one.load_factor:.4f} ({one.criterion.name.lower()}, "
            f"{one.cracking_factor:.3f}, {one.yield_factor:.3f})"
            for one in pushovers(study, **CHARACTERISTIC).values()
        ]
        print(f"{', '.join(settings) or 'as given':46}", *cells)
    return True


PARTS = {
    "samples": samples,
    "refinement": lambda: variants([f"{k}={v}"] for k, all_ in REFINEMENTS.items() for v in all_),
    "assumptions": lambda: variants(ASSUMPTIONS),
}

if __name__ == "__main__":
    met = [PARTS[name]() for name in sys.argv[1:] or PARTS]
    sys.exit(not all(met))
