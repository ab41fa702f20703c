"""``pfail fit``: which family describes a table of measurements."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import pfail
from pfail.cli.options import AsJson
from pfail.cli.printing import show
from pfail.errors import InputError
from pfail.parsing.paths import local_path

_READING = "Reading the table"
_FLAGS = "Censored values, unless they are written as <20 and >32"
_PLOT_FORMATS = (".png", ".svg", ".pdf")
_KEYS = "families|name|by|column|layout|ignore|decimal|delimiter|encoding|sheet|header_row|range"


def fit(
    table: Annotated[
        Path, Argument(metavar="TABLE", help="Measurements or bins: CSV or a workbook.")
    ],
    column: Annotated[str | None, Option(help="The column of measurements.")] = None,
    by: Annotated[str | None, Option(help="Fit each section, as this column labels them.")] = None,
    family: Annotated[
        list[str] | None, Option(help="Try only this family; may be repeated. Default: all.")
    ] = None,
    name: Annotated[str | None, Option(help="The variable's name in the printed lines.")] = None,
    plot: Annotated[
        Path | None,
        Option(metavar="FILE", help="The plots: .png, .svg or .pdf. Default: TABLE-fit.png, here."),
    ] = None,
    no_plot: Annotated[bool, Option("--no-plot", help="Draw nothing.")] = False,
    censored_column: Annotated[
        str | None, Option(help="A column that flags censored values.", rich_help_panel=_FLAGS)
    ] = None,
    censored_above: Annotated[
        str | None, Option(help="Its flag for a true value above.", rich_help_panel=_FLAGS)
    ] = None,
    censored_below: Annotated[
        str | None, Option(help="Its flag for a true value below.", rich_help_panel=_FLAGS)
    ] = None,
    layout: Annotated[
        str | None,
        Option(help="section_per_row or section_per_column.", rich_help_panel=_READING),
    ] = None,
    ignore: Annotated[
        list[str] | None, Option(help="A column to leave out.", rich_help_panel=_READING)
    ] = None,
    decimal: Annotated[str | None, Option(help="'.' or ','.", rich_help_panel=_READING)] = None,
    delimiter: Annotated[str | None, Option(help="Such as ';'.", rich_help_panel=_READING)] = None,
    encoding: Annotated[
        str | None, Option(help="Such as cp1250.", rich_help_panel=_READING)
    ] = None,
    sheet: Annotated[str | None, Option(help="Name or number.", rich_help_panel=_READING)] = None,
    header_row: Annotated[
        int | None, Option(help="The row of the column names.", rich_help_panel=_READING)
    ] = None,
    cells: Annotated[
        str | None, Option("--range", help="Such as A3:C40.", rich_help_panel=_READING)
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Fit families to measurements, rank them, and print the lines for a study."""

    plot = None if no_plot else local_path(plot or f"{table.stem}-fit.png")
    if plot is not None and plot.suffix.lower() not in _PLOT_FORMATS:
        raise InputError(f"--plot: '{plot}' should end in one of {', '.join(_PLOT_FORMATS)}.")
    flags = {"column": censored_column, "above": censored_above, "below": censored_below}
    with _keys_as_flags():
        result = pfail.fit(
            table,
            column=column,
            by=by,
            censored={key: text for key, text in flags.items() if text is not None} or None,
            families=family,
            name=name,
            layout=layout,
            ignore=ignore,
            decimal=decimal,
            delimiter=delimiter,
            encoding=encoding,
            sheet=int(sheet) if sheet and sheet.isdecimal() else sheet,
            header_row=header_row,
            range=cells,
        )
    if plot is not None:
        try:
            result.plot().savefig(plot, dpi=110)
        except OSError as error:
            raise InputError(
                f"cannot write '{plot}': {error.strerror}. "
                "Choose another with --plot, or --no-plot."
            ) from None
    show(replace(result, plot_file=plot), as_json)


@contextmanager
def _keys_as_flags() -> Iterator[None]:
    """Messages name a study's keys and the function's arguments, which are flags here."""
    try:
        yield
    except InputError as error:
        message = re.sub(rf'\b({_KEYS}) = \[?("[^"]*")\]?', r"--\1 \2", str(error))
        message = re.sub(rf"the key ({_KEYS})(?=[:. ])|^({_KEYS})(?=:)", r"--\1\2", message)
        message = message.replace("--header_row", "--header-row").replace("--families", "--family")
        message = re.sub(r"^censored\.(?=\w+:)", "--censored-", message)
        message = re.sub(r"^censored(?=:)|the key censored", "--censored-column", message)
        message = re.sub(r"as (above|below)\b", r"as --censored-\1", message)
        raise InputError(message) from None
