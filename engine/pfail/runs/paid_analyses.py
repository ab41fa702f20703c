"""The analyses that an estimate can start from: a run's samples, and those in its folder's log."""

import hashlib
import json
import logging
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np

from pfail.arrays import Floats, named
from pfail.errors import InputError
from pfail.evaluation.analyses import Analyses, joined
from pfail.evaluation.analyst import log_of
from pfail.reliability.samples import Samples
from pfail.runs.block_task import points
from pfail.runs.manifests import stored_manifest
from pfail.store.blocks import Store
from pfail.store.inventory import take_inventory
from pfail.store.manifest import Manifest
from pfail.study.definition import Study
from pfail.study.identity import as_stored

_MOST_KNOWN = 5000


@dataclass(frozen=True)
class Paid:
    """`analyses` with their inputs. Some may be a run's independent `samples`."""

    analyses: tuple[tuple[Floats, Analyses], ...] = ()
    samples: Samples | None = None


def paid_by_run(study: Study, store: Store, samples: int) -> Paid:
    """The run's first samples with every section's margin, if that takes no new analysis."""
    manifest, sampler, shapes = store.manifest, study.sampler(), store.manifest.layout.outputs
    count, dimension = min(samples, _MOST_KNOWN), study.space.dimension
    if not count or not (store.kept or manifest.slow):
        return Paid()
    if store.kept:
        values = store.values(0, count).T
        x, outputs = values[:, :dimension], values[:, dimension:]
    else:
        x = points(sampler, 0, count)
        # The log may have forgotten an errored one. After any other gap, none is used.
        logged = log_of(study, store.folder).get(x)
        for row in np.flatnonzero(store.worst(0, count).errored):
            logged[row] = logged[row] or Analyses(1, {}, {0: "errored"})
        if not (unbroken := list(filter(None, takewhile(bool, logged)))):
            return Paid()
        count, x = len(unbroken), x[: len(unbroken)]
        outputs, _ = joined(unbroken, shapes).table(shapes)
    known = Samples(sampler.standard(0, count), study.compiled(shapes).margins(x, outputs))
    return Paid(((x, Analyses(count, named(outputs, shapes), {})),), known)


def paid_in(folder: Path, study: Study, settings: Mapping[str, Any]) -> Paid:
    """A run of this study with whatever seed, and what was logged before these `settings` began.

    An estimate that is resumed must start from the same analyses, to ask for the same points.
    """
    run = _of_stored_run(folder, study)
    if study.model.vectorized:
        return run
    identity, count = as_stored(study.identity()), len(run.samples or ())
    start = hashlib.sha256(json.dumps([identity, settings, count]).encode()).hexdigest()[:16]
    logged = log_of(study, folder).before(start, _MOST_KNOWN)
    if len(logged) > count:
        logging.getLogger("pfail").info(f"Found {len(logged):,} earlier analyses in {folder}.")
    return Paid((*run.analyses, *logged), run.samples)


def _of_stored_run(folder: Path, study: Study) -> Paid:
    try:
        as_run = study.with_settings(**Manifest.read(folder).identity["study"])
        manifest = stored_manifest(as_run, folder)
    except InputError:
        return Paid()
    store = manifest and Store(folder, manifest)
    paid = paid_by_run(as_run, store, take_inventory(store).samples) if store else Paid()
    if paid.samples:
        logging.getLogger("pfail").info(
            f"Using {len(paid.samples):,} samples of the run in {folder}."
        )
    return paid
