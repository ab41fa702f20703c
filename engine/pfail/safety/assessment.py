"""Running a study's model for each safety format."""

import logging
from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Protocol, runtime_checkable

import numpy as np
from scipy.special import ndtri

from pfail.arrays import Floats, columns, named, total_width
from pfail.errors import InputError, PfailError, located, suggestion
from pfail.evaluation.analyses import Analyses
from pfail.evaluation.points import output_shapes, outputs_at
from pfail.model import AnalysisError
from pfail.parsing.expressions.formulas import Formulas
from pfail.parsing.expressions.syntax import parse
from pfail.safety.formats import GLOBAL_FACTORS, Check, Ecov, ecov_from_resistances
from pfail.safety.fractile import simulated
from pfail.safety.materials import en1992_values
from pfail.safety.verdicts import Assessment
from pfail.study.definition import Study
from pfail.study.ecov_schema import EcovKeys
from pfail.variables.overall import Conditional
from pfail.variables.space import Space
from pfail.warning import warning

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CHARACTERISTIC_U = float(ndtri(0.05))
MOST_SAMPLES = 10**8
BATCH_NUMBERS = 2 * 10**7
MISMATCH = 0.02


def ecov(
    study: Study, *, samples: int | None = None, workers: int | None = 0, threads: int | None = None
) -> Assessment:
    """Check the resistances of the study's ``[ecov]`` table in each safety format.

    Args:
        study: A study with an ``[ecov]`` table.
        samples: Also draw the materials so often from their own distributions.
        workers: Local worker processes. 0 computes in this process, and None takes all cores.
        threads: The cores of one analysis. It needs workers.

    Examples:
        >>> import pfail
        >>> study = pfail.Study(
        ...     variables={"fy": {"distribution": "lognormal", "mean": 550, "cov": 0.05}},
        ...     limit_states={"g": "fy - 400"},
        ...     ecov={"resistance": "fy", "demand": 400, "materials": ["fy"]},
        ... )
        >>> pfail.safety.ecov(study).passes
        True
    """
    with located(study.origin.shown):
        keys = _checked(study)
    if samples is not None and not 2 <= samples <= MOST_SAMPLES:
        raise InputError(f"samples: should lie from 2 to {MOST_SAMPLES:,}, not {samples:,}.")
    points = _points(study.space, keys)
    x = np.stack(list(points.values()))
    values, errors = _resistances(
        study, keys, x, workers if study.model.slow or threads is not None else 0, threads
    )
    reasons = {name: errors[row] for row, name in enumerate(points) if row in errors}
    for name in ("mean", "characteristic"):
        if name in reasons:
            raise PfailError(f"the analysis with {name} materials failed: {reasons[name]}")

    results = {}
    for name, resistance in values.items():
        found = {f: float(r) for f, r in zip(points, resistance, strict=True) if f not in reasons}
        with located(f"{study.origin.shown}: ecov.resistance '{name}'"):
            results[name] = _formats(found, keys)
    warnings: list[str] = [
        warning("format_errored", format=f, reason=r) for f, r in reasons.items()
    ]
    warnings += _unvaried(study.space, keys)
    simulations = {}
    if samples:
        warnings += _mismatches(study.space, keys, points)
        drawn = _sampled(study, keys, points["mean"], samples, workers, threads)
        simulations = {
            name: simulated(drawn[name], keys.alpha * keys.beta, keys.demand, one.design_resistance)
            for name, one in results.items()
        }
    materials = {
        name: {v: named(point, study.space.shapes)[v].tolist() for v in keys.varied()}
        for name, point in points.items()
    }
    calls = len(points) + (samples or 0)
    return Assessment(
        study.name, keys.alpha, keys.beta, results, simulations, materials, calls, tuple(warnings)
    )


@runtime_checkable
class Plotting(Protocol):
    """A model that can draw its own analyses of some named samples."""

    def plot(self, cases: Mapping[str, Mapping[str, Floats]]) -> "Figure": ...


