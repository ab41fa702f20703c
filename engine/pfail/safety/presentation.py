"""Figures and tables as plain text."""

from collections.abc import Mapping, Sequence
from typing import Any

VERDICTS = {True: "passes", False: "FAILS", None: "undecided"}


def figure(value: Any) -> str:
    if isinstance(value, bool):
        return VERDICTS[value]
    if isinstance(value, list):
        return f"{figure(min(value))} to {figure(max(value))}"
    if not isinstance(value, float):
        return "-" if value is None else str(value)
    return f"{value:.0f}" if 1000 <= abs(value) < 1e9 else f"{value:#.4g}".rstrip(".")


def aligned(rows: Sequence[Sequence[Any]]) -> str:
    cells = [[figure(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def listed(fields: Mapping[str, Any]) -> str:
    """One field to a line."""
    titles = {name: "verdict" if name == "passes" else name.replace("_", " ") for name in fields}
    return aligned([[titles[name], value] for name, value in fields.items()])
