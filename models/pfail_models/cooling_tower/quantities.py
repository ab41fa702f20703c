"""Every input that may be random: its unit, its sensible range, and what it acts on."""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from pfail.arrays import Floats


class Role(Enum):
    LOAD = auto()
    """Weighs the unit load cases."""
    STRENGTH = auto()
    """Enters the section checks. A sample below zero has no strength, which is no error."""
    SOLUTION = auto()
    """Enters the finite-element solution."""


@dataclass(frozen=True)
class Quantity:
    """The range is wide: it is there to catch a wrong unit or sign."""

    role: Role
    least: float
    most: float
    unit: str = ""

    def complaint(self, values: Floats, *, sampled: bool = False) -> str | None:
        """What is wrong with these values, if anything."""
        if not np.isfinite(values).all():
            return "is not a finite number."
        if sampled and self.role is Role.LOAD:
            return None
        least, most = self.least, self.most
        if sampled and self.role is Role.STRENGTH:
            # The reliability methods probe far tails; a wrong unit lies further still.
            least, most = -np.inf, 10 * most
        outside = values[(values < least) | (values > most)]
        if not outside.size:
            return None
        limits = f"{self.least:g} to {self.most:g} {self.unit}".rstrip()
        return f"{outside[0]:.6g} is outside the range {limits}. Check its unit and its sign."


def _length(least: float, most: float) -> Quantity:
    return Quantity(Role.SOLUTION, least, most, "m")


QUANTITIES = {
    "thickness": _length(0.005, 5),
    "weight_factor": Quantity(Role.LOAD, 0, 100),
    "meridian.throat_radius": _length(0.1, 500),
    "meridian.throat_elevation": _length(-1000, 1000),
    "meridian.semi_axis": _length(0.1, 1e9),
    "meridian.offset": _length(-1e4, 500),
    "meridian.upper_semi_axis": _length(0.1, 1e9),
    "meridian.upper_offset": _length(-1e4, 500),
    "concrete.modulus": Quantity(Role.SOLUTION, 500, 3e5, "MPa"),
    "concrete.poisson": Quantity(Role.SOLUTION, 0, 0.5),
    "concrete.unit_weight": Quantity(Role.SOLUTION, 5, 100, "kN/m³"),
    "concrete.expansion": Quantity(Role.LOAD, 0, 1e-4, "1/K"),
    "concrete.compressive_strength": Quantity(Role.STRENGTH, 1, 1000, "MPa"),
    "concrete.tensile_strength": Quantity(Role.STRENGTH, 0, 100, "MPa"),
    "concrete.tension_stiffening": Quantity(Role.STRENGTH, 0, 1),
    "steel.yield_strength": Quantity(Role.STRENGTH, 50, 5000, "MPa"),
    "steel.modulus": Quantity(Role.STRENGTH, 1e4, 1e6, "MPa"),
    "steel.axis_distance": Quantity(Role.STRENGTH, 0, 1, "m"),
    "steel.meridional_area": Quantity(Role.STRENGTH, 0.1, 1000, "cm²/m"),
    "steel.hoop_area": Quantity(Role.STRENGTH, 0.1, 1000, "cm²/m"),
    "nonlinear.stiffening_range": Quantity(Role.SOLUTION, 0, 1),
    "nonlinear.hardening": Quantity(Role.SOLUTION, 0, 1e4, "MPa"),
    "nonlinear.crushing_strain": Quantity(Role.SOLUTION, 1e-4, 0.02),
    "nonlinear.bar_strain": Quantity(Role.SOLUTION, 1e-4, 0.1),
    "nonlinear.ring_area": Quantity(Role.STRENGTH, 0.1, 1e4, "cm²"),
    "top_ring.width": _length(0.01, 20),
    "top_ring.depth": _length(0.01, 20),
    "columns.width": _length(0.01, 10),
    "columns.depth": _length(0.01, 10),
    "columns.height": _length(0.1, 100),
    "columns.head_width": _length(0.01, 50),
    "footing.width": _length(0.1, 100),
    "footing.depth": _length(0.1, 20),
    "soil.modulus": Quantity(Role.SOLUTION, 0.5, 5e4, "MPa"),
    "soil.poisson": Quantity(Role.SOLUTION, 0, 0.5),
    "soil.damping": Quantity(Role.SOLUTION, 0.002, 0.5),
    "wind.speed": Quantity(Role.LOAD, 0, 150, "m/s"),
    "wind.pressure": Quantity(Role.LOAD, 0, 30, "kPa"),
    "wind.air_density": Quantity(Role.LOAD, 0.5, 2, "kg/m³"),
    "wind.exponent": Quantity(Role.SOLUTION, 0, 1),
    "wind.gust_factor": Quantity(Role.LOAD, 1, 10),
    "wind.internal_suction": Quantity(Role.SOLUTION, 0, 2),
    "turbulence.intensity": Quantity(Role.SOLUTION, 0.001, 1),
    "turbulence.length": _length(10, 1e5),
    "turbulence.vertical_decay": Quantity(Role.SOLUTION, 0.001, 100),
    "turbulence.lateral_decay": Quantity(Role.SOLUTION, 0.001, 100),
    "turbulence.damping": Quantity(Role.SOLUTION, 0.002, 0.5),
    "turbulence.duration": Quantity(Role.SOLUTION, 60, 36000, "s"),
    "temperature.air": Quantity(Role.LOAD, -150, 150, "K"),
    "temperature.share": Quantity(Role.SOLUTION, -10, 10),
    "temperature.offset": Quantity(Role.SOLUTION, -150, 150, "K"),
    "temperature.difference": Quantity(Role.LOAD, -150, 150, "K"),
}
PROFILES = (
    "thickness",
    "steel.meridional_area",
    "steel.hoop_area",
    "temperature.share",
    "temperature.offset",
)
