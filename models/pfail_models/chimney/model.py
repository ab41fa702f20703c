"""The chimney as the engine sees it: variables in, labelled outputs out."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from pfail.arrays import Axis, Bools, Floats, Ints, Shape
from pfail.model import Model
from pfail_models.chimney.analysis import RESULT, analyse
from pfail_models.chimney.assumptions import assumptions
from pfail_models.chimney.given import Given
from pfail_models.chimney.inputs import OPTIONS, QUANTITIES, check_magnitudes, unphysical
from pfail_models.chimney.modes import MODES
from pfail_models.chimney.records import OPTION, STATION
from pfail_models.chimney.shaft import Records
from pfail_models.chimney.stations import Interpolation
from pfail_models.chimney.ultimate import ultimate_moments
from pfail_models.chimney.wind import respond

_TILE = 128
"""Samples analysed at once: few enough for their stations to stay in the cache."""

_NO_WALL = 1e-6
"""In m: a wall that holds no bars, so that the chimney fails."""

_MODE = Axis("mode", tuple(float(k + 1) for k in range(MODES)))


@dataclass(frozen=True)
class Part:
    """Some of the sections: their labels, their rows in the table, and their stations."""

    axis: Axis
    rows: Ints
    stations: Ints


@dataclass(frozen=True)
class ChimneyModel(Model):
    """`spread` takes each input to the stations, at `elevations`; `taper` is then subtracted.

    `bar_entries` gives, for each layer of bars in each row, the entry of their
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

    def __getstate__(self) -> dict[str, Any]:
        """Without what is cached, so that use does not change the fingerprint of a caller."""
        return {one.name: getattr(self, one.name) for one in fields(self)}

    def analyse(self, x: Mapping[str, Floats], scratch: Path | None = None) -> dict[str, Floats]:
        count = len(next(iter(x.values())))
        outputs = {
            name: np.empty(count if shape.size is None else (count, shape.size))
            for name, shape in self._shapes.items()
        }
        stations, options = (_repeated(one, min(count, _TILE)) for one in self._fixed_records)
        for start in range(0, count, _TILE):
            tile, size = slice(start, start + _TILE), min(_TILE, count - start)
            random = self.given.random({name: value[tile] for name, value in x.items()})
            records = stations[:size], None if options is None else options[:size]
            for name, value in self._outputs(random, *records).items():
                outputs[name][tile] = value
        return outputs

    def at_stations(self, inputs: Mapping[str, Floats]) -> dict[str, Floats]:
        """Those of `inputs` that vary along the shaft, from (..., entries) to (..., stations)."""
        with np.errstate(invalid="ignore", over="ignore"):
            return {
                name: self.spread[name](value) - self.taper.get(name, 0.0)
                for name, value in inputs.items()
                if name in QUANTITIES
            }

    def records(self, values: Mapping[str, Floats], count: int) -> Records:
        """`count` chimneys as the analysis takes them, holding these values at the stations."""
        stations = np.zeros((count, len(self.elevations)), STATION)
        for name, value in {"elevation": self.elevations, **values}.items():
            if name not in OPTIONS:
                stations[name] = value
        return stations

    def option_records(self, values: Mapping[str, Floats], count: int) -> Records | None:
        """The same for the options, or None if the study uses none."""
        if not ("ultimate" in self.settings or OPTIONS.keys() & self.given.written.keys()):
            return None
        options = np.zeros((count, len(self.elevations)), OPTION)
        for name, kind in OPTIONS.items():
            options[name] = values.get(name, kind.default or 0.0)
        return options

    def shapes(self) -> dict[str, Shape]:
        return dict(self._shapes)

    def identity(self) -> dict[str, Any]:
        return {**self.given.identity(), **self.settings}

    def notes(self) -> tuple[str, ...]:
        return assumptions({*self.given.written, *self.settings}) + self.remarks

    @cached_property
    def _shapes(self) -> dict[str, Shape]:
        vectors = {name: part.axis for name, (_, part) in self._demands.items()}
        vectors |= dict.fromkeys(("strength_c", "strength_v", "strength_h"), self.whole.axis)
        if "ultimate" in self.settings:
            vectors["M_u"] = self.whole.axis
        if "wind_speed" in self.given.written:
            vectors |= {"frequency": _MODE, "M_along": self.whole.axis}
        if "vortex_shedding" in self.settings:
            vectors["M_across"] = self.whole.axis
        return {name: Shape(len(axis.labels), axis) for name, axis in vectors.items()} | {
            "f": Shape()
        }

    @cached_property
    def _fixed(self) -> dict[str, Floats]:
        return self.at_stations(self.given.fixed)

    @cached_property
    def _never_physical(self) -> Bools:
        return unphysical(self._fixed, {}, self.given.height)

    @cached_property
    def _fixed_records(self) -> tuple[Records, Records]:
        return self.records(self._fixed, 1), self.option_records(self._fixed, 1)

    @cached_property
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
        self, random: Mapping[str, Floats], stations: Records, options: Records
    ) -> dict[str, Floats]:
        """The outputs of one tile, whose records already hold the fixed inputs."""
        check_magnitudes(random)
        varying = self.at_stations(random)
        if "wall" in varying:
            # A thin wall that the taper uses up has failed. Only a given wall can be impossible.
            used_up = (varying["wall"] <= 0) & (random["wall"] > 0).all(axis=-1, keepdims=True)
            varying["wall"] = np.where(used_up, _NO_WALL, varying["wall"])
        for name, value in varying.items():
            (options if name in OPTIONS else stations)[name] = value
        outputs = self._wind(stations, options) if "wind_speed" in self.given.written else {}
        results, deflection = analyse(stations, options)
        outputs |= {
            name: results[field][:, part.stations] for name, (field, part) in self._demands.items()
        }
        outputs["strength_c"] = stations["concrete_strength"][:, self.whole.stations]
        strengths = {**self.given.fixed, **random}["bar_strength"]
        strengths = np.broadcast_to(strengths, (len(stations), strengths.shape[-1]))
        placed = {
            layer: strengths[:, entries[self.whole.rows]]
            for layer, entries in self.bar_entries.items()
        }
        outputs["strength_v"], outputs["strength_h"] = placed["vertical"], placed["hoop"]
        if "ultimate" in self.settings:
            steel = np.stack([placed[bars] for bars in ("vertical", "inner_vertical", "trim")], -1)
            outputs["M_u"] = ultimate_moments(
                stations, options, self.whole.stations, outputs["N"], steel
            )
            outputs["M"][outputs["M_u"] == 0] = np.inf
        outputs["f"] = deflection
        errored = self._never_physical | unphysical(varying, self._fixed, self.given.height)
        if errored.any():
            for value in outputs.values():
                value[np.broadcast_to(errored, len(stations))] = np.nan
        return outputs

    def _wind(self, stations: Records, options: Records) -> dict[str, Floats]:
        """The outputs of the dynamic response. Its moments are left in `options` as the load."""
        shedding = "vortex_shedding" in self.settings
        frequency, along, across, options["wind_moment"] = respond(stations, options, shedding)
        outputs = {"frequency": frequency, "M_along": along[:, self.whole.stations]}
        return outputs | ({"M_across": across[:, self.whole.stations]} if shedding else {})


def _repeated(chimney: Records, count: int) -> Records:
    """Copied as plain numbers, since NumPy copies records field by field."""
    return None if chimney is None else chimney.view(float).repeat(count, 0).view(chimney.dtype)
