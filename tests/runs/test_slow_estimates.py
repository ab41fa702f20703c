"""`estimate` on a model that takes one sample at a time."""

import logging
import shlex
from pathlib import Path

import pytest
from scipy.special import ndtr

import pfail
from pfail.errors import Stopped
from pfail.evaluation import analyst
from pfail.runs import pilot

PF = ndtr(-4)
STUDY = """
[study]
name = "beam"
samples = 40
[checks]
budget = 0
[variables.R]
distribution = "normal"
mean = 6.0
std = 0.8
[variables.S]
distribution = "normal"
mean = 2.0
std = 0.6
[model]
kind = "python"
function = "solver.py:analyse"
vectorized = false
[limit_states.g]
margin = "y"
"""
SOLVER = """
def analyse(x):
    with open("analysed.txt", "a") as file:
        print(float(x["R"]), float(x["S"]), file=file)
    return {"y": x["R"] - x["S"]}
"""


@pytest.fixture(autouse=True)
def slow_beam(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for module in (analyst, pilot):
        monkeypatch.setattr(module, "SLOW", 0.0)
    Path("my beam.toml").write_text(STUDY)
    Path("solver.py").write_text(SOLVER)


def analysed():
    return Path("analysed.txt").read_text().splitlines()


def estimated(**options):
    return pfail.estimate(pfail.load_study("my beam.toml"), workers=0, **options)


def test_the_default_is_active_learning_which_shows_its_rounds(command):
    printed = command("estimate", "my beam.toml", "--workers", 0, "--json")
    answer = printed.json["limit_states"]["g"]["answer"]
    assert (answer["method"], answer["status"]) == ("active", "ok")
    assert answer["pf"] == pytest.approx(PF, rel=0.1)
    assert printed.json["calls"] == len(analysed()) < 200
    assert (
        f"Round {printed.json['rounds']}: " in printed.err and "pf, still unchecked" in printed.err
    )


def test_an_interrupted_estimate_resumes_without_repeating_an_analysis(caplog):
    class StopsAtRoundFour(logging.Handler):
        def emit(self, record):
            if record.getMessage().startswith("Round 4"):
                raise Stopped("The time is up.")

    caplog.set_level(logging.INFO, "pfail")
    logging.getLogger("pfail").addHandler(handler := StopsAtRoundFour())
    try:
        with pytest.raises(Stopped):
            estimated(out="a")
    finally:
        logging.getLogger("pfail").removeHandler(handler)
    resumed = estimated(out="a")
    assert len(analysed()) == len(set(analysed())) == resumed.calls
    assert resumed.to_json() == estimated(out="b").to_json()


def test_a_larger_budget_starts_from_the_logged_analyses():
    first = estimated(out="a", budget=25)
    second = estimated(out="a", budget=100)
    assert (first["g"].answer.status, second["g"].answer.status) == ("unreliable", "ok")
    assert second["g"].answer.details["surrogate"]["samples"] == len(analysed())


def test_a_settled_estimate_is_not_paid_for_again():
    first, second = estimated(out="a"), estimated(out="a", budget=1200)
    assert second["g"].answer.pf == pytest.approx(PF, rel=0.1)
    assert second["g"].answer.status == "ok" and second.calls < first.calls / 2


def test_a_run_names_the_command_that_goes_on_from_its_samples(command):
    flags = "--workers", 0, "--no-report", "--set", "variables.R.mean = 6.5"
    advice = command("run", "my beam.toml", *flags).out.splitlines()[-1]
    assert advice == command("summary", "runs/beam").out.splitlines()[-1]
    result = command(*shlex.split(advice)[1:], "--workers", 0, "--json").json
    answer = result["limit_states"]["g"]["answer"]
    assert answer["pf"] == pytest.approx(ndtr(-4.5), rel=0.1)
    assert answer["surrogate"]["samples"] == 40 + result["calls"] == len(analysed())


@pytest.mark.parametrize("batch", [0, 2.5])
def test_a_batch_is_a_whole_number(batch):
    with pytest.raises(pfail.InputError, match="batch"):
        estimated(batch=batch)
