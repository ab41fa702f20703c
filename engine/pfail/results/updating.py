"""What a study's evidence did to its variables."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from pfail.display.blocks import Block, Cell, Paragraph, Row, Table
from pfail.display.numbers import figure, quoted


@dataclass(frozen=True)
class Moved:
    """One entry's mean and standard deviation, without the evidence and with it."""

    entry: str
    prior_mean: float
    prior_std: float
    mean: float
    std: float


@dataclass(frozen=True)
class Updating:
    """The evidence as a whole.

    Attributes:
        names: Those of its tables.
        chance: How likely the study, as stated, finds evidence that lies so far out.
        conflict: Whether that chance is too small to believe both the study and the evidence.
        variables: The entries that moved, those that moved most first.
    """

    names: tuple[str, ...]
    chance: float | None
    conflict: bool
    variables: tuple[Moved, ...]

    def table(self, most: int | None = None) -> Table:
        rows = [
            [one.entry, *map(figure, (one.prior_mean, one.mean, one.prior_std, one.std))]
            for one in self.variables[:most]
        ]
        headings = ["variable", "prior mean", "updated mean", "prior std", "updated std"]
        return Table(headings, rows, figures=(1, 2, 3, 4))

    def blocks(self, most: int | None = None) -> Iterator[Block]:
        effect = "moves these variables:" if self.variables else "hardly moves any variable."
        if self.chance is not None and (self.variables or not self.conflict):
            yield Paragraph(f"\nThe evidence {quoted(self.names)} {effect}")
        if self.variables:
            yield self.table(most)


def evidence_table(stated: Mapping[str, Mapping[str, Any]]) -> Table:
    """A study's tables of evidence, in words."""
    rows: list[Row] = []
    for name, keys in stated.items():
        seen = keys.get("holds") or "{measured} was measured as {value}, with std {std}".format_map(
            keys
        )
        when = ", ".join(f"{fixed} = {value}" for fixed, value in keys.get("at", {}).items())
        rows.append(
            [name, Cell(seen + f", at {when}" * bool(when), aside=keys.get("description", ""))]
        )
    return Table((), rows)
