"""Refusing arguments that lie outside a formula's range."""

import math

from pfail.errors import InputError


def positive(**numbers: float) -> None:
    for name, number in numbers.items():
        if not 0 < number < math.inf:
            raise InputError(f"{name}: should be a finite number above 0, not {number:g}.")


def within(least: float, most: float, /, **numbers: float) -> None:
    """Each number is finite, and between the limits or on them."""
    for name, number in numbers.items():
        if not math.isfinite(number):
            raise InputError(f"{name}: should be a finite number, not {number:g}.")
        if not least <= number <= most:
            limits = (
                f"be at least {least:g}" if most == math.inf else f"lie from {least:g} to {most:g}"
            )
            raise InputError(f"{name}: should {limits}, not {number:g}.")
