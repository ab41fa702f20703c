"""From a study's ``[model]`` table to the chimney model, refusing what describes no chimney."""

import logging
from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any

import numpy as np

from pfail.arrays import Axis, Floats, Ints, Shape
from pfail.errors import InputError, located
from pfail.model import ModelContext
from pfail.parsing.keys import checked
from pfail.parsing.tables.headers import split_unit
from pfail_models.chimney.given import Given
from pfail_models.chimney.inputs import INPUTS, OPTIONS, QUANTITIES, misfits
from pfail_models.chimney.model import ChimneyModel, Part
from pfail_models.chimney.options import check_options
from pfail_models.chimney.schema import ChimneyKeys
from pfail_models.chimney.sections import Sections
from pfail_models.chimney.stations import Interpolation, stations_through

_WIDE_GAP = 0.2
"""A stretch without sections that is longer than this share of the shaft earns a warning."""


def build(table: Mapping[str, Any], context: ModelContext) -> ChimneyModel:
    keys = checked(ChimneyKeys, table, "model")
    with located("model.sections"):
        sections = Sections.read(context.source, keys)
    check_options(keys, sections)
    given = Given.of(keys, sections, context)
    levels, measured = sections.elevations, _deviation_elevations(keys, given, sections)
    stations = stations_through(np.concatenate([levels, measured]), levels.min(), given.height)
    spread = {
        name: Interpolation.between(
            measured if name == "deviation" else levels, stations, stepped=kind.stepped
        )
        for name, kind in QUANTITIES.items()
    }
    beyond = np.maximum(stations - levels.max(), 0)
    taper = {"inner_radius": keys.top_radius_taper * beyond, "wall": keys.top_wall_taper * beyond}
    layers = ("vertical", "hoop", *(("inner_vertical", "trim") if keys.ultimate else ()))
    bars = {layer: _bar_entries(layer, keys, given, sections) for layer in layers}
    settings = {
        "elevations": levels.tolist(),
        "deviation_elevations": measured.tolist(),
        "top_taper": [keys.top_radius_taper, keys.top_wall_taper],
        "bar_entries": {layer: entries.tolist() for layer, entries in bars.items()},
        **{switch: True for switch in ("ultimate", "vortex_shedding") if getattr(keys, switch)},
    }
    remarks = (_gap_remark(levels, given.height), *_column_remarks(sections, given, context))
    whole, upper, lower = _parts(sections, given, stations)
    model = ChimneyModel(
        given, stations, spread, taper, bars, whole, upper, lower, settings, remarks
    )
    _check_usual(model, context)
    return model


def _check_usual(model: ChimneyModel, context: ModelContext) -> None:
    """Refuse inputs that describe no chimney while every variable is at its median.

    Most analyses would be errored without a cause, or a slip would pass for a likely collapse.
    """
    medians = {} if context.medians is None else model.given.random(context.medians())
    inputs = {**model.given.fixed, **{name: value[0] for name, value in medians.items()}}
    usual = model.at_stations(inputs)
    for name, taper in model.taper.items():
        if name in usual and -taper[-1] < usual[name][-1] <= 0:
            raise InputError(
                f"model: the taper above the last section leaves no {name} at the top."
            )
    for name, values in usual.items():
        kind = QUANTITIES[name]
        if (wrong := values[~kind.physical(values)]).size:
            sign = "" if kind.sign == "any" else f" and {kind.sign}"
            raise InputError(
                f"model.{name}: is usually {wrong[0]:.4g}, but should be finite{sign}."
            )
    for complaint, where in misfits(usual, model.given.height).items():
        if where.any():
            raise InputError(
                f"model: {complaint}. With every variable at its median, that is not so at "
                f"{model.elevations[where.argmax()]:g} m."
            )


def _deviation_elevations(keys: ChimneyKeys, given: Given, sections: Sections) -> Floats:
    if (levels := keys.deviation_elevations) is None:
        return sections.elevations
    shape = given.formulas.shapes.get("deviation", Shape())
    if shape.size != len(levels):
        raise InputError(
            f"model.deviation_elevations: these are {len(levels)} elevations, so the key deviation "
            f"should have {len(levels)} entries, not {shape.size or 0}."
        )
    if len(set(levels)) < len(levels):
        raise InputError("model.deviation_elevations: an elevation is listed twice.")
    return np.array(_labelled("deviation_elevations", levels, shape))


def _labelled(key: str, listed: list[float], shape: Shape) -> list[float]:
    """What a vector's entries stand for: the `listed` numbers, in its labels' order if any."""
    labels = [one for one in (shape.axis.labels if shape.axis else ()) if not isinstance(one, str)]
    if labels and sorted(labels) != sorted(listed):
        raise InputError(
            f"model.{key}: the vector that it describes is labelled {_listed(labels)}. List those."
        )
    return labels or listed


