"""``pfail form`` and ``pfail estimate``."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from pfail.cli import options
from pfail.cli.studies import default_folder, study_from

if TYPE_CHECKING:
    from pfail.study.definition import Study

_LimitStates = Annotated[
    list[str] | None, Option(metavar="NAME", help="Only this limit state. Default: all.")
]
_Budget = Annotated[int, Option(parser=options.count, metavar="N", help="The most model calls.")]
_Out = Annotated[
    Path | None,
    Option(
        metavar="DIR",
        help="Keeps the result and a log of slow analyses. Default for slow models: runs/NAME.",
    ),
]


def form(
    study: options.StudyFile,
    limit_state: _LimitStates = None,
    budget: _Budget = 200_000,
    out: _Out = None,
    overrides: options.Overrides = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    cluster: options.ClusterFile = None,
    time_limit: options.TimeLimit = None,
    as_json: options.AsJson = False,
) -> None:
    """First-order reliability: β, the design point and what drives it."""
    where = {"workers": workers, "scheduler": scheduler, "time_limit": time_limit}
    arguments = {"limit_states": limit_state, "budget": budget, **where}
    _solve("form", study, overrides, cluster, out, as_json, arguments)


def estimate(
    study: options.StudyFile,
    limit_state: _LimitStates = None,
    method: Annotated[
        str, Option(help="auto, form, sorm, importance, subset or counted.")
    ] = "auto",
    budget: _Budget = 200_000,
    cov: Annotated[float, Option(help="The coefficient of variation to reach.")] = 0.05,
    seed: options.Seed = None,
    out: _Out = None,
    overrides: options.Overrides = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    cluster: options.ClusterFile = None,
    time_limit: options.TimeLimit = None,
    as_json: options.AsJson = False,
) -> None:
    """A small failure probability with an honest interval, in few model calls."""
    arguments = {"method": method, "cov": cov, "seed": seed, "time_limit": time_limit}
    arguments |= {"budget": budget, "workers": workers, "scheduler": scheduler}
    _solve(
        "estimate",
        study,
        overrides,
        cluster,
        out,
        as_json,
        {"limit_states": limit_state, **arguments},
    )


def _solve(
    function: str,
    path: Path,
    overrides: list[str] | None,
    cluster: Path | None,
    out: Path | None,
    as_json: bool,
    arguments: dict[str, Any],
) -> None:
    import pfail
    from pfail.cli.results import show

    with redirect_stdout(sys.stderr):
        study = study_from(path, overrides, cluster)
        result = getattr(pfail, function)(study, out=out or _log_folder(study), **arguments)
    show(result, as_json)


def _log_folder(study: "Study") -> Path | None:
    return None if study.model.vectorized and study.cluster is None else default_folder(study)
