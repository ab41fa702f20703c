"""`pfail.form` and `pfail.estimate`: the reliability methods on their own."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from pfail.api.working import Folder, default_budget, save, working
from pfail.decisions.work import Work
from pfail.defaults import DEFAULT_BUDGET, DEFAULT_COV
from pfail.results.estimate import FORM
from pfail.results.result import Result
from pfail.runs.estimation import judged, solve_study
from pfail.runs.paid_analyses import paid_in
from pfail.study.definition import Study, loaded
from pfail.workers.pool import Resources
from pfail.workers.stopping import Deadline

if TYPE_CHECKING:
    from distributed import Client


def form(
    study: Study,
    client: "Client | None" = None,
    *,
    limit_states: Sequence[str] | None = None,
    budget: int = DEFAULT_BUDGET,
    batch: int | None = None,
    out: Folder = None,
    workers: int | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
    time_limit: float | None = None,
    retry_errored: bool = False,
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
        threads: The cores of one analysis. There are then fewer workers by default.
        scheduler: The address or the file of a running Dask scheduler.
        time_limit: Raise `Stopped` after so many seconds.
        retry_errored: Make the errored analyses in the log under `out` again.

    Examples:
        >>> import pfail
        >>> from scipy.stats import norm
        >>> variables = {"R": norm(5, 0.8), "S": norm(2, 0.6)}
        >>> g = pfail.form(pfail.Study(variables=variables, limit_states={"g": "R - S"}))["g"]
        >>> round(g.beta, 3), round(g.design_point["R"], 3), round(g.alpha["R"], 3)
        (3.0, 3.08, -0.8)
    """
    resources = Resources(
        client, scheduler, workers, loaded(study).cluster, Deadline(time_limit), threads
    )
    with working(
        study, FORM, limit_states, budget, batch, DEFAULT_COV, resources, out, retry_errored
    ) as work:
        return _solved(study, work, FORM, "form")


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
    threads: int | None = None,
    scheduler: str | None = None,
    time_limit: float | None = None,
    retry_errored: bool = False,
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
        threads: The cores of one analysis. There are then fewer workers by default.
        scheduler: The address or the file of a running Dask scheduler.
        time_limit: Raise `Stopped` after so many seconds.
        retry_errored: Make the errored analyses in the log under `out` again.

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
    resources = Resources(client, scheduler, workers, study.cluster, Deadline(time_limit), threads)
    budget = default_budget(study, method) if budget is None else budget
    with working(
        study, method, limit_states, budget, batch, cov, resources, out, retry_errored
    ) as work:
        return _solved(study, work, method, "estimate")


def _solved(study: Study, work: Work, method: str, command: str) -> Result:
    settings: dict[str, object] = {"method": method, "names": work.names, "budget": work.budget}
    settings |= {"batch": work.batch, "cov": work.cov}
    result = solve_study(
        study,
        work.method,
        work.pool,
        work.folder,
        budget=work.budget,
        spent=work.spent,
        seed=study.seed,
        names=work.names,
        cov=work.cov,
        batch=work.batch,
        paid=paid_in(work.folder, study, settings)
        if work.folder and work.method.sampling
        else None,
        beyond_by=work.method if command == "estimate" else None,
    )
    save(result := judged(study, result), study, work.folder, command)
    return result
