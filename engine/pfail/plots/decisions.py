"""pf against the years of a life, and against one key of a study."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pfail.display.numbers import period_label
from pfail.errors import InputError, limit_states_among
from pfail.plots import sheet
from pfail.plots.sheet import ANSWER, BAND, LIMIT, SAMPLES, Names, Style
from pfail.results.estimate import Estimate, failure_probability
from pfail.results.life import Life
from pfail.results.sweep import Solved, Sweep

_CUMULATIVE: Style = {"color": sheet.ORANGE, "linewidth": 1.2}
_MARKED: Style = {"color": sheet.GREEN, "linewidth": 1.0}
_DOUBTED: Style = {
    "color": sheet.INK,
    "marker": "o",
    "markerfacecolor": "white",
    "markersize": 3.5,
    "linestyle": "none",
}
_BOUND: Style = {**ANSWER, "marker": "v"}
_BESIDE: dict[str, Style] = {
    "prior": {"color": sheet.MUTED, "linewidth": 1.0, "linestyle": (0, (1, 1.5))},
    "beyond_data": {"color": sheet.PURPLE, "linewidth": 1.0},
}
_DECADES, _HEIGHT = 12, 1.7
_INTERVAL = "95% interval"


def life(result: Life, limit_states: Names = None) -> Figure:
    """Annual and cumulative pf by year, with the target and the last year that meets it.

    Args:
        result: That of `pfail.life`.
        limit_states: A name or a list of names. Default: all, or the twelve of most concern.
    """
    if not isinstance(result, Life):
        raise InputError("this figure needs the result of pfail.life.")
    figure, panels, names = _sheet(result, limit_states)
    key: dict[str, Style] = {}
    for axes, name in zip(panels, names, strict=True):
        own = result[name]
        years = [one.year for one in own.years]
        key |= _curve(axes, years, [one.annual for one in own.years], "annual", SAMPLES)
        key |= _curve(axes, years, [one.cumulative for one in own.years], "cumulative", _CUMULATIVE)
        if own.last_year is not None and own.ending:
            axes.axvline(own.last_year, **key.setdefault("last year", _MARKED))
        estimates = [e for one in own.years for e in (one.annual, one.cumulative)]
        key |= _framed(axes, estimates, own.target_beta)
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
        sheet.label(axes, "year", "probability of failure")
    sheet.add_key(figure, key, columns=7)
    return figure


def sweep(result: Sweep, limit_states: Names = None) -> Figure:
    """pf against the key that was varied, with the target and any solution.

    Args:
        result: That of `pfail.sweep` or `pfail.solve`.
        limit_states: A name or a list of names. Default: all, or the twelve of most concern.
    """
    if not isinstance(result, Sweep):
        raise InputError("this figure needs the result of pfail.sweep or pfail.solve.")
    figure, panels, names = _sheet(result, limit_states)
    rows, key = sorted(result.rows, key=lambda row: row.value), dict[str, Style]()
    values = [row.value for row in rows]
    for axes, name in zip(panels, names, strict=True):
        estimates = [row[name].answer for row in rows]
        key |= _curve(axes, values, estimates, "pf", {**SAMPLES, "marker": ".", "markersize": 4})
        for field, style in _BESIDE.items():
            if any(others := [getattr(row[name], field) for row in rows]):
                axes.plot(values, [(one and one.pf) or np.nan for one in others], **style)
                key[field.replace("_", " ")], estimates = style, [*estimates, *filter(None, others)]
        if isinstance(result, Solved) and result.value is not None:
            axes.axvspan(
                result.lower or 0, result.upper or 0, color=sheet.GREEN, alpha=0.2, linewidth=0
            )
            axes.axvline(result.value, **key.setdefault("solution", _MARKED))
        key |= _framed(axes, estimates, rows[0][name].details["target_beta"])
        sheet.label(axes, result.key, f"pf, {period_label(result.period)}")
    sheet.add_key(figure, key, columns=7)
    return figure


def _sheet(result: Life | Sweep, chosen: Names) -> tuple[Figure, list[Axes], list[str]]:
    ranked = result.by_concern()
    names = limit_states_among(chosen, ranked)[: None if chosen else sheet.MOST_PANELS]
    return *sheet.sheet(names, {}, _HEIGHT, left=0.62, keyed=True), names


def _curve(
    axes: Axes, x: Sequence[float], estimates: Sequence[Estimate], title: str, style: Style
) -> dict[str, Style]:
    """Returns the key to what was drawn."""
    pf, lower, upper = np.array([[e.pf or None, e.lower, e.upper] for e in estimates], float).T
    key, known = {title: style}, ~np.isnan(pf)
    if (banded := known & ~np.isnan(upper)).any():
        key[_INTERVAL] = BAND
        axes.fill_between(
            x, np.maximum(lower, 1e-300), upper, banded.tolist(), color=sheet.PALE, linewidth=0
        )
    axes.plot(x, pf, **{"marker": "." if known.sum() < 3 else "", **style})
    doubted = known & np.array([one.status != "ok" for one in estimates])
    marks = ("unreliable", _DOUBTED, doubted, pf), ("at most", _BOUND, ~known & (upper > 0), upper)
    for name, mark, rows, y in marks:
        if rows.any():
            axes.plot(np.array(x)[rows], y[rows], **key.setdefault(name, mark))
    return key


def _framed(axes: Axes, estimates: Sequence[Estimate], target: float | None) -> dict[str, Style]:
    allowed = [] if target is None else [failure_probability(target)]
    shown = [pf for one in estimates if (pf := one.pf or one.upper)] + allowed or [1e-3]
    least = max(min(shown), min(allowed or [max(shown)]) / 10 ** (_DECADES / (1 + len(allowed))))
    high = min(2 * max(shown), 1.3)
    sheet.decades(axes, "y", min(least / 2, high / 12), high, most=7)
    for level in allowed:
        axes.axhline(level, **LIMIT)
    return {"target": LIMIT} if allowed else {}
