"""Is ECOV on the safe side for the non-linear tower? ``python -m benchmarks.pushover_pf [FOLDER]``.

ECOV promises that the resistance lies below its design value with the probability Φ(−αβ). This
estimates that probability by active learning on one Dask worker, and that of a load factor below
1. It takes about 40 minutes. With a FOLDER, a second call reads the analyses from its log.
"""

import logging
import sys

import numpy as np
from scipy.special import ndtr

import pfail
from pfail.arrays import named
from tests.models.cooling_tower.towers import CONFIGS

STUDY = CONFIGS / "tower_nonlinear.toml"
BUDGET = 200


def main(folder=None):
    logging.basicConfig(format="%(message)s")
    logging.getLogger("pfail").setLevel(logging.INFO)
    study = pfail.load_study(STUDY)
    ecov = pfail.safety.ecov(study)
    print(ecov)
    distance = ecov.alpha * ecov.beta
    print(f"ECOV promises pf = {ndtr(-distance):.2e} below its design resistance.")

    # Fully correlated materials make the resistance a rising function of one normal variable.
    weakest = study.space.physical(np.full((1, study.space.dimension), -distance))[0]
    together = study.model.analyse(named(weakest, study.space.shapes))
    below_ecov = []
    for name, result in ecov.resistances.items():
        output, design = name.replace("combination", "load_factor"), result.design_resistance
        print(f"{name}: ECOV {design:.4f}, fully correlated materials {together[output]:.4f}")
        below_ecov.append(
            f'limit_states.{name}_ecov={{ demand = {design:.4f}, capacity = "{output}" }}'
        )

    found = pfail.estimate(
        pfail.load_study(STUDY, below_ecov), budget=BUDGET, workers=1, out=folder
    )
    print(found, found.to_dataframe().to_string(), sep="\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
