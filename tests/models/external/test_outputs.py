import re

import pytest

from pfail.model import AnalysisError
from pfail_models.external.keys import OutputRule
from pfail_models.external.outputs import read_outputs

STRESS = {"pattern": r"S *= *(\S+)"}
STEPS = "STEP 1\n S = 1\n S = 2\nEND\nSTEP 2 S = 0\n S = 3\n S = -4\nEND S = 8\n S = 9\n"


def read(folder, content, rule):
    (folder / "result").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_outputs(folder, {"g": OutputRule(file="result", **rule)})["g"]


@pytest.mark.parametrize(
    ("content", "rule", "expected"),
    [
        ("S = 1.0D+03", STRESS, 1000),
        ("S = -.25d-1", STRESS, -0.025),
        ("S = 0.1234-101", STRESS, 0.1234e-101),
        ("S = 12.", STRESS, 12),
        (b"Sp\xe4nning S = 2\r\n", {"pattern": r"S = (\S+)$"}, 2),
        ("S = 2\r\n".encode("utf-16"), STRESS, 2),
        (" 1.0E+00-2.0E+00", {"pattern": r"([ -]\d\.\dE[+-]\d\d)", "sections": 2}, [1, -2]),
        (STEPS, {**STRESS, "after": "^STEP", "before": "END", "sections": 2}, [3, -4]),
        (STEPS, {**STRESS, "after": "^STEP", "before": "END", "pick": "absmax"}, 4),
        (STEPS, {**STRESS, "pick": "last"}, 9),
        (STEPS, {**STRESS, "pick": "min"}, -4),
        ("\ufeffz, s\r\n0, 1D1\r\n5, 2\r\n\r\n", {"column": "s", "sections": 2}, [10, 2]),
        ("z;s\n0;1,5\n", {"column": "s"}, 1.5),
        ("  z   s\n  0  1.5\n", {"column": 2}, 1.5),
        ("0,1.5\n1,2.5\n", {"column": 2, "sections": 2}, [1.5, 2.5]),
        ('{"a": {"b": [1, 2]}}', {"key": "a.b", "sections": ["foot", "top"]}, [1, 2]),
        ('{"a": [{"s": 1}, {"s": 2}]}', {"key": "a.s", "sections": 2}, [1, 2]),
        ('{"a": [{"s": 1}, {"s": "2D0"}]}', {"key": "a.1.s"}, 2),
        ('{"a.b": 7}', {"key": "a.b"}, 7),
    ],
)
def test_rules_find_their_numbers(tmp_path, content, rule, expected):
    assert read(tmp_path, content, rule) == expected


@pytest.mark.parametrize(
    ("content", "rule", "cause"),
    [
        ("S = *****", STRESS, "too wide for the program's format"),
        ("S = 1\nS = *****", {**STRESS, "pick": "first"}, "too wide"),
        ("S = NaN", STRESS, "no finite number"),
        ("S = 1E999", STRESS, "no finite number"),
        ("S = 1_000", STRESS, "no finite number"),
        ("S = 1.0D+03", {"pattern": r"S = ([-+.\dE]+)"}, "only a part of the number"),
        ("S = -1.5", {"pattern": r"(\d+\.\d+)"}, "only a part of the number"),
        ("nothing", STRESS, "nothing matches the pattern"),
        (STEPS, STRESS, "found 7 values, not one"),
        (STEPS, {**STRESS, "sections": 3}, "found 7 values for 3 sections"),
        ("STEP\n S = 1", {**STRESS, "after": "STEP", "before": "END"}, "nothing matches before"),
        ("z,stress\n0,1", {"column": "Stress"}, "Did you mean 'stress'?"),
        ("z,s\n0,1,5", {"column": "s"}, "not every row has 2 columns"),
        ("z,s\n", {"column": "s"}, "found no values"),
        ("*****\n1.0\n", {"column": 1}, "too wide"),
        ('{"stress": 1}', {"key": "stres"}, "Did you mean 'stress'?"),
        ('{"s": [[1]]}', {"key": "s"}, "no number"),
    ],
)
def test_what_is_doubtful_is_an_error_that_names_file_and_output(tmp_path, content, rule, cause):
    with pytest.raises(AnalysisError, match=rf"^result, output 'g': .*{re.escape(cause)}"):
        read(tmp_path, content, rule)


def test_notes_in_output_json_are_passed_over(tmp_path):
    text = '{"g": 1, "status": "converged", "version": "2.20.1", "mesh": {"n": 4}, "log": []}'
    (tmp_path / "output.json").write_text(text)
    assert read_outputs(tmp_path, {}) == {"g": 1}


def test_labels_become_the_axis_of_the_output():
    shape = OutputRule(key="s", sections=[0, 12.5], by="elevation").shape
    assert shape.entries("s") == ["s[elevation=0]", "s[elevation=12.5]"]
