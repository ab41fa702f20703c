"""One tower, built from one value of each input, with all its unit load cases solved."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, fields, replace
from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController

from pfail.arrays import Floats
from pfail.errors import InputError
from pfail_models.cooling_tower.cases import MERIDIONAL, Cases, Sections
from pfail_models.cooling_tower.columns import Columns
from pfail_models.cooling_tower.gusts import GustResponse, Turbulence, gust_response
from pfail_models.cooling_tower.inputs import Inputs
from pfail_models.cooling_tower.meridian import Hyperbola, Meridian
from pfail_models.cooling_tower.resistance import redistributed
from pfail_models.cooling_tower.rings import Rectangle
from pfail_models.cooling_tower.schema import TowerKeys, WindKeys
from pfail_models.cooling_tower.shell import Shell
from pfail_models.cooling_tower.soil import Soil
from pfail_models.cooling_tower.structure import Foundation, Tower
from pfail_models.cooling_tower.supports import SupportCases, round_the_supports
from pfail_models.cooling_tower.wind import named_curve, pressure_profiles

MPA = 1000.0
GRAVITY = 9.81
WEIGHT, WIND = 0, slice(1, 4)


@dataclass(frozen=True)
class Solution:
    """`fields` (cases, sections, 7, strips, angles) holds the unit load cases.

    They are self-weight; with wind, its three profiles; and with temperature, a strain of
    share(z), of offset(z) and of 1 across the wall. `shared` is the wind's meridional force
    after redistribution, (3, sections, strips, angles), and `moments` are for `gust_weights`.
    `supports` (cases, 6, points) holds the same cases for the columns and the footing.
    """

    modulus: float
    fields: Floats
    shared: Floats | None = None
    moments: Floats | None = None
    gusts: GustResponse | None = None
    supports: Floats | None = None


def solve(inputs: Inputs, values: Mapping[str, Floats]) -> Solution:
    """`values` holds a number, or a profile, for each input that enters the solution."""
    with one_thread():
        return _solve(inputs, values)


def one_thread() -> AbstractContextManager[object]:
    """With more threads the last bits would depend on the machine that resumes a run."""
    limited: AbstractContextManager[object] = _thread_pools().limit(limits=1)
    return limited


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def _solve(inputs: Inputs, values: Mapping[str, Floats]) -> Solution:
    keys, points = inputs.keys, len(inputs.mesh.weights)
    number = {key: float(value) for key, value in values.items() if np.ndim(value) == 0}
    tower = build_tower(inputs, values["thickness"], number)
    cases = Cases(tower, Sections(inputs.stations, values["thickness"][points:]))

    def tabulated(harmonics: Floats) -> Floats:
        return cases.round_the_ring(harmonics, keys.support == "columns")[:, 1:-1]

    loads = _unit_loads(cases, keys, values)
    shared, moments, gusts, supports = None, None, None, None
    if keys.wind:
        curve, exponent = pressure_curve(keys.wind, tower), number["wind.exponent"]
        shared = tabulated(redistributed(loads[1], keys.redistribution))[:, :, MERIDIONAL].copy()
        z, radius = inputs.mesh.quadrature.z, tower.shell.surface.geometry[0][:, 0]
        moments = pressure_profiles(z, keys.top, exponent) @ (z * radius * inputs.mesh.weights)
        if keys.dynamic:
            air = Turbulence(*(number[f"turbulence.{key.name}"] for key in fields(Turbulence)))
            if keys.turbulence and keys.turbulence.fully_correlated:
                air = replace(air, vertical_decay=0.0, lateral_decay=0.0)
            density = number["concrete.unit_weight"] / GRAVITY
            gusts = gust_response(tower, density, curve, exponent, air)
    if keys.support_forces:
        below = SupportCases(tower, cases.sections, _footing(keys, number))
        supports = np.concatenate([round_the_supports(h) for h in _unit_loads(below, keys, values)])
    unit_cases = np.ascontiguousarray(np.concatenate([tabulated(load) for load in loads]))
    return Solution(number["concrete.modulus"], unit_cases, shared, moments, gusts, supports)


def _unit_loads(cases: Cases, keys: TowerKeys, values: Mapping[str, Floats]) -> list[Floats]:
    """The harmonics of each load, in the order of `Solution`."""
    loads = [cases.weight()]
    if keys.wind:
        exponent, suction = float(values["wind.exponent"]), float(values["wind.internal_suction"])
        loads.append(cases.wind(pressure_curve(keys.wind, cases.tower), exponent, suction))
    if keys.temperature:
        none = np.zeros_like(values["thickness"])
        loads += [cases.thermal(values[f"temperature.{key}"], none) for key in ("share", "offset")]
        loads.append(cases.thermal(none, none + 1))
    return loads


def build_tower(inputs: Inputs, thickness: Floats, number: Mapping[str, float]) -> Tower:
    """The structure, in kN and m, or an `InputError` if its parts do not fit together."""

    def section(table: str) -> Rectangle:
        return Rectangle(number[f"{table}.width"], number[f"{table}.depth"])

    keys, points = inputs.keys, len(inputs.mesh.weights)
    material = MPA * number["concrete.modulus"], number["concrete.poisson"]
    meridian = inputs.meridian or _hyperbola(number)
    shell = Shell(inputs.mesh, meridian, thickness[:points], thickness[[points, -1]], *material)
    columns = foundation = None
    if keys.columns and keys.uses("columns"):
        height = number.get("columns.height", keys.base)
        head = number.get("columns.head_width", 2 * number["columns.width"])
        columns = Columns(keys.columns.pairs, section("columns"), height, head)
    if keys.ground == "elastic":
        soil = Soil(MPA * number["soil.modulus"], number["soil.poisson"], number["soil.damping"])
        foundation = Foundation(section("footing"), soil)
    top_ring = section("top_ring") if keys.top_ring else None
    tower = Tower(shell, top_ring, columns, foundation, pinned=keys.support == "pinned")
    _check_fit(tower, _footing(keys, number))
    return tower


def _footing(keys: TowerKeys, number: Mapping[str, float]) -> Rectangle | None:
    """On rigid ground it is no part of the structure, but it has a weight and a width."""
    if not keys.uses("footing"):
        return None
    return Rectangle(number["footing.width"], number["footing.depth"])


def _hyperbola(number: Mapping[str, float]) -> Meridian:
    def pair(key: str) -> tuple[float, float]:
        lower = number[f"meridian.{key}"]
        return lower, number.get(f"meridian.upper_{key}", lower)

    radius = number["meridian.throat_radius"]
    if max(pair("offset")) > radius:
        raise InputError(f"model.meridian: an offset cannot exceed throat_radius ({radius:g} m).")
    return Hyperbola(radius, number["meridian.throat_elevation"], pair("semi_axis"), pair("offset"))


def _check_fit(tower: Tower, footing: Rectangle | None) -> None:
    shell, (edge, foot) = tower.shell, tower.radii
    if (5 * shell.thickness > shell.surface.geometry[0][:, 0]).any():
        raise InputError(
            "model.thickness: the wall is over a fifth of its radius, too thick for shell theory."
        )
    if tower.columns:
        spacing = 2 * np.pi * edge / tower.columns.pairs
        if tower.columns.head_width > spacing:
            raise InputError(
                f"model.columns.head_width: heads of {tower.columns.head_width:.3g} m overlap, "
                f"since they are {spacing:.3g} m apart."
            )
        if tower.columns.height <= 0 or foot <= 0:
            raise InputError(
                "model.columns.height: the columns have no room. Elevations count from the "
                "ground, so raise `base` or give their height."
            )
    if footing and footing.width > 2 * foot:
        raise InputError(f"model.footing.width: it exceeds the ring's diameter, {2 * foot:.3g} m.")


def pressure_curve(wind: WindKeys, tower: Tower) -> Floats:
    curve = named_curve(wind.curve) if wind.curve else np.array(wind.coefficients, dtype=float)
    if tower.columns and len(curve) - 1 > tower.columns.highest_harmonic:
        raise InputError(
            f"model.columns.pairs: {tower.columns.pairs} pairs are too few for a pressure curve "
            f"with harmonics up to {len(curve) - 1}. Give wind.coefficients up to harmonic "
            f"{tower.columns.highest_harmonic}."
        )
    return curve
