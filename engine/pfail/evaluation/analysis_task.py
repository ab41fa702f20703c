"""The task of a model that takes one sample at a time. All that it makes returns to the driver."""

import tempfile
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from pfail.arrays import Floats
from pfail.evaluation.analyses import Analyses
from pfail.evaluation.model_runner import ModelRunner
from pfail.store.lock import Fence

_MOST_BYTES = 16 << 20
LEFT_OUT = "files-left-out.txt"


@dataclass(frozen=True)
class AnalysisJob:
    """A worker that does not find the `fence` as it is here does not share the run's folder."""

    runner: ModelRunner
    fence: Fence | None


class Task(NamedTuple):
    number: int
    points: Floats
    seconds: float
    """After this time, no further analysis begins."""


class Made(NamedTuple):
    """The analyses of a task's first points."""

    analyses: list[Analyses]
    files: Mapping[int, Mapping[str, bytes]]
    """By row, what an errored analysis left for the run's folder and could not put there."""


def analyse_points(job: AnalysisJob, task: Task) -> Made:
    runner = job.runner
    if runner.scratch is None or job.fence is None or job.fence.holds():
        return _analysed(runner, task, None)
    with tempfile.TemporaryDirectory(prefix="pfail-errored-") as folder:
        scratch = Path(folder, runner.scratch.name)
        return _analysed(replace(runner, scratch=scratch), task, scratch)


def _analysed(runner: ModelRunner, task: Task, own_scratch: Path | None) -> Made:
    analyses, files, end = list[Analyses](), {}, time.monotonic() + task.seconds
    for row, point in enumerate(task.points):
        analyses.append(runner.single(point))
        if own_scratch and analyses[-1].errors:
            files[row] = _taken_from(own_scratch)
        if time.monotonic() > end:
            break
    return Made(analyses, files)


def _taken_from(scratch: Path) -> dict[str, bytes]:
    """The files by their relative paths, the smallest first, as far as they are fit to send."""
    sizes = {path: path.stat().st_size for path in scratch.rglob("*") if path.is_file()}
    taken, room = dict[str, bytes](), _MOST_BYTES
    for path in sorted(sizes, key=sizes.__getitem__):
        name = path.relative_to(scratch)
        if (room := room - sizes[path]) >= 0:
            taken[name.as_posix()] = path.read_bytes()
        else:
            listing = name.with_name(LEFT_OUT).as_posix()
            line = f"{name.name} ({sizes[path]:,} bytes) was too large to send from the worker.\n"
            taken[listing] = taken.get(listing, b"") + line.encode(errors="replace")
        with suppress(OSError):
            path.unlink()
    return taken
