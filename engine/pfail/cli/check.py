"""``pfail check``."""

import sys
from contextlib import redirect_stdout
from typing import Annotated

from typer import Option

from pfail.cli import options
from pfail.cli.studies import default_folder, study_from


def check(
    study: options.StudyFile,
    try_one: Annotated[
        bool, Option("--try", help="Make one analysis even if the model may be slow.")
    ] = False,
    overrides: options.Overrides = None,
) -> None:
    """Read a study, say what it holds, and try its model to tell what a run will cost."""
    from pfail.runs.preview import contents, trial

    with redirect_stdout(sys.stderr):
        loaded = study_from(study, overrides)
        lines = contents(loaded)
        if loaded.model.vectorized:
            lines += trial(loaded, None)
        elif try_one:
            lines += trial(loaded, default_folder(loaded))
        else:
            lines.append("The model was not tried. With --try one analysis tells what a run costs.")
    print("\n".join([*lines, f"{study}: no faults found."]))
