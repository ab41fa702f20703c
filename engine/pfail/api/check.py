"""`pfail.check`: what a study holds and what running it will cost, before anything is run."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from rich.filesize import decimal

from pfail.arrays import Floats, Shape, label_text, named
from pfail.defaults import DEFAULT_BUDGET
from pfail.display.blocks import Block, Heading, Paragraph, Table
from pfail.display.displayed import Displayed
from pfail.display.json_fields import json_object
from pfail.display.numbers import duration, span
from pfail.display.readings import readings_table
from pfail.evaluation.independence import check_independence
from pfail.evaluation.model_runner import all_errored
from pfail.evaluation.points import output_shapes
from pfail.parsing.paths import local_path
from pfail.results.updating import evidence_table
from pfail.runs.block_task import points
from pfail.runs.pilot import pilot_of
from pfail.runs.sizing import sample_bytes
from pfail.study.definition import Study, loaded
from pfail.study.mistakes.behaviour import seen_in
from pfail.variables.wording import in_brief
from pfail.warning import warnings_json
from pfail.workers.pool import Pool, Resources

_TRIED = 5000


@dataclass(frozen=True)
class Trial:
    """The first `analyses`. One takes about `seconds`, and a whole run `disk_bytes`.

    `outputs` and each limit state's least margin are those of `sample`, the first valid one.
    """

    analyses: int
    errored: int
    seconds: float
    disk_bytes: int
    sample: int
    outputs: Mapping[str, Floats]
    margins: Mapping[str, float]


@dataclass(frozen=True, repr=False)
class StudyCheck(Displayed):
    """A study that can run. `trial` is None if its model was not tried."""

    study: Study
    trial: Trial | None
    warnings: tuple[str, ...] = ()

    def to_json(self) -> dict[str, Any]:
        study = self.study
        return json_object(
            {"study": study.name, "samples": study.settings.samples, "model": study.kind}
            | {"variables": self._variables(), "trial": self.trial}
            | {"tables": study.origin.source.readings_json()}
            | {"limit_states": {name: one.definition for name, one in study.limit_states.items()}}
            | warnings_json(self.warnings)
        )

    def blocks(self) -> Iterator[Block]:
        study, samples = self.study, self.study.settings.samples
        yield Heading(f"{study.name}: {samples:,} samples, seed {study.seed}, {study.kind} model")
        yield from self.inputs()
        yield from self._tried()

    def inputs(self) -> Iterator[Block]:
        study = self.study
        rows = [
            [own.name + _extent(own.shape), in_brief(own.identity()), span(mean), span(std)]
            for own, one in zip(study.space.variables, self._variables().values(), strict=True)
            for mean, std in [(one["mean"], one["std"])]
        ]
        yield Table(["variable", "distribution", "mean", "std"], rows, figures=(2, 3))
        if readings := study.origin.source.readings_json():
            yield from (Heading("Tables"), readings_table(readings))
        rows = [
            [name, ", ".join(f"{key} = {value!r:.60}" for key, value in keys.definition.items())]
            for name, keys in study.limit_states.items()
        ]
        yield from (Heading("Limit states"), Table((), rows))
        if study.evidence:
            yield from (Heading("Evidence"), evidence_table(study.stated_evidence))

    def _tried(self) -> Iterator[Block]:
        study, samples = self.study, self.study.settings.samples
        if (trial := self.trial) is None:
            yield Paragraph(
                "The model was not tried. With --try one analysis tells what a run costs."
            )
            return
        margins: dict[str, Any] = {
            f"least margin of {name}": value for name, value in trial.margins.items()
        }
        yield Heading(f"Sample {trial.sample}")
        yield Table((), [[name, span(x)] for name, x in {**trial.outputs, **margins}.items()])
        if trial.errored:
            yield Paragraph(f"{trial.errored:,} of the first {trial.analyses:,} analyses errored.")
        checks = f"{study.budget:,} analyses, {duration(study.budget * trial.seconds)}"
        yield Paragraph(
            f"One analysis takes about {duration(trial.seconds)}, so {samples:,} samples take "
            f"about {duration(samples * trial.seconds)} on one core, and "
            f"{decimal(trial.disk_bytes) if trial.disk_bytes else 'a few MB'} of disk."
            + f" Cross-checks add at most {checks}."
            * bool(study.budget)
        )

    def _variables(self) -> dict[str, dict[str, Any]]:
        described = {}
        for one in self.study.space.variables:
            families = dict.fromkeys(m.identity()["distribution"] for m in one.marginals)
            moments = np.transpose([marginal.moments() for marginal in one.marginals])
            mean, std = moments if one.shape.size else moments[:, 0]
            described[one.name] = {"distribution": "/".join(families), "mean": mean, "std": std}
        return described


def check(
    study: Study, *, try_model: bool = False, out: str | os.PathLike[str] | None = None
) -> StudyCheck:
    """Say what a study holds, and try its model to tell what a run will cost.

    Args:
        study: The study.
        try_model: Make one analysis also if the model takes one sample at a time, and may be slow.
        out: The folder of a later run, which then reuses that analysis.

    Raises:
        InputError: If the study or its model has a fault.

    Examples:
        >>> import pfail
        >>> from scipy.stats import norm
        >>> study = pfail.Study(variables={"R": norm(3, 1)}, limit_states={"g": "R - 1"})
        >>> pfail.check(study).trial.errored
        0
    """
    folder = None if out is None else local_path(out).absolute()
    if loaded(study).model.vectorized:
        return _tried(study, min(_TRIED, study.settings.samples), None)
    return _tried(study, 1, folder) if try_model else StudyCheck(study, None, study.warnings)


def _tried(study: Study, most: int, folder: Path | None) -> StudyCheck:
    here = Pool(Resources(workers=0))
    pilot = pilot_of(study, here, folder, most)
    analyses, x = pilot.analyses, points(study.sampler(), 0, pilot.analyses.count)
    if len(analyses.errors) == analyses.count:
        raise all_errored(study, analyses.errors)
    check_independence(study, here, DEFAULT_BUDGET)
    compiled = study.compiled(output_shapes(study, analyses))
    layout = compiled.layout
    table = analyses.table(layout.outputs)[0]
    margins = compiled.margins(x, table)
    if (errored := np.isnan(margins[:, 0])).all():
        raise all_errored(study, dict.fromkeys(range(len(x)), "an output or a margin is NaN"))
    first, size = int(errored.argmin()), sample_bytes(layout, study.settings.keep)
    outputs = {name: analyses.outputs[name][first] for name in layout.outputs}
    least = {name: float(own.min()) for name, own in named(margins[first], layout.sections).items()}
    costs = pilot.seconds, study.settings.samples * size
    trial = Trial(len(x), int(errored.sum()), *costs, first, outputs, least)
    return StudyCheck(study, trial, study.warnings_with(seen_in(compiled, x, table)))


def _extent(shape: Shape) -> str:
    if shape.axis is None:
        return "" if shape.size is None else f"[{shape.size}]"
    first, last = (label_text(shape.axis.labels[k]) for k in (0, -1))
    return f"[{shape.size}, {shape.axis.name} {first} to {last}]"
