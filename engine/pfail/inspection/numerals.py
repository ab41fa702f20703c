"""Numbers as they are set in prose and on axes."""

import math
import re

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_EXPONENT = re.compile(r"(?<=\d)e([+-]\d+)\b")


def rough(number: float) -> str:
    """Two digits of a large count: 83,000 or 4.1e+13."""
    rounded = float(f"{number:.2g}")
    return f"{rounded:,.0f}" if rounded < 1e12 else f"{rounded:.1e}"


def figure(value: float | None, digits: int = 4) -> str:
    """A measured value, or a dash where there is none."""
    if value is None or math.isnan(value):
        return "-"
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:,.0f}" if 10**digits <= abs(rounded) < 1e9 else f"{value + 0:.{digits}g}"


def power_of_ten(power: int) -> str:
    return f"{10.0**power:g}" if -2 <= power <= 1 else _raised(power)


def typeset(text: str) -> str:
    """1.2e-5 as 1.2 × 10⁻⁵. For our own figures only: a name may look like one."""
    return _EXPONENT.sub(lambda found: f"\u00a0×\u00a0{_raised(int(found[1]))}", text)


def _raised(power: int) -> str:
    return f"10{str(power).translate(_RAISED)}"
