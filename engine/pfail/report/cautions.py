"""What a reader must know before relying on the verdict."""

from collections.abc import Iterator

from pfail.display.numbers import listed, quoted
from pfail.runs.stored_checks import FILE as CHECKS
from pfail.runs.stored_checks import bases_of
from pfail.runs.stored_run import StoredRun

NO_MODEL_UNCERTAINTY = (
    "The study names no model uncertainty. If none of its variables stands for that, the model is "
    "taken as exact, and the true probability is likely to be higher."
)


def cautions(run: StoredRun) -> Iterator[str]:
    result = run.summary()
    yield from (*result.warnings, *result.conclusion().actions())
    unchecked = [
        name
        for name, basis in bases_of(run.manifest).items()
        if basis.histograms and not ((beyond := run[name].beyond_data) and beyond.upper)
    ]
    if unchecked:
        yield (
            f"For {quoted(unchecked)}, nothing beyond the ends of the measured histograms was "
            "sampled, so the probability may be too low."
        )
    if result.calls == run.samples:
        why = "were given no budget" if (run.folder / CHECKS).exists() else "were not run"
        yield f"The cross-checks {why}, so the answers rest on counting failed samples alone."
    if not run.manifest.about.get("model_uncertainty"):
        yield NO_MODEL_UNCERTAINTY


def model_uncertainty(run: StoredRun) -> str:
    names = run.manifest.about.get("model_uncertainty")
    return f"The uncertainty of the model is carried by {listed(names, 20)}." if names else ""
