"""One sample's inputs, outputs and margins: from the store if it has them, else worked out anew."""

import math
from collections.abc import Iterator, Mapping
from contextlib import closing, nullcontext
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from pfail.arrays import Floats, Shape, label_text, named, total_width
from pfail.display.blocks import Block, Cell, Heading, Paragraph, Row, Table
from pfail.display.json_fields import json_object
from pfail.display.numbers import figure
from pfail.errors import InputError
from pfail.evaluation.analysis_log import AnalysisLog
from pfail.evaluation.model_runner import runner_of
from pfail.evaluation.sample_loop import SampleLoop
from pfail.results.result import ByLimitState
from pfail.runs.block_task import points
from pfail.runs.stored_run import StoredRun
from pfail.statistics.worst import Worst
from pfail.study.identity import as_stored, differences
from pfail.warning import warning, warnings_json
from pfail.workers.isolation import Isolation

_WITHOUT_MODEL = ('model={kind="expression"}', "limit_states={none={margin=0}}")
_TOLERANCE = 1e-9
_WORST = ["margin", "utilisation", "governing"]
_VECTORS_ABREAST = 6
_SOURCES = {
    "store": "Inputs and outputs are those stored.",
    "log": "The inputs were drawn again; the outputs are from the log of slow analyses.",
    "recomputed": "The run did not keep inputs and outputs, so they were recomputed.",
}
_CHECKS = {
    True: " The result matches what the run stored.",
    False: " The result does NOT match what the run stored.",
    None: " The run stored nothing of this sample to check them against.",
}


@dataclass(frozen=True)
class WorstSection:
    """A limit state's worst section in one sample."""

    margin: float
    utilisation: float
    section: str

    @property
    def failed(self) -> bool:
        return self.margin < 0

    def to_json(self) -> dict[str, Any]:
        return {**vars(self), "failed": self.failed}


@dataclass(frozen=True, repr=False)
class Replay(ByLimitState[WorstSection]):
    """`source` is that of the outputs. `matches` tells if recomputed margins are those stored."""

    run: StoredRun
    sample: int
    limit_states: Mapping[str, WorstSection]
    error: str | None
    source: Literal["store", "log", "recomputed"] | None = None
    inputs: Mapping[str, Floats] = field(default_factory=dict)
    outputs: Mapping[str, Floats] = field(default_factory=dict)
    matches: bool | None = None
    warnings: tuple[str, ...] = ()

    worst_of: str | None = None

    def to_json(self) -> dict[str, Any]:
        fields = {key: value for key, value in vars(self).items() if key != "run"}
        study = self.run.summary().study
        return json_object({"study": study, **fields, **warnings_json(self.warnings)})

    def blocks(self) -> Iterator[Block]:
        layout, which = self.run.layout, f", the worst for {self.worst_of}" * bool(self.worst_of)
        yield Heading(f"{self.run.summary().study}: sample {self.sample}{which}")
        if self.source:
            check = _CHECKS[self.matches] * (self.source == "recomputed")
            yield Paragraph(_SOURCES[self.source] + check)
        if self.error is not None:
            yield Paragraph(f"This analysis errored: {self.error}", "bad", verbatim=True)
        rows: list[Row] = []
        for name, one in self.limit_states.items():
            # A system's least margin may be another member's, in another unit.
            margin = figure(None if layout.by_utilisation(name) else one.margin, 6)
            outcome = Cell("failed", "bad") if one.failed else "safe"
            rows.append([name, margin, figure(one.utilisation), one.section, outcome])
        if rows:
            yield Table(["limit state", "margin", "utilisation", "worst section", ""], rows, (1, 2))
        for title, values in (("Inputs", self.inputs), ("Outputs", self.outputs)):
            if values:
                yield Heading(title)
                yield from self._tables(values)

    def _tables(self, values: Mapping[str, Floats]) -> Iterator[Table]:
        """Single numbers go in one table, and vectors that share their sections side by side."""
        layout, units = self.run.layout, self.run.manifest.about["units"]
        singles, groups = [], dict[Shape, list[list[str]]]()
        for name, own in values.items():
            shape = layout.variables.get(name) or layout.outputs[name]
            unit = f" ({units[name]})" if name in units else ""
            cells = [figure(value, 6) for value in own.ravel().tolist()]
            if shape.width == 1:
                singles.append([shape.entries(name)[0] + unit, *cells])
            else:
                groups.setdefault(shape, []).append([name + unit, *cells])
        if singles:
            yield Table(["name", "value"], singles, figures=(1,))
        for shape, columns in groups.items():
            labels = shape.axis.labels if shape.axis else range(shape.width)
            first = [shape.axis.name if shape.axis else "index", *map(label_text, labels)]
            for k in range(0, len(columns), _VECTORS_ABREAST):
                headings, *rows = zip(first, *columns[k : k + _VECTORS_ABREAST], strict=True)
                yield Table(headings, rows, range(1, len(headings)))


def replay(run: StoredRun, sample: int | str, limit_state: str | None) -> Replay:
    if str(sample).lower() == "worst":
        index, name = _worst_sample(run, limit_state)
        return replace(_replayed(run, index), worst_of=name)
    if limit_state:
        raise InputError("--limit-state says whose worst sample is meant, so it goes with 'worst'.")
    try:
        index = int(str(sample))
    except ValueError:
        raise InputError(f"SAMPLE: should be a whole number or 'worst', not {sample!r}.") from None
    return _replayed(run, index)


