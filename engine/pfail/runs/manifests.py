"""The manifest of a new run, and the check that an old one belongs to the study."""

import platform
import time
from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, datetime
from importlib.metadata import version
from itertools import islice
from pathlib import Path
from typing import Any

import pfail
from pfail.errors import InputError
from pfail.evaluation.model_runner import all_errored, runner_of
from pfail.evaluation.points import output_shapes
from pfail.evaluation.sample_loop import SampleLoop
from pfail.parsing.contents import digests
from pfail.runs.inputs import INPUTS
from pfail.runs.pilot import Pilot
from pfail.runs.sizing import choose_block_size, sample_bytes
from pfail.statistics.tally import Centres
from pfail.statistics.worst import Worst
from pfail.store import study_copy
from pfail.store.blocks import GROUP, RECORDS
from pfail.store.manifest import FILE, Manifest
from pfail.store.naming import choose_names
from pfail.study.definition import Study
from pfail.study.identity import as_stored, differences
from pfail.variables.inference.histograms import exact_histograms
from pfail.variables.inference.misfit import misfit_variables
from pfail.warning import warnings_json

_OURS = (GROUP, RECORDS, study_copy.FOLDER, INPUTS, "summary.json", "checks.json", "report.html")
_DIFFERENCES_SHOWN = 5
_TIMED_SECONDS, _MOST_TIMED = 0.03, 16_384
_MOST_LIMIT_STATES = 3000  # A tally grows with the square of their number.


def stored_manifest(study: Study, folder: Path) -> Manifest | None:
    """The manifest of this study's run in `folder`, or None if a new run may start there."""
    if not (folder / FILE).exists():
        for name in _OURS:
            if (folder / name).exists():
                raise InputError(
                    f"{folder}: it holds '{name}' but no {FILE}, so it is no run of pfail, and a "
                    "new one would overwrite that. Choose another --out."
                )
        if (count := len(study.limit_states)) > _MOST_LIMIT_STATES:
            raise InputError(
                f"{study.origin.shown}: limit_states: a run may have {_MOST_LIMIT_STATES:,}, not "
                f"{count:,}. Make those that are alike the sections of one, as with "
                'margin = "R - S" for a list S.'
            )
        return None
    manifest = Manifest.read(folder)
    identity = as_stored(study.identity())
    changes = differences(manifest.identity, identity)
    shown = list(islice(changes, _DIFFERENCES_SHOWN + 1))
    for table in ("variables", "limit_states"):
        if not shown and list(manifest.identity[table]) != list(identity[table]):
            shown = [f"its {table} are in another order"]
    if shown:
        more = "; and more" if len(shown) > _DIFFERENCES_SHOWN else ""
        changed = f"{'; '.join(shown[:_DIFFERENCES_SHOWN])}{more}"
        if _has_same_files(study, manifest, folder):
            raise InputError(
                f"{study.origin.shown} and its files are those of the run in {folder}, but they "
                f"are now read differently: {changed}. `pfail check` shows what is read. The run "
                "can still be opened. To go on sampling, choose another --out."
            )
        raise InputError(
            f"{study.origin.shown} has changed since the run in {folder} began: {changed}. "
            "Undo that, or choose another --out."
        )
    return manifest


def _has_same_files(study: Study, manifest: Manifest, folder: Path) -> bool:
    """Whether the variables differ though their input does not, as after a correction of pfail."""
    about, origin, identity = manifest.about, study.origin, as_stored(study.identity())
    if not origin.file or list(origin.overrides) != about["overrides"]:
        return False
    if identity["variables"] == manifest.identity["variables"]:
        return False
    try:
        return digests(study_copy.read_copy(folder, about["files"]).files) == digests(
            origin.source.files
        )
    except InputError:
        return False


def new_manifest(
    study: Study, pilot: Pilot, target: int, block_size: int | None, threads: int
) -> Manifest:
    """Raises if none of the pilot's samples is valid."""
    analyses, centres = pilot.analyses, None
    errors = analyses.errors
    if len(errors) < analyses.count:
        compiled = study.compiled(output_shapes(study, analyses))
        loop = SampleLoop(study.sampler(), runner_of(study), compiled, analyses)
        centres, errors = loop.centres(analyses.count)
    if centres is None:
        raise all_errored(study, errors)
    size = sample_bytes(compiled.layout, study.settings.keep)
    seconds = _compiled_pace(loop, centres, pilot.seconds) if compiled.inlined else pilot.seconds
    return Manifest(
        identity=as_stored(study.identity()),
        layout=compiled.layout,
        names=choose_names(compiled.layout),
        centres=centres,
        block_size=block_size or choose_block_size(target, seconds, size, threads, pilot.slow),
        seconds=seconds,
        slow=pilot.slow,
        target=target,
        about={},
        provenance=[],
    )


def _compiled_pace(loop: SampleLoop, centres: Centres, pilots: float) -> float:
    """The seconds for a sample of formulas. Their loop is many times quicker than the pilot."""
    count = int(min(max(_TIMED_SECONDS / pilots, 1), _MOST_TIMED))
    worst = Worst.empty(len(loop.compiled.layout.limit_states), count)
    started = time.perf_counter()
    replace(loop, known=None).fill(0, count, centres.sections, worst, None, 0)
    return min((time.perf_counter() - started) / count, pilots)


def about(study: Study) -> dict[str, Any]:
    """What may change between resumes without changing a sample."""
    seen = {"evidence": study.stated_evidence, "observed": study.observed}
    return {
        "name": study.name,
        "description": study.settings.description,
        "cov": study.settings.cov,
        "period": study.settings.period,
        "model_uncertainty": study.settings.model_uncertainty,
        "exact": exact_histograms(study.space),
        "misfits": misfit_variables(study.space),
        "notes": list(study.model.notes()),
        "units": study.units,
        "limit_states": {
            name: {
                "description": keys.description,
                "target_beta": study.target_beta(name),
            }
            for name, keys in study.limit_states.items()
        },
        "file": study.origin.file,
        "overrides": list(study.origin.overrides),
        "files": study_copy.places(study.origin.source),
        "tables": study.origin.source.readings_json(),
    } | as_stored(
        (warnings_json(study.warnings) if study.warnings else {}) | (seen if study.evidence else {})
    )


def with_this_software(provenance: list[Mapping[str, Any]]) -> list[Mapping[str, Any]]:
    software = {
        "pfail": pfail.__version__,
        "python": platform.python_version(),
        **{name: version(name) for name in ("numpy", "scipy", "numba")},
        "platform": f"{platform.system()} {platform.machine()}",
    }
    if any(software.items() <= entry.items() for entry in provenance):
        return provenance
    return [*provenance, software | {"since": datetime.now(UTC).isoformat(timespec="seconds")}]
