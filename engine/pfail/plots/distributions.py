"""The worst section's margin or utilisation: its histogram and its tail, with the Pearson curve."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pfail.arrays import Floats
from pfail.pearson.curve import Pearson
from pfail.plots import sheet
from pfail.plots.sheet import ANSWER, BAND, CURVE, LIMIT, SAMPLES, Names
from pfail.results.estimate import Estimate
from pfail.results.samples import LIMITS
from pfail.runs.stored_run import StoredRun
from pfail.statistics.series import Series

_POINTS = 120
_RAREST = 1e-30


@dataclass(frozen=True)
class _Spread:
    """`side` is +1 if failure lies above the `limit`, and −1 if below."""

    series: Series
    curve: Pearson | None
    limit: float
    side: int
    label: str

    def at(self, *shares: float) -> Floats:
        """Quantiles of the finite values."""
        s = self.series
        ranks = s.below + np.array(shares) * s.finite
        return np.clip(s.quantiles(ranks / (s.below + s.finite + s.above)), s.least, s.greatest)


def histograms(run: StoredRun, limit_states: Names = None) -> Figure:
    """The histogram of each limit state's worst section, and the Pearson curve fitted to it.

    Args:
        run: A run.
        limit_states: A name or a list of names. Default: all, or the twelve of most concern.
    """
    run = sheet.with_samples(run)
    names = sheet.shown(run, limit_states)
    key = {"samples": BAND, "Pearson curve": CURVE, "limit": LIMIT}
    figure, panels = sheet.sheet(names, key, height=1.0, left=0.2)
    for axes, name in zip(panels, names, strict=True):
        if spread := _spread(axes, run, name):
            _histogram(axes, spread)
    return figure


def tails(run: StoredRun, limit_states: Names = None) -> Figure:
    """The probability of a worse value, on a log scale. At the limit it is pf.

    Args:
        run: A run.
        limit_states: A name or a list of names. Default: all, or the twelve of most concern.
    """
    run = sheet.with_samples(run)
    names = sheet.shown(run, limit_states)
    key = {"samples": SAMPLES, "Pearson curve": CURVE, "limit": LIMIT, "answer": ANSWER}
    if any(run.limit_states[name].of_samples.is_bound for name in names):
        key["at most"] = {**ANSWER, "marker": "v"}
    figure, panels = sheet.sheet(names, key, height=1.15 if len(names) <= 9 else 0.85)
    sheet.add_period(figure, run)
    for axes, name in zip(panels, names, strict=True):
        if spread := _spread(axes, run, name):
            _tail(axes, spread, run.limit_states[name].of_samples)
    return figure


def _spread(axes: Axes, run: StoredRun, name: str) -> _Spread | None:
    """None, and a remark in the panel, if there is no distribution to draw."""
    manifest, quantity = run.manifest, sheet.fitted_quantity(run, name)
    series = run.tally.series(quantity, manifest.layout.limit_states.index(name), manifest.centres)
    if not series.finite:
        sheet.remark(axes, f"no {quantity} is finite")
        return None
    least, greatest = series.least, series.greatest
    if greatest - least <= 1e-12 * max(abs(least), abs(greatest)):
        finite = "finite " if series.below or series.above else ""
        sheet.remark(axes, f"every {finite}{quantity} is {least:.4g}")
        return None
    curve = Pearson.from_moments(*series.moments) if run[name].curves else None
    label = sheet.with_unit(run, quantity, name) if quantity == "margin" else quantity
    return _Spread(series, curve, LIMITS[quantity], -1 if quantity == "margin" else 1, label)


def _histogram(axes: Axes, spread: _Spread) -> None:
    series, limit = spread.series, spread.limit
    low, lower, upper, high = spread.at(1e-4, 0.05, 0.95, 1 - 1e-4)
    if upper > lower:  # a few wild values must not squeeze the body into one bar
        low, high = max(low, lower - 2 * (upper - lower)), min(high, upper + 2 * (upper - lower))
    if high - low <= 1e-6 * (series.greatest - series.least) and upper <= lower:
        low, high = series.least, series.greatest
    bins = int(np.clip(2 * series.finite ** (1 / 3), 5, 50))
    edges = np.linspace(low, high, bins + 1)
    # A hair outside, so that values which pile up at either end are in the end bars.
    edges[[0, -1]] += np.array([-1e-9, 1e-9]) * (high - low)
    density = np.diff(series.count_below(edges)) / series.finite / ((high - low) / bins)
    axes.fill_between(edges, [*density, 0], step="post", color=sheet.PALE, linewidth=0)
    if low - (high - low) <= limit <= high + (high - low):
        low, high = min(low, limit), max(high, limit)
        axes.axvline(limit, **LIMIT)
    else:
        text, x, side = ("← limit", 0.02, "left") if limit < low else ("limit →", 1, "right")
        axes.text(x, 0.92, text, transform=axes.transAxes, ha=side, **sheet.lettering(sheet.RED))
    ends = low - 0.04 * (high - low), high + 0.04 * (high - low)
    if spread.curve:
        grid = np.linspace(*ends, _POINTS)
        axes.plot(grid, np.minimum(spread.curve.pdf(grid), 2 * density.max()), **CURVE)
    axes.set(xlim=ends, ylim=(0, 1.2 * density.max() or 1), yticks=[])
    axes.spines["left"].set_visible(False)
    sheet.label(axes, spread.label)


def _tail(axes: Axes, spread: _Spread, answer: Estimate) -> None:
    series, limit, side = spread.series, spread.limit, spread.side
    total = series.below + series.finite + series.above
    start = side * min(side * spread.at(0.5 - 0.4 * side)[0], side * limit)
    last = series.greatest if side > 0 else series.least
    body = max(abs(limit - start), float(np.ptp(spread.at(0.01, 0.99)))) or abs(last - start)
    end = limit + side * np.clip(side * (last - limit), 0.08 * body, body)
    grid = np.linspace(start - side * 0.04 * abs(end - start), end, _POINTS)

    sampled = np.linspace(grid[0], side * min(side * last, side * end), _POINTS)
    below = series.count_below(sampled)
    # The last sample's own bucket would take the line down to zero.
    worse = np.maximum(total - below if side > 0 else below, 1) / total
    axes.plot(sampled, worse, zorder=3, **SAMPLES)
    rarest = min(worse.min(), answer.lower or answer.pf or answer.upper or 1)
    floor = max(rarest / 30, _RAREST)
    if spread.curve:
        fitted = (spread.curve.sf if side > 0 else spread.curve.cdf)(grid)
        axes.plot(grid, np.maximum(fitted, floor / 1e3), **CURVE)
    axes.axvline(limit, **LIMIT)
    if answer.pf and answer.upper:
        axes.plot(
            [limit] * 2, [answer.lower or floor, answer.upper], color=sheet.INK, linewidth=1.4
        )
    if marked := answer.pf or answer.upper:
        marker = "v" if answer.is_bound else "D"
        axes.plot(limit, max(marked, floor), clip_on=False, **{**ANSWER, "marker": marker})
    axes.set_xlim(grid.min(), grid.max())
    sheet.decades(axes, "y", floor, 1.5)
    sheet.label(axes, spread.label)
