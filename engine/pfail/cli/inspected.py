"""Printing what ``converge``, ``compare`` and ``replay`` found."""

import logging
from collections.abc import Callable, Mapping
from typing import Any


def present(fields: Mapping[str, Any], show: Callable[[], None], as_json: bool) -> None:
    """Print `fields` as JSON, or else call `show`. Their warnings go to standard error."""
    from pfail.cli.printing import print_json

    if as_json:
        print_json(fields)
    else:
        show()
    for warning in fields["warnings"]:
        logging.getLogger("pfail").warning(warning)
