"""How evidence has moved the variables."""

import numpy as np
from matplotlib.figure import Figure

from pfail.plots import sheet
from pfail.plots.sheet import WIDTH, NothingToPlot, Style
from pfail.results.life import Life
from pfail.results.sweep import Solved

_PRIOR: Style = {**sheet.BAND}
_UPDATED: Style = {"color": sheet.BLUE, "linewidth": 1.6, "marker": "D", "markersize": 3.5}


def evidence(run: sheet.Source | Life | Solved) -> Figure:
    """The mean and standard deviation of each variable that the evidence moves, beside its prior.

    Args:
        run: A run, or a result.
    """
    found = (run if isinstance(run, Life | Solved) else sheet.result_of(run)).evidence
    if not (found and (moved := found.variables)):
        raise NothingToPlot("this figure needs evidence that moves a variable.")
    figure = sheet.blank(height := 0.21 * len(moved) + 1.0)
    labels = [sheet.plain(one.entry, 26) for one in moved]
    left = (0.3 + 0.065 * max(map(len, labels))) / WIDTH
    axes = sheet.panel(figure, (left, 0.45 / height, 0.98 - left, 1 - 0.8 / height))
    shifts = np.array([(one.mean - one.prior_mean) / one.prior_std for one in moved])
    spreads, rows = np.array([one.std / one.prior_std for one in moved]), np.arange(len(moved))
    axes.hlines(rows, -1, 1, color=sheet.PALE, linewidth=8)
    axes.hlines(rows, shifts - spreads, shifts + spreads, color=sheet.BLUE, linewidth=1.6)
    axes.plot(shifts, rows, **{**_UPDATED, "linestyle": "none"})
    axes.set_yticks(rows, labels, **sheet.lettering(sheet.INK))
    axes.set_ylim(len(moved) - 0.4, -0.6)
    axes.set_xlabel(
        "distance from the prior mean, in prior standard deviations", **sheet.lettering()
    )
    sheet.add_key(figure, {"prior mean ± std": _PRIOR, "updated mean ± std": _UPDATED})
    return figure
