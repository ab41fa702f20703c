"""Runs that format 1 stored must open, resume and extend for ever. Never make them again.

There is one for each model kind, from its starter. `interrupted` has lost its last block.
`external` has a file for each analysis in its log, and `journal` has the same in a journal.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import pfail
from tests.studies import bare_run, snapshot, stored

FIXTURES = sorted(path for path in Path(__file__).with_name("format1").iterdir() if path.is_dir())
each_fixture = pytest.mark.parametrize("fixture", FIXTURES, ids=lambda path: path.name)


def assert_holds(found, expected):
    """Later versions may add fields, and reword sentences."""
    if isinstance(expected, dict):
        for key in expected.keys() - {"warnings", "agreement", "pearson"}:
            assert_holds(found[key], expected[key])
    elif isinstance(expected, list):
        for pair in zip(found, expected, strict=True):
            assert_holds(*pair)
    else:
        assert found == (pytest.approx(expected) if isinstance(expected, float) else expected)


@each_fixture
def test_it_opens_whole(fixture, command):
    folder = shutil.copytree(fixture, "run")
    expected = json.loads((fixture / "summary.json").read_text(encoding="utf-8"))
    assert_holds(command("summary", folder, "--json").json, expected)
    assert command("status", folder, "--json").json["damage"] == []
    assert command("replay", folder, "worst").status == 0


@each_fixture
def test_it_resumes_and_extends_as_a_new_run_would(fixture, tmp_path):
    old = pfail.open_run(shutil.copytree(fixture, tmp_path / "old"))
    samples = old.samples + 5
    extended, new = (bare_run(old.study(), tmp_path / n, samples=samples) for n in ("old", "new"))
    for name, findings in new.limit_states.items():
        assert extended.limit_states[name].estimates["counted"] == findings.estimates["counted"]
        assert_holds(extended.limit_states[name].details["margin"], findings.details["margin"])
    if (fixture / "samples.zarr").exists():
        before, after = stored(fixture), stored(extended.folder)
        np.testing.assert_array_equal(
            after["margin"][: old.samples], before["margin"][: old.samples]
        )
        np.testing.assert_allclose(after["margin"], stored(new.folder)["margin"], rtol=1e-6)


@pytest.mark.parametrize("name", ["external", "journal"])
def test_its_slow_analyses_are_not_made_again(tmp_path, name):
    run = pfail.open_run(shutil.copytree(FIXTURES[0].with_name(name), tmp_path / "run"))
    samples, logged = run.samples, snapshot(run.folder / "calls")
    assert run.status().logged == samples
    shutil.rmtree(run.folder / "blocks")
    assert bare_run(run.study(), run.folder, samples=samples).samples == samples
    assert snapshot(run.folder / "calls") == logged
