import numpy as np
import pytest
from scipy import stats

import pfail
from tests.studies import bare_run, normal, stack88, stored, study_of


@pytest.fixture(scope="module")
def tube(tmp_path_factory):
    """stack88 under a load that fails often, with the margins worked out again by NumPy."""
    folder = tmp_path_factory.mktemp("tube")
    study = stack88("study.keep=all", "limit_states.concrete.demand=1.25 * sigma_c")
    run = bare_run(study, folder, samples=20_000, block_size=3000)
    data = stored(folder)
    return run.limit_states, data, data["fc"] - 1.25 * data["sigma_c"]


def test_the_worst_section_is_stored(tube):
    _, data, margins = tube
    steel = data["fy"].min(axis=1)[:, None]
    use = np.array([(1.25 * data["sigma_c"] / data["fc"]).max(1), (data["sigma_v"] / steel).max(1)])
    least = np.array([margins.min(1), (steel - data["sigma_v"]).min(1)])
    np.testing.assert_array_equal(data["margin"].T, [*least, least.min(0)])
    np.testing.assert_array_equal(data["utilisation"].T, [*use, use.max(0)])
    sections = np.array([margins.argmin(1), 26 + data["sigma_v"].argmax(1)])
    np.testing.assert_array_equal(
        data["governing"].T, [*sections, np.choose(use.argmax(0), sections)]
    )


def test_moments_and_quantiles_are_those_of_the_samples(tube):
    findings, _, margins = tube
    worst, found = margins.min(axis=1), findings["concrete"].details["margin"]
    expected = worst.mean(), worst.std(), stats.skew(worst), stats.kurtosis(worst, fisher=False)
    assert [found[k] for k in ("mean", "std", "skewness", "kurtosis")] == pytest.approx(expected)
    assert (found["min"], found["max"]) == (worst.min(), worst.max())
    for p, value in found["quantiles"].items():
        assert np.mean(worst < value) == pytest.approx(float(p), abs=1e-4 + 0.002 * float(p))
    assert findings["concrete"].details["worst_sample"] == worst.argmin()


def test_each_section_has_its_own_moments_failures_and_share(tube):
    findings, _, margins = tube
    details = findings["concrete"].details
    assert [s["failures"] for s in details["sections"]] == (margins < 0).sum(axis=0).tolist()
    for key, expected in (("mean", margins.mean(0)), ("std", margins.std(0))):
        assert [s["margin"][key] for s in details["sections"]] == pytest.approx(expected, rel=1e-5)
    skewness = [section["margin"]["skewness"] for section in details["sections"]]
    assert skewness == pytest.approx(stats.skew(margins), abs=1e-4)
    governs = np.bincount(margins.argmin(axis=1))
    assert details["governing"][0]["samples"] == governs.max()
    assert details["governing"][0]["section"] == details["sections"][governs.argmax()]["section"]


def test_a_large_mean_does_not_spoil_the_moments(tmp_path):
    run = bare_run(study_of("1e9 + u"), tmp_path)
    u, found = stored(tmp_path)["u"], run.limit_states["failure"].details["margin"]
    assert found["kurtosis"] == pytest.approx(stats.kurtosis(u, fisher=False), rel=1e-5)
    assert found["quantiles"]["0.05"] - 1e9 == pytest.approx(np.quantile(u, 0.05), abs=0.01)


TAIL = stats.norm.sf


@pytest.mark.parametrize(
    ("limit_states", "pf"),
    [
        ({"x": {"margin": "2 - v"}}, 1 - (1 - TAIL(2)) ** 26),
        ({"x": {"margin": "2 - u + 0 * v"}}, TAIL(2)),
        ({"x": {"margin": "3 - v"}}, 0.034511),
        ({"x": {"margin": "-1 - u**2"}}, 1),
        ({"x": {"margin": "0 * u"}}, 0),
        ({"x": {"demand": "u", "capacity": 1.5}}, TAIL(1.5)),
        (
            {"x": {"all": ["a", "b"]}, "a": {"margin": "1 - u"}, "b": {"margin": "v[0]"}},
            TAIL(1) / 2,
        ),
        (
            {
                "x": {"any": ["both", "c"]},
                "both": {"all": ["a", "b"]},
                "a": {"margin": "u"},
                "b": {"demand": "v[0]", "capacity": 0},
                "c": {"margin": "v[1]"},
            },
            1 - 0.75 * 0.5,
        ),
    ],
)
def test_the_count_agrees_with_the_closed_form(tmp_path, limit_states, pf):
    variables = {"u": normal(), "v": normal(size=26)}
    study = pfail.Study(variables=variables, limit_states=limit_states, keep="worst")
    found = bare_run(study, tmp_path, samples=100_000).limit_states["x"].answer
    assert found.pf == pytest.approx(pf, abs=4 * np.sqrt(pf * (1 - pf) / 100_000))


def test_a_capacity_at_or_below_zero_is_no_low_utilisation(tmp_path):
    states = {"x": {"demand": 1, "capacity": "where(u < 1, u, 0)"}}
    run = bare_run(pfail.Study(variables={"u": normal()}, limit_states=states), tmp_path)
    data, findings = stored(tmp_path), run.limit_states["x"]
    assert (data["utilisation"] > 1).all()
    assert findings.details["utilisation"]["infinite"] == np.sum(
        (data["u"] <= 0) | (data["u"] >= 1)
    )
    assert findings.answer.pf == 1


def test_an_infinite_demand_fails(tmp_path):
    run = bare_run(study_of("where(u > 1, -1 / (0 * u), u + 9)"), tmp_path)
    findings = run.limit_states["failure"]
    assert findings.answer.pf == np.mean(stored(tmp_path)["u"] > 1)
    assert run.summary().errored == 0
    assert "leaves out" in " ".join(findings.estimates["pearson"].warnings)


def test_values_beyond_single_precision_keep_their_side_of_the_quantiles(tmp_path):
    run = bare_run(study_of("where(abs(u) > 2.5, 1e60 * u, u)"), tmp_path, samples=20_001)
    margin, found = stored(tmp_path)["margin"], run.limit_states["failure"].details["margin"]
    assert (found["min"], found["max"]) == (margin.min(), margin.max())
    for p in ("0.05", "0.5", "0.95"):
        assert found["quantiles"][p] == pytest.approx(np.quantile(margin, float(p)), abs=0.02)
