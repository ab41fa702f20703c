import pickle
import re
import tempfile
from types import SimpleNamespace

import pytest

from pfail.errors import InputError, Stopped
from pfail.model import AnalysisError
from tests.models.external.programs import SAMPLE, external, solver

ECHO = "json.dump(json.load(open('input.json')), open('output.json', 'w'))"


def test_values_reach_the_program_and_return_exactly(tmp_path, temporary):
    model = pickle.loads(pickle.dumps(solver(tmp_path, ECHO)))
    (tmp_path / "solver.py").unlink()
    outputs = model.analyse(SAMPLE)
    assert {k: v.tolist() for k, v in outputs.items()} == {k: v.tolist() for k, v in SAMPLE.items()}
    assert not any(temporary.iterdir())


def test_a_failure_keeps_its_folder_and_the_end_of_its_log(tmp_path, temporary):
    code = "print(*range(5000), sep='\\n'); sys.exit('singular matrix \\x1b[31m')"
    with pytest.raises(AnalysisError) as caught:
        solver(tmp_path, code).analyse(SAMPLE, tmp_path / "errored")
    (kept,) = (tmp_path / "errored").iterdir()
    message = str(caught.value)
    assert message.splitlines()[0].endswith("ended with exit status 1.")
    assert all(part in message for part in (f"errored/{kept.name}", "4999", "singular matrix"))
    assert "\x1b" not in message and len(message) < 1000
    assert (kept / "input.json").exists() and not any(temporary.iterdir())


def test_a_sample_has_one_kept_folder_and_none_once_it_succeeds(tmp_path):
    reasons = set()
    for _ in range(2):
        with pytest.raises(AnalysisError) as caught:
            solver(tmp_path, "sys.exit(1)").analyse(SAMPLE, tmp_path / "errored")
        reasons.add(str(caught.value))
    assert len(reasons) == len(list((tmp_path / "errored").iterdir())) == 1
    solver(tmp_path, ECHO).analyse(SAMPLE, tmp_path / "errored")
    assert not any((tmp_path / "errored").iterdir())


@pytest.mark.parametrize("code", ["sys.exit(1)", ECHO])
def test_what_a_program_does_on_a_full_disk_does_not_count(tmp_path, monkeypatch, code):
    monkeypatch.setattr("shutil.disk_usage", lambda path: SimpleNamespace(free=0))
    with pytest.raises(Stopped, match=f"the temporary folder {tempfile.gettempdir()} is full"):
        solver(tmp_path, code).analyse(SAMPLE)


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("pass", "status 0 but wrote no output.json"),
        ("open('output.json', 'w').write('{\"g\": 1.')", "not JSON"),
        ("open('output.json', 'w').write('{\"g\": NaN}')", "output 'g': found nan"),
        ("open('output.json', 'w').write('{\"g\": [1, null]}')", "output 'g': found null"),
        ("open('output.json', 'w').write('[1]')", "should be an object"),
        (ECHO + "; os.kill(os.getpid(), 9)", "SIGKILL, perhaps for lack of memory"),
        (ECHO + "; print(' *ERROR in e_c3d')", "reported an error: *ERROR in e_c3d"),
    ],
)
def test_a_doubtful_analysis_is_an_error(tmp_path, code, cause):
    with pytest.raises(AnalysisError, match=re.escape(cause)):
        solver(tmp_path, code, error_pattern=r"\*ERROR").analyse(SAMPLE)


def test_a_missing_program_is_named(tmp_path):
    with pytest.raises(AnalysisError, match="cannot start 'no-such-solver'"):
        external(tmp_path, command=["no-such-solver"]).analyse(SAMPLE)


def test_each_retry_has_a_fresh_folder(tmp_path):
    code = f"""
        assert not os.path.exists('litter')
        open('litter', 'w')
        with open(os.environ['TALLY'], 'a') as tally:
            tally.write('x')
        assert os.path.getsize(os.environ['TALLY']) == 3
        {ECHO}
    """
    environment = {"TALLY": str(tmp_path / "tally")}
    model = solver(tmp_path, code, retries=2, retry_wait=0, environment=environment)
    assert model.analyse(SAMPLE, tmp_path / "errored")["n"] == 4
    assert not (tmp_path / "errored").exists()
    with pytest.raises(AnalysisError, match="tried 3 times"):
        model.analyse(SAMPLE)


