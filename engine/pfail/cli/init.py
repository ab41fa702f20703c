"""``pfail init`` and ``pfail schema``."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from pfail.parsing.paths import local_path


def init(
    name: Annotated[
        str, Argument(help="A model kind, for its starter, or a shipped example.")
    ] = "expression",
    out: Annotated[Path, Option(metavar="DIR", help="Where to write it.")] = Path(),
    show: Annotated[bool, Option("--list", help="Only list the names.")] = False,
) -> None:
    """Write a commented study to start from, with its tables."""
    from pfail.store.files import make_folder
    from pfail.study.examples import copy_example, shipped

    if show:
        print("\n".join(shipped()))
        return
    make_folder(local_path(out))
    written = copy_example(name, out)
    print("Wrote " + ", ".join(map(str, written)))
    print(f"Next: pfail run {written[0]}")


def schema() -> None:
    """Print the JSON Schema of the study file, for an editor."""
    from pfail.cli.printing import emit
    from pfail.study.json_schema import json_schema

    emit(json_schema(), (), as_json=True)
