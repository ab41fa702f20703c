"""A chimney's inputs as the study gives them, by key or by column: compiled and checked."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from pfail.arrays import Axis, Floats, Shape
from pfail.errors import InputError, located, suggestion
from pfail.model import ModelContext
from pfail.parsing.expressions.formulas import Formula, Formulas
from pfail.parsing.expressions.syntax import canonical, names_in, parse
from pfail.parsing.tables.headers import split_unit
from pfail.warning import warn, warning
from pfail_models.chimney.inputs import BAR_STRENGTH, INPUTS, QUANTITIES, Input, misfits
from pfail_models.chimney.options import STATIC_WIND
from pfail_models.chimney.schema import ChimneyKeys
from pfail_models.chimney.sections import Sections

_BAR_DEPTH = ("cover", "hoop_diameter", "vertical_diameter")
_PREFIXES = {"np", "numpy", "math"}
"""Compiling has a better message for these than that they are unknown."""


@dataclass(frozen=True)
class Given:
    """The inputs, with `height` and `bar_strength`. Vectors over sections are in row order.

    `fixed` holds those that no variable affects, each (1,) or (size,). `reordered` gives the
    entries of each labelled variable that is read, in row order. `columns` are those read.
    """

    written: Mapping[str, Formula]
    formulas: Formulas
    fixed: Mapping[str, Floats]
    reordered: Mapping[str, list[int]]
    columns: Mapping[str, Floats]

    @classmethod
    def of(cls, keys: ChimneyKeys, sections: Sections, context: ModelContext) -> Self:
        written = keys.model_dump(
            include={"height", "bar_strength", *QUANTITIES}, exclude_none=True
        )
        known = {*context.variables, *context.constants, "pi"}
        read = {key: _names_read(key, formula, known) for key, formula in written.items()}
        _check_names(read, known, sections)
        names = sorted({name for found in read.values() for name in found})
        columns = {n: sections.column(n) for n in names if n not in known and sections.has(n)}
        reordered = sections.in_row_order(
            {n: s for n, s in context.variables.items() if n in names}
        )
        variables = {n: _reordered(s, reordered.get(n)) for n, s in context.variables.items()}
        constants = {**context.constants, **columns}
        formulas = replace(context, variables=variables, constants=constants).formulas(written)

        fixed = {name: np.atleast_1d(value) for name, value in formulas.fixed.items()}
        replaced = STATIC_WIND if "wind_speed" in written else ()
        for name in (name for name in INPUTS if name not in {*written, *replaced}):
            if name in known:
                raise InputError(
                    f"model.{name}: the study defines {name}, but without this key the chimney "
                    f'would not use it. Write {name} = "{name}" in [model], or rename it.'
                )
            if sections.has(name):
                fixed[name] = columns[name] = sections.column(name)
            else:
                fixed[name] = _default(name, sections)
        for name in (name for name in QUANTITIES if name in written):
            if QUANTITIES[name].single and formulas.shapes[name].width != 1:
                raise InputError(f"model.{name}: should be one value for the whole chimney.")
            if name != "deviation" or keys.deviation_elevations is None:
                with located(f"model.{name}"):
                    used = {n: variables[n] for n in read[name] if n in variables}
                    _check_sections(formulas.shapes[name], used, sections)
        given = cls(written, formulas, fixed, reordered, columns)
        given._check_fixed(sections)
        if context.medians is not None:
            given._check_medians(context.medians(), read, sections)
        return given

    @property
    def height(self) -> float:
        return float(self.fixed["height"][0])

    def random(self, x: Mapping[str, Floats]) -> dict[str, Floats]:
        """The inputs that are not `fixed`, each (n, 1) or (n, size)."""
        ordered = {name: x[name][:, entries] for name, entries in self.reordered.items()}
        values = self.formulas({**x, **ordered})
        return {
            name: value if value.ndim == 2 else value[:, None]
            for name, value in values.items()
            if name not in self.fixed
        }

    def identity(self) -> dict[str, Any]:
        return {
            **{name: canonical(formula) for name, formula in self.written.items()},
            "columns": {name: column.tolist() for name, column in self.columns.items()},
            "entries": dict(self.reordered),
        }

    def _check_fixed(self, sections: Sections) -> None:
        if "height" not in self.fixed or self.fixed["height"].size != 1:
            raise InputError("model.height: should be one fixed number, as it picks the sections.")
        if not sections.elevations.min() < self.height <= 1000:
            raise InputError(
                f"model.height: {self.height:g} should lie above the lowest section "
                f"({sections.elevations.min():g}), and be at most 1000. Both are in m."
            )
        for name, kind in {**QUANTITIES, "bar_strength": BAR_STRENGTH}.items():
            if name in self.fixed and (row := _implausible(self.fixed[name], kind)) is not None:
                place = f"model.{name}" if name in self.written else sections.table.place(row)
                unit = f" {kind.unit}".rstrip()
                raise InputError(
                    f"{place}: {name} is {self.fixed[name][row]:g}, but should lie between "
                    f"{kind.plausible[0]:g} and {kind.plausible[1]:g}{unit}. Check its unit."
                )
        for layer in ("inner_vertical", "inner_hoop"):
            stated = {*self.written, *self.columns}
            if f"{layer}_spacing" in stated and f"{layer}_diameter" not in stated:
                raise InputError(f"model.{layer}_diameter: give it, since the spacing is given.")
        self._check_openings()
        faults = misfits(self.fixed, self.height)
        # A random wall that turns out so thin is a failure. A fixed one is a slip.
        if {"wall", *_BAR_DEPTH} <= self.fixed.keys():
            depth = sum(self.fixed[name] for name in _BAR_DEPTH) / 1000
            faults["wall should hold the cover and the bars"] = self.fixed["wall"] <= depth
        for complaint, where in faults.items():
            if where.any():
                place = sections.table.place(int(where.argmax())) if where.size > 1 else "model"
                raise InputError(f"{place}: {complaint}.")

    def _check_openings(self) -> None:
        if "opening_width" in self.written and self.formulas.shapes["opening_width"].width == 1:
            raise InputError(
                "model.opening_width: one value would slit the shaft from base to top. Give a "
                "value for each section, with 0 where it has no opening."
            )
        if "opening_count" in self.written:
            count = self.fixed.get("opening_count")
            if count is None or (count % 1).any():
                raise InputError("model.opening_count: should be fixed whole numbers.")

    def _check_medians(
        self, x: Mapping[str, Floats], read: Mapping[str, list[str]], sections: Sections
    ) -> None:
        """A random input's unit. It is refused only if it describes no chimney."""
        usual = {name: value[0] for name, value in self.random(x).items()}
        for name, values in usual.items():
            kind = QUANTITIES.get(name, BAR_STRENGTH)
            if (row := _implausible(np.abs(values), kind)) is None:
                continue
            limits = f"{kind.plausible[0]:g} and {kind.plausible[1]:g} {kind.unit}".rstrip()
            finding = f"“{self.written[name]!s:.80}” is usually {values[row]:.4g}, "
            finding += f"but should lie between {limits}. "
            units = [(n, sections.table.unit(n)) for n in read[name] if n in self.columns]
            stated = [f"The column {n} is in {unit}. " for n, unit in units if unit]
            finding += "".join(stated) + "pfail converts no units."
            faults = misfits({**self.fixed, **usual}, self.height)
            if any(where.any() for fault, where in faults.items() if fault.startswith(name)):
                raise InputError(f"model.{name}: {finding}")
            warn(warning("input_implausible", name=name, finding=finding))


