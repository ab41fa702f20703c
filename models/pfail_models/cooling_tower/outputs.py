"""A solved tower's outputs for many samples of its loads and strengths."""

from collections.abc import Iterator, Mapping

import numpy as np

from pfail.arrays import Axis, Floats, Shape
from pfail.model import AnalysisError
from pfail_models.cooling_tower.cases import MERIDIONAL
from pfail_models.cooling_tower.envelopes import ENVELOPES, STEEL_DEMANDS, envelopes, extremes
from pfail_models.cooling_tower.resistance import Materials, RingForces, load_factor
from pfail_models.cooling_tower.schema import TowerKeys
from pfail_models.cooling_tower.solution import MPA, WEIGHT, WIND, Solution
from pfail_models.cooling_tower.supports import COLUMN_OUTPUTS, FOOTING_OUTPUTS, support_outputs
from pfail_models.cooling_tower.wind import gust_weights

CM2 = 1e-4
Values = Mapping[str, Floats]


def output_shapes(keys: TowerKeys, sections: Floats) -> dict[str, Shape]:
    names = [*ENVELOPES, *(STEEL_DEMANDS if keys.steel else ()), "weight_force"]
    names += ["wind_force"] * bool(keys.wind) + ["thermal_force"] * bool(keys.temperature)
    names += [f"load_factor_{name}" for name in keys.combinations]
    by_section = Shape(len(sections), Axis("elevation", tuple(sections.tolist())))
    scalars = ("peak_gust_factor", "natural_frequency") if keys.dynamic else ()
    return dict.fromkeys(names, by_section) | dict.fromkeys(scalars + _below(keys), Shape())


def _below(keys: TowerKeys) -> tuple[str, ...]:
    """The outputs of the columns and of the footing."""
    if not keys.support_forces:
        return ()
    return COLUMN_OUTPUTS * keys.uses("columns") + FOOTING_OUTPUTS * keys.uses("footing")


def outputs(keys: TowerKeys, solution: Solution, values: Values) -> dict[str, Floats]:
    """All of `output_shapes`. A sample's results depend on no other sample."""
    results: dict[str, Floats] = {}
    if solution.gusts:
        factor = solution.gusts.factor(values["wind.speed"])
        values = {**values, "wind.gust_factor": factor}
        results["peak_gust_factor"] = factor
        results["natural_frequency"] = np.full_like(factor, solution.gusts.frequency)

    # Forces under load, and thermal displacements, do not change with a uniform modulus.
    stiffer = (values["concrete.modulus"] / solution.modulus)[:, None]
    loads = dict(load_weights(keys, solution, values))
    forces = {name: w * stiffer if name == "thermal" else w for name, w in loads.items()}
    motions = [w if name == "thermal" else w / stiffer for name, w in loads.items()]

    cases, sections = solution.fields.shape[:2]
    thickness = values["thickness"][:, -sections - 1 : -1]
    fields = solution.fields.reshape(cases, sections, 7, -1)
    lever = lever_arm(thickness, values) if keys.steel else np.zeros(thickness.shape)
    found = envelopes(fields, np.hstack(list(forces.values())), np.hstack(motions), lever)
    results |= dict(zip(ENVELOPES, found.swapaxes(0, 1), strict=False))
    if keys.steel:
        strength = MPA * CM2 * values["steel.yield_strength"][:, None]
        results |= dict(zip(STEEL_DEMANDS, found[:, -2:].swapaxes(0, 1) / strength, strict=True))

    windward = iter(solution.fields[:, :, MERIDIONAL, 0, 0])
    for name, weights in forces.items():
        results[f"{name}_force"] = np.asarray(sum(w[:, None] * next(windward) for w in weights.T))
    if keys.combinations:
        results |= _load_factors(keys, solution, values, loads, thickness)
    if solution.supports is not None:
        below = support_outputs(solution.supports, np.hstack(list(forces.values())))
        results |= {name: below[name] for name in _below(keys)}
    return results


def load_weights(
    keys: TowerKeys, solution: Solution, values: Values
) -> Iterator[tuple[str, Floats]]:
    """Each load's name, and the weights (samples, cases) of its unit cases."""
    yield "weight", (values["weight_factor"] * values["concrete.unit_weight"])[:, None]
    if solution.moments is not None:
        pressure = values.get("wind.pressure")
        if pressure is None:
            pressure = values["wind.air_density"] * values["wind.speed"] ** 2 / 2000
        yield "wind", pressure[:, None] * gust_weights(values["wind.gust_factor"], solution.moments)
    if keys.temperature:
        air, difference = values["temperature.air"], values["temperature.difference"]
        kelvins = np.stack([air, np.ones_like(air), difference], axis=1)
        yield "thermal", values["concrete.expansion"][:, None] * kelvins


def lever_arm(thickness: Floats, values: Values) -> Floats:
    lever = thickness - 2 * values["steel.axis_distance"][:, None]
    if (lever <= 0).any():
        raise AnalysisError(
            "model.steel.axis_distance: the two layers of bars meet in the wall, which is only "
            f"{thickness[lever <= 0][0]:.3g} m thick."
        )
    return np.ascontiguousarray(lever)


def _load_factors(
    keys: TowerKeys, solution: Solution, values: Values, loads: Values, thickness: Floats
) -> dict[str, Floats]:
    def ranges(fields: Floats) -> Floats:
        rows = np.ascontiguousarray(fields).reshape(3, -1, fields.shape[-1])
        return extremes(rows, loads["wind"]).reshape(2, len(thickness), *fields.shape[1:3])

    def stress(key: str) -> Floats:
        return MPA * values[key][:, None]

    assert solution.shared is not None
    meridional = solution.fields[:, :, MERIDIONAL]
    weight = loads["weight"][:, :, None] * meridional[WEIGHT, :, :, 0]
    greatest, least = ranges(meridional[WIND])
    shared = np.minimum(ranges(solution.shared)[0], greatest)
    capacities = Materials(
        stress("concrete.compressive_strength"),
        stress("concrete.tensile_strength"),
        stress("concrete.modulus"),
        stress("steel.yield_strength"),
        stress("steel.modulus"),
        values["concrete.tension_stiffening"][:, None],
    ).capacities(thickness, CM2 * values["steel.meridional_area"])
    forces = RingForces(weight, greatest, least, shared)
    return {
        f"load_factor_{name}": load_factor(forces, capacities, c.weight, c.wind, c.scaled == "wind")
        for name, c in keys.combinations.items()
    }
