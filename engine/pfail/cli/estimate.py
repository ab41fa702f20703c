"""``pfail form`` and ``pfail estimate``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

import pfail
from pfail.cli import options
from pfail.cli.printing import show_result
from pfail.cli.studies import default_folder, opened_study
from pfail.defaults import DEFAULT_BUDGET, DEFAULT_COV, DEFAULT_SLOW_BUDGET
from pfail.reliability.methods import method_names

if TYPE_CHECKING:
    from pfail.study.definition import Study

_Budget = Annotated[int, Option(parser=options.count, metavar="N", help="The most model calls.")]
_Batch = Annotated[
    int | None, Option(parser=options.count, metavar="N", help="Analyses that can run at once.")
]
_Out = Annotated[
    Path | None,
    Option(
        metavar="DIR",
        help="Keeps the result and a log of slow analyses. Default for slow models: runs/NAME.",
    ),
]


def form(
    study: options.StudyFile,
    limit_state: options.LimitStates = None,
    budget: _Budget = DEFAULT_BUDGET,
    batch: _Batch = None,
    out: _Out = None,
    overrides: options.Overrides = None,
    workers: options.Workers = None,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
    cluster: options.ClusterFile = None,
    time_limit: options.TimeLimit = None,
    retry_errored: options.RetryErrored = False,
    details: options.Details = False,
    as_json: options.AsJson = False,
) -> None:
    """First-order reliability: β, the design point and what drives it."""
    with opened_study(study, overrides, cluster) as loaded:
        result = pfail.form(
            loaded,
            limit_states=limit_state,
            budget=budget,
            batch=batch,
            out=out or log_folder(loaded),
            workers=workers,
            threads=threads,
            scheduler=scheduler,
            time_limit=time_limit,
            retry_errored=retry_errored,
        )
    show_result(result, as_json, details)


def estimate(
    study: options.StudyFile,
    limit_state: options.LimitStates = None,
    method: Annotated[str, Option(help=f"One of {', '.join(method_names())}.")] = "auto",
    budget: Annotated[
        int | None,
        Option(
            parser=options.count,
            metavar="N",
            help=f"The most model calls. Default: {DEFAULT_BUDGET:,}, or {DEFAULT_SLOW_BUDGET:,} "
            "for a model that takes one sample at a time.",
        ),
    ] = None,
    batch: _Batch = None,
    cov: Annotated[float, Option(help="The coefficient of variation to reach.")] = DEFAULT_COV,
    seed: options.Seed = None,
    out: _Out = None,
    overrides: options.Overrides = None,
    workers: options.Workers = None,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
    cluster: options.ClusterFile = None,
    time_limit: options.TimeLimit = None,
    retry_errored: options.RetryErrored = False,
    details: options.Details = False,
    as_json: options.AsJson = False,
) -> None:
    """A small failure probability with an honest interval, in few model calls."""
    with opened_study(study, overrides, cluster) as loaded:
        result = pfail.estimate(
            loaded,
            limit_states=limit_state,
            method=method,
            budget=budget,
            batch=batch,
            cov=cov,
            seed=seed,
            out=out or log_folder(loaded),
            workers=workers,
            threads=threads,
            scheduler=scheduler,
            time_limit=time_limit,
            retry_errored=retry_errored,
        )
    show_result(result, as_json, details)


def log_folder(study: "Study") -> Path | None:
    return None if study.model.vectorized and study.cluster is None else default_folder(study)
