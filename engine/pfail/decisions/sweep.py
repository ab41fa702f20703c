"""pf at given values of a key."""

from collections.abc import Sequence

from pfail.decisions.curve import Curve
from pfail.decisions.work import END_WEIGHT, Continuation, Work
from pfail.results.sweep import Sweep, SweepRow
from pfail.study.definition import Study


def sweep_study(study: Study, key: str, values: Sequence[float], work: Work) -> Sweep:
    curve = Curve(study, key, work, Continuation(key, len(values)))
    rows = scanned(curve, values, work.cov, 0.0)
    return Sweep(**curve.totals(), key=key, rows=tuple(rows[value] for value in values))


def scanned(
    curve: Curve, values: Sequence[float], cov: float, kept: float
) -> dict[float, SweepRow]:
    """The ends in full, and then the others in ascending order. It keeps calls for `kept` more."""
    ends = dict.fromkeys((min(values), max(values)), END_WEIGHT)
    weights = ends | dict.fromkeys(sorted(set(values) - set(ends)), 1.0)
    left, rows = sum(weights.values()) + kept, {}
    for value, weight in weights.items():
        rows[value] = curve.at(value, weight / left, cov=cov, anew=value in ends)
        left -= weight
    return dict(sorted(rows.items()))
