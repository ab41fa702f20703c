"""The quantities that describe a chimney at each elevation: units, defaults and ranges."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from pfail.arrays import Bools, Floats
from pfail.model import AnalysisError


@dataclass(frozen=True)
class Input:
    """One quantity. Without a `default`, a key or a column must give it."""

    unit: str
    plausible: tuple[float, float]
    """A fixed value outside this range is taken for a slip, most often of the unit."""
    default: float | None = None
    sign: Literal["positive", "not negative", "any"] = "positive"
    """What a random value must be for an analysis to have a meaning."""
    stepped: bool = False
    """Whether it holds from its section up to the next, and so is not interpolated."""
    single: bool = False
    """Whether the whole chimney has one value."""

    def physical(self, values: Floats) -> Bools:
        least = -math.inf if self.sign == "any" else 0.0
        above = values >= least if self.sign == "not negative" else values > least
        return above & (values < math.inf)


_DIAMETER = Input("mm", (3, 80), stepped=True)
_SPACING = Input("mm", (20, 2000), stepped=True)
_INNER_DIAMETER = Input("mm", (3, 80), 0.0, "not negative", stepped=True)
_INNER_SPACING = Input("mm", (20, 2000), 0.0, "not negative", stepped=True)

INPUTS = {
    "inner_radius": Input("m", (0.1, 100)),
    "wall": Input("m", (0.05, 5)),
    # Concrete with no strength left fails; that is no error.
    "concrete_strength": Input("MPa", (1, 250), sign="any"),
    "concrete_modulus": Input("MPa", (500, 100_000)),
    "vertical_diameter": _DIAMETER,
    "vertical_spacing": _SPACING,
    "hoop_diameter": _DIAMETER,
    "hoop_spacing": _SPACING,
    "inner_vertical_diameter": _INNER_DIAMETER,
    "inner_vertical_spacing": _INNER_SPACING,
    "inner_hoop_diameter": _INNER_DIAMETER,
    "inner_hoop_spacing": _INNER_SPACING,
    "cover": Input("mm", (5, 200), sign="not negative", stepped=True),
    "steel_modulus": Input("MPa", (20_000, 300_000), 200_000.0),
    "tension_stiffening": Input("", (0.1, 1), 1.0),
    "unit_weight": Input("kN/m3", (5, 60), 25.0),
    "lining_weight": Input("kPa", (0, 50), 0.0, "not negative"),
    "wind_pressure": Input("kPa", (0, 30), sign="any"),
    "wind_exponent": Input("", (0, 1), 0.0, "any"),
    "drag": Input("", (0.1, 5), sign="any"),
    "temperature_drop": Input("K", (0, 1000), 0.0, "not negative"),
    "thermal_expansion": Input("1/K", (1e-6, 1e-4), 1e-5, "not negative"),
    "deviation": Input("m", (-10, 10), 0.0, "any"),
}
OPTIONS = {
    "short_term_modulus": Input("MPa", (500, 100_000)),
    "foundation_stiffness": Input("MNm/rad", (10, 1e9), math.inf, single=True),
    "opening_width": Input("m", (0.1, 50), 0.0, "not negative", stepped=True),
    "opening_count": Input("", (0, 8), 1.0, "not negative", stepped=True),
    "trim_diameter": _INNER_DIAMETER,
    "trim_count": Input("", (0, 1000), 0.0, "not negative", stepped=True),
    "crushing_strain": Input("", (0.002, 0.01), 0.0035),
    "bar_strain_limit": Input("", (0.002, 0.2), 0.01),
    "wind_speed": Input("m/s", (0, 100), sign="any", single=True),
    "roughness_length": Input("m", (0.001, 2), 0.05, single=True),
    "air_density": Input("kg/m3", (0.5, 2), 1.25, single=True),
    "damping": Input("", (0.001, 0.2), single=True),
    "strouhal": Input("", (0.1, 0.4), 0.2, single=True),
    "lift": Input("", (0.01, 1), 0.2, "not negative"),
}
"""Inputs that only a key can give. A column or a variable of such a name switches nothing on."""

QUANTITIES = INPUTS | OPTIONS
BAR_STRENGTH = Input("MPa", (50, 2500), sign="any")
_RESISTING = {
    **{name: kind for name, kind in QUANTITIES.items() if kind.unit == "MPa"},
    "bar_strength": BAR_STRENGTH,
}
LAYERS = ("vertical", "hoop", "inner_vertical", "inner_hoop")


def misfits(values: Mapping[str, Floats], height: float) -> dict[str, Bools]:
    """Where inputs contradict one another, by the complaint, for those that `values` holds."""
    found = {}
    for layer in LAYERS:
        diameter, spacing = values.get(f"{layer}_diameter"), values.get(f"{layer}_spacing")
        if diameter is not None and spacing is not None:
            complaint = f"{layer}_spacing should be given, in mm, and exceed {layer}_diameter"
            found[complaint] = (diameter > 0) & (spacing <= diameter)
    # A survey in millimetres would otherwise describe a vast and very safe chimney.
    if (radius := values.get("inner_radius")) is not None:
        found["inner_radius should be less than the height; both are in m"] = radius >= height
        if (wall := values.get("wall")) is not None:
            found["wall should be less than the inner diameter; both are in m"] = wall >= 2 * radius
        if (width := values.get("opening_width")) is not None:
            count = values.get("opening_count", np.ones(1))
            complaint = (
                "opening_width should leave 3/4 of the ring beside one opening, and half in all"
            )
            found[complaint] = width >= 2 * radius * np.sin(np.pi / 2 / np.maximum(count, 2))
    if {"opening_width", "opening_count"} <= values.keys():
        closed = (values["opening_width"] > 0) & (values["opening_count"] == 0)
        found["opening_count should be at least 1 where there is an opening_width"] = closed
    if {"short_term_modulus", "concrete_modulus"} <= values.keys():
        softer = values["short_term_modulus"] < values["concrete_modulus"] * (1 - 1e-9)
        found["short_term_modulus should be at least concrete_modulus, which includes creep"] = (
            softer
        )
    if (roughness := values.get("roughness_length")) is not None:
        found["roughness_length should be less than 5 m"] = roughness >= 5
    return found


def unphysical(values: Mapping[str, Floats], beside: Mapping[str, Floats], height: float) -> Bools:
    """Which samples (n,) describe no chimney, from inputs of shape (n, m) or (m,).

    The inputs `beside` them count only where a rule relates several.
    """
    faults = [~QUANTITIES[name].physical(value) for name, value in values.items()]
    bad: Bools = np.zeros((), bool)
    for fault in (*faults, *misfits({**beside, **values}, height).values()):
        if np.count_nonzero(fault):
            bad = bad | fault.any(axis=-1)
    return bad


def check_magnitudes(random: Mapping[str, Floats]) -> None:
    """Refuse sampled strengths and moduli in psi, kPa or Pa, with which nothing would fail."""
    for name in sorted(_RESISTING.keys() & random.keys()):
        least, most = _RESISTING[name].plausible
        # The reliability methods probe far tails; a wrong unit lies further still.
        if (beyond := random[name][random[name] > 10 * most]).size:
            raise AnalysisError(
                f"model.{name}: {beyond[0]:.6g} is far outside the range {least:g} to {most:g} "
                "MPa. Check its unit."
            )
