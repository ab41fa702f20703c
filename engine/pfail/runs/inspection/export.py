"""A run as CSV for a spreadsheet, a block at a time. Users' text never becomes a formula."""

import csv
import logging
import os
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from pfail.errors import InputError
from pfail.parsing.keys import whole_number
from pfail.runs.stored_run import StoredRun
from pfail.store import files

Row = Sequence[Any]
_log = logging.getLogger("pfail")
_SHEET_ROWS, _SHEET_COLUMNS = 1 << 20, 1 << 14
_CELLS = 1 << 17
# A spreadsheet that guesses another delimiter starts a cell after each of these separators too.
_FORMULA = re.compile(r"""(^|[,;])([\s"]*)(?=[=+\-@＝＋－＠])""")
_ESTIMATE = ("pf", "lower", "upper", "beta", "calls", "status")


def export(
    run: StoredRun,
    out: str | os.PathLike[str] | None,
    samples: int | None,
    failed: bool,
    estimates: bool,
    decimal_comma: bool,
) -> Path:
    if estimates and (samples or failed):
        raise InputError(
            "--samples and --failed choose samples, so they do not go with --estimates."
        )
    wanted = run.samples if samples is None else whole_number("samples", samples, 1, 10**13)
    for warning in run.all_warnings():
        _log.warning(warning)
    if estimates:
        header, rows = estimate_table(run)
    else:
        header, rows = sample_header(run), sample_rows(run, wanted, failed=failed)
        if run.readable < min(wanted, run.samples):
            _log.warning(f'With keep = "summary", only the first {run.readable:,} are stored.')
        if not failed and min(wanted, run.readable) >= _SHEET_ROWS:
            _log.warning(f"A spreadsheet holds {_SHEET_ROWS:,} rows. Try --failed or --samples.")
        if len(header) > _SHEET_COLUMNS:
            _log.warning(f"A spreadsheet holds {_SHEET_COLUMNS:,} of the {len(header):,} columns.")
    path = Path(out or run.folder / ("estimates.csv" if estimates else "samples.csv"))
    with _opened(path, run.folder) as file:
        written = write_csv(file, header, rows, decimal_comma=decimal_comma)
    _log.info(f"Wrote {written:,} rows of {len(header):,} columns.")
    return path


@contextmanager
def _opened(path: Path, run: Path) -> Iterator[TextIO]:
    """A file takes its name only once it is whole. Excel needs the mark to read it as UTF-8."""
    if str(path) == "-":
        yield sys.stdout
        return
    target, run = path.resolve(), run.resolve()
    if path.exists() and not path.is_file():
        raise InputError(f"--out: {path} is not a file. Name one, or - for standard output.")
    if target.is_relative_to(run) and (target.parent != run or target.suffix.lower() != ".csv"):
        raise InputError(f"--out: {path} lies among the run's own files. Choose another place.")
    files.make_folder(target.parent)
    with files.staged(target) as temporary:
        with temporary.open("w", encoding="utf-8-sig", newline="") as file:
            yield file
        files.publish(temporary, target)


def inert(text: str) -> str:
    """`text` on one line, with an apostrophe wherever a formula could begin."""
    line = "".join(letter if letter.isprintable() else " " for letter in text)
    return _FORMULA.sub(r"\1'\2", line)


def sample_header(run: StoredRun) -> list[str]:
    layout = run.layout
    own = [
        f"{name}: {column}"
        for name in layout.limit_states
        for column in ("margin", "utilisation", "governing")
        if _has(run, name, column)
    ]
    kept = [entry for name, shape in run.store.kept.items() for entry in shape.entries(name)]
    return [inert(heading) for heading in ("sample", *own, *kept, "error")]


def sample_rows(
    run: StoredRun, samples: int | None = None, *, failed: bool = False
) -> Iterator[Row]:
    """Rows under `sample_header`, of the first `samples`; or only those that failed or errored."""
    store, layout = run.store, run.layout
    size, end = store.manifest.block_size, min(samples or run.samples, run.readable)
    sections = np.array([*map(inert, layout.components), ""], object)
    stretch = max(_CELLS // len(sample_header(run)), 1)
    for block, first in enumerate(range(0, end, size)):
        stop, errors = min(first + size, end), store.required(block).errors
        worst = store.worst(first, stop)
        picked = np.flatnonzero(~(worst.margin >= 0).all(axis=0) | (not failed))
        if not len(picked):
            continue
        numbers = [
            (getattr(worst, column)[state], column == "governing")
            for state, name in enumerate(layout.limit_states)
            for column in ("margin", "utilisation", "governing")
            if _has(run, name, column)
        ] + [(values, False) for values in (store.values(first, stop) if store.kept else ())]
        for at in np.split(picked, range(stretch, len(picked), stretch)):
            indices = (first + at).tolist()
            columns = [(sections[v[at]] if text else v[at]).tolist() for v, text in numbers]
            reasons = [
                inert(errors.get(sample) or "errored") if errored else ""
                for sample, errored in zip(indices, worst.errored[at], strict=True)
            ]
            yield from zip(indices, *columns, reasons, strict=True)


def estimate_table(run: StoredRun) -> tuple[list[str], Iterable[Row]]:
    rows: list[Row] = [
        [
            inert(name),
            method,
            "yes" if method == findings.answer.method else "no",
            *(getattr(estimate, column) for column in _ESTIMATE),
            inert(" ".join(estimate.warnings)),
            findings.period or "none stated",
        ]
        for name, findings in run.limit_states.items()
        for method, estimate in {
            **{"prior " * bool(findings.prior) + m: one for m, one in findings.estimates.items()},
            findings.answer.method: findings.answer,
            **({"beyond_data": findings.beyond_data} if findings.beyond_data else {}),
        }.items()
    ]
    return ["limit state", "method", "answer", *_ESTIMATE, "warnings", "period"], rows


def write_csv(file: TextIO, header: Row, rows: Iterable[Row], *, decimal_comma: bool) -> int:
    """Numbers keep every digit, and NaN is an empty cell. Returns the number of rows."""
    writer = csv.writer(file, delimiter=";" if decimal_comma else ",", lineterminator="\n")
    writer.writerow(header)
    written = 0
    for row in rows:
        cells = [cell if cell == cell else None for cell in row]
        if decimal_comma:
            cells = [repr(c).replace(".", ",") if isinstance(c, float) else c for c in cells]
        writer.writerow(cells)
        written += 1
    return written


def _has(run: StoredRun, name: str, column: str) -> bool:
    layout = run.layout
    if column == "governing":
        return len(layout.systems[name].components) > 1
    return column == "margin" or name in layout.utilised
