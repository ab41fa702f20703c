"""What the engine asks of a model kind.

A kind is an entry point ``build(table, context) -> Model`` in the group ``pfail.models``.
`table` is the study's ``[model]`` without ``kind``. The kind's module may name the table's
pydantic schema as ``SCHEMA``, which then joins the JSON Schema for editors.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pfail.arrays import Axis, Floats, Shape
from pfail.parsing.expressions.formulas import Formula, Formulas
from pfail.parsing.source import Source


class AnalysisError(Exception):
    """One analysis gave no result. The message is kept as its reason: cause first, log after."""


class AnalysisInterrupted(BaseException):
    """One analysis was ended from outside. That says nothing about the sample: it runs again."""


class Model(ABC):
    """A deterministic analysis. It is pickled to reach the workers, so it carries all it needs."""

    vectorized: bool = True
    """Whether `analyse` takes many samples, on the first axis, or else a single one."""

    slow: bool = False
    """Whether every analysis is worth a log entry. Others are judged by their time."""

    may_crash: bool = False
    """Whether `analyse` may end its process. Such a sample is then found, and errored."""

    timeout: float | None = None
    """The longest that one analysis can take, in seconds, if the model enforces that."""

    @abstractmethod
    def analyse(self, x: Mapping[str, Floats], scratch: Path | None = None) -> Mapping[str, Any]:
        """Outputs by name, from every variable and constant by name.

        With `vectorized`, values have shape (n,) or (n, size), are read-only, and a sample's
        outputs must not depend on the others. Without, shapes are () or (size,).
        NaN or an exception marks an analysis as errored. A structure that gives way is no
        error: return a demand that exceeds the capacity. `scratch`, which may not exist yet,
        is a folder of the run in which a failed analysis may leave its files.
        """

    @abstractmethod
    def identity(self) -> Mapping[str, Any]:
        """All that decides the outputs, as JSON. A run refuses to resume if this changes."""

    def shapes(self) -> Mapping[str, Shape] | None:
        """Every output's shape, or None if only an analysis can tell."""
        return None

    def axes(self) -> Mapping[str, Axis]:
        """Without `shapes`: the section labels of those outputs for which they are known."""
        return {}

    def formulas(self) -> Mapping[str, Formula] | None:
        """The outputs as expressions, if that is all they are: the engine then inlines them."""
        return None

    def may_read_files(self) -> bool:
        """Whether it may rest on files that its `identity` does not cover."""
        return False

    def notes(self) -> tuple[str, ...]:
        """Sentences on what the analysis leaves out, for the report."""
        return ()


@dataclass(frozen=True)
class ModelContext:
    """What a kind may know of the study while it builds its model."""

    source: Source
    variables: Mapping[str, Shape]
    constants: Mapping[str, Floats]
    medians: Callable[[], Mapping[str, Floats]] | None = None
    """Gives one sample, in which every variable is at its median."""

    def formulas(self, inputs: Mapping[str, Formula], place: str = "model") -> Formulas:
        """Compile a model's inputs, each a number, an expression, or a list of those."""
        return Formulas.independent(inputs, self.variables, self.constants, place)
