"""Spending a run's budget on FORM and rare-event sampling."""

import logging

import numpy as np

from pfail.display.numbers import duration
from pfail.reliability.cross_checks import CrossCheck
from pfail.reliability.methods import method_named
from pfail.reliability.sensitivity import Failures
from pfail.runs.estimation import solve_study
from pfail.runs.paid_analyses import paid_by_run
from pfail.runs.stored_checks import StoredChecks, negligible_of, purpose_of
from pfail.runs.stored_run import StoredRun
from pfail.runs.summary import counts
from pfail.study.definition import Study
from pfail.workers.pool import Pool

_FEWEST_FOR_SENSITIVITY = 10
_WORTH_A_WARNING = 600.0


def check_run(study: Study, run: StoredRun, pool: Pool, spent: int) -> StoredChecks:
    """`spent` calls of the budget are gone already."""
    budget, tally, negligible = study.budget, run.tally, negligible_of(run.manifest)
    if budget:
        _announce(budget, budget * run.manifest.seconds / pool.threads)
    found = solve_study(
        study,
        CrossCheck(counts(tally, run.manifest), _failures(study, run)),
        pool,
        run.folder,
        budget=budget,
        spent=spent,
        seed=[study.seed, 1],  # a stream of its own, unrelated to `estimate` with the same seed
        paid=paid_by_run(study, run.store, tally.samples) if budget else None,
        outputs=run.layout.outputs,
        beyond_by=method_named("auto"),
        negligible=negligible,
    )
    return StoredChecks(
        tally.samples,
        budget,
        found.calls,
        found.warnings,
        found.limit_states,
        purpose_of(run.manifest),
        found.evidence,
        negligible,
    )


def _announce(budget: int, seconds: float) -> None:
    log = logging.getLogger("pfail")
    if seconds < _WORTH_A_WARNING:
        log.info(f"Cross-checking, with at most {budget:,} model calls.")
    else:
        log.warning(
            f"The cross-checks may take up to {budget:,} model calls, or {duration(seconds)}. "
            "Set [checks] budget, or pass --no-checks. The samples are safe."
        )


def _failures(study: Study, run: StoredRun) -> dict[str, Failures]:
    """The first of the run's own failed samples, for each limit state that has enough."""
    sampler, noted, failures = study.sampler(), run.tally.failed, {}
    for state, name in enumerate(run.layout.limit_states):
        if len(failed := noted[noted["limit_state"] == state]) >= _FEWEST_FOR_SENSITIVITY:
            u = np.concatenate([sampler.standard(int(sample), 1) for sample in failed["sample"]])
            failures[name] = Failures(u, failed["governing"].astype(np.int64))
    return failures
