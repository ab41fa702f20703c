"""How analyses of single samples travel, and what of them is logged."""

import time

import numpy as np
import pytest

import pfail
from pfail.evaluation import analyst
from pfail.evaluation.analyses import Analyses
from pfail.evaluation.analysis_log import AnalysisLog
from pfail.evaluation.analysis_task import analyse_points
from pfail.workers.pool import Pool
from tests.studies import assert_same_run, bare_run, study_of


def singly(function):
    return study_of("g", model={"kind": "python", "function": function, "vectorized": False})


def test_analyses_of_any_shape_come_back_from_the_log_to_the_bit(tmp_path):
    x = np.array([[0.0, 1.0], [-0.0, 1.0], [np.nan, 5e-324]])
    analyses = [
        Analyses(1, {"a": np.array([0.1]), "b\n": np.array([[1.0, -np.inf, 3.0]])}, {}, 2.5),
        Analyses(1, {}, {0: 'said "ä"\nand ended \udcff'}, 0.0),
        Analyses(1, {"a": np.array([[np.nan]])}, {0: "NaN"}, 1e-9),
    ]
    AnalysisLog(tmp_path).put(x, analyses)
    for found, put in zip(AnalysisLog(tmp_path).get(x), analyses, strict=True):
        assert (found.errors, found.seconds, found.shapes) == (put.errors, put.seconds, put.shapes)
        np.testing.assert_equal(found.outputs, put.outputs)


@pytest.mark.parametrize("time_is_up", [False, True])
def test_short_analyses_travel_together_and_share_a_file(tmp_path, monkeypatch, time_is_up):
    study, sizes, made, mapped = singly(lambda x: {"g": 2 - x["u"]}), [], [], Pool.map
    bare_run(study, tmp_path / "blocks", samples=300)

    def noted(pool, function, *arguments):
        for task, outcome in mapped(pool, function, *arguments):
            assert function is analyse_points
            sizes.append(len(task.points))
            made.append(len(outcome.analyses))
            yield task, outcome

    study.model.slow = True
    monkeypatch.setattr(Pool, "map", noted)
    if time_is_up:  # A task then hands back all but its first.
        monkeypatch.setattr(analyst, "task_seconds", lambda threads: -1.0)
    bare_run(study, tmp_path / "log", samples=300, workers=1)
    assert sum(made) == 300 and max(sizes) > 10
    assert max(made) == (1 if time_is_up else max(sizes))
    assert len(list(tmp_path.glob("log/calls/*/*"))) == 1
    assert_same_run(tmp_path / "blocks", tmp_path / "log")


def test_a_stopped_estimate_of_a_model_of_10_ms_resumes(tmp_path):
    def analyse(x):
        time.sleep(0.01)
        with (tmp_path / "made.txt").open("a") as file:
            print(x["u"], file=file)
        if len((tmp_path / "made.txt").read_text().split()) == 26:
            raise KeyboardInterrupt
        return {"g": 1 - x["u"]}

    options = {"method": "counted", "budget": 50, "workers": 0, "out": tmp_path / "a"}
    with pytest.raises(KeyboardInterrupt):
        pfail.estimate(singly(analyse), **options)
    calls = pfail.estimate(singly(analyse), **options).calls
    assert len((tmp_path / "made.txt").read_text().split()) == calls + 1
