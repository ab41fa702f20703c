"""The keys of an ``external`` model, and the files that every analysis has."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from pfail.arrays import Axis, Shape
from pfail.parsing.keys import Keys
from pfail_models.external.numbers import number_format

INPUT = "input.json"
OUTPUT = "output.json"
STDOUT = "stdout.txt"
STDERR = "stderr.txt"


def _pattern(text: str) -> str:
    try:
        re.compile(text)
    except re.error as error:
        raise ValueError(f"this is no regular expression: {error}.") from None
    return text


def _format(text: str) -> str:
    number_format(text)
    return text


def _words(command: object) -> object:
    if isinstance(command, str):
        raise ValueError('no shell reads this, so write a list, such as ["python3", "solver.py"].')
    return command


def _inside(name: str) -> str:
    name = name.replace("\\", "/").removeprefix("./")
    if not name or name.startswith("/") or ":" in name or ".." in name.split("/"):
        raise ValueError(f"'{name}' should name a file inside the analysis's own folder.")
    return name


def _name(name: str) -> str:
    if not name.isidentifier():
        raise ValueError("a name may hold only letters, digits and _, and no digit first.")
    return name


Name = Annotated[str, AfterValidator(_name)]
Pattern = Annotated[str, AfterValidator(_pattern)]
Inside = Annotated[str, AfterValidator(_inside)]
Count = Annotated[int, Field(ge=1)]


class OutputRule(Keys):
    """Where one output is found: by `pattern`, `column` or `key`."""

    file: Inside | None = None
    """The file to read. Default: output.json for a key, and otherwise what the program prints."""
    pattern: Pattern | None = None
    """A regular expression whose one group is the number, such as 'MAX STRESS = *(\\S+)'."""
    column: str | Count | None = None
    """A column of a CSV table, by its heading or by its position from 1."""
    key: str | None = None
    """A key of a JSON file. Dots lead into objects and lists: "results.stress"."""
    after: Pattern | None = None
    """Read only what follows the last line in which this regular expression matches."""
    before: Pattern | None = None
    """Read only up to the next line in which this regular expression matches."""
    sections: Count | list[float] | list[str] | None = None
    """For a vector: how many values there must be, or a label for each."""
    by: Name | None = None
    """What the labels are, such as "elevation"."""
    pick: Literal["first", "last", "min", "max", "absmax"] | None = None
    """For a single number: which to take if there are several."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if [self.pattern, self.column, self.key].count(None) != 2:
            raise ValueError("give exactly one of pattern, column and key.")
        if self.pattern is not None and re.compile(self.pattern).groups != 1:
            raise ValueError(
                "the pattern needs exactly one group, around the number: 'STRESS = (\\S+)'. "
                "Write other groups as (?:...)."
            )
        if self.sections is not None and self.pick:
            raise ValueError("sections makes a vector and pick a single number: give only one.")
        if isinstance(self.sections, list):
            if not self.sections or len(set(self.sections)) < len(self.sections):
                raise ValueError("sections needs labels that all differ.")
        elif self.by is not None:
            raise ValueError("by names the labels, so sections must be a list of them.")
        return self

    @property
    def source(self) -> str:
        return self.file or (STDOUT if self.key is None else OUTPUT)

    @property
    def shape(self) -> Shape:
        if isinstance(self.sections, list):
            return Shape(len(self.sections), Axis(self.by or "section", tuple(self.sections)))
        return Shape(self.sections)


class ExternalKeys(Keys):
    """A program that is run once for each sample, in a fresh folder."""

    command: Annotated[list[str], Field(min_length=1), BeforeValidator(_words)]
    """The program and its arguments. No shell reads them."""
    files: list[str] = Field(default=[])
    """Files to copy into each analysis's folder."""
    templates: dict[Inside, str] = Field(default={})
    """Input files to write for each sample: the name that the program reads, and its template."""
    number_format: Annotated[str, AfterValidator(_format)] | None = None
    """How templates write numbers, such as ".8e" or "E14.6". Default: with every digit."""
    stdin: Inside | None = None
    """A file of the analysis's folder to give the program as its standard input."""
    environment: dict[str, str] = Field(default={})
    """Environment variables to set for the program."""
    outputs: dict[Name, OutputRule] = Field(default={})
    """Where to find each output. Default: all that is in output.json."""
    error_pattern: Pattern | None = None
    """A regular expression. If the program prints a match, the analysis is errored."""
    timeout: Annotated[float, Field(gt=0)] | None = None
    """Seconds after which an attempt is ended, with every process that it started."""
    retries: Annotated[int, Field(ge=0)] = 0
    """How often a failed analysis is tried again before it counts as errored."""
    retry_wait: Annotated[float, Field(ge=0, le=86_400)] = 10.0
    """Seconds before the first retry. Each further one waits twice as long, up to 16 times this."""
