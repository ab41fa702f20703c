"""The first analyses of a run. They tell its outputs' shapes and its pace, and are not wasted."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from pfail.evaluation.analyses import Analyses, joined
from pfail.evaluation.analyst import Analyst
from pfail.evaluation.model_runner import SLOW, ModelRunner, runner_of
from pfail.runs.block_task import points
from pfail.sampling.sampler import Sampler
from pfail.study.definition import Study
from pfail.workers.pool import Pool

_BATCHES = (1, 2, 16, 128, 1024, 4096)
_LONG_ENOUGH = 0.05
_SURELY_SLOW = 60.0  # no first call takes this long merely to import or compile


@dataclass(frozen=True)
class Pilot:
    analyses: Analyses
    seconds: float
    """For one sample."""
    slow: bool


@dataclass(frozen=True)
class PilotJob:
    sampler: Sampler
    runner: ModelRunner
    logged: Sequence[Analyses | None] = ()
    """Of the first two samples of a model that takes one at a time."""


def try_out(job: PilotJob, most: int) -> Pilot:
    """Analyse growing batches, `most` samples at most, until their time can be trusted."""
    vectorized = job.runner.model.vectorized
    parts: list[Analyses] = []
    done, before, seconds = 0, 0.0, 0.0
    for size in _BATCHES if vectorized else (1, 1, 16, 128):
        if not (size := min(size, most - done)):
            break
        started = time.perf_counter()
        logged = job.logged[done] if done < len(job.logged) else None
        parts.append(logged or job.runner.analyse(points(job.sampler, done, done + size)))
        taken = max(time.perf_counter() - started, parts[-1].seconds)
        done, seconds = done + size, taken / size
        # Quick failures, as in an outage, must not make a slow model pass for a quick one.
        each = taken / max(size - len(parts[-1].errors), 1)
        if done == 2 and parts[-1].errors:
            each = max(each, before)
        if not vectorized and each >= (_SURELY_SLOW if done == 1 < most else SLOW):
            return Pilot(joined(parts), each, slow=True)
        # While the time does not grow with the batch, it is the call's and not the samples'.
        settled = done > 1 and taken > max(_LONG_ENOUGH, 1.5 * before)
        errored = sum(len(part.errors) for part in parts)
        if (settled and errored < done) or errored == done > 100:
            break
        before = taken
    return Pilot(joined(parts), seconds, slow=False)


def pilot_of(study: Study, pool: Pool, folder: Path | None, most: int) -> Pilot:
    """`try_out` on one worker, since each one's first call is slower. Slow analyses are logged."""
    sampler, runner = study.sampler(), runner_of(study, folder)
    if folder is None or study.model.vectorized:
        return pool.call(try_out, PilotJob(sampler, runner), most)
    log = Analyst(study, pool, folder).log
    assert log is not None
    logged = log.get(points(sampler, 0, 2))
    pilot = pool.call(try_out, PilotJob(sampler, runner, logged), most)
    if pilot.slow or study.model.slow:
        x, made = points(sampler, 0, pilot.analyses.count), pilot.analyses
        # Errors are left to the analyst, who can tell an outage.
        new = [row for row, found in enumerate(log.get(x)) if not (found or row in made.errors)]
        each = made.seconds / max(len(x) - len(made.errors), 1)
        log.put(x[new], [replace(made.part(row, row + 1), seconds=each) for row in new])
    return pilot
