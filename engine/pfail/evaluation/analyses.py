"""The outputs of some analyses, with the reason for each one that errored."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from pfail.arrays import Floats, Shape, named, total_width


@dataclass(frozen=True)
class Analyses:
    """`outputs` are (count,) or (count, size). `errors` gives reasons by row.

    There are no outputs if every analysis errored.
    """

    count: int
    outputs: Mapping[str, Floats]
    errors: Mapping[int, str]
    seconds: float = 0.0

    @property
    def shapes(self) -> dict[str, Shape]:
        return {name: Shape(*values.shape[1:]) for name, values in self.outputs.items()}

    def part(self, start: int, stop: int) -> "Analyses":
        outputs = {name: values[start:stop] for name, values in self.outputs.items()}
        errors = {row - start: why for row, why in self.errors.items() if start <= row < stop}
        return Analyses(stop - start, outputs, errors)

    def table(self, shapes: Mapping[str, Shape]) -> tuple[Floats, dict[int, str]]:
        """The outputs side by side (count, entries), with NaN rows for errors, and the reasons.

        An analysis whose outputs do not have these `shapes` is errored.
        """
        return _table([self], shapes)

    def _misfit(self, shapes: Mapping[str, Shape]) -> str | None:
        for name, shape in shapes.items():
            if name not in self.outputs:
                return f"it gave no output '{name}'; every analysis must give those of the first"
            values = self.outputs[name]
            if (size := values.shape[1] if values.ndim > 1 else None) != shape.size:
                return f"its output '{name}' is {_extent(size)}, but was {_extent(shape.size)}"
        return None


def joined(parts: Sequence[Analyses], shapes: Mapping[str, Shape] | None = None) -> Analyses:
    """One after another. Without `shapes`, the first part that has outputs sets them."""
    if shapes is None:
        shapes = next((part.shapes for part in parts if part.outputs), {})
    table, errors = _table(parts, shapes)
    return Analyses(len(table), named(table, shapes), errors, sum(part.seconds for part in parts))


def _table(parts: Sequence[Analyses], shapes: Mapping[str, Shape]) -> tuple[Floats, dict[int, str]]:
    table = np.full((total_width(shapes), sum(part.count for part in parts)), np.nan).T
    views, errors, start = named(table, shapes), dict[int, str](), 0
    for part in parts:
        stop = start + part.count
        if misfit := part._misfit(shapes):
            errors |= dict.fromkeys(range(start, stop), misfit)
        else:
            for name, view in views.items():
                view[start:stop] = part.outputs[name]
        errors |= {start + row: reason for row, reason in part.errors.items()}
        start = stop
    table[list(errors)] = np.nan
    return table, errors


def _extent(size: int | None) -> str:
    return "a number" if size is None else f"a vector of {size}"
