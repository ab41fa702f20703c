"""From one sample of the tower's inputs to its non-linear system and its loads."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from pfail.arrays import Floats
from pfail_models.cooling_tower.inputs import Inputs
from pfail_models.cooling_tower.nonlinear.materials import Concrete, Steel
from pfail_models.cooling_tower.nonlinear.path import Loads
from pfail_models.cooling_tower.nonlinear.section import Wall
from pfail_models.cooling_tower.nonlinear.state import Limits
from pfail_models.cooling_tower.nonlinear.system import System
from pfail_models.cooling_tower.outputs import CM2, lever_arm, load_weights
from pfail_models.cooling_tower.schema import CombinationKeys, NonlinearKeys
from pfail_models.cooling_tower.solution import MPA, build_tower, pressure_curve, solve
from pfail_models.cooling_tower.structure import Tower
from pfail_models.cooling_tower.wind import pressure_profiles

Values = Mapping[str, Floats]


@dataclass(frozen=True)
class Loaded:
    """A tower with its loads before their partial factors."""

    system: System
    limits: Limits
    weight: Floats
    wind: Floats
    thermal: Floats

    @classmethod
    def of(cls, inputs: Inputs, batch: Values) -> Self:
        """`batch` holds the inputs of one sample, as `Inputs.values` gives them."""
        keys, values = inputs.keys, {key: value[0] for key, value in batch.items()}
        number = {key: float(value) for key, value in values.items() if np.ndim(value) == 0}
        settings = keys.nonlinear or NonlinearKeys()
        tower = build_tower(inputs, values["thickness"], number)
        wall = _wall(tower, values, number, settings.layers)
        lever_arm(wall.thickness[None], batch)
        system = System.of(tower, wall, settings.harmonics, settings.large_displacements)

        # The linear tower weighs the loads, and computes the gust factor if that is asked for.
        linear = solve(inputs, values)
        if linear.gusts:
            batch = {**batch, "wind.gust_factor": linear.gusts.factor(batch["wind.speed"])}
        weights = {name: weight[0] for name, weight in load_weights(keys, linear, batch)}
        assert keys.wind is not None
        wind = _wind(tower, pressure_curve(keys.wind, tower), weights["wind"], number)
        thermal = np.zeros((len(wall.thickness), 6))
        if keys.temperature:
            air, offset, difference = weights["thermal"]
            mean = air * values["temperature.share"] + offset * values["temperature.offset"]
            thermal[:, :2] = _at_rings(tower, mean)[:, None]
            thermal[: len(tower.shell.area), 3:5] = -difference / tower.shell.thickness[:, None]
        limits = Limits(number["nonlinear.crushing_strain"], number["nonlinear.bar_strain"])
        weight = tower.weight_load()[:, None] * weights["weight"]
        return cls(system, limits, system.load(weight), system.load(wind), thermal)

    def combined(self, combination: CombinationKeys) -> Loads:
        weight, wind = combination.weight * self.weight, combination.wind * self.wind
        if combination.scaled == "wind":
            return Loads(weight, self.thermal, wind)
        return Loads(0 * weight, self.thermal, weight + wind)


def _wall(tower: Tower, values: Values, number: Mapping[str, float], layers: int) -> Wall:
    steel = Steel(
        MPA * number["steel.modulus"],
        MPA * number["steel.yield_strength"],
        MPA * number["nonlinear.hardening"],
    )
    concrete = Concrete.of(
        MPA * number["concrete.modulus"],
        MPA * number["concrete.compressive_strength"],
        MPA * number["concrete.tensile_strength"],
        number["nonlinear.stiffening_range"] * steel.strength / steel.modulus,
    )
    thickness = _at_rings(tower, values["thickness"])
    poisson = np.full_like(thickness, number["concrete.poisson"])
    bars = [_at_rings(tower, values[f"steel.{way}_area"]) for way in ("meridional", "hoop")]
    areas = CM2 * np.stack(bars, axis=1)
    if ring := tower.top_ring:
        area = areas[-1, 1] / thickness[-1] * ring.area
        if "nonlinear.ring_area" in number:
            area = CM2 * number["nonlinear.ring_area"]
        thickness[-1], poisson[-1], areas[-1] = ring.width, 0, (0, area / ring.depth)
    return Wall(concrete, steel, thickness, poisson, areas, number["steel.axis_distance"], layers)


def _at_rings(tower: Tower, profile: Floats) -> Floats:
    """A profile's values at the quadrature points, and that at the top for the top ring."""
    return np.concatenate([profile[: len(tower.shell.area)], profile[-1:][: bool(tower.top_ring)]])


def _wind(tower: Tower, curve: Floats, weights: Floats, number: Mapping[str, float]) -> Floats:
    """The load (dofs, harmonics) of the pressure, whose three profiles have these `weights`."""
    shell = tower.shell
    z = np.r_[shell.mesh.quadrature.z, shell.mesh.nodes[-1]]
    pressure = weights @ pressure_profiles(z, z[-1], number["wind.exponent"])
    load = np.outer(shell.pressure_load(-pressure[:-1]), curve)
    suction = number["wind.internal_suction"] * pressure[-1]
    load[:, 0] += shell.pressure_load(np.full(len(z) - 1, -suction))
    return load
