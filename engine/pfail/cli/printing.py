"""Results go to standard output, and their warnings to standard error."""

import json
import logging
import shlex
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pfail.display.blocks import Block
from pfail.display.displayed import Displayed
from pfail.display.json_fields import strict_json

if TYPE_CHECKING:
    from pfail.results.decision import Decision
    from pfail.results.result import Result
    from pfail.runs.stored_run import StoredRun


def show(result: Displayed, as_json: bool) -> None:
    emit(result, result.blocks(), as_json, result.all_warnings())


def show_result(result: "Result | Decision", as_json: bool, details: bool) -> None:
    emit(result, result.blocks(details=details), as_json, result.warnings)


def advise_estimate(
    run: "StoredRun",
    study: Path | str | None,
    folder: Path,
    as_json: bool,
    cluster: Path | None = None,
    scheduler: str | None = None,
    threads: int | None = None,
) -> None:
    """After a run of a slow model that has only too rough a count: the command that does better."""
    answers = (one.answer for one in run.limit_states.values())
    if not (study and run.manifest.slow and any(a.is_count and a.status != "ok" for a in answers)):
        return
    words = ["pfail", "estimate", f"./{study}" if str(study)[0] == "-" else str(study)]
    flags = [("--out", folder), *(("--set", one) for one in run.manifest.about["overrides"])]
    flags += [("--cluster", cluster), ("--scheduler", scheduler), ("--threads", threads)]
    words += [word for flag, value in flags if value for word in (flag, str(value))]
    advice = "Active learning starts from them, and often needs only 150 more analyses"
    if (folder / "estimate.json").is_file():
        advice = "An estimate was made from them, and is in estimate.json. This gives it again"
    print(
        f"These samples are too few to give pf. {advice}:\n  {shlex.join(words)}",
        file=sys.stderr if as_json else sys.stdout,
    )


def emit(fields: Any, blocks: Iterable[Block], as_json: bool, warnings: Iterable[str] = ()) -> None:
    if as_json:
        print(json.dumps(strict_json(fields), allow_nan=False))
    else:
        from pfail.display.terminal import print_blocks

        print_blocks(blocks)
    for warning in warnings:
        logging.getLogger("pfail").warning(warning)
