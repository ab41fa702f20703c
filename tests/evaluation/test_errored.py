import time

import numpy as np
import pytest

import pfail
from tests.studies import bare_run, normal, stored, study_of


def python(function, vectorized=True):
    return {"kind": "python", "function": function, "vectorized": vectorized}


def test_a_diverging_solver_is_neither_safe_nor_dropped(tmp_path):
    model = {"kind": "expression", "outputs": {"g": "2 - u + 0 * sqrt(2.5 - u)"}}
    run = bare_run(study_of("g", model=model), tmp_path, samples=200_000)
    result, data = run.summary(), stored(tmp_path)
    counted, pearson = run.limit_states["failure"].estimates.values()
    np.testing.assert_array_equal(data["errored"], data["u"] > 2.5)
    assert result.errored == data["errored"].sum()
    assert 0.015 < counted.lower < 0.01654 < 0.02275 < counted.upper < 0.025
    assert counted.status == pearson.status == "unreliable"
    assert result.details["errors"][0] == {
        "sample": data["errored"].argmax(),
        "reason": "its output 'g' is NaN",
    }


@pytest.mark.parametrize("vectorized", [True, False])
def test_only_the_samples_that_raise_are_errored(tmp_path, vectorized):
    def analyse(x):
        if np.any(x["u"] > 2):
            raise ArithmeticError("no equilibrium")
        return {"g": 1 - x["u"]}

    run = bare_run(study_of("g", model=python(analyse, vectorized)), tmp_path, samples=1000)
    data = stored(tmp_path)
    np.testing.assert_array_equal(data["g"], np.where(data["u"] > 2, np.nan, 1 - data["u"]))
    assert "ArithmeticError: no equilibrium (test_errored.py, line" in run.summary().warnings[0]


def test_an_output_that_changes_its_size_is_an_error(tmp_path):
    model = python(lambda x: {"g": [1.0] * (3 if x["u"] > 2.5 else 2)}, vectorized=False)
    run = bare_run(study_of("g", model=model), tmp_path, samples=1000)
    assert run.summary().errored == np.sum(stored(tmp_path)["u"] > 2.5) > 0
    assert "a vector of 3, but was a vector of 2" in run.summary().warnings[0]


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda x: {"g": x["typo"]}, "analyses failed. The first: KeyError: 'typo'"),
        (lambda x: {"G": x["u"]}, "no output 'g', which a limit state reads. Did you mean 'G'"),
        (lambda x: x["u"], "returned ndarray, not outputs by name"),
        (lambda x: {"g": "high"}, "'g' is not numeric"),
        (lambda x: {"g": x["v"].T}, "Samples belong on the first axis"),
        (lambda x: {"g": 3 - np.max(x["v"])}, "one number for a whole batch"),
        (lambda x: {"g": np.array([x["u"].item()])}, "set vectorized = false"),
        (lambda x: {"g": x["u"], "v": 2 * x["v"]}, "'v' has the name of a variable"),
        (lambda x: {"g": x["u"] * np.nan}, "its output 'g' is NaN"),
    ],
)
def test_a_model_that_cannot_work_stops_the_run_at_once(tmp_path, function, message):
    study = study_of("g", model=function, variables={"u": normal(), "v": normal(size=3)})
    with pytest.raises(pfail.InputError, match=message):
        bare_run(study, tmp_path)
    assert not (tmp_path / "run.json").exists()


def test_an_input_that_is_changed_only_now_and_then_is_not_taken_for_an_echo(tmp_path):
    def analyse(x):
        return {"u": np.where(x["u"] > 4.2, 0, x["u"]), "g": x["u"]}

    assert bare_run(study_of("g", model=analyse), tmp_path, samples=100).samples == 100
    with pytest.raises(pfail.InputError, match="'u' has the name of a variable"):
        bare_run(study_of("g", model=analyse), tmp_path, samples=1_000_000)


