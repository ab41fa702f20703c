"""Calling a model safely. Whatever it does, each sample ends with outputs or with a reason."""

import time
import traceback
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from pfail.arrays import Floats, Shape, named
from pfail.errors import InputError, PfailError, Stopped, suggestion
from pfail.evaluation.analyses import Analyses, joined
from pfail.model import AnalysisError, Model
from pfail.study.definition import Study
from pfail.workers.isolation import Crash, active_isolation
from pfail.workers.temporary import check_room, stop_if_full

SLOW = 0.1
"""An analysis of this many seconds is worth a write to the disk of its own."""
_LONGEST_REASON = 4000


class Analyser(Protocol):
    def analyse(self, x: Floats, shapes: Mapping[str, Shape] | None = None) -> Analyses:
        """Analyse the points `x` (n, dimension). `shapes` are the outputs', if known."""


def runner_of(study: Study, folder: Path | None = None) -> "ModelRunner":
    """Errored analyses leave their files under `folder`, if there is one."""
    scratch = folder and folder / "analyses"
    return ModelRunner(study.model, study.space.shapes, study.constants, study.needed, scratch)


def all_errored(study: Study, errors: Mapping[int, str], count: int = 0) -> PfailError:
    """The fault of a study none of whose first `count` analyses gave a result."""
    count = count or len(errors)
    some = "the first analysis" if count == 1 else f"all of the first {count} analyses"
    message = f"{study.origin.shown}: model: {some} failed. The first: {errors[min(errors)]}"
    return PfailError(message) if study.model.slow else InputError(message)