def test_arguments_pass_through_no_shell(tmp_path):
    hostile = "$(touch x); 'a b' > y"
    model = external(
        tmp_path, command=["printf", "%s 2", hostile], outputs={"g": {"pattern": r"> y (\S+)"}}
    )
    assert model.analyse(SAMPLE)["g"] == 2


def test_a_script_saved_on_windows_runs_and_reads_standard_input(tmp_path):
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin/solve").write_bytes(b'\xef\xbb\xbf#!/bin/sh\r\nread a\r\necho "g=$a"\r\n')
    (tmp_path / "deck").write_bytes(b"\xef\xbb\xbf{{ 2 * n }}\r\n")
    model = external(
        tmp_path,
        command=["./bin/solve"],
        files=["bin\\solve"],
        templates={"deck.in": "deck"},
        stdin="deck.in",
        outputs={"g": {"pattern": "g=(.*)"}},
    )
    assert model.analyse(SAMPLE)["g"] == 8


def test_identity_follows_the_program_but_not_its_limits(tmp_path):
    first = solver(tmp_path, ECHO).identity()
    assert solver(tmp_path, ECHO, timeout=5, retries=2, retry_wait=1).identity() == first
    assert solver(tmp_path, ECHO + "\r\n").identity() == solver(tmp_path, ECHO + "\n").identity()
    assert solver(tmp_path, ECHO + "; 1").identity() != first
    assert solver(tmp_path, ECHO, outputs={"g": {"key": "R"}}).identity() != first


def test_the_longest_analysis_includes_its_retries(tmp_path):
    assert solver(tmp_path, ECHO, timeout=5, retries=2).timeout == 3 * 5 + 10 + 20


def test_each_retry_waits_twice_as_long_as_the_last(tmp_path, monkeypatch):
    waits = []
    monkeypatch.setattr("pfail_models.external.model.time", SimpleNamespace(sleep=waits.append))
    monkeypatch.setattr("pfail_models.external.process._GRACE", 0)
    with pytest.raises(AnalysisError, match="tried 7 times"):
        external(tmp_path, command=["false"], retries=6, retry_wait=3).analyse(SAMPLE)
    assert waits == [0, 3, 6, 12, 24, 48, 48]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"command": "python3 solver.py"}, "model.command: no shell reads this"),
        ({"files": []}, 'files = ["solver.py"]'),
        ({"command": ["./solve"]}, "has no './solve'"),
        ({"files": ["solver.pyy"]}, "Did you mean 'solver.py'?"),
        ({"files": ["solver.py", "output.json"]}, "would pass for a good one"),
        ({"templates": {"input.json": "solver.py"}}, "written twice"),
        ({"templates": {"../deck": "solver.py"}}, "inside the analysis's own folder"),
        ({"stdin": "deck"}, "model.stdin"),
        ({"timeout": 0}, "model.timeout"),
        ({"number_format": "%.3e"}, "model.number_format"),
        ({"outputs": {"g": {}}}, "model.outputs.g: give exactly one"),
        ({"outputs": {"g": {"pattern": "a("}}}, "no regular expression"),
        ({"outputs": {"g": {"pattern": "a"}}}, "exactly one group"),
        ({"outputs": {"g": {"patern": "a"}}}, "Did you mean 'pattern'?"),
        ({"outputs": {"g": {"key": "g", "sections": [1, 1]}}}, "all differ"),
        ({"outputs": {"max g": {"key": "g"}}}, "letters, digits"),
    ],
)
def test_bad_keys_are_refused_before_any_analysis(tmp_path, keys, message):
    (tmp_path / "output.json").write_text("{}")
    with pytest.raises(InputError, match=re.escape(message)):
        solver(tmp_path, ECHO, **keys)
