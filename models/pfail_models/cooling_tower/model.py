"""The tower as a model: solved once if it can be, and for every sample if it must be."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pfail.arrays import Floats, Shape
from pfail.errors import InputError
from pfail.model import AnalysisError, Model, ModelContext
from pfail.parsing.keys import checked
from pfail_models.cooling_tower.inputs import Inputs
from pfail_models.cooling_tower.nonlinear.model import NonlinearTower
from pfail_models.cooling_tower.notes import notes
from pfail_models.cooling_tower.outputs import output_shapes, outputs
from pfail_models.cooling_tower.quantities import QUANTITIES, Role
from pfail_models.cooling_tower.schema import TowerKeys
from pfail_models.cooling_tower.solution import Solution, solve

REFERENCE_MODULUS = 30_000.0


@dataclass(frozen=True)
class TowerModel(Model):
    """`solution` is None if the `resolved` inputs are random, so that each sample needs its own."""

    inputs: Inputs
    resolved: tuple[str, ...]
    solution: Solution | None

    def analyse(self, x: Mapping[str, Floats], scratch: Path | None = None) -> Mapping[str, Any]:
        keys, values = self.inputs.keys, self.inputs.values(x)
        if self.solution is not None:
            return outputs(keys, self.solution, values)
        structures = np.column_stack([values[key] for key in self.resolved])
        results = {
            name: np.empty((len(structures), shape.size) if shape.size else len(structures))
            for name, shape in self.shapes().items()
        }
        # Difference steps in a load or a strength share one structure.
        _, first, group = np.unique(structures, axis=0, return_index=True, return_inverse=True)
        for index, row in enumerate(first):
            rows = group.ravel() == index
            try:
                solution = _solved(self.inputs, {key: values[key][row] for key in self.resolved})
            except InputError as error:
                raise AnalysisError(str(error)) from None
            for name, value in outputs(
                keys, solution, {k: v[rows] for k, v in values.items()}
            ).items():
                results[name][rows] = value
        return results

    def identity(self) -> Mapping[str, Any]:
        return self.inputs.identity

    def shapes(self) -> Mapping[str, Shape]:
        return output_shapes(self.inputs.keys, self.inputs.stations.z[1:-1])

    def notes(self) -> tuple[str, ...]:
        return tuple(notes(self.inputs.keys))


def build(table: Mapping[str, Any], context: ModelContext) -> Model:
    inputs = Inputs.compiled(checked(TowerKeys, table, "model"), context)
    _check_bars(inputs)
    scaled = _scaled(inputs.keys)
    resolved = tuple(
        key for key in inputs.random if QUANTITIES[key].role is Role.SOLUTION and key not in scaled
    )
    # This also refuses a structure whose parts do not fit together.
    solution = None if resolved else _solved(inputs, {})
    if inputs.keys.analysis == "nonlinear":
        return NonlinearTower.of(inputs)
    if solution is not None:
        return TowerModel(inputs, (), solution)
    logging.getLogger("pfail").info(
        f"The shell is solved again for each sample, which is far slower, since these depend on "
        f"variables: {', '.join(f'model.{key}' for key in resolved)}."
    )
    return TowerModel(inputs, resolved, None)


def _scaled(keys: TowerKeys) -> set[str]:
    """Inputs of the solution whose effect is an exact factor on it."""
    if keys.dynamic:
        return set()
    return {"concrete.unit_weight"} | ({"concrete.modulus"} if keys.ground == "rigid" else set())


def _solved(inputs: Inputs, random: Mapping[str, Floats]) -> Solution:
    return solve(
        inputs, {"concrete.modulus": np.array(REFERENCE_MODULUS), **inputs.fixed, **random}
    )


def _check_bars(inputs: Inputs) -> None:
    distance, parts = inputs.fixed.get("steel.axis_distance"), {"thickness": "wall"}
    if inputs.keys.analysis == "nonlinear":
        parts["top_ring.width"] = "top ring"
    for key, part in parts.items():
        size = inputs.fixed.get(key)
        if size is not None and distance is not None and 2 * distance >= size.min():
            raise InputError(
                f"model.steel.axis_distance: bars {distance:g} m from each face do not fit into a "
                f"{part} of {size.min():.3g} m."
            )