@dataclass(frozen=True)
class ModelRunner:
    """A model with its study's inputs. `needed` are the outputs that the limit states read."""

    model: Model
    variables: Mapping[str, Shape]
    constants: Mapping[str, Floats]
    needed: Sequence[str]
    scratch: Path | None = None
    _single_numbers: dict[str, float] = field(default_factory=dict)

    def analyse(self, x: Floats, shapes: Mapping[str, Shape] | None = None) -> Analyses:
        if self.model.vectorized:
            return self._batch(x, shapes)
        return joined([self.single(point) for point in x], shapes)

    def single(self, point: Floats) -> Analyses:
        analysis = self._call(point)
        for name, values in analysis.outputs.items():
            if np.isnan(values).any():
                return replace(analysis, errors={0: f"its output '{name}' is NaN"})
        return analysis

    def _batch(self, x: Floats, shapes: Mapping[str, Shape] | None) -> Analyses:
        """Halves a batch that raises, until the samples at fault stand alone."""
        analyses = self._call(x)
        if not analyses.errors or len(x) == 1:
            return analyses
        halves = [self._batch(half, shapes) for half in np.array_split(x, 2)]
        if not any(half.errors for half in halves):
            raise InputError(
                f"model: it fails on {len(x)} samples at once, though on none of them alone: "
                f"{analyses.errors[0]}. If it takes one sample at a time, set vectorized = false."
            )
        return joined(halves, shapes)

    def _call(self, x: Floats) -> Analyses:
        if not (self.model.may_crash and (isolation := active_isolation())):
            return self._attempt(x)
        started, modules = time.perf_counter(), (__name__, type(self.model).__module__)
        try:
            return isolation.call(ModelRunner._attempt, self, x, modules)
        except Crash as crash:
            rows = np.atleast_2d(x)
            at = (
                f"at {_in_words(named(rows[0], self.variables))}"
                if len(rows) == 1
                else "in a batch"
            )
            reason = f"it crashed Python ({crash}) {at}"[:_LONGEST_REASON]
            errors = dict.fromkeys(range(len(rows)), reason)
            return Analyses(len(rows), {}, errors, time.perf_counter() - started)

    def _attempt(self, x: Floats) -> Analyses:
        lead = x.shape[:-1]
        inputs = named(np.broadcast_to(x, x.shape), self.variables)
        for name, value in self.constants.items():
            inputs[name] = np.broadcast_to(value, lead + value.shape)
        count, started = lead[0] if lead else 1, time.perf_counter()
        if np.isnan(x).any():
            name = next(name for name in self.variables if np.isnan(inputs[name]).any())
            reason = f"the parameters of {name} are impossible in this sample"
            return Analyses(count, {}, dict.fromkeys(range(count), reason), 0.0)
        try:
            with np.errstate(all="ignore"):
                given = self.model.analyse(inputs, self.scratch)
            seconds = time.perf_counter() - started
            return Analyses(count, self._checked(given, inputs, lead), {}, seconds)
        except (InputError, Stopped, MemoryError):
            raise
        except OSError as error:
            stop_if_full(error)
            # A model with its own process reports the solver's faults as AnalysisError. What is
            # left says nothing about the sample.
            if self.model.slow:
                raise
            reason = _reason(error)
        except (Exception, SystemExit) as error:
            reason = _reason(error)
        check_room()
        return Analyses(
            count, {}, dict.fromkeys(range(count), reason), time.perf_counter() - started
        )

    def _checked(
        self, given: Any, inputs: Mapping[str, Floats], lead: tuple[int, ...]
    ) -> dict[str, Floats]:
        if not isinstance(given, Mapping):
            raise AnalysisError(
                f"it returned {type(given).__name__}, not outputs by name such as {{'g': ...}}"
            )
        outputs = {}
        for name, value in given.items():
            values = _numbers(name, value)
            if name not in inputs:
                outputs[str(name)] = self._by_sample(str(name), values, lead)
            elif not _is_echo(values, inputs[name]):
                raise InputError(
                    f"model: its output '{name}' has the name of a variable or constant, but other "
                    "values. Rename the output, so that a limit state can tell the two apart."
                )
        for name in self.needed:
            if name not in outputs:
                raise AnalysisError(
                    f"it gave no output '{name}', which a limit state reads. "
                    f"{suggestion(name, [*outputs, *inputs])}"
                )
        if not outputs and self.model.formulas() is None:
            raise AnalysisError("it gave no outputs")
        return outputs

    def _by_sample(self, name: str, values: Floats, lead: tuple[int, ...]) -> Floats:
        if not lead:
            if values.ndim > 1 or not values.size:
                raise AnalysisError(f"its output '{name}' is neither a number nor a list of them")
            return values[None]
        if values.ndim == 0:
            first = self._single_numbers.setdefault(name, float(values))
            if not np.array_equal(first, values, equal_nan=True):
                raise InputError(
                    f"model: its output '{name}' is one number for a whole batch of samples, and "
                    "changes between batches. Reduce along axis 1 only, or set vectorized = false."
                )
            return np.broadcast_to(values, lead)
        if values.ndim > 2 or values.shape[:1] != lead or not values.size:
            raise InputError(
                f"model: for {lead[0]} sample(s) its output '{name}' has the shape {values.shape}. "
                "Samples belong on the first axis, and sections on the second."
            )
        return values


def _numbers(name: object, value: Any) -> Floats:
    try:
        if np.iscomplexobj(value):
            value = np.where(np.imag(value) == 0, np.real(value), np.nan)
        if isinstance(value, np.ma.MaskedArray):
            value = np.ma.filled(value.astype(float), np.nan)
        return np.array(value, dtype=float)
    except (TypeError, ValueError):
        raise AnalysisError(f"its output '{name}' is not numeric: {value!r:.60}") from None


def _is_echo(values: Floats, given: Floats) -> bool:
    """Whether an input has merely been handed back, perhaps printed to six digits."""
    return values.shape == given.shape and np.allclose(values, given, rtol=1e-5, atol=0)


def _in_words(values: Mapping[str, Floats]) -> str:
    return ", ".join(f"{name} = {value.tolist()}" for name, value in values.items())


def _reason(error: BaseException) -> str:
    if isinstance(error, AnalysisError):
        return str(error)[:_LONGEST_REASON]
    frame = traceback.extract_tb(error.__traceback__)[-1]
    place = f"{Path(frame.filename).name}, line {frame.lineno}"
    return f"{type(error).__name__}: {error} ({place})"[:_LONGEST_REASON]
