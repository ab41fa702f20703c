"""Non-linear towers for the tests: small, and with few harmonics."""

import numpy as np

from pfail_models.cooling_tower.nonlinear.building import Loaded
from tests.models.cooling_tower.towers import WIND, tower

CONCRETE = {"modulus": 30_000, "compressive_strength": 30, "tensile_strength": 2}
STEEL = {"yield_strength": 500, "meridional_area": 8, "hoop_area": 7}
COARSE = ["model.elements=4", "model.nonlinear={ harmonics = 12, layers = 3, step = 0.4 }"]
WIND_ALONE = {"w": {"scaled": "wind", "weight": 0.0}}


def keys(**changes):
    table = {
        "analysis": "nonlinear",
        "elements": 6,
        "concrete": CONCRETE,
        "steel": STEEL,
        "wind": WIND,
        "nonlinear": {"harmonics": 10, "layers": 5},
        "combinations": {"w": {"scaled": "wind"}},
    }
    return table | changes


def nonlinear_tower(variables=(), **changes):
    return tower(variables, **keys(**changes))


def elastic(modulus=30_000, poisson=0.2, unit_weight=25, **settings):
    """Keys for a wall too strong to crack or crush, and with next to no bars."""
    concrete = {"modulus": modulus, "poisson": poisson, "unit_weight": unit_weight}
    return {
        "concrete": concrete | {"compressive_strength": 1000, "tensile_strength": 100},
        "steel": {
            "yield_strength": 5000,
            "modulus": 1e4,
            "axis_distance": 0,
            "meridional_area": 0.1,
            "hoop_area": 0.1,
        },
        "nonlinear": {"crushing_strain": 0.02, "layers": 3, **settings},
    }


def cylinder(radius, height, thickness):
    meridian = {"throat_radius": radius, "throat_elevation": 0.0, "semi_axis": 1e9}
    return {"base": 0.0, "top": height, "thickness": thickness, "meridian": meridian}


def uniform(pressure):
    """The same pressure everywhere, in kPa, positive from outside."""
    return {"pressure": 1.0, "exponent": 0, "gust_factor": 1, "coefficients": [float(pressure)]}


def loaded(model, **x):
    batch = {name: np.array([value], dtype=float) for name, value in (x or {"unused": 0}).items()}
    return Loaded.of(model.inputs, model.inputs.values(batch))


def pushed(model, **x):
    (found,) = model.pushovers(x or {"unused": 0.0}).values()
    return found
