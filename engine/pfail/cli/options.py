"""Arguments and flags that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, BadParameter, Option

StudyFile = Annotated[Path, Argument(metavar="STUDY", help="The study's TOML file.")]
RunFolder = Annotated[Path, Argument(metavar="DIR", help="A run's folder.")]
AsJson = Annotated[bool, Option("--json", help="Print one JSON object.")]
Overrides = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Override a study value: variables.R.mean=5."),
]
LimitStates = Annotated[
    list[str] | None, Option(metavar="NAME", help="Only this limit state; may be repeated.")
]
Details = Annotated[bool, Option("--details", help="Also show every estimate and warning.")]
Seed = Annotated[int | None, Option(min=0, help="Seed, in place of the study's.")]
Workers = Annotated[
    int | None,
    Option(min=0, help="Worker processes; 0 computes in this process. Default: all cores."),
]
Threads = Annotated[
    int | None, Option(min=1, help="Cores of one analysis, for a threaded solver. Default: 1.")
]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="A running Dask scheduler: its address or file.")
]
ClusterFile = Annotated[
    Path | None, Option("--cluster", metavar="FILE", help="A TOML file with a cluster table.")
]
TimeLimit = Annotated[
    float | None,
    Option(min=0, metavar="SECONDS", help="Stop cleanly after this long, with status 75."),
]
RetryErrored = Annotated[bool, Option("--retry-errored", help="Make the errored analyses again.")]
Out = Annotated[Path | None, Option(metavar="DIR", help="The run's folder. Default: runs/NAME.")]
Verify = Annotated[bool, Option("--verify", help="Read every stored byte against its checksum.")]


def count(text: str) -> int:
    """A whole number of at least 1, also as 1e6 or 1_000_000."""
    try:
        number = float(text)
    except ValueError:
        number = 0.0
    if not (number >= 1 and number.is_integer()):
        raise BadParameter(f"should be a whole number of at least 1, not {text!r}.")
    return int(number)


Samples = Annotated[
    int | None, Option(parser=count, metavar="N", help="Samples, in place of the study's.")
]
