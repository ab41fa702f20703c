"""The tower as a model: solved once if it can be, and for every sample if it must be."""

import logging
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pfail.arrays import Floats, Shape
from pfail.errors import InputError
from pfail.model import AnalysisError, Model, ModelContext
from pfail.parsing.keys import checked
from pfail_models.cooling_tower.inputs import Inputs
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
        keys = self.inputs.keys
        notes = [
            "The shell is linear, uncracked and perfect: buckling, imperfections, creep and "
            "interference from other buildings are left out. Only the listed sections are "
            "checked.",
            *_support_notes(keys),
        ]
        if keys.wind and keys.wind.curve:
            notes.append(
                f"The pressure curve '{keys.wind.curve}' has not been compared with the text of "
                "its code. Check it, or give the code's own coefficients."
            )
        if keys.dynamic:
            notes.append(
                "The gust factor is that of the meridional force at the windward base, under "
                "quasi-steady buffeting. Turbulence that the tower itself sheds is left out, so "
                "the factor can lie well below a code's or a wind tunnel's: compare them."
            )
        if keys.combinations:
            notes.append(
                "Load factors check meridional membrane forces from weight and wind, ring by "
                "ring, and leave out hoop forces, shear, bending and temperature. They are no "
                "full non-linear analysis of the shell; the external kind can run one."
            )
        notes += [
            f"[model.{table}] is not used; it would be with {setting}."
            for table, setting in keys.idle_tables().items()
            if getattr(keys, table)
        ]
        return tuple(notes)


def build(table: Mapping[str, Any], context: ModelContext) -> Model:
    inputs = Inputs.compiled(checked(TowerKeys, table, "model"), context)
    _check_bars(inputs)
    scaled = _scaled(inputs.keys)
    resolved = tuple(
        key for key in inputs.random if QUANTITIES[key].role is Role.SOLUTION and key not in scaled
    )
    if not resolved:
        return TowerModel(inputs, (), _solved(inputs, {}))
    logging.getLogger("pfail").info(
        f"The shell is solved again for each sample, which is far slower, since these depend on "
        f"variables: {', '.join(f'model.{key}' for key in resolved)}."
    )
    return TowerModel(inputs, resolved, None)


def _support_notes(keys: TowerKeys) -> Iterator[str]:
    if keys.support_forces and keys.uses("footing"):
        yield (
            "The footing is taken to stay on the ground. Where least_soil_pressure is negative it "
            "would lift, and that sample's forces no longer hold. Uplift is not yet collapse. "
            "Backfill and groundwater are left out."
        )
    else:
        yield (
            "Uplift from the ground is not checked, and it can come long before the wall fails. "
            "With [model.footing], support_forces = true gives the forces below the shell."
        )
    if keys.support == "continuous":
        yield "The concentration of force above the column heads is left out."
    if keys.uses("columns"):
        yield (
            "At the lower edge, meridional_moment is a mean over heads and gaps. Above a column "
            "head it is too low, and so is the steel demand. With support_forces = true, "
            "head_moment gives the moment there."
        )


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
    thickness, distance = inputs.fixed.get("thickness"), inputs.fixed.get("steel.axis_distance")
    if thickness is not None and distance is not None and 2 * distance >= thickness.min():
        raise InputError(
            f"model.steel.axis_distance: bars {distance:g} m from each face do not fit into a wall "
            f"of {thickness.min():.3g} m."
        )
