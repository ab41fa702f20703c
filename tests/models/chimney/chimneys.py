"""Chimneys for the tests: the shipped studies, a plain tube, and random ones of every build."""

from pathlib import Path

import numpy as np

from pfail.arrays import named
from pfail.model import ModelContext
from pfail.parsing.source import Source
from pfail_models.chimney import build
from pfail_models.chimney.records import STATION

CONFIGS = Path(__file__).parents[3] / "configs"
TUBE = {
    "sections": "sections.csv",
    "height": 100,
    "inner_radius": 3.0,
    "wall": 0.3,
    "concrete_strength": 30,
    "concrete_modulus": 20_000,
    "vertical_diameter": 20,
    "vertical_spacing": 200,
    "hoop_diameter": 12,
    "hoop_spacing": 150,
    "cover": 40,
    "bar_strength": 500,
    "wind_pressure": 1.0,
    "drag": 0.7,
}
LEVELS = "elevation\n0\n20\n40\n60\n80\n"


def tube(table=LEVELS, variables=None, medians=None, **changes):
    """The model of `TUBE` with other keys; None removes a key."""
    keys = {key: value for key, value in (TUBE | changes).items() if value is not None}
    source = Source(None, {keys["sections"]: table.encode()})
    return build(keys, ModelContext(source, variables or {}, {}, medians))


def once(model, **x):
    """The outputs of one analysis."""
    batch = {name: np.array([value], float) for name, value in (x or {"unused": 0}).items()}
    return {name: value[0] for name, value in model.analyse(batch).items()}


def variables_at(study, u):
    """A study's variables by name, at standard normal points (n, dimension)."""
    return named(study.space.physical(u), study.space.shapes)


def stations_of(model, x):
    """What `model` hands to the kernel for the variables `x`."""
    inputs = {**model.given.fixed, **model.given.random(x)}
    return model.records(model.at_stations(inputs), len(next(iter(x.values()))))


def assorted(count, seed, *, slenderness=(6, 14), wind=(0, 1.5)):
    """Stations of tapered chimneys from 30 to 350 m, with and without heat, lean and inner bars."""
    generator, up = np.random.default_rng(seed), np.linspace(0, 1, 21)

    def between(low, high):
        return generator.uniform(low, high, (count, 1))

    def sometimes(values):
        return values * (between(0, 1) < 0.6)

    def rough(scatter):
        return generator.uniform(1 - scatter, 1 + scatter, (count, up.size))

    height = between(30, 350)
    values = {
        "elevation": height * up,
        "inner_radius": height / between(*slenderness) / 2 * (1 - between(0, 0.6) * up),
        "wall": (0.2 + between(0, 0.002) * height * (1 - up)) * rough(0.1),
        "concrete_strength": between(6, 80) * rough(0.2),
        "concrete_modulus": between(10_000, 40_000) * rough(0.2),
        "vertical_diameter": between(12, 40),
        "hoop_diameter": between(8, 25),
        "inner_vertical_diameter": sometimes(between(10, 32)),
        "inner_hoop_diameter": sometimes(between(8, 20)),
        "cover": between(20, 50),
        "steel_modulus": between(190_000, 210_000),
        "tension_stiffening": np.minimum(between(0.5, 1.3), 1),
        "unit_weight": between(23, 26),
        "lining_weight": sometimes(between(0, 4)),
        "wind_pressure": between(*wind),
        "wind_exponent": between(0, 0.4),
        "drag": between(0.5, 0.9),
        "temperature_drop": sometimes(between(0, 150)) * rough(0.1),
        "thermal_expansion": between(0.8e-5, 1.2e-5),
        "deviation": sometimes(between(-0.005, 0.005)) * height * np.sin(between(1, 7) * up),
    }
    stations = np.empty((count, up.size), STATION)
    for name in STATION.names:
        stations[name] = between(100, 350) if name.endswith("spacing") else values[name]
    return stations


STORM = {"wind_pressure": None, "wind_speed": 30, "short_term_modulus": 33_000, "damping": 0.015}


def cone(height, radii, walls, **changes):
    """A shaft with a linear inner radius and wall, and six sections, in a gusty wind."""
    share = np.arange(6) / 5
    table = "elevation\n" + "".join(f"{z:g}\n" for z in height * share)
    shape = {
        "inner_radius": np.interp(share, [0, 1], radii).tolist(),
        "wall": np.interp(share, [0, 1], walls).tolist(),
    }
    return tube(table, **STORM | shape | {"height": height} | changes)
