import csv
import json
from pathlib import Path

import pytest

import pfail
from benchmarks import decision_problems as problems

STUDY = """
[study]
period = 1
target_beta = 3.0

[variables]
R = { distribution = "normal", mean = 8.0, std = 0.8 }
S = { distribution = "normal", mean = 3.0, std = 1.0 }

[constants]
t = 1
h = [0.0, 1.0]
unused = 2

[life]
years = 3
renewed = ["S"]
time = "t"

[limit_states]
"=<b>g" = "R - S - 0.4 * t - h[0]"
"""
SLOW = """
[variables]
R = { distribution = "normal", mean = 8.0, std = 1.0 }
[constants]
t = 1
[model]
kind = "python"
function = "model.py:analyse"
vectorized = false
[limit_states]
g = "y"
[life]
years = 3
renewed = ["R"]
time = "t"
[study]
period = 1
target_beta = 3
"""
MODEL = """
import pathlib

def analyse(x):
    made = pathlib.Path("made.txt")
    lines = made.read_text().splitlines()
    if len(lines) == 40 and pathlib.Path("stop").exists():
        raise KeyboardInterrupt
    made.write_text("\\n".join([*lines, f"{x['R']} {x['t']}"]))
    return {"y": x["R"] - 3 - x["t"]}
"""
COMMANDS = {
    "life": (),
    "sweep": ("--vary", "constants.t=1:3:1"),
    "solve": ("--vary", "constants.t=1:4"),
}


@pytest.fixture
def decide(command):
    Path("s.toml").write_text(STUDY)
    return lambda name, *flags: command(name, "s.toml", "--workers", 0, *flags)


@pytest.mark.parametrize("name", COMMANDS)
def test_a_folder_gets_json_a_table_and_a_report_in_which_names_stay_text(decide, name):
    printed = decide(name, *COMMANDS[name], "--out", "out", "--json").json
    assert json.loads(Path(f"out/{name}.json").read_text()) == printed
    with Path(f"out/{name}.csv").open(encoding="utf-8-sig") as file:
        assert {row["limit_state"] for row in csv.DictReader(file)} == {"'=<b>g"}
    page = Path(f"out/{name}.html").read_text()
    assert "=&lt;b&gt;g" in page and "<b>" not in page and page.count("<img") == 1
    assert len(decide(name, *COMMANDS[name]).out.splitlines()) < 24


def test_the_json_of_each_command(decide):
    [life] = decide("life", "--json").json["limit_states"].values()
    assert life["last_year"] == 2
    assert {"year", "annual", "cumulative"} <= life["years"][0].keys()
    swept = decide("sweep", "--vary", "constants.h.0=0:0.3:0.1", "--json").json
    assert (swept["key"], [row["value"] for row in swept["rows"]]) == (
        "constants.h.0",
        [0, 0.1, 0.2, 0.3],
    )
    solved = decide("solve", "--vary", "constants.t = 0:5", "--beta", 3.5, "--json").json
    assert solved["value"] == pytest.approx((5 - 3.5 * 1.64**0.5) / 0.4, abs=0.15)
    assert solved["lower"] <= solved["value"] <= solved["upper"]
    assert solved["limit_states"]["=<b>g"]["target_beta"] == 3.5


@pytest.mark.parametrize("name", COMMANDS)
def test_an_interrupted_command_resumes_and_repeats_no_analysis(command, monkeypatch, name):
    monkeypatch.setattr("pfail.evaluation.analyst.SLOW", 0)
    for file, text in {"s.toml": SLOW, "model.py": MODEL, "made.txt": "", "stop": ""}.items():
        Path(file).write_text(text)
    flags = name, "s.toml", *COMMANDS[name], "--workers", 0, "--budget", 300, "--json"
    assert command(*flags).status == 75
    Path("stop").unlink()
    resumed, made = command(*flags).json, Path("made.txt").read_text().splitlines()
    assert len(made) == len(set(made)) <= resumed["calls"] <= 300
    assert command(*flags).json == resumed
    assert Path("made.txt").read_text().splitlines() == made


def test_workers_give_the_same_result():
    alone, shared = (
        pfail.sweep(
            problems.fragility(slow=True), "constants.h", [4, 5], budget=120, workers=workers
        )
        for workers in (0, 1)
    )
    assert alone.to_json() == shared.to_json()


@pytest.mark.parametrize(
    ("name", "vary", "message"),
    [
        ("sweep", "t=1,2", "Did you mean 'constants.t'?"),
        ("sweep", "variables.W=1,2", "there is no variable 'W'"),
        ("sweep", "constants.T=1,2", "there is no constant 'T'. Did you mean 't'?"),
        ("sweep", "constants.unused=1,2", "no formula reads the constant 'unused'"),
        ("sweep", "constants.h=1,2", "it is a list. Name one entry"),
        ("sweep", "constants.h.2=1,2", "'2' is no index of this list"),
        ("sweep", "variables.R=1,2", "it is a table. Name one of its numbers: mean, std."),
        ("sweep", "variables.r.mean=1,2", "there is no variable 'r'. Did you mean 'R'?"),
        ("sweep", "variables.R.maen=1,2", "Did you mean 'mean'?"),
        ("sweep", "variables.R.distribution=1,2", "it is 'normal', and no number"),
        ("sweep", "variables.R.std=1,-1", "with variables.R.std = -1: variables.R"),
        ("sweep", "study.seed=1,2", "pf depends on the numbers in constants, variables"),
        ("sweep", "constants.t", "write it like constants.h=4,4.5,5"),
        ("sweep", "constants.t=1,x", "'x' is no number"),
        ("sweep", "constants.t=1,nan", "'nan' is no number"),
        ("sweep", "constants.t=1:3", "write first:last:step"),
        ("sweep", "constants.t=1:3:0", "steps of 0 do not lead from 1 to 3"),
        ("sweep", "constants.t=3:1:1", "steps of 1 do not lead from 3 to 1"),
        ("sweep", "constants.t=1:3:1e-9", "more than 1,000 values"),
        ("solve", "constants.t=1,3", "write low:high"),
        ("solve", "constants.t=3:1", "give a lowest value and then a higher one"),
        ("solve", "variables.R.size=1:3", "should be a whole number"),
    ],
)
def test_a_bad_key_or_range_gets_one_message(decide, name, vary, message):
    outcome = decide(name, "--vary", vary, "--out", "out")
    assert (outcome.status, outcome.out, Path("out").exists()) == (2, "", False)
    [line] = outcome.err.splitlines()
    assert message in line


def test_solve_needs_a_reliability_index_as_its_target(decide):
    vary = COMMANDS["solve"]
    assert "there is no target" in decide("solve", *vary, "--set", "study.target_beta=").err
    assert "should be a reliability index" in decide("solve", *vary, "--beta", 1e-4).err
    assert "only one key" in decide("solve", *vary, *vary).err
