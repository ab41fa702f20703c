"""`pfail.form` and `pfail.estimate`: the reliability methods on their own."""

import os
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

from pfail.defaults import DEFAULT_BUDGET, DEFAULT_COV, DEFAULT_SLOW_BUDGET
from pfail.errors import InputError
from pfail.evaluation.independence import check_independence
from pfail.parsing.keys import whole_number
from pfail.reliability.methods import method_named
from pfail.results.estimate import ACTIVE, FORM
from pfail.results.result import Result
from pfail.runs.estimation import judged, solve_study
from pfail.runs.paid_analyses import paid_in
from pfail.store import files
from pfail.store.lock import locked
from pfail.study.definition import Study, loaded
from pfail.study.schema import MAX_SAMPLES
from pfail.workers.pool import Pool, Resources
from pfail.workers.stopping import Deadline

if TYPE_CHECKING:
    from distributed import Client

Folder = str | os.PathLike[str] | None


def form(
    study: Study,
    client: "Client | None" = None,
    *,
    limit_states: Sequence[str] | None = None,
    budget: int = DEFAULT_BUDGET,
    batch: int | None = None,
    out: Folder = None,
    workers: int | None = None,
    scheduler: str | None = None,
    time_limit: float | None = None,
) -> Result:
    """The first-order reliability method: β, the design point and α.

    FORM takes the failure boundary as plane, and gives no interval. `estimate` checks it.

    Args:
        study: The study.
        client: A Dask client of your own, which is left running.
        limit_states: Only these. Default: all.
        budget: The most model calls.
        batch: How many analyses can run at once. Default: any number.
        out: A folder for ``form.json`` and the log of slow analyses.
        workers: Local worker processes. 0 computes in this process. Default: all cores.
        scheduler: The address or the file of a running Dask scheduler.
        time_limit: Raise `Stopped` after so many seconds.

    Examples:
        >>> import pfail
        >>> from scipy.stats import norm
        >>> variables = {"R": norm(5, 0.8), "S": norm(2, 0.6)}
        >>> g = pfail.form(pfail.Study(variables=variables, limit_states={"g": "R - S"}))["g"]
        >>> round(g.beta, 3), round(g.design_point["R"], 3), round(g.alpha["R"], 3)
        (3.0, 3.08, -0.8)
    """
    resources = Resources(client, scheduler, workers, loaded(study).cluster, Deadline(time_limit))
    return _solved(
        study, FORM, limit_states, budget, batch, DEFAULT_COV, resources, out, "form.json"
    )


def estimate(
    study: Study,
    client: "Client | None" = None,
    *,
    limit_states: Sequence[str] | None = None,
    method: str = "auto",
    budget: int | None = None,
    batch: int | None = None,
    cov: float = DEFAULT_COV,
    seed: int | None = None,
    out: Folder = None,
    workers: int | None = None,
    scheduler: str | None = None,
    time_limit: float | None = None,
) -> Result:
    """Small failure probabilities with their intervals, from few model calls.

    Args:
        study: The study.
        client: A Dask client of your own, which is left running.
        limit_states: Only these. Default: all.
        method: ``auto``, ``active``, ``form``, ``sorm``, ``importance``, ``subset`` or ``counted``.
        budget: The most model calls. Default: 200,000; but 1,000 with ``auto`` or ``active`` for a
            model that takes one sample at a time.
        batch: How many analyses can run at once. Active learning fills its rounds up to this.
        cov: The coefficient of variation of pf at which to stop.
        seed: In place of the study's.
        out: A folder for ``estimate.json`` and the log of slow analyses, from which an
            interrupted call resumes. If it holds a run of the study, those samples are used too,
            and so are the logged analyses of earlier calls.
        workers: Local worker processes. 0 computes in this process. Default: all cores.
        scheduler: The address or the file of a running Dask scheduler.
        time_limit: Raise `Stopped` after so many seconds.

    Examples:
        >>> import pfail
        >>> from scipy.stats import norm
        >>> variables = {"R": norm(7, 0.8), "S": norm(2, 0.6)}
        >>> study = pfail.Study(variables=variables, limit_states={"g": "R - S"}, target_beta=4.7)
        >>> g = pfail.estimate(study)["g"]
        >>> round(g.beta, 1), g.answer.status, g.verdict
        (5.0, 'ok', 'met')
    """
    study = loaded(study).with_settings(seed=seed)
    if not 0 < cov <= 1:
        raise InputError(f"cov: should be above 0 and at most 1, not {cov}.")
    resources = Resources(client, scheduler, workers, study.cluster, Deadline(time_limit))
    if budget is None:
        scarce = method in ("auto", ACTIVE) and not study.model.vectorized
        budget = DEFAULT_SLOW_BUDGET if scarce else DEFAULT_BUDGET
    return _solved(study, method, limit_states, budget, batch, cov, resources, out, "estimate.json")


def _solved(
    study: Study,
    method_name: str,
    limit_states: Sequence[str] | None,
    budget: int,
    batch: int | None,
    cov: float,
    resources: Resources,
    out: Folder,
    saved_as: str,
) -> Result:
    names, method = study.chosen(limit_states), method_named(method_name)
    budget = whole_number("budget", budget, 1, MAX_SAMPLES)
    batch = None if batch is None else whole_number("batch", batch, 1, MAX_SAMPLES)
    settings = {"method": method_name, "names": names, "budget": budget, "batch": batch, "cov": cov}
    folder = None if out is None else Path(out).absolute()
    with ExitStack() as stack:
        own = None
        if folder is not None:
            stack.enter_context(files.full_disk_stops(folder))
            files.make_folder(folder)
            # The log needs no lock, so this may go on beside a run. Worker jobs need a home.
            if not resources.local:
                own = stack.enter_context(locked(folder / "methods")).folder
        pool = stack.enter_context(Pool(resources, own, study.model.timeout))
        result = solve_study(
            study,
            method,
            pool,
            folder,
            budget=budget,
            spent=check_independence(study, pool, budget),
            seed=study.seed,
            names=names,
            cov=cov,
            batch=batch,
            paid=paid_in(folder, study, settings) if folder and method.sampling else None,
            beyond_by=method if saved_as == "estimate.json" else None,
        )
        result = judged(study, result)
        if folder is not None:
            files.write_json(folder / saved_as, result.to_json())
    return result