def ecov_plot(study: Study) -> "Figure":
    """Draw ECOV's two analyses, with mean and with characteristic materials.

    Args:
        study: A non-linear cooling tower with an ``[ecov]`` table. Its analyses are run.

    Examples:
        >>> import pfail
        >>> shell = {"kind": "cooling_tower", "analysis": "nonlinear", "support": "pinned"}
        >>> shell |= {"base": 6, "top": 100, "thickness": 0.2, "elements": 6}
        >>> study = pfail.Study(
        ...     variables={"fy": {"distribution": "lognormal", "mean": 550, "cov": 0.05}},
        ...     model=dict(
        ...         shell,
        ...         meridian={"throat_radius": 22, "throat_elevation": 78, "semi_axis": 52},
        ...         concrete={"modulus": 30e3, "compressive_strength": 30, "tensile_strength": 2},
        ...         steel={"yield_strength": "fy", "meridional_area": 14, "hoop_area": 10},
        ...         wind={"pressure": 1.2, "exponent": 0.11, "gust_factor": 1, "curve": "K1.3"},
        ...         combinations={"storm": {"scaled": "wind"}},
        ...     ),
        ...     limit_states={"g": "load_factor_storm - 1"},
        ...     ecov={"resistance": "load_factor_storm", "materials": ["fy"]},
        ... )
        >>> pfail.safety.ecov_plot(study).savefig("pushover.png")
    """
    with located(study.origin.shown):
        points = _points(study.space, _checked(study))
        if not isinstance(study.model, Plotting):
            raise InputError(
                "this model cannot draw its analyses. Only a cooling_tower with "
                'analysis = "nonlinear" can.'
            )
    cases = {
        name: {**study.constants, **named(points[name], study.space.shapes)}
        for name in ("mean", "characteristic")
    }
    try:
        return study.model.plot(cases)
    except AnalysisError as error:
        raise PfailError(f"an analysis for the plot failed: {error}") from None


def _checked(study: Study) -> EcovKeys:
    """The table, with every fault refused that shows without an analysis."""
    if (keys := study.ecov) is None:
        raise InputError(
            "there is no [ecov] table. Add one that names the resistance and the material "
            'variables, such as resistance = "load_factor" and materials = ["fc", "fy"].'
        )
    for name in (*keys.varied(), *keys.held):
        if name not in study.space.shapes:
            hint = suggestion(name, study.space.shapes)
            raise InputError(f"ecov: there is no variable '{name}'. {hint}")
    _check_conditional(study.space, keys)
    for formula in _named(keys).values():
        with located("ecov.resistance"):
            parse(formula, {*study.space.shapes, *study.constants})
    if (shapes := study.model.shapes()) is not None:
        Formulas.independent(
            _named(keys), {**study.space.shapes, **shapes}, study.constants, "ecov"
        )
    return keys


def _check_conditional(space: Space, keys: EcovKeys) -> None:
    """A conditional variable stands at its overall mean or fractile, whatever its causes do."""
    for name in sorted(space.rules.keys() - {*keys.held, *_following(space, keys)}):
        varied, own = name in keys.varied(), space.marginals[space.owners.index(name)]
        farthest = keys.alpha * keys.beta if name in keys.materials else 0.0
        if isinstance(own, Conditional) and not own.overall.reaches(farthest):
            raise InputError(
                f"ecov: with so many dependent entries, the mean and fractiles of {name} are known "
                "only roughly. Give it a value in ecov.held, or a distribution of its own."
            )
        for cause in sorted(space.causes(name) & {*keys.held, *(() if varied else keys.varied())}):
            raise InputError(
                f"ecov: the parameters of {name} depend on {cause}, and would not follow its "
                "value here. Name both in ecov.materials, or give "
                f"{name} a value in ecov.held."
            )


def _following(space: Space, keys: EcovKeys) -> list[str]:
    """The variables that are mere formulas of others, and take whatever value those give them."""
    stated = {*keys.varied(), *keys.held}
    return [name for name, rule in space.rules.items() if rule.certain and name not in stated]


def _follow(space: Space, keys: EcovKeys, x: Floats) -> None:
    """In points (n, dimension), in place."""
    views = named(x, space.shapes)
    for name in _following(space, keys):
        views[name][...] = space.rules[name].from_normal(np.zeros_like(views[name]), views)


def _named(keys: EcovKeys) -> Mapping[str, str]:
    return keys.resistance if isinstance(keys.resistance, dict) else {"resistance": keys.resistance}


