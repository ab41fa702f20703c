"""A tower's keys, compiled into values by dotted key for each sample."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from pfail.arrays import Floats
from pfail.errors import InputError, located
from pfail.model import AnalysisError, ModelContext
from pfail.parsing.expressions.formulas import Formulas
from pfail.parsing.expressions.syntax import canonical
from pfail.parsing.keys import Keys
from pfail.parsing.tables.options import TableKeys
from pfail_models.cooling_tower.meridian import Tabulated
from pfail_models.cooling_tower.mesh import Mesh, Stations, graded_nodes, stations
from pfail_models.cooling_tower.profiles import Profile, Sampled, check_reach, read_columns
from pfail_models.cooling_tower.quantities import PROFILES, QUANTITIES, Role
from pfail_models.cooling_tower.schema import NonlinearKeys, TowerKeys, TurbulenceKeys

DEFAULT_SECTIONS = 21
MOST_ELEMENTS = 400


@dataclass(frozen=True)
class Inputs:
    """`stations` are the base, the sections and the top.

    A profile that enters the solution has values at the mesh's quadrature points and then at the
    `stations`; in a linear analysis, the steel's has them only at the sections. `fixed` holds
    all that is not random.
    """

    keys: TowerKeys
    mesh: Mesh
    stations: Stations
    meridian: Tabulated | None
    fixed: Mapping[str, Floats]
    scalars: Formulas
    profiles: Mapping[str, Sampled]
    identity: Mapping[str, Any]

    @classmethod
    def compiled(cls, keys: TowerKeys, context: ModelContext) -> Self:
        span, flat = np.array([keys.base, keys.top]), _flattened(keys)
        given = {k: Profile.given(k, flat[k], context, span) for k in PROFILES if k in flat}
        formulas = {k: v for k, v in flat.items() if k in QUANTITIES and k not in given}
        if keys.dynamic:
            del formulas["wind.gust_factor"]
        scalars = context.formulas(formulas)
        for key, shape in scalars.shapes.items():
            if shape.size is not None:
                raise InputError(f"model.{key}: should be one number, not {shape.size}.")

        mesh = _mesh(keys, given["thickness"], scalars.fixed)
        z = np.r_[keys.base, _sections(keys), keys.top]
        everywhere = np.r_[mesh.quadrature.z, z]
        at_bars = z[1:-1] if keys.analysis == "linear" else everywhere
        profiles = {
            key: profile.at(at_bars if key.startswith("steel") else everywhere, context)
            for key, profile in given.items()
        }
        fixed = scalars.fixed | {k: v for k, p in profiles.items() if (v := p.fixed) is not None}
        for key, values in fixed.items():
            if complaint := QUANTITIES[key].complaint(np.atleast_1d(values)):
                raise InputError(f"model.{key}: {complaint}")

        meridian = _tabulated(keys, context, span)
        identity = flat | {key: canonical(formula) for key, formula in formulas.items()}
        identity |= {k: [list(p.elevations), canonical(p.formula)] for k, p in given.items()}
        if meridian:
            identity["meridian.file"] = [list(meridian.elevations), list(meridian.radii)]
        random = {key: profile for key, profile in profiles.items() if key not in fixed}
        return cls(keys, mesh, stations(mesh.nodes, z), meridian, fixed, scalars, random, identity)

    @property
    def random(self) -> list[str]:
        return [key for key in (*self.scalars.shapes, *self.profiles) if key not in self.fixed]

    def values(self, x: Mapping[str, Floats]) -> dict[str, Floats]:
        """Every input, as (samples,) or (samples, elevations)."""
        values = self.scalars(x) | {key: profile(x) for key, profile in self.profiles.items()}
        for key in self.random:
            if complaint := QUANTITIES[key].complaint(values[key], sampled=True):
                raise AnalysisError(f"model.{key}: {complaint}")
            if QUANTITIES[key].role is Role.STRENGTH:
                values[key] = np.maximum(values[key], 1e-9)
        count = len(values["weight_factor"])
        return values | {k: np.broadcast_to(v, (count, *v.shape)) for k, v in self.fixed.items()}


def _flattened(keys: TowerKeys) -> dict[str, Any]:
    """The values that this variant uses, by dotted key."""
    tables = dict(keys) | {"turbulence": keys.turbulence or TurbulenceKeys()}
    tables["nonlinear"] = keys.nonlinear or NonlinearKeys()
    tables["combinations"] = {name: dict(table) for name, table in keys.combinations.items()}
    flat: dict[str, Any] = {}
    for name, value in tables.items():
        if name in keys.idle_tables():
            continue
        if isinstance(value, Keys) and name not in PROFILES:
            flat |= {f"{name}.{key}": item for key, item in value if key not in _READING}
        else:
            flat[name] = value
    if keys.analysis == "linear":
        flat |= {"analysis": None, "steel.hoop_area": None}
    # A switch that is off is left out, so that adding one keeps the identity of stored runs.
    return {key: value for key, value in flat.items() if value is not None and value is not False}


_READING = frozenset(TableKeys.model_fields)


def _sections(keys: TowerKeys) -> Floats:
    if keys.sections is None:
        even = np.linspace(keys.base, keys.top, DEFAULT_SECTIONS)
        return np.clip(even.round(6), keys.base, keys.top)
    for z in keys.sections:
        if not keys.base <= z <= keys.top:
            raise InputError(
                f"model.sections: {z:g} lies outside the shell, which reaches from "
                f"{keys.base:g} to {keys.top:g} m."
            )
        if keys.sections.count(z) > 1:
            raise InputError(f"model.sections: {z:g} is given twice.")
    return np.array(keys.sections, dtype=float)


def _mesh(keys: TowerKeys, thickness: Profile, fixed: Mapping[str, Floats]) -> Mesh:
    kinks = list(thickness.elevations)
    if keys.meridian.model_fields_set & {"upper_semi_axis", "upper_offset"}:
        if "meridian.throat_elevation" not in fixed:
            raise InputError(
                "model.meridian.throat_elevation: two hyperbolas meet at a node of the mesh, so "
                "it cannot be random. Give a number, or use one hyperbola."
            )
        kinks.append(float(fixed["meridian.throat_elevation"]))
    nodes = graded_nodes(keys.base, keys.top, keys.elements, kinks)
    if len(nodes) > MOST_ELEMENTS:
        raise InputError(
            f"model.thickness: each of its {len(kinks)} elevations becomes a node, and a mesh may "
            f"have {MOST_ELEMENTS}. Keep only those at which the taper changes."
        )
    return Mesh.between(nodes)


def _tabulated(keys: TowerKeys, context: ModelContext, span: Floats) -> Tabulated | None:
    if keys.meridian.file is None:
        return None
    with located("model.meridian"):
        z, radii = read_columns(context, keys.meridian.file, keys.meridian, "radius", "m")
        check_reach(z, span)
        if complaint := QUANTITIES["meridian.throat_radius"].complaint(np.array(radii)):
            raise InputError(f"{keys.meridian.file}: the radius {complaint}")
    return Tabulated(z, radii)
