"""The chimney as the engine sees it: variables in, labelled outputs out."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pfail.arrays import Axis, Floats, Ints, Shape
from pfail.model import Model
from pfail_models.chimney.analysis import RESULT, STATION, analyse
from pfail_models.chimney.given import Given
from pfail_models.chimney.inputs import INPUTS, check_magnitudes, unphysical
from pfail_models.chimney.shaft import Records
from pfail_models.chimney.stations import Interpolation

_TILE = 128
"""Samples analysed at once: few enough for their stations to stay in the cache."""

_LEFT_OUT = (
    "The chimney is a cantilever on a rigid foundation, under its weight, a static wind in the "
    "plane of its lean, and a steady temperature drop. Vortex shedding, earthquake, sunshine, "
    "settlement and openings are left out, and gusts count only through the wind pressure given.",
    "Concrete takes no tension, and concrete and steel are otherwise linear: a section fails "
    "when a stress first reaches the strength. Beyond that, cracks and deflection are "
    "understated. Bars in compression are not checked.",
    "Hoop stress and vertical cracks come from the temperature drop alone. Ring bending by the "
    "wind, and shear, are left out.",
    "Crack widths follow EN 1992-1-1:2004, 7.3.4, for long-term loading and ribbed bars, at the "
    "outer face, which is taken as cracked wherever its bars are in tension.",
)


@dataclass(frozen=True)
class Part:
    """Some of the sections: their labels, their rows in the table, and their stations."""

    axis: Axis
    rows: Ints
    stations: Ints


@dataclass(frozen=True)
class ChimneyModel(Model):
    """`spread` takes each input to the stations, at `elevations`; `taper` is then subtracted.

    `bar_entries` gives, for the vertical and the hoop bars of each row, the entry of their
    strength. `settings` is what else decides the outputs.
    """

    given: Given
    elevations: Floats
    spread: Mapping[str, Interpolation]
    taper: Mapping[str, Floats]
    bar_entries: Mapping[str, Ints]
    whole: Part
    upper: Part
    lower: Part
    settings: Mapping[str, Any]
    remarks: tuple[str, ...]

    def analyse(self, x: Mapping[str, Floats], scratch: Path | None = None) -> dict[str, Floats]:
        count = len(next(iter(x.values())))
        outputs = {
            name: np.empty(count if shape.size is None else (count, shape.size))
            for name, shape in self.shapes().items()
        }
        fixed = self.at_stations(self.given.fixed)
        stations = np.repeat(self.records(fixed, 1), min(count, _TILE), axis=0)
        for start in range(0, count, _TILE):
            tile = slice(start, min(start + _TILE, count))
            random = self.given.random({name: value[tile] for name, value in x.items()})
            for name, value in self._outputs(fixed, random, stations[: tile.stop - start]).items():
                outputs[name][tile] = value
        return outputs

    def at_stations(self, inputs: Mapping[str, Floats]) -> dict[str, Floats]:
        """Those of `inputs` that vary along the shaft, from (..., entries) to (..., stations)."""
        with np.errstate(invalid="ignore", over="ignore"):
            return {
                name: self.spread[name](value) - self.taper.get(name, 0.0)
                for name, value in inputs.items()
                if name in INPUTS
            }

    def records(self, values: Mapping[str, Floats], count: int) -> Records:
        """`count` chimneys as the analysis takes them, holding these values at the stations."""
        stations = np.zeros((count, len(self.elevations)), STATION)
        for name, value in {"elevation": self.elevations, **values}.items():
            stations[name] = value
        return stations

    def shapes(self) -> dict[str, Shape]:
        vectors = {name: part.axis for name, (_, part) in self._demands().items()}
        vectors |= dict.fromkeys(("strength_c", "strength_v", "strength_h"), self.whole.axis)
        return {name: Shape(len(axis.labels), axis) for name, axis in vectors.items()} | {
            "f": Shape()
        }

    def identity(self) -> dict[str, Any]:
        return {**self.given.identity(), **self.settings}

    def notes(self) -> tuple[str, ...]:
        return _LEFT_OUT + self.remarks

    def _demands(self) -> dict[str, tuple[str, Part]]:
        """For each vector of demands, its field of the analysis's result and where it is taken."""
        demands: dict[str, tuple[str, Part]] = {}
        for field in RESULT.names or ():
            parts = (
                {"1": self.upper, "2": self.lower} if field in ("a_v", "a_h") else {"": self.whole}
            )
            demands |= {field + suffix: (field, part) for suffix, part in parts.items()}
        return demands

    def _outputs(
        self, fixed: Mapping[str, Floats], random: Mapping[str, Floats], stations: Records
    ) -> dict[str, Floats]:
        """The outputs of one tile, whose `stations` already hold the `fixed` inputs."""
        check_magnitudes(random)
        varying = self.at_stations(random)
        for name, value in varying.items():
            stations[name] = value
        results, deflection = analyse(stations)
        outputs = {
            name: results[field][:, part.stations]
            for name, (field, part) in self._demands().items()
        }
        outputs["strength_c"] = stations["concrete_strength"][:, self.whole.stations]
        strengths = {**self.given.fixed, **random}["bar_strength"]
        strengths = np.broadcast_to(strengths, (len(stations), strengths.shape[-1]))
        outputs["strength_v"] = strengths[:, self.bar_entries["vertical"][self.whole.rows]]
        outputs["strength_h"] = strengths[:, self.bar_entries["hoop"][self.whole.rows]]
        outputs["f"] = deflection
        errored = unphysical({**fixed, **varying}, self.given.height)
        for value in outputs.values():
            value[np.broadcast_to(errored, len(stations))] = np.nan
        return outputs
