"""Writing to the terminal. Users' text is never read as markup."""

import json
from typing import Any

from rich.console import Console

from pfail.record import strict_json


def console(*, stderr: bool = False) -> Console:
    """Results go to standard output; progress and warnings to standard error."""
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def print_json(fields: Any) -> None:
    print(json.dumps(strict_json(fields), allow_nan=False))
