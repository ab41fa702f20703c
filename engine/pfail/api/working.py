"""The folder, the workers and the files of a command that estimates."""

import io
import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from pfail.api.rehearsal import work_begins
from pfail.decisions.work import Work
from pfail.defaults import DEFAULT_BUDGET, DEFAULT_SLOW_BUDGET
from pfail.errors import InputError
from pfail.evaluation.analysis_log import AnalysisLog
from pfail.evaluation.independence import check_independence
from pfail.parsing.keys import whole_number
from pfail.parsing.paths import local_path
from pfail.reliability.methods import method_named
from pfail.results.decision import Decision
from pfail.results.estimate import ACTIVE
from pfail.results.result import Result
from pfail.store import files
from pfail.store.lock import locked
from pfail.study.definition import Study
from pfail.study.schema import MAX_SAMPLES
from pfail.workers.pool import Pool, Resources
from pfail.workers.stopping import nothing_kept

Folder = str | os.PathLike[str] | None
METHODS = "methods"
"""The folder whose lock an estimate on a cluster holds."""


def default_budget(study: Study, method: str) -> int:
    scarce = method in ("auto", ACTIVE) and not study.model.vectorized
    return DEFAULT_SLOW_BUDGET if scarce else DEFAULT_BUDGET


@contextmanager
def working(
    study: Study,
    method: str,
    limit_states: Sequence[str] | None,
    budget: int,
    batch: int | None,
    cov: float,
    resources: Resources,
    out: Folder,
    retry_errored: bool,
) -> Iterator[Work]:
    """Checks the arguments, and keeps the workers meanwhile."""
    names, chosen = study.chosen(limit_states), method_named(method)
    budget = whole_number("budget", budget, 1, MAX_SAMPLES)
    batch = None if batch is None else whole_number("batch", batch, 1, MAX_SAMPLES)
    if not 0 < cov <= 1:
        raise InputError(f"cov: should be above 0 and at most 1, not {cov}.")
    folder = None if out is None else local_path(out).absolute()
    work_begins()
    with ExitStack() as stack:
        own = None
        if folder is None:
            stack.enter_context(nothing_kept())
        else:
            stack.enter_context(files.full_disk_stops(folder))
            files.make_folder(folder)
            # The log needs no lock, so this may go on beside a run. Worker jobs need a home.
            if not resources.local:
                own = stack.enter_context(locked(folder / METHODS)).folder
            for log in AnalysisLog.all_in(folder) if retry_errored else ():
                log.forget_errored()
        pool = stack.enter_context(Pool(resources, own, study.model.timeout))
        spent = check_independence(study, pool, budget)
        yield Work(chosen, names, budget, spent, cov, batch, pool, folder)


def save(result: Decision | Result, study: Study, folder: Path | None, stem: str) -> None:
    """Its JSON; and for a decision, or with evidence, its report. A decision has a table too."""
    if folder is None:
        return
    files.write_json(folder / f"{stem}.json", result.to_json())
    if isinstance(result, Decision):
        from pfail.runs.inspection.export import inert, write_csv

        records, text = result.records(), io.StringIO()
        rows = ([inert(v) if isinstance(v, str) else v for v in one.values()] for one in records)
        write_csv(text, list(records[0]), rows, decimal_comma=False)
        files.write(folder / f"{stem}.csv", text.getvalue().encode("utf-8-sig"))
    if isinstance(result, Decision) or result.evidence:
        from pfail.api.check import StudyCheck
        from pfail.report.decision_page import render_decision

        page = render_decision(result, study, StudyCheck(study, None).inputs())
        files.write(folder / f"{stem}.html", page.encode(errors="replace"))
