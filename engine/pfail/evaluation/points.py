"""A model's outputs at chosen values of the variables."""

from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np

from pfail.arrays import Floats, Shape
from pfail.evaluation.analyses import Analyses, joined
from pfail.evaluation.analyst import Analyst
from pfail.evaluation.batches import BatchRunner
from pfail.evaluation.model_runner import ModelRunner, runner_of
from pfail.study.definition import Study
from pfail.workers.pool import Pool, Resources


def analyser(study: Study, pool: Pool, folder: Path | None) -> Callable[[Floats], Analyses]:
    """What analyses physical points (n, dimension) on the `pool`."""
    if not study.model.vectorized:
        return Analyst(study, pool, folder).analyse
    caller = BatchRunner(study, pool, ModelRunner.analyse, runner_of(study, folder))
    return lambda x: joined(caller(x))


def outputs_at(
    study: Study,
    x: Floats,
    workers: int | None = 0,
    folder: Path | None = None,
    threads: int | None = None,
) -> Analyses:
    """Analyse the physical points `x` (n, dimension). A sample with a NaN output is errored."""
    with Pool(
        Resources(workers=workers, settings=study.cluster, threads=threads),
        folder,
        study.model.timeout,
    ) as pool:
        analyse = analyser(study, pool, folder)
        # The first two points of a vectorised model tell its pace.
        parts = np.split(x, [2]) if study.model.vectorized else [x]
        analyses = joined([analyse(part) for part in parts if len(part)])
    undefined = {
        int(row): f"its output '{name}' is NaN"
        for name, values in reversed(list(analyses.outputs.items()))
        for row in np.flatnonzero(np.isnan(values).reshape(len(x), -1).any(axis=1))
    }
    return Analyses(len(x), analyses.outputs, undefined | dict(analyses.errors), analyses.seconds)


def output_shapes(study: Study, analyses: Analyses) -> Mapping[str, Shape]:
    """The model's own word; or else what it gave, labelled where only one set of sections fits."""
    if (declared := study.model.shapes()) is not None:
        return declared
    axes = {shape.axis for shape in study.space.shapes.values() if shape.axis}
    stated, shapes = study.model.axes(), {}
    for name, shape in analyses.shapes.items():
        fitting = [
            a for a in ([stated[name]] if name in stated else axes) if len(a.labels) == shape.size
        ]
        shapes[name] = Shape(shape.size, fitting[0] if len(fitting) == 1 else None)
    return shapes
