"""Catching a vectorised function whose outputs for one sample depend on the others in its batch.

A forgotten ``axis=1`` does that, and gives results that look sound and are not.
"""

import numpy as np

from pfail.arrays import Floats
from pfail.errors import InputError
from pfail.evaluation.model_runner import ModelRunner, runner_of
from pfail.study.definition import Study
from pfail.study.limit_states.functions import WithFunctions
from pfail.workers.pool import Pool

_TOGETHER, _ALONE = 4, 2
_LEAST_BUDGET = 100


def check_independence(study: Study, pool: Pool, budget: int) -> int:
    """Returns the calls taken: none for a model that states its outputs, or from a tiny budget."""
    least = 2 * (_TOGETHER + _ALONE) if isinstance(study.model, WithFunctions) else _LEAST_BUDGET
    if not study.model.vectorized or study.model.shapes() is not None or budget < least:
        return 0
    runner = runner_of(study)
    x = study.space.physical(study.sampler().standard(0, _TOGETHER))
    name = (pool.call_here if pool.resources.local else pool.call)(_dependent, runner, x)
    if name is not None:
        raise InputError(
            f"{study.origin.shown}: model: its output '{name}' is not the same for a sample alone "
            "as among others. Does a sum, mean, min or max lack axis=1, or does the function draw "
            "random numbers of its own? If it takes one sample at a time, set vectorized = false."
        )
    return _TOGETHER + _ALONE


def _dependent(runner: ModelRunner, x: Floats) -> str | None:
    together = runner.analyse(x)
    for row in range(_ALONE):
        for name, alone in runner.analyse(x[row : row + 1]).outputs.items():
            values = together.outputs.get(name)
            if values is None or values.shape[1:] != alone.shape[1:]:
                continue
            # A solver that iterates until the whole batch has converged differs a little.
            finite = np.where(np.isfinite(values), values, 0)
            allowed = 1e-3 * np.ptp(finite, axis=0) + 1e-6 * np.abs(finite[row])
            with np.errstate(invalid="ignore"):
                if (np.abs(values[row] - alone[0]) > allowed).any():
                    return name
    return None
