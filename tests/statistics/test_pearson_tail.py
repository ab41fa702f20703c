import numpy as np
import pytest
from scipy import stats

import pfail
from tests.studies import bare_run, stack88, stored, study_of


def pearson(study, folder, **options):
    run = bare_run(study, folder, **options)
    return list(run.limit_states.values())[-1].estimates["pearson"]


def test_a_curve_that_the_count_confirms_is_ok(tmp_path):
    found = pearson(study_of("2 - u"), tmp_path, samples=50_000)
    assert found.status == "ok"
    assert found.pf == pytest.approx(stats.norm.sf(2), rel=0.1)


def test_the_interval_is_that_of_a_bootstrap_on_the_samples_themselves(tmp_path):
    found = pearson(study_of("2.5 - u"), tmp_path, samples=3000)
    margins, random = stored(tmp_path)["margin"][:, 0], np.random.default_rng(5)
    plain = [pfail.Pearson.fit(random.choice(margins, 3000)).cdf(0) for _ in range(400)]
    assert found.pf == pytest.approx(pfail.Pearson.fit(margins).cdf(0), rel=1e-8)
    assert (found.lower, found.upper) == pytest.approx(np.quantile(plain, [0.025, 0.975]), rel=0.15)


def test_an_extrapolated_curve_is_never_ok(tmp_path):
    found = pearson(stack88(), tmp_path, samples=3000)
    assert found.status == "unreliable"
    assert set(found.details["fits"]) == {"margin", "utilisation"}
    assert any("extrapolated" in w or "no finding" in w for w in found.warnings)


def test_a_curve_that_ends_before_the_limit_is_no_finding(tmp_path):
    variables = {"u": {"distribution": "uniform", "lower": 1.0, "upper": 2.0}}
    found = pearson(study_of("u", variables=variables), tmp_path)
    assert (found.pf, found.status) == (0, "unreliable")
    assert "pf = 0 is no finding" in found.warnings[0]


def test_a_curve_that_contradicts_the_count_says_so(tmp_path):
    found = pearson(study_of("where(u > 2, -0.01, 3 - u)"), tmp_path)
    assert found.status == "unreliable"
    assert any("contradicts the count" in warning for warning in found.warnings)


@pytest.mark.parametrize("margin", ["1 + 0 * u", "where(u > 0, 1, -1)"])
def test_no_curve_fits_one_or_two_values(tmp_path, margin):
    assert pearson(study_of(margin), tmp_path).status == "failed"
