"""A model that stops working for a while, as when its licence server is away."""

import itertools
import os
import time

import numpy as np
import pytest

import pfail
from pfail.evaluation import analysis_task, analyst, experience, outages
from pfail.evaluation.analyses import Analyses
from pfail.workers.pool import Pool, Resources
from pfail.workers.stopping import Deadline
from tests.studies import assert_same_run, bare_run, normal, study_of


@pytest.fixture(autouse=True)
def slow_and_impatient(monkeypatch):
    monkeypatch.setattr("pfail.runs.pilot.SLOW", 0.0)
    monkeypatch.setattr(experience, "SLOW", 0.0)
    monkeypatch.setattr(outages, "FIRST_PAUSE", 0.001)
    monkeypatch.setattr(outages, "_LONGEST_PAUSE", 0.002)
    monkeypatch.setattr(outages, "PATIENCE", 0.3)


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
    "away",
    [
        [10],
        [30],
        range(10, 16),
        range(2, 7),
        range(1, 5),
        range(2, 15),
        range(29, 35),
        [*range(5, 12), *range(22, 26)],
    ],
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


@pytest.mark.parametrize("batch", [None, 1])
def test_an_estimate_gives_the_same_result_through_an_outage(server, batch):
    disturbed = pfail.estimate(server([*range(6, 11), 25]), workers=0, batch=batch)
    assert disturbed.errored == 0
    assert disturbed.to_json() == pfail.estimate(server(), workers=0, batch=batch).to_json()


def test_an_outage_at_any_value_of_a_sweep_is_found(server):
    def swept(away):
        return pfail.sweep(server(away), "constants.c", [0, 0.5, 1], method="form", workers=0)

    swept(())
    calls = server.calls()
    for start in range(calls // 6, calls, calls // 6):
        assert swept(range(start, start + 5)).errored == 0


def test_a_model_that_often_diverges_pays_little_for_the_controls(tmp_path, server):
    run = bare_run(server(diverges=0), tmp_path / "a", samples=400)
    u = pfail.open_run(tmp_path / "a").dataset.u.values
    assert run.summary().errored == np.sum(u > 0)
    longest = max(len(list(own)) for errs, own in itertools.groupby(u > 0) if errs)
    assert server.calls() <= 400 + 2 * 3 * longest  # a control and a repeat for each


def test_a_worker_without_a_licence_errors_no_sample(tmp_path, monkeypatch):
    """Every third task goes to it, and the model has errors of its own too."""
    turns, mapped = itertools.count(), Pool.map
    monkeypatch.setattr(analysis_task, "_worker", lambda: os.environ["WORKER"])

    def in_turn(pool, function, shared, items, *rest):
        def placed():
            for item in items:
                monkeypatch.setenv("WORKER", "good" if next(turns) % 3 < 2 else "bad")
                yield item

        return mapped(pool, function, shared, placed(), *rest)

    def analyse(x):
        if os.environ["WORKER"] == "bad" or x["u"] == 30:
            raise RuntimeError(os.environ["WORKER"])
        return {"g": x["u"]}

    monkeypatch.setattr(Pool, "map", in_turn)
    study = study_of("g", model={"kind": "python", "function": analyse, "vectorized": False})
    made = analyst.Analyst(study, Pool(Resources(workers=0)), None).analyse(
        np.arange(60.0)[:, None]
    )
    assert list(made.errors) == [30]


def test_a_sample_whose_failure_keeps_the_licence_for_a_while_is_errored_in_the_end():
    taken = [0]

    def analyse(x):
        taken[0] = 3 if x["u"] == 4 and taken[0] <= 0 else taken[0] - 1
        if taken[0] > 0:
            raise RuntimeError("no seat")
        return {"g": x["u"]}

    study = study_of("g", model={"kind": "python", "function": analyse, "vectorized": False})
    made = analyst.Analyst(study, Pool(Resources(workers=0)), None).analyse(np.arange(5.0)[:, None])
    assert list(made.errors) == [4]


def test_a_control_that_now_runs_into_a_timeout_gives_way_to_a_quicker_one(tmp_path):
    def analyse(x):
        if x["u"] >= 2:
            raise TimeoutError
        return {"g": x["u"]}

    study = study_of("g", model={"kind": "python", "function": analyse, "vectorized": False})
    x = np.arange(6.0)[:, None]
    earlier = [Analyses(1, {"g": point}, {}, seconds=point[0]) for point in x]
    analyst.log_of(study, tmp_path).put(x, earlier)
    made = analyst.Analyst(study, Pool(Resources(workers=0)), tmp_path).analyse(np.array([[9.0]]))
    assert list(made.errors) == [0]


def test_a_model_that_fails_from_the_start_is_not_sent_a_whole_round(tmp_path, server):
    study = server(range(999))
    with pytest.raises(pfail.InputError, match="all of the first 8 analyses failed"):
        analyst.Analyst(study, Pool(Resources(workers=0)), tmp_path / "a").analyse(
            np.arange(100.0).reshape(50, 2)
        )
    assert server.calls() == 8 and not (tmp_path / "a").exists()


def test_jobs_too_short_to_repeat_a_timeout_still_get_on(tmp_path):
    def analyse(x):
        if x["u"] > 1:
            time.sleep(0.3)
            raise TimeoutError
        return {"g": 3 - x["u"]}

    study = study_of("g", model={"kind": "python", "function": analyse, "vectorized": False})
    x = np.array([[0.0], [2.0], [3.0]])
    for _ in range(2):  # Each job ends during one of the two timeouts.
        with pytest.raises(pfail.Stopped):
            pool = Pool(Resources(workers=0, deadline=Deadline(0.2)))
            analyst.Analyst(study, pool, tmp_path).analyse(x)
    logged = analyst.log_of(study, tmp_path).get(x)
    assert [bool(analysis.errors) for analysis in logged] == [False, True, True]


def test_an_outage_in_the_pilot_does_not_make_a_slow_function_pass_for_quick(tmp_path, monkeypatch):
    def analyse(x):
        with (tmp_path / "calls").open("a") as file:
            file.write(".")
        if 1 < (tmp_path / "calls").stat().st_size < 14:
            raise RuntimeError("no licence")
        time.sleep(0.02)
        return {"g": 3 - x["u"]}

    monkeypatch.setattr("pfail.runs.pilot.SLOW", 0.02)
    study = study_of("g", model={"kind": "python", "function": analyse, "vectorized": False})
    assert bare_run(study, tmp_path / "a", samples=12).summary().errored == 0


@pytest.mark.parametrize("work", [bare_run, lambda s, out: pfail.form(s, out=out, workers=0)])
def test_a_model_that_has_never_worked_is_given_up_and_later_tried_afresh(tmp_path, server, work):
    with pytest.raises(pfail.PfailError, match=r"all of the first.*no licence"):
        work(server(range(999)).with_settings(samples=20), tmp_path / "a")
    done = work(server().with_settings(samples=20), tmp_path / "a")
    assert (done.summary() if hasattr(done, "summary") else done).errored == 0
