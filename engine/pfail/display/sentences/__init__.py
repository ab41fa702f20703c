"""Every warning's sentence, by its code.

A sentence is a format string over the warning's facts, or else a function that takes them.
"""

from collections.abc import Callable, Mapping
from typing import Any

from pfail.display.sentences import decisions, fitting, methods, mistakes, runs, safety, verdicts

SENTENCES: Mapping[str, str | Callable[..., str]] = {
    **methods.SENTENCES,
    **mistakes.SENTENCES,
    **runs.SENTENCES,
    **decisions.SENTENCES,
    **fitting.SENTENCES,
    **safety.SENTENCES,
    **verdicts.SENTENCES,
}


def sentence(code: str, facts: Mapping[str, Any]) -> str:
    words = SENTENCES[code]
    return words.format_map(facts) if isinstance(words, str) else words(**facts)
