"""A warning is a code with its facts. `pfail.display.sentences` puts it into words."""

import logging
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, Self

from pfail.display.sentences import sentence

_log = logging.getLogger("pfail")
_variable: ContextVar[str | None] = ContextVar("variable", default=None)
_recorded: ContextVar["list[CodedWarning] | None"] = ContextVar("recorded", default=None)


@dataclass(frozen=True, eq=False, repr=False)
class CodedWarning(str):
    """A warning's sentence, which also holds its `code` and its `facts`.

    Scripts should test the code, because a later version may reword the sentence.
    """

    text: str
    code: str
    facts: Mapping[str, Any]

    def __new__(cls, text: str, *_: Any) -> Self:
        return super().__new__(cls, text)


def warning(code: str, /, **facts: Any) -> CodedWarning:
    return CodedWarning(sentence(code, facts), code, facts)


def coded(texts: Iterable[str]) -> tuple[CodedWarning, ...]:
    """Plain sentences, such as those that version 0.1 stored, get the code ``uncoded``."""
    return tuple(
        w if isinstance(w, CodedWarning) else CodedWarning(w, "uncoded", {}) for w in texts
    )


def warnings_json(warnings: Iterable[str]) -> dict[str, Any]:
    """The JSON fields ``warnings`` and, in the same order, ``warning_codes``."""
    each = coded(warnings)
    codes = [{"code": one.code, "facts": one.facts} for one in each]
    return {"warnings": [one.text for one in each], "warning_codes": codes}


def read_warnings(fields: Mapping[str, Any]) -> tuple[CodedWarning, ...]:
    """The inverse of `warnings_json`."""
    if "warning_codes" not in fields:
        return coded(fields["warnings"])
    pairs = zip(fields["warnings"], fields["warning_codes"], strict=True)
    return tuple(CodedWarning(text, one["code"], one["facts"]) for text, one in pairs)


def warn(found: CodedWarning) -> None:
    """Log a warning. It is recorded even if logging is disabled, as a verdict may rest on it."""
    _log.warning(_record(found))


@contextmanager
def recording(*, quietly: bool = False) -> Iterator[list[CodedWarning]]:
    """Collects the warnings that this thread logs. A plain message gets the code ``reading``."""
    found, own, shown = list[CodedWarning](), _log.level, _log.getEffectiveLevel()

    def keep(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.WARNING and _recorded.get() is found:
            message = record.msg if isinstance(record.msg, CodedWarning) else record.getMessage()
            record.msg, record.args = _record(message), None
            return not quietly and record.levelno >= shown
        return record.levelno >= shown

    token = _recorded.set(found)
    _log.addFilter(keep)
    if silenced := shown > logging.WARNING:
        _log.setLevel(logging.WARNING)
    try:
        yield found
    finally:
        if silenced:
            _log.setLevel(own)
        _log.removeFilter(keep)
        _recorded.reset(token)


@contextmanager
def concerning(variable: str) -> Iterator[None]:
    """Have the warnings that are logged inside name this variable."""
    token = _variable.set(variable)
    try:
        yield
    finally:
        _variable.reset(token)


def _record(text: str) -> CodedWarning:
    one = text if isinstance(text, CodedWarning) else CodedWarning(text, "reading", {})
    if (variable := _variable.get()) is not None:
        place = "" if one.text.startswith("variables.") else f"variables.{variable}: "
        one = CodedWarning(place + one.text, one.code, {"variable": variable, **one.facts})
    if (found := _recorded.get()) is None:
        return one
    # The entries of a vector share one warning of each kind.
    by_kind = variable is not None and one.code != "reading"
    for other in found:
        if other == one or (
            by_kind and (other.code, other.facts.get("variable")) == (one.code, variable)
        ):
            return other
    found.append(one)
    return one