def _points(space: Space, keys: EcovKeys) -> dict[str, Floats]:
    """The variables' values (dimension,) in each format's analysis."""
    where = columns(space.shapes)
    means = np.array([marginal.moments()[0] for marginal in space.marginals])
    for name, value in keys.held.items():
        means[where[name]] = value
    if not np.isfinite(means).all():
        label = space.labels[int(np.isfinite(means).argmin())]
        raise InputError(f"ecov: {label} has no finite mean. Give it a value in ecov.held.")

    def at_fractile(u: float) -> Floats:
        point = means.copy()
        for name in keys.materials:
            point[where[name]] = [m.from_normal(np.array(u)) for m in space.marginals[where[name]]]
        return point

    points = {
        "mean": means.copy(),
        "characteristic": at_fractile(CHARACTERISTIC_U),
        "design_values": at_fractile(-keys.alpha * keys.beta),
    }
    if code := keys.en1992:
        points |= {name: at_fractile(CHARACTERISTIC_U) for name in ("gamma_r", "gamma_s")}
        table = en1992_values(code.fck, code.fyk, alpha_cc=code.alpha_cc, alpha_ct=code.alpha_ct)
        for name, point in points.items():
            for role, variable in code.roles().items():
                point[where[variable]] = asdict(table[name])[role]
    for point in points.values():
        _follow(space, keys, point[np.newaxis])
    return points


def _resistances(
    study: Study, keys: EcovKeys, x: Floats, workers: int | None, threads: int | None
) -> tuple[dict[str, Floats], dict[int, str]]:
    """Each resistance at the points x, NaN where there is none, and the reasons by row."""
    bare = study.model.shapes() == {}
    analyses = Analyses(len(x), {}, {}) if bare else outputs_at(study, x, workers, threads=threads)
    errors = dict(analyses.errors)
    if len(errors) == len(x):
        return {name: np.full(len(x), np.nan) for name in _named(keys)}, errors
    shapes = {**study.space.shapes, **output_shapes(study, analyses)}
    with located(study.origin.shown):
        formulas = Formulas.independent(_named(keys), shapes, study.constants, "ecov")
    found = formulas({**named(x, study.space.shapes), **analyses.outputs})
    least = {name: values.reshape(len(x), -1).min(axis=1) for name, values in found.items()}
    for name, values in least.items():
        for row in np.flatnonzero(~np.isfinite(values)):
            errors.setdefault(int(row), f"the resistance '{name}' is not a finite number")
    for values in least.values():
        values[list(errors)] = np.nan
    return least, errors


def _formats(found: Mapping[str, float], keys: EcovKeys) -> Ecov:
    result = ecov_from_resistances(
        found["mean"], found["characteristic"], demand=keys.demand, alpha=keys.alpha, beta=keys.beta
    )
    others = {f: Check(found[f], g, keys.demand) for f, g in GLOBAL_FACTORS.items() if f in found}
    return replace(result, formats={**result.formats, **others})


def _sampled(
    study: Study,
    keys: EcovKeys,
    held: Floats,
    samples: int,
    workers: int | None,
    threads: int | None,
) -> dict[str, Floats]:
    """The resistances of a run's first `samples`, with only the materials left random."""
    space, sampler = study.space, study.sampler()
    random = np.isin(space.owners, keys.varied())
    width = space.dimension + total_width(study.model.shapes() or {})
    batch = max(BATCH_NUMBERS // max(width, 100), 1)
    drawn = {name: np.empty(samples) for name in _named(keys)}
    for start in range(0, samples, batch):
        count = min(batch, samples - start)
        x = np.where(random, space.physical(sampler.standard(start, count)), held)
        _follow(space, keys, x)
        for name, values in _resistances(study, keys, x, workers, threads)[0].items():
            drawn[name][start : start + count] = values
        logging.getLogger("pfail").info(f"Simulated {start + count:,} of {samples:,} samples.")
    return drawn


def _unvaried(space: Space, keys: EcovKeys) -> list[str]:
    random = dict.fromkeys(np.array(space.owners)[space.random].tolist())
    covered = {*keys.varied(), *keys.held, *_following(space, keys)}
    if not (rest := [name for name in random if name not in covered]):
        return []
    return [warning("variables_at_means", variables=rest)]


def _mismatches(space: Space, keys: EcovKeys, points: Mapping[str, Floats]) -> list[str]:
    """Sentences on variables whose distributions do not have the code's values."""
    warnings, where = list[str](), columns(space.shapes)
    for name in keys.en1992.roles().values() if keys.en1992 else ():
        code = np.array([points[which][where[name]][0] for which in ("mean", "characteristic")])
        for marginal in space.marginals[where[name]]:
            own = np.r_[marginal.moments()[0], marginal.from_normal(np.array([CHARACTERISTIC_U]))]
            if (np.abs(own / code - 1) > MISMATCH).any():
                warnings.append(
                    warning("not_the_codes_values", variable=name, drawn=own, stated=code)
                )
                break
    return warnings