@pytest.mark.parametrize(
    "function",
    [
        lambda x: {"g": 3 + np.mean(x["v"]) - x["u"]},
        lambda x: {"g": 3 - x["u"] - np.max([x["u"], x["v"][:, 0]])},
        lambda x: {"g": 3 - x["u"] - np.random.default_rng(len(x["u"])).random(len(x["u"]))},
    ],
)
def test_a_function_that_mixes_its_samples_is_refused(tmp_path, function):
    study = study_of("g", model=function, variables={"u": normal(), "v": normal(size=3)})
    for attempt in (pfail.form, pfail.estimate, lambda s: bare_run(s, tmp_path, checks=True)):
        with pytest.raises(pfail.InputError, match="lack axis=1"):
            attempt(study)
    assert not (tmp_path / "run.json").exists()


def slow_study(folder):
    """Its solver counts its calls, and needs a licence for u > 0."""

    def analyse(x):
        time.sleep(0.1)
        with (folder / "calls.txt").open("a") as file:
            file.write(".")
        if x["u"] > 0 and not (folder / "licence").exists():
            raise RuntimeError("no licence")
        return {"g": 2 - x["u"]}

    return study_of("g", model=python(analyse, vectorized=False))


def test_only_errored_slow_analyses_are_retried(tmp_path):
    study = slow_study(tmp_path)
    errored = bare_run(study, tmp_path / "run", samples=8).summary().errored
    (tmp_path / "licence").touch()
    (tmp_path / "calls.txt").unlink()
    assert bare_run(study, tmp_path / "run", samples=8).summary().errored == errored > 0
    assert bare_run(study, tmp_path / "run", samples=8, retry_errored=True).summary().errored == 0
    assert len((tmp_path / "calls.txt").read_text()) == errored


def test_an_estimate_retries_its_errored_analyses_only_if_asked(tmp_path):
    study = slow_study(tmp_path)
    options = {"method": "counted", "budget": 8, "workers": 0, "out": tmp_path / "run"}
    errored = pfail.estimate(study, **options).errored
    (tmp_path / "licence").touch()
    (tmp_path / "calls.txt").unlink()
    assert pfail.estimate(study, **options).errored == errored > 0
    assert pfail.estimate(study, retry_errored=True, **options).errored == 0
    assert len((tmp_path / "calls.txt").read_text()) == errored


def test_an_estimate_without_a_folder_does_not_promise_to_resume():
    with pytest.raises(pfail.Stopped, match=r"reached\. Nothing was kept"):
        pfail.estimate(study_of("3 - u"), time_limit=0)


def test_an_interrupted_estimate_repeats_no_slow_batch(tmp_path):
    def analyse(x):
        time.sleep(0.011 * (len(x["u"]) + 4))
        with (tmp_path / "calls.txt").open("a") as file:
            file.write("." * len(x["u"]))
        return {"g": 3 - x["u"]}

    study, options = study_of("g", model=analyse), {"budget": 90, "workers": 0}
    with pytest.raises(pfail.Stopped):
        pfail.estimate(study, out=tmp_path / "run", time_limit=0.5, **options)
    result = pfail.estimate(study, out=tmp_path / "run", **options)
    # The one analysis that tells the outputs' shapes comes before the log.
    assert len((tmp_path / "calls.txt").read_text()) == result.calls + 1
    assert result == pfail.estimate(study, **options)


def test_an_interrupted_method_replays_its_slow_analyses(tmp_path):
    (tmp_path / "licence").touch()
    study, options = slow_study(tmp_path), {"out": tmp_path / "run", "workers": 0}
    with pytest.raises(pfail.Stopped):
        pfail.form(study, time_limit=0.15, **options)
    result = pfail.form(study, **options)
    assert result.limit_states["failure"].answer.beta == pytest.approx(2, abs=1e-3)
    assert 0 < len((tmp_path / "calls.txt").read_text()) <= result.calls
    before = (tmp_path / "calls.txt").read_text()
    assert pfail.form(study, **options).to_json() == result.to_json()
    assert (tmp_path / "calls.txt").read_text() == before
