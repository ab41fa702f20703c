"""Noticing that a model has changed through a file that the study does not list."""

import logging

import numpy as np

from pfail.arrays import Floats
from pfail.errors import InputError
from pfail.evaluation.model_runner import runner_of
from pfail.evaluation.sample_loop import SampleLoop
from pfail.statistics.worst import Worst
from pfail.store.inventory import Inventory
from pfail.store.manifest import Manifest
from pfail.study.definition import Study
from pfail.workers.pool import Pool

_TOLERANCE = 1e-3  # Of a margin's scatter: a solver that iterates over a batch differs a little.


def check_unchanged(study: Study, manifest: Manifest, inventory: Inventory, pool: Pool) -> None:
    """Analyse a run's first sample again, if its model reads files and is quick."""
    if not study.model.may_read_files() or inventory.tally is None:
        return
    if manifest.slow or 0 in inventory.errors:
        logging.getLogger("pfail").warning(
            "The model reads files. A change in one that model.files does not list is not noticed, "
            "and the run would then mix two models."
        )
        return
    loop = SampleLoop(study.sampler(), runner_of(study), study.compiled(manifest.layout.outputs))
    finite, _, _, squares, *_ = inventory.tally.sections.T
    then = manifest.centres.sections
    allowed = _TOLERANCE * np.sqrt(squares / np.maximum(finite, 1)) + 1e-6 * np.abs(then)

    def analysed() -> Floats | None:
        return _margins(loop, 0) if pool.resources.local else pool.call(_margins, loop, 0)

    if (now := analysed()) is None or not (differs := np.abs(now - then) > allowed).any():
        return
    # A model with noise of its own never repeats itself, and has not changed for that.
    if (again := analysed()) is not None and np.array_equal(now, again):
        at = int(differs.argmax())
        raise InputError(
            f"{study.origin.shown}: model: it has changed since the run began. In sample 0, the "
            f"margin of {manifest.layout.components[at]} was {then[at]:.6g} and is now "
            f"{now[at]:.6g}. Does it read a file that model.files does not list? "
            "Undo the change, or choose another --out."
        )


def _margins(loop: SampleLoop, sample: int) -> Floats | None:
    """Those of one sample, as the manifest holds them."""
    layout = loop.compiled.layout
    worst, zero = Worst.empty(len(layout.limit_states), 1), np.zeros(len(layout.components))
    sums, errors = loop.fill(sample, sample + 1, zero, worst, None, 0)
    return None if errors else sums[:, 2]
