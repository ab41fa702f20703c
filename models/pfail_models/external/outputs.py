"""Reading the program's results. Whatever is missing, doubtful or no number is an error."""

import csv
import json
import re
from collections.abc import Callable, Mapping
from functools import cache, partial
from pathlib import Path
from typing import Any

from pfail.errors import suggestion
from pfail.model import AnalysisError
from pfail_models.external.inputs import decoded
from pfail_models.external.keys import OUTPUT, OutputRule
from pfail_models.external.numbers import finite, read_number

Value = float | list[float]

_PICKS: dict[str, Callable[[list[float]], float]] = {
    "first": lambda values: values[0],
    "last": lambda values: values[-1],
    "min": min,
    "max": max,
    "absmax": lambda values: max(map(abs, values)),
}
_EXPONENT = re.compile(r"[EeDd][+-]?\d")
_NUMBER_IN_QUOTES = re.compile(r"(?i)\s*[+-]?(\d*\.?\d+([ED][+-]?\d+)?|\*+|nan|inf(inity)?)\s*")
_MINUS = re.compile(r"(?<![^\s=:,])-\d*\.\d")


def read_outputs(folder: Path, rules: Mapping[str, OutputRule]) -> dict[str, Value]:
    """Each rule's value, or without rules all of ``output.json``."""
    text = cache(partial(_text, folder))
    outputs: dict[str, Value] = {}
    place = OUTPUT
    try:
        for name, rule in rules.items():
            place = f"{rule.source}, output '{name}'"
            outputs[name] = _shaped(_found(text(rule.source), rule), rule)
        if not rules:
            for name, entry in _json_object(text(OUTPUT)).items():
                place = f"{OUTPUT}, output '{name}'"
                # A program may well add a note, such as "status": "converged".
                if _is_numeric(entry):
                    values = _json_numbers(entry)
                    outputs[name] = values if isinstance(entry, list) else values[0]
    except (ValueError, OverflowError, csv.Error) as error:
        raise AnalysisError(f"{place}: {str(error).rstrip('.')}.".replace("?.", "?")) from None
    if not outputs:
        raise AnalysisError(f"{OUTPUT} holds no numbers.")
    return outputs


def _text(folder: Path, name: str) -> str:
    try:
        return decoded((folder / name).read_bytes())
    except (FileNotFoundError, IsADirectoryError, NotADirectoryError):
        raise AnalysisError(f"the program ended with status 0 but wrote no {name}.") from None


def _found(text: str, rule: OutputRule) -> list[float]:
    text = _between(text, rule.after, rule.before)
    if rule.pattern is not None:
        return _matches(text, rule.pattern)
    if rule.column is not None:
        return _column(text, rule.column)
    return _json_numbers(_entry(_json(text), str(rule.key)))


def _shaped(values: list[float], rule: OutputRule) -> Value:
    size = rule.shape.size
    if not values:
        raise ValueError("found no values")
    if size is not None:
        if len(values) != size:
            raise ValueError(f"found {len(values)} values for {size} sections")
        return values
    if len(values) > 1 and rule.pick is None:
        raise ValueError(
            f"found {len(values)} values, not one. "
            f'Give the rule sections = {len(values)} for a vector, or pick = "last", say'
        )
    return _PICKS[rule.pick or "first"](values)


def _between(text: str, after: str | None, before: str | None) -> str:
    if after is not None:
        starts = [match.end() for match in re.finditer(after, text, re.MULTILINE)]
        if not starts:
            raise ValueError(f"nothing matches after = '{after}'")
        text = text[max(starts[-1] - 1, 0) :].partition("\n")[2]
    if before is not None:
        if not (end := re.search(before, text, re.MULTILINE)):
            raise ValueError(f"nothing matches before = '{before}'")
        text = text[: text.rfind("\n", 0, end.start()) + 1]
    return text


def _matches(text: str, pattern: str) -> list[float]:
    values = []
    for match in re.finditer(pattern, text, re.MULTILINE):
        values.append(read_number(match[1] or ""))
        start, end = match.span(1)
        if _EXPONENT.match(text, end) or (start and _MINUS.match(text, start - 1)):
            raise ValueError(
                f"the pattern takes '{match[1]}', which is only a part of the number in "
                f"'{text[max(start - 1, 0) : end + 5].strip()}'. Write its group as (\\S+)"
            )
    if not values:
        raise ValueError(f"nothing matches the pattern '{pattern}'")
    return values


def _column(text: str, column: str | int) -> list[float]:
    lines = [line for line in text.splitlines() if line.strip()]
    if not lines:
        return []
    delimiter = next((mark for mark in ";\t," if mark in lines[0]), None)
    if delimiter:
        rows = list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
    else:
        rows = [line.split() for line in lines]
    heading = [cell.strip() for cell in rows[0]]
    if isinstance(column, str) and heading.count(column) != 1:
        if column in heading:
            raise ValueError(f"two columns are headed '{column}'")
        raise ValueError(f"there is no column '{column}'. {suggestion(column, heading)}")
    index = heading.index(column) if isinstance(column, str) else column - 1
    if isinstance(column, str) or not any(map(_looks_numeric, heading)):
        rows = rows[1:]
    if any(len(row) != len(heading) for row in rows):
        raise ValueError(f"not every row has {len(heading)} columns, as the first has")
    if index >= len(heading):
        raise ValueError(f"there is no column {column}: the table has {len(heading)}")
    # Only where commas part nothing can they be decimal signs.
    comma = "." if delimiter in (";", "\t") else ","
    return [read_number(row[index].replace(",", comma)) for row in rows]


def _looks_numeric(text: str) -> bool:
    return bool(re.match(r"\s*[+-]?(\.?\d|\*\*|nan\b|inf(inity)?\b)", text, re.IGNORECASE))


def _json(text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise ValueError(f"this is not JSON ({error.msg}, line {error.lineno})") from None


def _json_object(text: str) -> dict[str, Any]:
    if not isinstance(document := _json(text), dict):
        raise ValueError('should be an object of names and numbers, such as {"stress": 1.5}')
    return document


def _entry(document: Any, key: str) -> Any:
    if isinstance(document, dict) and key in document:
        return document[key]
    first, _, rest = key.partition(".")
    if isinstance(document, list) and not first.isdigit():
        return [_entry(item, key) for item in document]
    if isinstance(document, list):
        document = {str(index): item for index, item in enumerate(document)}
    known = document if isinstance(document, dict) else {}
    if first not in known:
        raise ValueError(f"there is no key '{first}'. {suggestion(first, known)}")
    return _entry(known[first], rest) if rest else known[first]


def _is_numeric(entry: Any) -> bool:
    if isinstance(entry, list):
        return any(map(_is_numeric, entry))
    if isinstance(entry, str):
        return bool(_NUMBER_IN_QUOTES.fullmatch(entry))
    return not isinstance(entry, dict)


def _json_numbers(entry: Any) -> list[float]:
    values = []
    for item in entry if isinstance(entry, list) else [entry]:
        if isinstance(item, str):
            values.append(read_number(item))
        elif isinstance(item, int | float):
            values.append(finite(float(item)))
        else:
            raise ValueError(f"found {json.dumps(item)[:40]}, which is no number")
    return values
