"""`pfail.run`: start, resume or extend a run, check it, and write its summary and report."""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING

from pfail.api.rehearsal import work_begins
from pfail.api.stored_run import Run
from pfail.errors import InputError
from pfail.parsing.keys import whole_number
from pfail.parsing.paths import local_path
from pfail.runs import manifests
from pfail.runs.driver import Driver
from pfail.runs.execution import is_done, sample_and_check
from pfail.runs.sizing import MAX_BLOCK_SIZE
from pfail.runs.stored_run import REPORT, write_summary
from pfail.store import files
from pfail.store.blocks import Store
from pfail.store.lock import locked
from pfail.study.definition import Study, loaded
from pfail.workers.pool import Pool, Resources
from pfail.workers.stopping import Deadline

if TYPE_CHECKING:
    from distributed import Client


def run(
    study: Study,
    out: str | os.PathLike[str],
    client: "Client | None" = None,
    *,
    samples: int | None = None,
    seed: int | None = None,
    cov: float | None = None,
    limit_states: Sequence[str] | None = None,
    workers: int | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
    block_size: int | None = None,
    time_limit: float | None = None,
    checks: bool = True,
    report: bool = True,
    retry_errored: bool = False,
    verify: bool = False,
    progress: bool = False,
) -> Run:
    """Sample a study, store the samples and judge them. Call it again to resume or to extend.

    Args:
        study: The study.
        out: The run's folder.
        client: A Dask client of your own, which is left running.
        samples: In place of the study's. With `cov`, the most that may be drawn.
        seed: In place of the study's.
        cov: Stop once the counted pf has this coefficient of variation.
        limit_states: Those that `cov` waits for. Default: all.
        workers: Local worker processes. 0 computes in this process. Default: all cores.
        threads: The cores of one analysis. There are then fewer workers by default.
        scheduler: The address or the file of a running Dask scheduler.
        block_size: Samples in a block of a new run. It changes no result.
        time_limit: Raise `Stopped` after so many seconds, as a full disk does.
        checks: Cross-check by FORM and rare-event sampling.
        report: Write ``report.html``.
        retry_errored: Make the errored analyses again.
        verify: First read every stored byte against its checksum.
        progress: Show progress on standard error.

    Examples:
        >>> import pfail
        >>> from scipy.stats import norm
        >>> study = pfail.Study(variables={"R": norm(3, 1)}, limit_states={"g": "R - 1"})
        >>> run = pfail.run(study, "runs/a", samples=100_000, workers=0, report=False)
        >>> round(run["g"].beta, 1), run["g"].answer.method
        (2.0, 'counted')
    """
    study = loaded(study).with_settings(samples=samples, seed=seed, cov=cov)
    if limit_states and study.settings.cov is None:
        raise InputError("limit states are chosen only for the stopping rule: give a cov too.")
    if block_size is not None:
        block_size = whole_number("block_size", block_size, 1, MAX_BLOCK_SIZE)
    awaited, folder = study.chosen(limit_states), local_path(out).absolute()
    resources = Resources(client, scheduler, workers, study.cluster, Deadline(time_limit), threads)
    manifests.stored_manifest(study, folder)  # refuse before anything is written
    work_begins()
    with files.full_disk_stops(folder), locked(folder) as fence:
        before = manifests.stored_manifest(study, folder)
        if before and not (verify or retry_errored) and is_done(study, folder, before, checks):
            finished = Run(Store(folder, before))
        else:
            with Pool(resources, folder, study.model.timeout) as pool:
                driver = Driver(study, pool, fence, block_size, progress)
                driver.resume(before, verify=verify, retry_errored=retry_errored)
                sampled = sample_and_check(study, driver, pool, before, awaited, checks)
            files.sweep(folder)
            finished = Run(sampled.store, sampled.inventory)
            if write_summary(finished) or not before or before.about != manifests.about(study):
                files.remove(folder / REPORT)
        if report and not (folder / REPORT).exists():
            finished.report()
    return finished
