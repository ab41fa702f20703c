"""The non-linear tower as a model: one pushover for each combination and sample."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from pfail.arrays import Floats, Shape, named
from pfail.errors import InputError, PfailError, suggestion
from pfail.model import AnalysisError, Model
from pfail_models.cooling_tower.inputs import Inputs
from pfail_models.cooling_tower.nonlinear.building import Loaded
from pfail_models.cooling_tower.nonlinear.pushover import Pushover, push
from pfail_models.cooling_tower.notes import notes
from pfail_models.cooling_tower.schema import NonlinearKeys
from pfail_models.cooling_tower.solution import one_thread
from pfail_models.cooling_tower.wind import named_curve

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from pfail.study.definition import Study

OUTPUTS = ("load_factor", "criterion", "cracking_factor", "yield_factor", "deflection")
MOST_BYTES = 5e8
"""For one stiffness matrix. An analysis holds about four."""


@dataclass(frozen=True)
class NonlinearTower(Model):
    inputs: Inputs

    vectorized = False
    slow = True

    @classmethod
    def of(cls, inputs: Inputs) -> Self:
        keys = inputs.keys
        highest = (keys.nonlinear or NonlinearKeys()).harmonics
        assert keys.wind is not None
        curve = named_curve(keys.wind.curve) if keys.wind.curve else keys.wind.coefficients or []
        if len(curve) - 1 > highest:
            raise InputError(
                f"model.nonlinear.harmonics: the pressure curve alone needs {len(curve) - 1}, and "
                "a cracked shell needs more."
            )
        size = 8 * inputs.mesh.size * inputs.mesh.edges.dofs.shape[1] * (highest + 1) ** 2
        if size > MOST_BYTES:
            raise InputError(
                f"model.nonlinear.harmonics: with {highest} harmonics and "
                f"{len(inputs.mesh.nodes) - 1} elements, each matrix takes {size / 1e9:.1f} GB. "
                "Use fewer of either."
            )
        return cls(inputs)

    def analyse(self, x: Mapping[str, Floats], scratch: Path | None = None) -> Mapping[str, Any]:
        return {
            f"{output}_{name}": float(getattr(found, output))
            for name, found in self.pushovers(x).items()
            for output in OUTPUTS
        }

    def pushovers(self, x: Mapping[str, Floats]) -> dict[str, Pushover]:
        keys, found = self.inputs.keys, {}
        batch = self.inputs.values({name: np.asarray(value)[None] for name, value in x.items()})
        with one_thread():
            try:
                tower = Loaded.of(self.inputs, batch)
            except InputError as error:
                raise AnalysisError(str(error)) from None
            step = (keys.nonlinear or NonlinearKeys()).step
            for name, combination in keys.combinations.items():
                try:
                    found[name] = push(
                        tower.system, tower.combined(combination), tower.limits, step
                    )
                except AnalysisError as error:
                    raise AnalysisError(f"model.combinations.{name}: {error}") from None
        return found

    def plot(self, cases: Mapping[str, Mapping[str, Floats]]) -> "Figure":
        """The pushovers of some named samples, for `pfail ecov --plot`."""
        from pfail_models.cooling_tower.nonlinear.plots import pushover_sheet

        found = {name: self.pushovers(x) for name, x in cases.items()}
        return pushover_sheet(self.inputs.keys.combinations, found)

    def identity(self) -> Mapping[str, Any]:
        return self.inputs.identity

    def shapes(self) -> Mapping[str, Shape]:
        names = self.inputs.keys.combinations
        return {f"{output}_{name}": Shape() for name in names for output in OUTPUTS}

    def notes(self) -> tuple[str, ...]:
        return tuple(notes(self.inputs.keys))


def pushovers(study: "Study", /, **values: ArrayLike) -> dict[str, Pushover]:
    """Each combination's path to failure, for a tower with ``analysis = "nonlinear"``.

    The variables have the given `values`, and the others stay at their medians.
    """
    if not isinstance(study.model, NonlinearTower):
        raise InputError('pushovers needs a cooling_tower model with analysis = "nonlinear".')
    space = study.space
    x = named(space.physical(np.zeros((1, space.dimension)))[0], space.shapes)
    for name, value in values.items():
        if name not in x:
            raise InputError(f"there is no variable '{name}'. {suggestion(name, x)}")
        x[name] = np.broadcast_to(np.asarray(value, dtype=float), x[name].shape)
    try:
        return study.model.pushovers({**study.constants, **x})
    except AnalysisError as error:
        raise PfailError(str(error)) from None
