"""A table without its notes and statistics, with a word on each row that is left out."""

import logging
from collections.abc import Sequence
from dataclasses import replace

from pfail.errors import InputError
from pfail.parsing.tables.addresses import Area, address, named, spans
from pfail.parsing.tables.body import Body
from pfail.parsing.tables.cells import (
    Row,
    cell_text,
    first_text,
    has_digit,
    is_comment,
    is_figure,
    is_word,
)
from pfail.parsing.tables.data_rows import Sorting, sorted_rows
from pfail.parsing.tables.table import DataTable

_MOST_TOLD = 5
_log = logging.getLogger("pfail")


def trimmed(
    table: DataTable, values: Sequence[int], by: int | None, *, measured: bool
) -> DataTable:
    """`values` are the columns that are to be read, and `by` that of the sections.

    With `measured` they hold measurements.
    """
    comments = [row for row in table.rows if is_comment(row)]
    rows = [row for row in table.rows if not is_comment(row)] if comments else table.rows
    _tell(table, [(row, "a comment") for row in comments if any(map(is_figure, row.cells))])
    others = [column for column in table.columns if column not in values]
    labels = [column for column in others if column < min(values) or column == by]
    labels = labels or [column for column in others if "" not in table.cells(column)[:2]]
    mark, sorting = table.dialect.likely_mark, Sorting()
    if rows:
        sorting = sorted_rows(Body(table.header, rows, values, labels, by, mark, measured))
    left = dict(sorted(sorting.left_out.items()))
    if table.settled:
        used = [i for i in left if any(is_figure(rows[i].cells[column]) for column in values)]
        for index in used[:_MOST_TOLD]:
            _log.warning(
                f"{_about(table, rows[index])} looks like {left[index]}, but is used, since it "
                "lies in the range."
            )
        sorting.kept = sorted({*sorting.kept, *sorting.doubts, *used})
        left = {index: left[index] for index in sorted(left.keys() - used)}
    else:
        _raise_doubt(table, rows, values, sorting)
        _warn_of_kept(table, rows, sorting, by)
    _tell(table, [(rows[i], why) for i, why in left.items() if rows[i].cells != table.header.cells])
    if not sorting.kept:
        raise InputError(f"{table.heading}: there is no data below the column names.")
    return replace(
        table,
        rows=[rows[i] for i in sorting.kept],
        trusted=values if by is None else [*values, by],
    )


def _about(table: DataTable, row: Row) -> str:
    text = cell_text(next(filter(is_word, row.cells), "")) or first_text(row)
    return f"{table.name}, row {row.number}: " + (text if is_figure(text) else f"'{text:.40}'")


def _tell(table: DataTable, left: list[tuple[Row, str]]) -> None:
    for row, reason in left[:_MOST_TOLD]:
        _log.warning(f"{_about(table, row)} is taken for {reason}, and its row is left out.")
    if more := [row.number for row, _ in left[_MOST_TOLD:] if any(map(has_digit, row.cells))]:
        cells = named([Area(_columns(table), rows) for rows in spans(more)])
        _log.warning(f"{table.name}: {cells} are left out too, for such reasons.")


def _warn_of_kept(table: DataTable, rows: Sequence[Row], sorting: Sorting, by: int | None) -> None:
    for index in sorting.unlike[:_MOST_TOLD]:
        _log.warning(
            f"{_about(table, rows[index])} is unlike the labels above it, and its row is used. "
            "The key range says which rows are data."
        )
    for index in sorting.pooled:
        # A printed list repeats its header on every page, with nothing before it.
        page = rows[index].cells == table.header.cells and index - 1 not in sorting.left_out
        if by is None and not (page and rows[index].number == rows[index - 1].number + 1):
            _log.warning(
                f"{_about(table, rows[index])} seems to begin another table, which is pooled with "
                "the first. The key range chooses one, or confirms both."
            )
            return


def _raise_doubt(
    table: DataTable, rows: Sequence[Row], values: Sequence[int], sorting: Sorting
) -> None:
    sure = [index for index in sorting.kept if index not in sorting.doubts]
    if (index := sorting.foreign) is not None:
        first = _range(table, rows, [i for i in sure if i < index])
        raise InputError(
            f"{_about(table, rows[index])} seems to begin another table, from cell "
            f'{address(values[0], rows[index].number)} on. Set range = "{first}" to read the first '
            "alone, or join the two under one header."
        )
    if sorting.doubts:
        index, reason = min(sorting.doubts.items())
        row, every = rows[index], sorted({*sure, *sorting.doubts})
        column = next((c for c in values if row.cells[c] != ""), values[0])
        raise InputError(
            f"{_about(table, row)} {reason}. If cell {address(column, row.number)} is no data, set "
            f'range = "{_range(table, rows, sure)}". If it is, set '
            f'range = "{_range(table, rows, every)}".'
        )


def _range(table: DataTable, rows: Sequence[Row], kept: list[int]) -> str:
    numbers = [range(rows[run[0]].number, rows[run[-1]].number + 1) for run in spans(kept)]
    if top := table.header.number:
        first = numbers.pop(0).stop if kept[:1] == [0] else rows[0].number
        numbers.insert(0, range(top, first))
    return ", ".join(named([Area(_columns(table), down)]) for down in numbers)


def _columns(table: DataTable) -> range:
    return range(table.columns[0], table.columns[-1] + 1)
