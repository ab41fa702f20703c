"""Numbers as other programs read and write them, Fortran's ways included."""

import math
import re
from collections.abc import Callable

_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+))(?:[EDQ]([+-]?\d+))?", re.IGNORECASE | re.ASCII)
# With three digits in the exponent, Fortran leaves out the letter: 0.1234-101.
_LETTERLESS = re.compile(r"([+-]?\d*\.\d+)([+-]\d{3})", re.ASCII)
_FORTRAN = re.compile(r"(ES|[FEDI])(\d+)(\.\d+)?", re.IGNORECASE)
_PYTHON = re.compile(r"[<>]?[+ ]?#?0?(\d*)(?:\.\d+)?([eEfgGdD])")


def read_number(text: str) -> float:
    """A finite number, or a ValueError that says what is there instead."""
    text = text.strip()
    if match := _NUMBER.fullmatch(text) or _LETTERLESS.fullmatch(text):
        return finite(float(f"{match[1]}e{match[2] or 0}"))
    if "**" in text:
        raise ValueError(f"found '{text[:40]}': the number was too wide for the program's format")
    raise ValueError(f"found {text[:40]!r}, which is no finite number")


def finite(value: float) -> float:
    if not math.isfinite(value):
        raise ValueError(f"found {value}, which is no finite number")
    return value


def number_format(spec: str) -> Callable[[float], str]:
    """A function that writes numbers as Python's ``12.4e`` or Fortran's ``E12.4`` says.

    A number that is too wide for the field is an error, since it would shift the columns.
    """
    python = spec
    if fortran := _FORTRAN.fullmatch(spec):
        letter = {"F": "f", "I": "d", "ES": "E"}.get(fortran[1].upper(), fortran[1].upper())
        # Without its point, Fortran would read a number as scaled.
        python = f"{'' if letter == 'd' else '#'}{fortran[2]}{fortran[3] or ''}{letter}"
    match = _PYTHON.fullmatch(python)
    if not match or (match[2] == "d" and "." in python):
        raise ValueError(f"'{spec}' is no number format. Examples: .6e, 10.3f, E14.6, F10.3, I5.")
    width, letter = int(match[1] or 0), match[2]

    def write(value: float) -> str:
        if letter == "d" and value != int(value):
            raise ValueError(f"{value!r} is no whole number, as the format {spec} needs")
        text = format(int(value) if letter == "d" else value, python.replace("D", "E"))
        if width and len(text) > width:
            raise ValueError(f"{value!r} does not fit the {width} columns of the format {spec}")
        return text.replace("E", "D") if letter == "D" else text

    return write
