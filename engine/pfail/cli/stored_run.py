"""The commands that read a run's folder."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import pfail
from pfail.cli.options import AsJson, Details, LimitStates, RunFolder, Verify, count
from pfail.cli.printing import advise_estimate, show, show_result
from pfail.defaults import DEFAULT_COV
from pfail.parsing.paths import local_path


def summary(folder: RunFolder, details: Details = False, as_json: AsJson = False) -> None:
    """The results of a run, also of one that is still going."""
    run = pfail.open_run(folder)
    show_result(run.summary(), as_json, details)
    if (name := run.manifest.about["file"]) and not Path(name).is_file():
        name = f"FOLDER_OF_THE_STUDY/{name}"  # A run keeps no path of the machine that began it.
    advise_estimate(run, name, folder, as_json)


def status(folder: RunFolder, verify: Verify = False, as_json: AsJson = False) -> None:
    """How far a run has come, and whether its files are sound."""
    from pfail.runs.status import status_of

    show(found := status_of(local_path(folder), verify=verify), as_json)
    if found.damage:
        raise SystemExit(1)


def report(folder: RunFolder) -> None:
    """Write DIR/report.html afresh, also for a run that is still going."""
    print(pfail.open_run(folder).report())


def converge(
    folder: RunFolder,
    step: Annotated[
        int | None, Option(parser=count, metavar="N", help="A row every N samples.")
    ] = None,
    log: Annotated[bool, Option("--log", help="Rows at 100, 200, 500, 1,000 and so on.")] = False,
    cov: Annotated[float, Option(help="Tell how many samples this precision needs.")] = DEFAULT_COV,
    limit_state: LimitStates = None,
    as_json: AsJson = False,
) -> None:
    """The estimates against the number of samples, with no new analysis."""
    run = pfail.open_run(folder)
    show(run.converge(step=step, log=log, cov=cov, limit_states=limit_state), as_json)


def compare(first: RunFolder, second: RunFolder, as_json: AsJson = False) -> None:
    """Two runs side by side: is their difference more than noise?"""
    show(pfail.compare(first, second), as_json)


def replay(
    folder: RunFolder,
    sample: Annotated[str, Argument(metavar="SAMPLE", help="A number from 0 on, or: worst.")],
    limit_state: Annotated[
        str | None, Option(metavar="NAME", help="The limit state whose worst sample is meant.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """One sample's inputs, outputs and margins."""
    show(pfail.open_run(folder).replay(sample, limit_state=limit_state), as_json)


def export(
    folder: RunFolder,
    out: Annotated[
        Path | None,
        Option(metavar="FILE", help="Default: DIR/samples.csv or DIR/estimates.csv. - prints it."),
    ] = None,
    samples: Annotated[
        int | None, Option(parser=count, metavar="N", help="Only the first N samples.")
    ] = None,
    failed: Annotated[bool, Option("--failed", help="Only failed or errored samples.")] = False,
    estimates: Annotated[bool, Option("--estimates", help="The estimates instead.")] = False,
    decimal_comma: Annotated[
        bool, Option("--decimal-comma", help="Write 1,5 and separate with semicolons.")
    ] = False,
) -> None:
    """The samples, or the estimates, as CSV for a spreadsheet."""
    path = pfail.open_run(folder).export(
        out, samples=samples, failed=failed, estimates=estimates, decimal_comma=decimal_comma
    )
    if str(path) != "-":
        print(path)
