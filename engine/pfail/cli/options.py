"""Arguments and flags that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

StudyFile = Annotated[Path, Argument(metavar="STUDY", help="The study's TOML file.")]
RunFolder = Annotated[Path, Argument(metavar="DIR", help="A run's folder.")]
AsJson = Annotated[bool, Option("--json", help="Print one JSON object.")]
Overrides = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Override a study value: variables.R.mean=5."),
]
Seed = Annotated[int | None, Option(min=0, help="Seed, in place of the study's.")]
Workers = Annotated[
    int | None,
    Option(min=0, help="Worker processes; 0 computes in this process. Default: all cores."),
]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="A running Dask scheduler: its address or file.")
]
ClusterFile = Annotated[
    Path | None, Option("--cluster", metavar="FILE", help="A TOML file with a cluster table.")
]
