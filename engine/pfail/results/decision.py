"""What the records of `life`, `sweep` and `solve` have in common."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from pfail.display.blocks import Block, Heading, Paragraph
from pfail.display.displayed import Displayed
from pfail.display.json_fields import json_object
from pfail.results.conclusion import calling_for_action
from pfail.results.estimate import Estimate
from pfail.warning import warnings_json

if TYPE_CHECKING:
    import pandas

_FIGURES = ("pf", "lower", "upper", "beta", "status")
MOST_ROWS = 14


@dataclass(frozen=True, repr=False)
class Decision(Displayed):
    """Many estimates of one study."""

    study: str
    calls: int
    errored: int
    rounds: int
    warnings: tuple[str, ...]

    @property
    @abstractmethod
    def headline(self) -> str: ...

    @property
    def tone(self) -> str:
        """The verdict whose colour the headline takes."""
        return "none"

    @abstractmethod
    def sentences(self) -> Iterable[str]:
        """What a reader must know first."""

    @abstractmethod
    def tables(self, *, details: bool) -> Iterable[Block]: ...

    @abstractmethod
    def estimates(self) -> Iterable[tuple[str, Estimate]]:
        """Each with words that say which it is."""

    @abstractmethod
    def records(self) -> list[dict[str, Any]]:
        """The rows of its CSV file."""

    def actions(self) -> list[str]:
        return calling_for_action((where, one.warnings) for where, one in self.estimates())

    def blocks(self, *, details: bool = False) -> Iterator[Block]:
        """A summary for one screen. `details` gives every row and warning."""
        yield Heading(f"{self.study}: {self.headline}")
        yield Paragraph(" ".join(self.sentences()) + "\n")
        yield from self.tables(details=details)
        yield from (Paragraph(one, "doubtful") for one in self.actions()[: None if details else 3])
        yield Paragraph(
            f"\n{self.cost()}" + " The flag --details gives the rest." * (not details), "muted"
        )

    def cost(self) -> str:
        doubted = any(one.status == "unreliable" and one.pf for _, one in self.estimates())
        return (
            f"{self.errored:,} errored, {self.calls:,} model calls in {self.rounds:,} rounds."
            + " ? marks an unreliable figure." * doubted
        )

    def to_dataframe(self) -> "pandas.DataFrame":
        """The rows of the CSV file: one for each limit state and year, or value."""
        import pandas

        return pandas.DataFrame(self.records())

    def _json(self, fields: Mapping[str, Any]) -> dict[str, Any]:
        counts = {key: getattr(self, key) for key in ("study", "errored", "calls", "rounds")}
        return json_object({**counts, **warnings_json(self.warnings), **fields})


def figures(estimate: Estimate, prefix: str = "") -> dict[str, Any]:
    return {prefix + key: getattr(estimate, key) for key in _FIGURES}
