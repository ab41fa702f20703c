"""The estimates as the samples came in."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pfail.arrays import Floats
from pfail.errors import InputError
from pfail.pearson.curve import Pearson
from pfail.plots import sheet
from pfail.plots.sheet import BAND, CURVE, SAMPLES, Names, Style
from pfail.results.estimate import Estimate
from pfail.results.samples import Quantity
from pfail.runs.inspection.history import logarithmic, reachable, tallies_at
from pfail.runs.stored_run import StoredRun
from pfail.runs.summary import counts
from pfail.statistics.pearson_tail import beyond_limit
from pfail.statistics.series import Series
from pfail.store.blocks import HEAD

_ANSWER: Style = {"color": sheet.INK, "linewidth": 0.9, "linestyle": (0, (1, 1.5))}
_STEPS = (1, 1.5, 2, 3, 5, 7)
_RAREST = 1e-30


def convergence(run: StoredRun, limit_states: Names = None) -> Figure:
    """The count with its 95% interval, and the Pearson estimate, against the number of samples.

    By default, limit states with nothing but a bound are left out.

    Args:
        run: A run.
        limit_states: A name or a list of names. Default: all, or the twelve of most concern.
    """
    run = sheet.with_samples(run)
    manifest = run.manifest
    estimated = [name for name, findings in run.limit_states.items() if findings.of_samples.pf]
    # Where nothing failed, every panel would show the same falling bound.
    names = sheet.shown(
        run, limit_states, None if limit_states else estimated or run.summary().by_concern()[:1]
    )
    exact = min(run.readable, max(HEAD, manifest.block_size))
    first = 100 if run.samples >= 1000 else 10 if run.samples >= 100 else 1
    # Each size costs a tally of every limit state.
    steps = _STEPS if len(run.limit_states) <= 500 else (1,)
    sizes = reachable(run, logarithmic(first, run.samples, steps), exact)
    rows: dict[str, list[list[float | None]]] = {name: [] for name in names}
    for tally in tallies_at(run, sizes):
        counted = counts(tally, manifest, names)
        for name in names:
            count, quantity = counted[name], sheet.fitted_quantity(run, name)
            state = manifest.layout.limit_states.index(name)
            fitted = _pearson(tally.series(quantity, state, manifest.centres), quantity)
            rows[name].append([count.lower, count.pf or None, count.upper, fitted or None])
    key = {"count": SAMPLES, "its 95% interval": BAND, "Pearson curve": CURVE, "answer": _ANSWER}
    figure, panels = sheet.sheet(names, key)
    sheet.add_period(figure, run)
    for axes, name in zip(panels, names, strict=True):
        _history(axes, sizes, np.array(rows[name], float).T, run.limit_states[name].of_samples)
    return figure


def _pearson(series: Series, quantity: Quantity) -> float | None:
    """Without the interval, whose bootstrap would take longer than all the drawing."""
    try:
        curve = Pearson.from_moments(*series.moments)
    except InputError:
        return None
    return beyond_limit(curve, quantity)


def _history(axes: Axes, sizes: list[int], values: Floats, answer: Estimate) -> None:
    lower, pf, upper, fitted = values
    rarest = min(lower[-1] or upper[-1] / 30, answer.pf or 1)
    floor = max(min(rarest, max(np.nan_to_num(fitted[-1], nan=1), rarest / 1e4)) / 10, _RAREST)
    axes.fill_between(
        sizes, np.maximum(lower, floor), upper, color=sheet.PALE, alpha=0.7, linewidth=0
    )
    axes.plot(sizes, fitted, marker=".", markersize=2.5, **CURVE)
    axes.plot(sizes, pf, marker=".", markersize=2.5, **SAMPLES)
    if answer.pf:
        axes.axhline(max(answer.pf, floor), **_ANSWER)
    sheet.decades(axes, "y", floor, min(max(3 * upper.max(), 12 * floor), 1.3))
    sheet.decades(axes, "x", sizes[0], max(sizes[-1] * 1.05, 2))
    sheet.label(axes, "samples")
