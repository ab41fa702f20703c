"""Each limit state's reliability index beside its target, and what the data leave open."""

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import ndtri

from pfail.arrays import Floats
from pfail.display.numbers import period_label
from pfail.plots import sheet
from pfail.plots.sheet import ANSWER, LIMIT, RULE, WIDTH, Names, Style
from pfail.results.estimate import FORM, PEARSON
from pfail.results.limit_state import LimitStateResult

_HOLLOW: Style = {"markerfacecolor": "none", "markersize": 5.5, "linestyle": "none"}
_OTHERS: dict[str, Style] = {
    "Pearson curve": {"color": sheet.ORANGE, "marker": "o", **_HOLLOW},
    "FORM": {"color": sheet.GREEN, "marker": "s", **_HOLLOW},
    "beyond the data": {**ANSWER, "color": sheet.PURPLE, "marker": "X", "markersize": 6},
    "prior": {"color": sheet.MUTED, "marker": "D", **_HOLLOW, "markersize": 4},
}
_CREDIBLE: Style = {"color": sheet.BLUE, "linewidth": 1.2, "marker": "|", "markersize": 6}
_FARTHEST = 10.0
_TESTS_WIDTH = 0.33  # of the figure, for the panel of further tests
_MOST_ROWS = 100


def reliability(run: sheet.Source, limit_states: Names = None) -> Figure:
    """β of every answer with its interval, of its checks, and the target.

    With measured variables it also shows what the data leave open: the estimate beyond the
    histograms, the credible range of the structure's own β, and what further tests would buy.

    Args:
        run: A run, or a result.
        limit_states: A name or a list of names. Default: all, or the 100 of most concern.
    """
    result = sheet.result_of(run)
    names = sheet.shown(run, limit_states, most=_MOST_ROWS)
    concern = (name for name in result.by_concern() if name in names)
    tested = next((n for n in concern if (s := result[n].statistical) and s.more_tests), None)
    height = max(min(0.21 * len(names), 8.5), 1.1 * bool(tested)) + 1.0
    figure = sheet.blank(height)
    labels = [sheet.plain(name, 26) for name in names]
    left, right = (0.3 + 0.065 * max(map(len, labels))) / WIDTH, 0.98 - _TESTS_WIDTH * bool(tested)
    bottom, tall = 0.42 / height, 1 - 0.87 / height
    axes = sheet.panel(figure, (left, bottom, right - left, tall))
    key = _indices(axes, [result[name] for name in names])
    axes.set_yticks(range(len(names)), labels, **sheet.lettering(sheet.INK))
    axes.set_xlabel(f"reliability index β, {period_label(result.period)}", **sheet.lettering())
    sheet.add_key(figure, key, columns=4)
    if tested:
        box = right + 0.08, bottom, _TESTS_WIDTH - 0.08, tall
        _further_tests(sheet.panel(figure, box), tested, result[tested])
    return figure


def _indices(axes: Axes, states: list[LimitStateResult]) -> dict[str, Style]:
    """Returns the key to what was drawn."""

    def betas(probabilities: Iterable[float | None]) -> Floats:
        return np.asarray(-ndtri(np.array(list(probabilities), float)))

    rows = np.arange(len(states))
    beta = betas(one.pf or None for one in states)
    least, most = (betas(getattr(one.answer, e) for one in states) for e in ("upper", "lower"))
    credible = [
        betas(getattr(one.statistical, e, None) for one in states) for e in ("upper", "lower")
    ]
    targets = np.array([one.verdict and one.verdict.target_beta for one in states], float)
    checks = [
        (one.estimates.get(PEARSON), one.estimates.get(FORM), one.beyond_data, one.prior)
        for one in states
    ]
    others = np.array([[check and check.beta for check in row] for row in checks], float).T
    known = np.concatenate([least, beta, most, targets, *credible, *others])
    known = known[np.abs(known) < _FARTHEST]
    low, high = (known.min() - 0.4, known.max() + 0.6) if len(known) else (0, _FARTHEST)
    key: dict[str, Style] = {"answer": ANSWER}
    axes.hlines(rows, low, high, color=RULE, linewidth=0.5)
    if not np.isnan(least).all():
        key["its 95% interval"] = sheet.BAND
        axes.hlines(rows, *np.clip([least, most], low, high), color=sheet.PALE, linewidth=6)
    for (title, style), values in zip(_OTHERS.items(), others, strict=True):
        if ((low < values) & (values < high)).any():
            sampled = (
                title in ("Pearson curve", "FORM") and states[0].prior and states[0].statistics
            )
            key[title + ", prior" * bool(sampled)] = style
            axes.plot(values, rows, **style)
    axes.plot(np.clip(beta, low, high), rows, clip_on=False, zorder=4, **ANSWER)
    for row in rows[~np.isnan(credible[0])]:
        key["the structure's own β, 95% credible"] = _CREDIBLE
        axes.plot(
            [end[row] for end in np.clip(credible, low - 1, high + 1)], [row] * 2, **_CREDIBLE
        )
    if (bounded := np.isnan(beta) & ~np.isnan(least)).any():
        key["at least"] = {**ANSWER, "marker": ">", "markersize": 4.5}
        axes.plot(np.clip(least, low, high)[bounded], rows[bounded], **key["at least"])
    if not np.isnan(targets).all():
        key["target"] = LIMIT
        steps = np.column_stack([rows - 0.5, rows + 0.5]).ravel()
        axes.plot(np.repeat(targets, 2), steps, **LIMIT)
    axes.set(xlim=(low, high), ylim=(len(states) - 0.4, -0.6))
    return key


def _further_tests(axes: Axes, name: str, found: LimitStateResult) -> None:
    further = found.statistical.more_tests if found.statistical else ()
    variables = list(dict.fromkeys(one.variable for one in further))
    for variable, colour in zip(variables, (sheet.BLUE, sheet.ORANGE, sheet.GREEN), strict=False):
        tests, betas = zip(
            (0, found.beta),
            *((o.tests, o.beta) for o in further if o.variable == variable),
            strict=True,
        )
        axes.plot(tests, betas, ".-", color=colour, linewidth=1.2, markersize=4, clip_on=False)
        place: Style = {"xytext": (0, 4), "textcoords": "offset points", "ha": "right"}
        axes.annotate(
            sheet.plain(variable, 14), (tests[-1], betas[-1]), **place, **sheet.lettering(colour)
        )
    if found.verdict:
        axes.axhline(found.verdict.target_beta, **LIMIT)
    axes.margins(y=0.2)
    axes.set_xlim(left=0)
    sheet.label(axes, "further tests like these", f"β of {name}")
