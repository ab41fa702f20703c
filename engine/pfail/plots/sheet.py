"""Figures of small panels, laid out by arithmetic: matplotlib's layout engines triple the time."""

import io
import math
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, NullLocator, ScalarFormatter

from pfail.display.numbers import period_label, power_of_ten
from pfail.errors import InputError
from pfail.results.result import Result
from pfail.results.samples import Quantity
from pfail.runs.stored_run import StoredRun

Names: TypeAlias = str | Sequence[str] | None
Source: TypeAlias = StoredRun | Result
Style: TypeAlias = Mapping[str, Any]

MOST_PANELS = 12
WIDTH = 7.0
"""Inches: the text width of an A4 page."""
SIZE = 7.5
INK, MUTED, RULE = "#1c2530", "#5a6572", "#dfe3e8"
BLUE, PALE, ORANGE, RED, GREEN = "#1f4e79", "#bdd0e4", "#d07a12", "#b02a2a", "#2a7347"

PURPLE = "#7b3294"
LIMIT: Style = {"color": RED, "linewidth": 1.0, "linestyle": (0, (4, 2))}
SAMPLES: Style = {"color": BLUE, "linewidth": 1.3}
BAND: Style = {"color": PALE, "linewidth": 6, "solid_capstyle": "butt"}
CURVE: Style = {"color": ORANGE, "linewidth": 1.2}
ANSWER: Style = {"color": INK, "marker": "D", "markersize": 3.5, "linestyle": "none"}

_KEY, _ABOVE, _BELOW, _RIGHT = 0.28, 0.24, 0.46, 0.14


class NothingToPlot(InputError):
    """The run holds nothing of what this figure shows."""


class Sheet(Figure):
    """A figure that a notebook shows although pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        self.savefig(picture := io.BytesIO(), format="png", dpi=130)
        return picture.getvalue()


def blank(height: float) -> Figure:
    figure = Sheet(figsize=(WIDTH, height))
    figure.set_layout_engine("none")
    return figure


def result_of(source: Source) -> Result:
    if not isinstance(source, StoredRun | Result):
        raise InputError(f"a figure needs a run or a whole result, not a {type(source).__name__}.")
    return source.summary() if isinstance(source, StoredRun) else source


def with_samples(source: Source) -> StoredRun:
    if not isinstance(source, StoredRun):
        raise NothingToPlot(
            "this figure shows samples, so it needs the run that pfail.run returns. For a result, "
            "there are reliability, sensitivity and inputs."
        )
    return source


def shown(
    source: Source, names: Names, among: Sequence[str] | None = None, most: int = MOST_PANELS
) -> list[str]:
    """The limit states that get a panel, of those `among` that can have one."""
    result = result_of(source)
    fitting = [name for name in result.chosen(names) if among is None or name in among]
    leading = [name for name in result.by_concern() if name in fitting][:most]
    return fitting if names else [name for name in fitting if name in leading]


def fitted_quantity(run: StoredRun, name: str) -> Quantity:
    """The quantity whose Pearson curve gives this limit state's estimate, or would."""
    return curves.quantity if (curves := run[name].curves) else run.layout.leading_quantity(name)


def sheet(
    titles: Sequence[str],
    key: Mapping[str, Style],
    height: float = 1.15,
    left: float = 0.5,
    *,
    keyed: bool = False,
) -> tuple[Figure, list[Axes]]:
    """A panel for each title under one `key`. `height` and the `left` margin are in inches.

    A sheet that is `keyed` has room for a key that is added later.
    """
    columns = 2 if len(titles) == 4 else min(len(titles), 3)
    rows = math.ceil(len(titles) / columns)
    height *= 1.35 if rows == 1 else 1
    cell, pitch = WIDTH / columns, _ABOVE + height + _BELOW
    whole = rows * pitch + (_KEY if key or keyed else 0)
    figure, panels = blank(whole), []
    for index, title in enumerate(titles):
        row, column = divmod(index, columns)
        x, y = column * cell + left, (rows - 1 - row) * pitch + _BELOW
        box = x / WIDTH, y / whole, (cell - left - _RIGHT) / WIDTH, height / whole
        panels.append(axes := panel(figure, box))
        text = plain(title, int((cell - left) * 13))
        axes.set_title(text, loc="left", y=1, pad=5, weight="bold", **lettering(INK, SIZE + 0.5))
    add_key(figure, key)
    return figure, panels


def panel(figure: Figure, box: tuple[float, float, float, float]) -> Axes:
    axes = figure.add_axes(box)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set(color=MUTED, linewidth=0.6)
    axes.tick_params(labelsize=SIZE - 0.5, colors=MUTED, length=2.5, width=0.6, pad=2)
    width, height = box[2] * WIDTH, box[3] * figure.get_figheight()
    for axis, ticks in ((axes.xaxis, 2 + width), (axes.yaxis, 2 + 1.5 * height)):
        axis.set_major_locator(MaxNLocator(round(ticks), steps=[1, 2, 2.5, 5, 10]))
        axis.set_major_formatter(ScalarFormatter(useOffset=False, useMathText=False))
        axis.get_offset_text().set_fontsize(SIZE - 0.5)
    axes.xaxis.set_label_coords(0.5, -0.2 / height)
    axes.yaxis.set_label_coords(-0.34 / width, 0.5)
    return axes


def add_period(figure: Figure, source: Source) -> None:
    text = f"pf: {period_label(result_of(source).period)}"
    figure.text(0.99, 1 - 0.08 / figure.get_figheight(), text, ha="right", va="top", **lettering())


def add_key(figure: Figure, key: Mapping[str, Style], columns: int = 5) -> None:
    if key:
        lines = [Line2D([], [], **style) for style in key.values()]
        options: Style = {"fontsize": SIZE, "labelcolor": INK, "borderaxespad": 0.1}
        figure.legend(lines, list(key), loc="upper left", ncols=columns, frameon=False, **options)


def lettering(colour: str = MUTED, size: float = SIZE) -> dict[str, Any]:
    """Text properties under which dollar signs and backslashes are only themselves."""
    return {"color": colour, "fontsize": size, "parse_math": False, "usetex": False}


def plain(text: str, most: int) -> str:
    """Users' text on one line, and cut in the middle, since names often differ at their end."""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    return text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most + most // 2 :]}"


def label(axes: Axes, x: str = "", y: str = "") -> None:
    axes.set_xlabel(plain(x, 34), **lettering())
    axes.set_ylabel(plain(y, 24), **lettering())


def with_unit(source: Source, text: str, name: str) -> str:
    unit = isinstance(source, StoredRun) and source.manifest.about["units"].get(name)
    return f"{text} ({unit})" if unit else text


def remark(axes: Axes, text: str) -> None:
    """Say why a panel is empty."""
    axes.set(xticks=[], yticks=[])
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", va="center", **lettering())


def decades(axes: Axes, which: str, low: float, high: float, most: int = 5) -> None:
    """Make the axis `which`, x or y, logarithmic, with a few powers of ten as its ticks."""
    first, last = math.ceil(math.log10(low) - 1e-9), math.floor(math.log10(high) + 1e-9)
    powers = range(last, first - 1, -max(math.ceil((last - first + 1) / most), 1))
    axes.set(**{f"{which}scale": "log", f"{which}lim": (low, high)})
    axis = axes.xaxis if which == "x" else axes.yaxis
    axis.set_minor_locator(NullLocator())
    labels = [power_of_ten(power) for power in powers]
    axis.set_ticks([10.0**power for power in powers], labels, fontsize=SIZE + 0.5)
    axis.grid(True, color=RULE, linewidth=0.5)
    axes.set_axisbelow(True)
