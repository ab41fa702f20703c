"""The chimney studies' total failure probability: ``python -m benchmarks.chimney_reference``.

A check on the engine that uses none of its reliability methods. The variable that drives failure
is integrated exactly for each sample of the others (conditional Monte Carlo).
"""

import numpy as np
from scipy.special import log_ndtr, ndtr

import pfail
from tests.models.chimney.chimneys import CONFIGS, variables_at

BAR_MEAN, BAR_STD = 450.0, 25.0


def utilisation(study, outputs):
    """The greatest of the eight limit states', for each sample."""
    ratios = [
        outputs[keys.demand] / outputs.get(keys.capacity, keys.capacity)
        for keys in study.limit_states.values()
        if not keys.members
    ]
    return np.column_stack(ratios).max(axis=1)


def over_bar_strength(study, u):
    """Under fixed loads: the chance that some diameter is weaker than its most stressed bar."""
    x = variables_at(study, u)
    # With a strength of its own for each diameter, the outputs say which diameter lies where.
    marks = 1000.0 + np.arange(10)
    x["R"][:] = marks
    outputs = study.model.analyse(x)
    stress = np.hstack([outputs["sigma_v"], outputs["sigma_h"]])
    placed = np.hstack([outputs["strength_v"][0], outputs["strength_h"][0]])
    worst = np.column_stack([stress[:, placed == mark].max(axis=1) for mark in marks])
    bars_fail = -np.expm1(log_ndtr((BAR_MEAN - worst) / BAR_STD).sum(axis=1))
    return np.where(utilisation(study, outputs) > 1, 1.0, bars_fail)


def over_wind(study, u):
    """The chance of a wind above the one at which the sample fails, found by bisection."""
    wind, low, high = study.space.labels.index("V"), np.zeros(len(u)), np.full(len(u), 8.0)
    for _ in range(16):
        u[:, wind] = middle = (low + high) / 2
        fails = utilisation(study, study.model.analyse(variables_at(study, u))) > 1
        low, high = np.where(fails, low, middle), np.where(fails, middle, high)
    return ndtr(-(low + high) / 2)


if __name__ == "__main__":
    for name, given_the_rest, samples in (
        ("chimney_300m", over_bar_strength, 50_000),
        ("chimney_330m", over_bar_strength, 50_000),
        ("chimney_300m_wind", over_wind, 3000),
    ):
        study = pfail.load_study(CONFIGS / f"{name}.toml")
        u = np.random.default_rng(0).normal(size=(samples, study.space.dimension))
        chances = given_the_rest(study, u)
        print(f"{name:20}{chances.mean():.3g} ± {1.96 * chances.std() / samples**0.5:.1g} (95%)")
