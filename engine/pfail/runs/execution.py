"""The stages of a run: sampling up to its size or precision, and then the cross-checks."""

import logging
from collections.abc import Sequence
from functools import cache, partial
from pathlib import Path

from pfail.defaults import DEFAULT_BUDGET
from pfail.evaluation.independence import check_independence
from pfail.runs import manifests, precision
from pfail.runs.driver import Driver
from pfail.runs.stored_checks import StoredChecks, negligible_of, purpose_of
from pfail.runs.stored_run import StoredRun, is_sealed
from pfail.runs.summary import counts
from pfail.runs.unchanged_model import check_unchanged
from pfail.store.blocks import Store
from pfail.store.manifest import Manifest
from pfail.study.definition import Study
from pfail.study.limit_states.functions import WithFunctions
from pfail.workers.pool import Pool

_log = logging.getLogger("pfail")


def sample_and_check(
    study: Study,
    driver: Driver,
    pool: Pool,
    before: Manifest | None,
    awaited: Sequence[str],
    checks: bool,
) -> StoredRun:
    """`before` is the manifest of the run that is resumed. A precision waits for `awaited`."""
    # This cross-check can spare a new run all its samples, so there it goes first.
    independence = cache(partial(check_independence, study, pool, study.budget))
    if before is None and checks and study.budget:
        independence()
    elif before is None and isinstance(study.model, WithFunctions):
        check_independence(study, pool, DEFAULT_BUDGET)
    elif before and driver.inventory and driver.inventory.samples < study.settings.samples:
        check_unchanged(study, before, driver.inventory, pool)
    run = _sample(study, driver, before, awaited)
    if checks and not _is_checked(study, run.folder, run.manifest, run.tally.samples):
        from pfail.runs.cross_checks import check_run

        check_run(study, run, pool, independence()).write(run.folder)
    return run


def _sample(
    study: Study, driver: Driver, before: Manifest | None, awaited: Sequence[str]
) -> StoredRun:
    """Samples are never thrown away: a run that has more than are asked for keeps them."""
    cap, cov = study.settings.samples, study.settings.cov
    stored = min(driver.inventory.reach, before.target) if before and driver.inventory else 0
    if stored > cap:
        _log.info(f"The run already reaches {stored:,} samples, more than {cap:,}, and keeps them.")
    # An interrupted stage is finished first, so that the stages are those of an undisturbed run.
    begun = before.target if before and before.about["cov"] else precision.FIRST_STAGE
    target = cap if cov is None else min(cap, begun)
    while True:
        reached = StoredRun(*driver.reach(max(target, stored), cap))
        if cov is None:
            return reached
        tally = reached.tally
        counted = counts(tally, reached.manifest)
        stage = precision.next_stage((counted[name] for name in awaited), tally.samples, cov)
        if stage is None:
            return reached
        if tally.samples >= cap:
            _log.warning(
                f"The cap of {cap:,} samples came before a coefficient of variation of {cov}."
            )
            return reached
        target = min(stage, cap)


def is_done(study: Study, folder: Path, manifest: Manifest, checks: bool) -> bool:
    return (
        manifest.target >= study.settings.samples
        and manifest.about == manifests.about(study)
        and (not checks or _is_checked(study, folder, manifest, manifest.target))
        and is_sealed(Store(folder, manifest))
    )


def _is_checked(study: Study, folder: Path, manifest: Manifest, samples: int) -> bool:
    if (stored := StoredChecks.read(folder)) is None or stored.ignore_correlation(manifest):
        return False
    if stored.negligible > negligible_of(manifest):  # a target has been raised
        return False
    return (stored.samples, stored.budget, stored.purpose) == (
        samples,
        study.budget,
        purpose_of(manifest),
    )
