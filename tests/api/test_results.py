import copy
import json
import pickle
from dataclasses import FrozenInstanceError

import pytest
from scipy.special import ndtr
from scipy.stats import norm

import pfail
from pfail.runs.stored_checks import FILE
from pfail.store import files
from tests.studies import R_MINUS_S, bare_run, normal

STUDY = pfail.Study(
    variables={"R": norm(5, 0.8), "S": norm(2, 0.6)},
    limit_states={"g": "R - S", "never": "1 + R**2"},
    target_beta=2.5,
    checks={"budget": 10_000},
)


@pytest.fixture(scope="module")
def result():
    return pfail.estimate(STUDY, budget=20_000)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return bare_run(STUDY, tmp_path_factory.mktemp("run"), checks=True)


def test_a_limit_state_gives_its_figures_by_name(result):
    g = result["g"]
    assert g.pf == pytest.approx(ndtr(-3), rel=0.2) and g.beta == g.answer.beta
    assert (g.verdict, g.verdict.target_beta) == ("met", 2.5)
    assert dict(g.design_point) == pytest.approx({"R": 3.08, "S": 3.08})
    assert g.alpha == pytest.approx({"R": -0.8, "S": 0.6})
    assert g.sensitivity.form.variables == pytest.approx({"R": 0.64, "S": 0.36})
    assert list(result) == ["g", "never"] and "g" in result


def test_what_is_not_there_is_explained(result):
    with pytest.raises(KeyError, match="Did you mean 'never'"):
        result["newer"]
    with pytest.raises(pfail.InputError, match="no search reached failure"):
        _ = result["never"].design_point
    with pytest.raises(pfail.InputError, match="FORM was not run"):
        _ = pfail.estimate(STUDY, method="counted", budget=100)["g"].alpha


def test_details_are_the_json_of_the_records(run):
    fields, g = run.to_json()["limit_states"]["g"], run["g"]
    assert g.details == {k: v for k, v in fields.items() if k not in ("answer", "estimates")}
    assert g.estimates["form"].details["design_point"] == dict(g.design_point)
    assert g.details["agreement"]["form"]["agrees"] is g.agreement["form"].agrees is True


def test_records_are_frozen_and_survive_json_pickling_and_copying(result, run):
    for record, name in ((result["g"].design_point, "beta"), (result["g"].verdict, "target_beta")):
        with pytest.raises(FrozenInstanceError):
            setattr(record, name, 0)
    for one in (result, run.summary()):
        text = json.dumps(one.to_json(), allow_nan=False)
        twins = pfail.Result.from_json(json.loads(text)), pickle.loads(pickle.dumps(one))
        for twin in (*twins, copy.deepcopy(one)):
            assert twin == one and twin.to_json() == one.to_json()


def test_a_warning_is_its_sentence_and_its_code(run):
    (warning,) = run["never"].estimates["counted"].warnings
    assert warning.startswith("None of 10,000 samples failed")
    assert (warning.code, warning.facts["samples"]) == ("no_failures", 10_000)
    fields = run.to_json()["limit_states"]["never"]["estimates"]["counted"]
    assert fields["warnings"] == [warning] and fields["warning_codes"][0]["code"] == "no_failures"


def test_the_answers_as_a_dataframe(result):
    frame = result.to_dataframe()
    assert frame.loc["g", "pf"] == result["g"].pf and frame.loc["g", "verdict"] == "met"
    assert frame["pf"].isna().tolist() == [False, True]


def test_a_result_of_form_has_plots_and_partial_factors():
    result = pfail.form(STUDY)
    (axes,) = pfail.plots.reliability(result, "g").axes
    assert axes.lines[0].get_xdata() == pytest.approx([3])
    assert len(pfail.plots.sensitivity(result).axes) == 1
    assert len(pfail.plots.inputs(result).axes) == 2
    for name in set(pfail.plots.__all__) - {"reliability", "sensitivity", "inputs"}:
        own = {"evidence": "evidence", "life": "the result", "sweep": "the result"}
        with pytest.raises(pfail.InputError, match=f"needs {own.get(name, 'the run')}"):
            getattr(pfail.plots, name)(result)
    factors = pfail.safety.form_factors(result, limit_state="g")
    assert factors.variables["R"].partial_factor == pytest.approx(norm(5, 0.8).ppf(0.05) / 3.08)
    with pytest.raises(pfail.InputError, match="name one of g, never"):
        pfail.safety.form_factors(result)


def test_a_run_has_partial_factors_too(run):
    factors = pfail.safety.form_factors(run.summary(), limit_state="g")
    assert factors == pfail.safety.form_factors(run, limit_state="g")
    assert factors.variables["S"].partial_factor == pytest.approx(3.08 / norm(2, 0.6).ppf(0.95))


def test_each_function_gives_what_its_command_prints(command, tmp_path):
    (path := tmp_path / "beam.toml").write_text(R_MINUS_S)
    study = pfail.load_study(path)
    run, other = (bare_run(study, tmp_path / str(seed), seed=seed) for seed in (0, 1))
    pairs = {
        ("form", path): pfail.form(study),
        ("estimate", path): pfail.estimate(study),
        ("summary", run.folder): run,
        ("status", run.folder): run.status(),
        ("converge", run.folder): run.converge(),
        ("replay", run.folder, 7): run.replay(7),
        ("compare", run.folder, other.folder): pfail.compare(run, other),
    }
    for arguments, found in pairs.items():
        assert command(*arguments, "--json").json == found.to_json()
        assert arguments[0] == "status" or list(found) == ["failure"]
        assert "beam" in repr(found) and "beam" in found._repr_html_()
    checked = command("check", path, "--json").json
    assert checked["variables"] == pfail.check(study).to_json()["variables"]
    assert checked["variables"]["R"] == {"distribution": "normal", "mean": 4, "std": 1}
    assert run.converge().to_dataframe()["samples"].max() == 2000


def test_shares_that_an_older_version_stored_without_correlation_are_named_and_mended(tmp_path):
    study = pfail.Study(
        variables={"A": normal(), "B": normal()},
        correlations=[{"variables": ["A", "B"], "rho": 0.9}],
        limit_states={"g": "3 - A - B"},
        samples=50_000,
    )
    bare_run(study, tmp_path, checks=True)
    checks = files.verified(files.read_json(tmp_path / FILE))
    shares = checks["findings"]["g"]["sensitivity"]["failures"]
    del shares["correlated"]
    shares["variables"] = {"A": 0.95, "B": 0.05}
    files.write_checked_json(tmp_path / FILE, checks)
    assert [w.code for w in pfail.open_run(tmp_path).summary().warnings] == [
        "shares_ignore_correlation"
    ]
    again = bare_run(study, tmp_path, checks=True)
    assert again["g"].sensitivity.failures.variables["A"] == pytest.approx(0.5, abs=0.05)
    assert again.summary().warnings == ()