def _bar_entries(layer: str, keys: ChimneyKeys, given: Given, sections: Sections) -> Ints:
    """For each row, the entry of `bar_strength` that belongs to the bars of this layer."""
    shape, name = given.formulas.shapes["bar_strength"], f"{layer}_diameter"
    absent = name not in {*given.written, *given.columns}
    if absent or (keys.bar_diameters is None and shape.width == 1):
        return np.zeros(len(sections.elevations), np.int64)
    listed = keys.bar_diameters or []
    if len(listed) != shape.width or len(set(listed)) != shape.width:
        raise InputError(
            f"model.bar_diameters: bar_strength has {shape.width} value(s), so list as many "
            "different diameters here, in mm and in the same order."
        )
    diameters = _labelled("bar_diameters", listed, shape)
    # A key may reduce the column's nominal bars, as corrosion does, without changing their steel.
    if name in given.columns or name in given.fixed:
        placed = given.columns[name] if name in given.columns else given.fixed[name]
    else:
        raise InputError(
            f"model.{name}: a random diameter cannot pick its bar_strength. Put the nominal "
            f'diameters in the column {name}, and write, say, {name} = "{name} * share_left".'
        )
    for row, diameter in enumerate(placed):
        if diameter not in diameters and diameter != 0:
            place = sections.table.place(row) if name in given.columns else f"model.{name}"
            raise InputError(
                f"{place}: bars of {diameter:g} mm have no strength. Add them to "
                f"model.bar_diameters ({_listed(diameters)}) and to model.bar_strength."
            )
    entries = [diameters.index(diameter) if diameter else 0 for diameter in placed]
    return np.resize(entries, len(sections.elevations))


def _parts(sections: Sections, given: Given, stations: Floats) -> tuple[Part, Part, Part]:
    """The sections up to the top, those in the upper third, and the rest."""
    levels = sections.elevations
    # Outputs keep the order of the variables, with which a limit state may pair them.
    order = np.argsort(next(iter(given.reordered.values()), np.arange(len(levels))))
    rows = order[levels[order] <= given.height]
    boundary = (levels.min() + 2 * given.height) / 3
    upper = levels[rows] >= boundary - 1e-9
    if not upper.any():
        raise InputError(
            f"model.sections: {sections.table.name} has no section in the upper third, from "
            f"{boundary:.4g} to {given.height:g} m, where cracks are checked. Add rows there."
        )

    def part(name: str, rows: Ints) -> Part:
        axis = Axis(name, tuple(levels[rows].tolist()))
        return Part(axis, rows, np.searchsorted(stations, levels[rows]))

    return (
        part("elevation", rows),
        part("upper_elevation", rows[upper]),
        part("lower_elevation", rows[~upper]),
    )


def _gap_remark(levels: Floats, height: float) -> str:
    ends = np.unique([*levels[levels < height], height])
    widest = int(np.diff(ends).argmax())
    low, high = ends[widest : widest + 2]
    remark = (
        "Stresses and cracks are checked only at the table's sections. The longest stretch "
        f"without one is from {low:g} to {high:g} m."
    )
    if high - low > _WIDE_GAP * (height - ends[0]) * (1 + 1e-9):
        logging.getLogger("pfail").warning(f"{remark} The worst section may lie there: add rows.")
    return remark


def _column_remarks(sections: Sections, given: Given, context: ModelContext) -> list[str]:
    """Say which columns go unread. One that looks like a misspelt optional input is an error."""
    axes = [shape.axis.name for shape in context.variables.values() if shape.axis]
    unused = sections.unused([*given.columns, *axes])
    defaulted = [name for name in INPUTS if name not in {*given.written, *given.columns}]
    for header in unused:
        near = get_close_matches(split_unit(header)[0].casefold(), INPUTS, 1, cutoff=0.8)
        if near and near[0] in defaulted:
            raise InputError(
                f"{sections.table.name}, row {sections.table.header.number}: unknown column "
                f"'{header}'. Did you mean '{near[0]}'? If not, name it less like that."
            )
    if not unused:
        return []
    remark = f"The analysis does not read these columns of the sections: {', '.join(unused)}."
    for name in (name for name in OPTIONS if name not in given.written and sections.has(name)):
        remark += f' To use {name}, write {name} = "{name}" in [model].'
    logging.getLogger("pfail").warning(remark)
    return [remark]


def _listed(numbers: list[float]) -> str:
    return ", ".join(f"{number:g}" for number in numbers)
