"""The figures as SVG images inside the page. An image can run no script and load nothing."""

import base64
import io
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import matplotlib.style
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure

from pfail import plots
from pfail.plots.sheet import NothingToPlot
from pfail.runs.stored_run import StoredRun

_STYLE = {
    # Text stays text: it is quicker to write, smaller, and the browser has every alphabet.
    "svg.fonttype": "none",
    "svg.hashsalt": "pfail",
    "font.sans-serif": ["Arial", "Helvetica", "Liberation Sans", "DejaVu Sans"],
    "text.hinting": "none",
    "axes.formatter.limits": (-4, 5),
}
_NO_METADATA = dict.fromkeys(("Creator", "Date", "Format", "Type"))


@dataclass(frozen=True)
class Picture:
    address: str
    panels: int


def pictures(run: StoredRun) -> dict[str, Picture]:
    """Every figure that this run has something for, by its function's name."""
    names = [name for name in plots.__all__ if name not in ("life", "sweep")]
    return drawn({name: getattr(plots, name) for name in names}, run)


def drawn(figures: Mapping[str, Callable[[Any], Figure]], source: object) -> dict[str, Picture]:
    found = {}
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        for name, plot in figures.items():
            with suppress(NothingToPlot):
                found[name] = _picture(plot(source))
    return found


def _picture(figure: Figure) -> Picture:
    # Not `savefig`, which goes through every artist twice.
    svg = io.BytesIO()
    FigureCanvasSVG(figure).print_svg(svg, metadata=_NO_METADATA)  # type: ignore[no-untyped-call]
    address = f"data:image/svg+xml;base64,{base64.b64encode(svg.getvalue()).decode()}"
    return Picture(address, len(figure.axes))
