"""``pfail ecov``: global safety formats for a non-linear analysis."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from pfail.cli.options import AsJson, Overrides, Seed, Threads, Workers
from pfail.cli.printing import show
from pfail.errors import InputError
from pfail.parsing.paths import local_path

if TYPE_CHECKING:
    from pfail.safety.verdicts import Assessment
    from pfail.study.definition import Study

_PICTURES = (".png", ".pdf", ".svg")


def ecov(
    study: Annotated[
        Path | None, Argument(metavar="STUDY", help="A study with an ecov table.")
    ] = None,
    mean: Annotated[
        float | None, Option(help="In place of a study: the resistance with mean materials.")
    ] = None,
    characteristic: Annotated[
        float | None, Option(help="And the resistance with characteristic materials.")
    ] = None,
    demand: Annotated[
        float | None, Option(help="The design action. Default: 1, for load factors.")
    ] = None,
    alpha: Annotated[float | None, Option(help="The resistance's weight. Default: 0.8.")] = None,
    beta: Annotated[float | None, Option(help="The target index. Default: 4.7.")] = None,
    samples: Annotated[
        int | None, Option(help="Also find the design resistance from this many samples.")
    ] = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw a non-linear tower's two analyses.")
    ] = None,
    seed: Seed = None,
    workers: Workers = None,
    threads: Threads = None,
    overrides: Overrides = None,
    as_json: AsJson = False,
) -> None:
    """Check a resistance by ECOV, beside the design-value, gamma_R and gamma_s formats."""
    asked = {"demand": demand, "alpha": alpha, "beta": beta}
    settings = {name: value for name, value in asked.items() if value is not None}
    if study is None:
        if mean is None or characteristic is None:
            raise InputError("give a study, or both --mean and --characteristic.")
        if overrides or {samples, plot, seed, workers, threads} != {None}:
            raise InputError(
                "--plot, --samples, --seed, --workers, --threads and --set need a study."
            )
        assessment = _given(mean, characteristic, settings)
    else:
        from pfail import safety
        from pfail.study.loading import load_study

        if (mean, characteristic) != (None, None):
            raise InputError("give a study, or --mean and --characteristic, but not both.")
        if seed is not None and samples is None:
            raise InputError("--seed: nothing is drawn without --samples.")
        changes = [
            *(overrides or ()),
            *(f"ecov.{name}={value}" for name, value in settings.items()),
        ]
        loaded = load_study(study, changes).with_settings(seed=seed)
        if plot is not None:
            _draw(loaded, local_path(plot))
        assessment = safety.ecov(loaded, samples=samples, workers=workers, threads=threads)
    show(assessment, as_json)


def _draw(study: "Study", file: Path) -> None:
    from pfail.safety.assessment import ecov_plot

    if file.suffix.lower() not in _PICTURES:
        raise InputError(f"--plot: the name '{file}' should end in {' or '.join(_PICTURES)}.")
    if not file.parent.is_dir():
        raise InputError(f"--plot: there is no folder '{file.parent}'.")
    figure = ecov_plot(study)
    try:
        figure.savefig(file, dpi=170)
    except OSError as error:
        raise InputError(f"--plot: cannot write '{file}': {error.strerror}.") from None


def _given(mean: float, characteristic: float, settings: dict[str, float]) -> "Assessment":
    from pfail.safety.formats import ALPHA, BETA, ecov_from_resistances
    from pfail.safety.verdicts import Assessment

    result = ecov_from_resistances(mean, characteristic, **settings)
    alpha, beta = settings.get("alpha", ALPHA), settings.get("beta", BETA)
    return Assessment(None, alpha, beta, {"resistance": result}, {}, {})
