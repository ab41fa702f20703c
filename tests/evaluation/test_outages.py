"""A model that stops working for a while, as when its licence server is away."""

import itertools

import numpy as np
import pytest

import pfail
from pfail.evaluation import analyst, outages
from tests.studies import assert_same_run, bare_run, normal, study_of


@pytest.fixture(autouse=True)
def slow_and_impatient(monkeypatch):
    monkeypatch.setattr("pfail.runs.pilot.SLOW", 0.0)
    monkeypatch.setattr(analyst, "SLOW", 0.0)
    monkeypatch.setattr(outages, "FIRST_PAUSE", 0.001)
    monkeypatch.setattr(outages, "PATIENCE", 0.1)


@pytest.fixture
def server(tmp_path):
    """`server(away)` is a study whose model fails in the calls `away`, counted from 1."""
    calls, absent = tmp_path / "calls.txt", tmp_path / "away.txt"

    def study(away=(), diverges=np.inf):
        def analyse(x):
            with calls.open("a") as file:
                file.write(".")
            if str(calls.stat().st_size) in absent.read_text().split():
                raise RuntimeError("no licence")
            if x["u"] > diverges:
                raise ArithmeticError("no equilibrium")
            return {"g": 3 - x["u"] + 0.1 * x["v"] - x["c"]}

        calls.write_text("")
        absent.write_text(" ".join(map(str, away)))
        return study_of(
            "g",
            model={"kind": "python", "function": analyse, "vectorized": False},
            variables={"u": normal(), "v": normal()},
            constants={"c": 0.0},
        )

    study.calls = lambda: calls.stat().st_size
    return study


@pytest.mark.parametrize(
    "away", [range(10, 12), range(10, 16), range(3, 7), range(29, 35), [10, 11, 12, 14, 15, 16]]
)
def test_a_run_waits_and_errors_no_sample(tmp_path, server, away):
    assert bare_run(server(away), tmp_path / "a", samples=30).summary().errored == 0
    bare_run(server(), tmp_path / "b", samples=30)
    assert_same_run(tmp_path / "a", tmp_path / "b")


def test_a_long_outage_stops_the_run_which_then_resumes(tmp_path, server, caplog):
    with pytest.raises(pfail.Stopped, match=r"even on a sample that it analysed.*no licence"):
        bare_run(server(range(13, 999)), tmp_path / "a", samples=30)
    assert "The work pauses" in caplog.text
    assert pfail.open_run(tmp_path / "a").samples == 12
    with pytest.raises(pfail.Stopped):  # The control now comes from the log.
        bare_run(server(range(999)), tmp_path / "a", samples=30)
    assert bare_run(server(), tmp_path / "a", samples=30).summary().errored == 0
    assert server.calls() == 30 - 12


def test_an_estimate_gives_the_same_result_through_an_outage(server):
    disturbed = pfail.estimate(server(range(6, 11)), workers=0)
    assert disturbed.errored == 0
    assert disturbed.to_json() == pfail.estimate(server(), workers=0).to_json()


def test_an_outage_at_any_value_of_a_sweep_is_found(server):
    def swept(away):
        return pfail.sweep(server(away), "constants.c", [0, 0.5, 1], method="form", workers=0)

    swept(())
    calls = server.calls()
    for start in range(calls // 6, calls, calls // 6):
        # Where a round is a single analysis, that one has been passed on before the streak shows.
        assert swept(range(start, start + 5)).errored <= 1


def test_a_model_that_often_diverges_pays_little_for_the_controls(tmp_path, server):
    run = bare_run(server(diverges=0), tmp_path / "a", samples=400)
    u = pfail.open_run(tmp_path / "a").dataset.u.values
    assert run.summary().errored == np.sum(u > 0)
    longest = max(len(list(own)) for errs, own in itertools.groupby(u > 0) if errs)
    assert server.calls() <= 400 + 3 * longest


@pytest.mark.parametrize("work", [bare_run, lambda s, out: pfail.form(s, out=out, workers=0)])
def test_a_model_that_has_never_worked_is_given_up_and_later_tried_afresh(tmp_path, server, work):
    with pytest.raises(pfail.PfailError, match=r"all of the first.*no licence"):
        work(server(range(999)).with_settings(samples=20), tmp_path / "a")
    done = work(server().with_settings(samples=20), tmp_path / "a")
    assert (done.summary() if hasattr(done, "summary") else done).errored == 0
