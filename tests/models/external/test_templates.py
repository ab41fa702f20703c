import re

import pytest

from pfail.errors import InputError
from pfail.model import AnalysisError
from pfail_models.external.templates import check_template, render

VALUES = {"R": 0.1 + 0.2, "t": [1.5, -2.0], "n": 4.0}


@pytest.mark.parametrize(
    ("template", "default", "expected"),
    [
        ("{{ R }}\n", None, "0.30000000000000004\n"),
        ("{{ R }} {{ n | int }}", ".2e", "3.00e-01 4"),
        ("{{ t }}", ".1f", "1.5, -2.0"),
        ("{{ t | number('F6.2') | join }}", None, "  1.50 -2.00"),
        ("{{ R | number('D10.2') }}{{ n | number('I3') }}", None, "  3.00D-01  4"),
        ("{{ n | number('F4.0') }}", None, "  4."),
        ("{{ sqrt(n) * t[1] }}", None, "-4.0"),
        ("{% for v in t %}\n{{ loop.index }},{{ v }}\n{% endfor %}\n", None, "1,1.5\n2,-2.0\n"),
    ],
)
def test_values_are_written_in_their_format(template, default, expected):
    check_template("deck", template, VALUES)
    assert render("deck", template, VALUES, default) == expected


@pytest.mark.parametrize(
    ("template", "cause"),
    [
        ("{{ (1000 * n) | number('F5.2') }}", "does not fit"),
        ("{{ R | number('I5') }}", "no whole number"),
        ("{{ 1 / (n - 4) }}", "division by zero"),
        ("{{ t[1] ** 0.5 }}", "no real number"),
    ],
)
def test_a_value_that_cannot_be_written_errors_its_analysis(template, cause):
    with pytest.raises(AnalysisError, match=f"deck, line 2: .*{cause}"):
        render("deck", "title\n" + template, VALUES, None)


@pytest.mark.parametrize(
    ("template", "cause"),
    [
        ("{{ r }}", "Did you mean 'R'?"),
        ("{{ r | number('F5.1') }}", "Did you mean 'R'?"),
        ("{{ t[2] }}", "no element 2"),
        ("{{ R", "unexpected end"),
        ("{{ R:.3e }}", "R | number('.3e')"),
        ("{{ R | number('%e') }}", "no number format"),
        ("{{ 1000 * n | number('F5.2') }}", "brackets"),
        ("{{ R.__class__.__mro__ }}", "unsafe"),
    ],
)
def test_a_faulty_template_is_refused_with_its_line(template, cause):
    with pytest.raises(InputError, match=f"deck, line 2: .*{re.escape(cause)}"):
        check_template("deck", "title\n" + template, VALUES)
