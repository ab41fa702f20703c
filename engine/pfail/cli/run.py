"""``pfail check`` and ``pfail run``."""

import sys
from typing import Annotated

from typer import Option

import pfail
from pfail.cli import options
from pfail.cli.printing import advise_estimate, emit, show_result
from pfail.cli.studies import default_folder, opened_study
from pfail.display.blocks import Paragraph


def check(
    study: options.StudyFile,
    try_model: Annotated[
        bool, Option("--try", help="Make one analysis even if the model may be slow.")
    ] = False,
    overrides: options.Overrides = None,
    as_json: options.AsJson = False,
) -> None:
    """Read a study, say what it holds, and try its model to tell what a run will cost."""
    with opened_study(study, overrides) as loaded:
        found = pfail.check(loaded, try_model=try_model, out=default_folder(loaded))
    count = len(found.warnings)
    finding = f"it can run, with {count} warning{'s' * (count > 1)}" if count else "no faults found"
    last = Paragraph(f"{study}: {finding}.", verbatim=True)
    emit(found, [*found.blocks(), last], as_json, found.warnings)


def run(
    study: options.StudyFile,
    out: options.Out = None,
    samples: options.Samples = None,
    seed: options.Seed = None,
    cov: Annotated[
        float | None,
        Option(help="Stop at this coefficient of variation; --samples is then the cap."),
    ] = None,
    limit_state: Annotated[
        list[str] | None, Option(metavar="NAME", help="What --cov waits for. Default: all.")
    ] = None,
    overrides: options.Overrides = None,
    workers: options.Workers = None,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
    cluster: options.ClusterFile = None,
    block_size: Annotated[
        int | None, Option(min=1, help="Samples in a block of a new run. Default: by their cost.")
    ] = None,
    time_limit: options.TimeLimit = None,
    no_checks: Annotated[bool, Option("--no-checks", help="Skip the cross-checks.")] = False,
    no_report: Annotated[bool, Option("--no-report", help="Write no report.html.")] = False,
    retry_errored: options.RetryErrored = False,
    verify: options.Verify = False,
    details: options.Details = False,
    as_json: options.AsJson = False,
) -> None:
    """Sample a study and judge it. Run again to resume, or with more samples to extend."""
    with opened_study(study, overrides, cluster) as loaded:
        folder = out or default_folder(loaded)
        finished = pfail.run(
            loaded,
            folder,
            samples=samples,
            seed=seed,
            cov=cov,
            limit_states=limit_state,
            workers=workers,
            threads=threads,
            scheduler=scheduler,
            block_size=block_size,
            time_limit=time_limit,
            checks=not no_checks,
            report=not no_report,
            retry_errored=retry_errored,
            verify=verify,
            progress=True,
        )
    show_result(finished.summary(), as_json, details)
    advise_estimate(finished, study, folder, as_json, cluster, scheduler, threads)
    print(f"Run: {folder}" if no_report else f"Report: {folder / 'report.html'}", file=sys.stderr)