def _worst_sample(run: StoredRun, limit_state: str | None) -> tuple[int, str]:
    """The most critical sample, and of which limit state: by default, one that no other holds."""
    members = {member for one in run.layout.combinations.values() for member in one.members}
    outermost = next(name for name in run.summary().by_concern() if name not in members)
    (name,) = run.summary().chosen(limit_state or outermost)
    if (statistics := run[name].statistics) is None or statistics.worst_sample is None:
        raise InputError(f"{run.folder}: every analysis so far has errored, so none is the worst.")
    return statistics.worst_sample, name


def _replayed(run: StoredRun, sample: int) -> Replay:
    if not 0 <= sample < run.samples:
        raise InputError(
            f"{run.folder}: there is no sample {sample}. They count from 0 to {run.samples - 1}."
        )
    store, layout = run.store, run.layout
    record = store.required(sample // store.manifest.block_size)
    if sample < run.readable:
        sections = _worst_sections(run, store.worst(sample, sample + 1))
    else:
        noted = np.concatenate([record.tally.critical, record.tally.failed])
        sections = {
            layout.limit_states[row["limit_state"]]: _worst_section(run, *row[_WORST].tolist())
            for row in noted[noted["sample"] == sample]
        }
    stored = Replay(run, sample, sections, record.errors.get(sample))
    if store.kept:
        return _with_values(run, replace(stored, source="store"), store.values(sample, sample + 1))
    if store.manifest.about["file"] is None:
        return replace(stored, warnings=(warning("cannot_recompute", keep=store.manifest.keep),))
    return _from_log(run, stored) or _recomputed(run, stored)


def _worst_section(
    run: StoredRun, margin: float, utilisation: float, governing: int
) -> WorstSection:
    section = run.layout.components[governing]
    return WorstSection(float(margin), float(utilisation), section)


def _worst_sections(run: StoredRun, worst: Worst) -> dict[str, WorstSection]:
    """Of the first sample in `worst`. An errored one has none."""
    return {
        name: _worst_section(run, *(getattr(worst, array)[state, 0] for array in _WORST))
        for state, name in enumerate(run.layout.limit_states)
        if not worst.errored[0]
    }


def _with_values(run: StoredRun, found: Replay, values: Floats) -> Replay:
    """`values` (entries, 1) holds the variables and then the outputs."""
    layout = run.layout
    x, outputs = np.split(values[:, 0], [total_width(layout.variables)])
    return replace(found, inputs=named(x, layout.variables), outputs=named(outputs, layout.outputs))


def _from_log(run: StoredRun, stored: Replay) -> Replay | None:
    """The log goes by inputs. They are drawn from the study's copy, whose model is left out."""
    layout = run.layout
    log = AnalysisLog.of_model(run.folder, run.manifest.identity, layout.variables)
    if not log.folder.is_dir():
        return None
    x = points(run.study_with(*_WITHOUT_MODEL).sampler(), stored.sample, stored.sample + 1)
    if (analysis := log.get(x)[0]) is None:
        return None
    outputs, errors = analysis.table(layout.outputs)
    found = replace(stored, source="log", error=stored.error or errors.get(0))
    return _with_values(run, found, np.hstack([x, outputs]).T)


def _recomputed(run: StoredRun, stored: Replay) -> Replay:
    study, manifest = run.study(), run.manifest
    layout, sample = manifest.layout, stored.sample
    if change := next(differences(manifest.identity, as_stored(study.identity())), None):
        raise InputError(
            f"{study.origin.shown} is no longer the study that was run: {change}. Restore it."
        )
    worst = Worst.empty(len(layout.limit_states), 1)
    values = np.empty((total_width(layout.variables) + total_width(layout.outputs), 1))
    simulation = SampleLoop(study.sampler(), runner_of(study), study.compiled(layout.outputs))
    is_sound = bool(stored.limit_states)  # any other sample may be one that crashes
    with closing(Isolation()) as isolation, nullcontext() if is_sound else isolation.active():
        _, errors = simulation.fill(sample, sample + 1, manifest.centres.sections, worst, values, 0)
    fresh = Replay(run, sample, _worst_sections(run, worst), errors.get(sample), "recomputed")
    fresh = _with_values(run, fresh, values)
    if not stored.limit_states and stored.error is None:
        return fresh
    if mismatch := _mismatch(run, stored, fresh):
        return replace(fresh, matches=False, warnings=(warning("replay_differs", how=mismatch),))
    return replace(fresh, matches=True)


def _mismatch(run: StoredRun, stored: Replay, fresh: Replay) -> str | None:
    if (stored.error is None) != (fresh.error is None):
        return "it errors now" if stored.error is None else f"it errored then ({stored.error})"
    for name, then in stored.limit_states.items():
        now = fresh.limit_states[name].margin
        scale = ((statistics := run[name].statistics) and statistics.margin.std) or 0
        if not math.isclose(then.margin, now, rel_tol=_TOLERANCE, abs_tol=_TOLERANCE * scale):
            return f"the margin of {name} was {then.margin:.10g} and is now {now:.10g}"
    return None
