"""The chimney studies' total failure probability: ``python -m benchmarks.chimney_reference``.

A check on the engine that uses none of its reliability methods. The variable that drives failure
is integrated exactly for each sample of the others (conditional Monte Carlo). The assessment's
inferred wind is worked out afresh from the record, so that its tail is checked too.
"""

import numpy as np
from scipy.special import log_ndtr, logsumexp, ndtr, softmax

import pfail
from tests.models.chimney.chimneys import CONFIGS, variables_at

BAR_MEAN, BAR_STD = 450.0, 25.0
HEIGHTS = {"300 m": [], "330 m, straight": ["model.height=330", "constants.bulge=0"]}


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


def gumbel_exceedance(record, speeds):
    """The chance that the next annual maximum passes each speed, with the prior da db / b.

    Given the scale b, exp(mode / b) has a gamma posterior, so only b needs a quadrature.
    """
    n, b = len(record), record.std() * np.geomspace(0.2, 5, 200)
    log_sum = logsumexp(-record[:, None] / b, axis=0)
    weights = softmax((1 - n) * np.log(b) - record.sum() / b - n * log_sum)
    return -np.expm1(-n * np.logaddexp(0, -speeds[:, None] / b - log_sum)) @ weights


def assessment(study, u):
    """For each sample of all but the wind: the chance of a wind at which the shell breaks."""
    x, low, high = variables_at(study, u), np.zeros(len(u)), np.full(len(u), 96.0)
    for _ in range(11):
        x["V"] = middle = (low + high) / 2
        outputs = study.model.analyse(x)
        fails = (outputs["M"] > x["theta_R"][:, None] * outputs["M_u"]).any(axis=1)
        low, high = np.where(fails, low, middle), np.where(fails, middle, high)
    record = np.loadtxt(CONFIGS / "assessment/winds.csv", delimiter=",", skiprows=3, usecols=1)
    return gumbel_exceedance(record, (low + high) / 2)


def sampled(name, samples, overrides=()):
    study = pfail.load_study(CONFIGS / f"{name}.toml", overrides)
    return study, np.random.default_rng(0).normal(size=(samples, study.space.dimension))


def show(name, chances):
    print(f"{name:30}{chances.mean():.2e} ± {1.96 * chances.std() / len(chances) ** 0.5:.1e} (95%)")


if __name__ == "__main__":
    for name, overrides in HEIGHTS.items():
        show(f"assessment, {name}", assessment(*sampled("chimney_assessment", 20_000, overrides)))
    for added in (0, 13.6):
        overrides = ["constants.t=50", f"constants.added={added}"]
        show(
            f"year 50, bars of {added} mm", assessment(*sampled("chimney_life", 20_000, overrides))
        )
    for name, given_the_rest, samples in (
        ("chimney_300m", over_bar_strength, 50_000),
        ("chimney_330m", over_bar_strength, 50_000),
        ("chimney_300m_wind", over_wind, 3000),
    ):
        show(name, given_the_rest(*sampled(name, samples)))