def _names_read(key: str, formula: Formula, known: set[str]) -> list[str]:
    texts = [formula] if isinstance(formula, str | float | int) else formula
    with located(f"model.{key}"):
        return [n for text in texts if isinstance(text, str) for n in names_in(parse(text, known))]


def _check_names(read: Mapping[str, list[str]], known: set[str], sections: Sections) -> None:
    """A key may read columns too, so a misspelt name is sought among those as well."""
    for key, names in read.items():
        for name in (n for n in names if n not in known | _PREFIXES and not sections.has(n)):
            # A column that is another input is no likely stand-in for this one.
            columns = [
                split_unit(text)[0] for text in sections.unused([*QUANTITIES.keys() - {key}])
            ]
            raise InputError(
                f"model.{key}: unknown name '{name}'. It is no variable, no constant, and no "
                f"column of {sections.table.name}. {suggestion(name, [*columns, *sorted(known)])}"
            )


def _reordered(shape: Shape, entries: list[int] | None) -> Shape:
    if shape.axis is None or entries is None:
        return shape
    return Shape(shape.size, Axis(shape.axis.name, tuple(shape.axis.labels[i] for i in entries)))


def _default(name: str, sections: Sections) -> Floats:
    if (default := INPUTS[name].default) is not None:
        return np.array([default])
    others = sections.unused(list(INPUTS))
    hint = suggestion(name, others) if others else ""
    unit = f"Its unit is {INPUTS[name].unit}." if INPUTS[name].unit else "It has no unit."
    raise InputError(
        f"model.{name}: give this key, or a column of this name in {sections.table.name}. "
        + (hint if hint.endswith("?") else unit)
    )


def _check_sections(shape: Shape, variables: Mapping[str, Shape], sections: Sections) -> None:
    """An input of this `shape`, made from `variables`, has one value or one for each section."""
    if shape.size is None:
        return
    # Vectors with different labels combine into one with none, so the sources are checked too.
    for name, source in variables.items():
        if source.axis is not None and source.size == shape.size:
            sections.check(source.axis, f"'{name}'")
    if shape.axis is not None:
        sections.check(shape.axis, "this vector")
    if shape.size not in (1, len(sections.elevations)):
        raise InputError(
            f"it has {shape.size} entries, but {sections.table.name} has "
            f"{len(sections.elevations)} sections. Give one value, or one for each section."
        )


def _implausible(values: Floats, kind: Input) -> int | None:
    """The first entry that is neither in the plausible range nor the default."""
    outside = (values < kind.plausible[0]) | (values > kind.plausible[1])
    if kind.default is not None:
        outside &= values != kind.default
    return int(outside.argmax()) if outside.any() else None
