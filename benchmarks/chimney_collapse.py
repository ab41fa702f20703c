"""How far M = M_u lies from collapse of the whole shaft: ``python -m benchmarks.chimney_collapse``.

The model takes the second-order moment from an elastic cracked shaft. Here the same shaft has
yielding bars and parabolic concrete, in fibres at 100 points, and its wind moments are scaled until
no equilibrium is left. Openings and heat are left out of both. A factor below 1 is unsafe.
"""

from unittest.mock import patch

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.optimize import brentq

import pfail
from pfail_models.chimney.records import whole_ring
from pfail_models.chimney.wind import respond
from tests.models.chimney.chimneys import CONFIGS, stations_of, variables_at

CRUSHING, STRETCHING = 0.0035, 0.01
COS = np.cos((np.arange(60) + 0.5) * np.pi / 60)
CASES = {
    "gusts": {"zeta": 0.05},
    "vortices": {"zeta": 0.012, "theta_lift": 1.35},
    "weak concrete": {"zeta": 0.05, "fc": 22},
    "slender": {"zeta": 0.05, "r": 0.65, "h": 0.6},
    "slender and weak": {"zeta": 0.05, "r": 0.65, "h": 0.6, "fc": 22},
}
"""Values of the example's variables, in place of their medians. Those of r and h are factors."""


def moment_curvature(ring, weight, concrete, steel):
    """(M, χ) up to a limit of strain. Compression is positive."""
    wall = ring.outer - ring.inner
    radii = ring.inner + wall * (np.arange(4) + 0.5) / 4
    y, area = np.outer(radii, COS).ravel(), np.repeat(2 * np.pi * radii * wall / 4, 60) / 60
    bars = np.outer([ring.outer_bar_radius, ring.inner_bar_radius], COS).ravel()
    bar_area = np.repeat([ring.outer_bar_area, ring.inner_bar_area], 60) / 60
    chi = np.geomspace(1e-6, CRUSHING + STRETCHING, 120)[:, None] / (2 * ring.outer)
    low, high = np.full_like(chi, -0.02), np.full_like(chi, CRUSHING)
    for _ in range(30):
        axial = (low + high) / 2
        pressed = concrete * area * (1 - (1 - np.clip((axial + chi * y) / 0.002, 0, 1)) ** 2)
        pulled = bar_area * np.clip(ring.steel_modulus * (axial + chi * bars), -steel, steel)
        short = (pressed.sum(1) + pulled.sum(1) < weight)[:, None]
        low, high = np.where(short, axial, low), np.where(short, high, axial)
    used = np.maximum(
        (axial + chi * ring.outer) / CRUSHING, (chi * ring.outer_bar_radius - axial) / STRETCHING
    )[:, 0]
    curves = np.maximum.accumulate(pressed @ y + pulled @ bars), chi[:, 0]
    return [np.r_[0, curve[used < 1], np.interp(1, used, curve)] for curve in curves]


def stands(z, weight, lean, wind, curves, rocking):
    moment = wind
    for _ in range(2000):
        if any(m > curve[0][-1] for m, curve in zip(moment, curves, strict=True)):
            return False
        chi = [np.interp(m, *curve) for m, curve in zip(moment, curves, strict=True)]
        slope = rocking * moment[0] + cumulative_trapezoid(chi, z, initial=0)
        drift = np.diff(lean + cumulative_trapezoid(slope, z, initial=0))
        sway = np.r_[np.cumsum((drift * (weight[1:] + weight[:-1]) / 2)[::-1])[::-1], 0]
        moment, before = wind + sway, moment
        if np.abs(moment - before).max() < 1e-6 * moment[0]:
            return True
    return False


def factor(height, changes):
    """The wind's load at collapse, over that at which M first reaches M_u."""
    settings = (f"height={height}", "temperature_drop=0", 'opening_width="0 * opening_width"')
    with patch("pfail_models.chimney.stations.SEGMENTS", 100):
        overrides = [f"model.{setting}" for setting in settings]
        study = pfail.load_study(CONFIGS / "chimney_assessment.toml", overrides)
    model, x = study.model, variables_at(study, np.zeros((1, study.space.dimension)))
    for name, value in changes.items():
        x[name][:] = value * x[name] if name in ("r", "h") else value

    def excess(speed):
        outputs = model.analyse(x | {"V": np.array([speed])})
        return min((outputs["M"] / outputs["M_u"]).max(), 9) - 1

    x["V"] = np.array([brentq(excess, 10, 80)])
    stations = stations_of(model, x)
    inputs = model.at_stations({**model.given.fixed, **model.given.random(x)})
    wind = respond(stations, model.option_records(inputs, 1), True)[3][0]
    given, z = stations[0], model.elevations
    rings = [whole_ring(at) for at in given]
    load = [np.pi * (ring.outer**2 - ring.inner**2) * x["weight"][0] / 1000 for ring in rings]
    weight = -cumulative_trapezoid(load[::-1], z[::-1], initial=0)[::-1]
    curves = [
        moment_curvature(ring, n, strength, x["fy"][0])
        for ring, n, strength in zip(rings, weight, given["concrete_strength"], strict=True)
    ]
    low, high = 0.5, 1.5
    for _ in range(10):
        middle = (low + high) / 2
        holds = stands(z, weight, given["deviation"], middle * wind, curves, 1 / x["rocking"][0])
        low, high = (middle, high) if holds else (low, middle)
    return x["V"][0], (low + high) / 2


if __name__ == "__main__":
    for height in (300, 330):
        for name, changes in CASES.items():
            speed, ratio = factor(height, changes)
            print(f"{height} m, {name:17} M = M_u at {speed:.1f} m/s; factor {ratio:.3f}")
