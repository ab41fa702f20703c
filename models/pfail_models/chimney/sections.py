"""The table of sections, and the pairing of its rows with the entries of vector variables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

from pfail.arrays import Axis, Floats, Label, Shape, label_text
from pfail.errors import InputError
from pfail.parsing.source import Source
from pfail.parsing.tables.cells import cell_text
from pfail.parsing.tables.reader import DataTable, read_table
from pfail_models.chimney.inputs import INPUTS, OPTIONS, QUANTITIES
from pfail_models.chimney.schema import ChimneyKeys


@dataclass(frozen=True)
class Sections:
    """The table, and its rows' elevations in the order of the file. `options` are those given."""

    table: DataTable
    elevations: Floats
    options: frozenset[str]

    @classmethod
    def read(cls, source: Source, keys: ChimneyKeys) -> Self:
        table = read_table(source, keys.sections, keys, expect=["elevation", *INPUTS])
        table.check_unit("elevation", "m")
        elevations = table.numbers("elevation")
        first_rows: dict[float, int] = {}
        for row, elevation in enumerate(elevations):
            if (first := first_rows.setdefault(elevation, row)) != row:
                raise InputError(
                    f"{table.place(row)}: elevation {elevation:g} is also in row "
                    f"{table.rows[first].number}. Give each section one row."
                )
        return cls(table, elevations, frozenset(keys.model_fields_set & OPTIONS.keys()))

    def has(self, name: str) -> bool:
        return self.table.find(name) is not None

    def column(self, name: str) -> Floats:
        """A column's numbers. An input's must be in its unit; inner bars may be left blank."""
        if name not in INPUTS and name not in self.options:
            return self.table.numbers(name)
        kind = QUANTITIES[name]
        optional = kind.stepped and kind.default is not None
        # Cells such as 60% are fractions already, but a 60 under the heading % is out of range.
        if kind.unit or self.table.unit(name) != "%":
            self.table.check_unit(name, kind.unit)
        if name in self.options and not any(map(cell_text, self.table.cells(name))):
            raise InputError(
                f"{self.table.name}: the column {name} is empty. Fill it in, or remove the key."
            )
        return self.table.numbers(name, blank=0.0 if optional else None)

    def unused(self, names: Sequence[str]) -> list[str]:
        """The headers of the columns that are none of `names`."""
        used = {self.table.find(name) for name in ("elevation", *names)}
        return [text for index, text in enumerate(self.table.headers) if text and index not in used]

    def entries(self, axis: Axis) -> list[int] | None:
        """For each row, its entry on `axis`; None unless the two hold the same sections."""
        labels = self._labels(axis)
        if len(labels) != len(axis.labels) or set(labels) != set(axis.labels):
            return None
        return [axis.labels.index(label) for label in labels]

    def in_row_order(self, variables: Mapping[str, Shape]) -> dict[str, list[int]]:
        """`entries` for each variable that is labelled with these sections."""
        found = {name: shape.axis and self.entries(shape.axis) for name, shape in variables.items()}
        return {name: entries for name, entries in found.items() if entries}

    def check(self, axis: Axis, owner: str) -> None:
        """Refuse a vector whose labels are not the table's sections, row by row."""
        labels = self._labels(axis)
        if list(axis.labels) == labels:
            return
        faults = [
            f"{holder} has {axis.name} {_listed(only)}"
            for holder, only in (
                (f"only {owner}", [label for label in axis.labels if label not in labels]),
                ("only the table", [label for label in labels if label not in axis.labels]),
            )
            if only
        ]
        raise InputError(
            f"the sections of {owner} are not those of {self.table.name}: "
            f"{'; '.join(faults) or 'their order differs'}. Give both the same sections."
        )

    def _labels(self, axis: Axis) -> list[Label]:
        """The rows' labels: those in the column that `axis` is named after, or the elevations."""
        return self.table.labels(axis.name) if self.has(axis.name) else self.elevations.tolist()


def _listed(labels: Sequence[Label]) -> str:
    return ", ".join(map(label_text, labels[:5])) + (", ..." if len(labels) > 5 else "")
