"""A histogram of measurements keeps its numbers, but does not pass a target by where it ends."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtri

import pfail
from tests.studies import bare_run

WINDS = {"edges": [40, 44, 48, 52, 56, 60, 64, 68], "counts": [3, 8, 11, 9, 5, 3, 1]}
CORES = 30 + 3 * ndtri((np.arange(40) + 0.5) / 40)


def winds(distribution="histogram", target_beta=3.8, **keys):
    wind = {"distribution": distribution, "maximum_of": 50} | WINDS | keys
    return pfail.Study(variables={"v": wind}, limit_states={"g": "75 - v"}, target_beta=target_beta)


def column(load, distribution="histogram", target_beta=3.8, **keys):
    strength = {"distribution": distribution, "values": CORES} | keys
    variables = {"R": strength, "S": stats.lognorm(0.15, scale=load)}
    return pfail.Study(variables=variables, limit_states={"g": "R - S"}, target_beta=target_beta)


def estimated(study, **options):
    return pfail.estimate(study, seed=1, workers=0, **options)["g"]


def test_a_histograms_end_proves_nothing(tmp_path):
    run = pfail.run(winds(), tmp_path, samples=200_000, workers=0, report=False)
    exact = pfail.form(winds("inferred"), workers=0)["g"].pf
    for found in (run["g"], estimated(winds())):
        assert not found.pf
        assert (found.verdict, found.verdict_reason.code) == ("undecided", "beyond_data_misses")
        assert found.beyond_data.pf == pytest.approx(exact, rel=0.15)
        assert found.beyond_data.to_json()["inferred"] == ["v"]


@pytest.mark.parametrize("target_beta", [None, 3.8])
def test_inferring_on_a_spare_core_changes_nothing(target_beta):
    alone, helped = (pfail.estimate(winds(target_beta=target_beta), workers=n) for n in (0, 2))
    assert alone["g"].beyond_data.pf > 0
    assert helped.to_json() == alone.to_json()


def test_an_exact_histogram_is_the_distribution_itself(tmp_path):
    found = pfail.run(winds(exact=True), tmp_path, samples=200_000, workers=0, report=False)["g"]
    assert (found.verdict, found.beyond_data) == ("met", None)


def test_without_the_check_the_verdict_is_undecided(tmp_path):
    found = bare_run(winds(), tmp_path, samples=200_000)["g"]
    assert (found.verdict, found.verdict_reason.code) == ("undecided", "beyond_data_unchecked")


def test_shares_do_not_say_how_much_was_measured(tmp_path):
    study = winds(counts=[count / 40 for count in WINDS["counts"]])
    found = pfail.run(study, tmp_path, samples=200_000, workers=0, report=False)["g"]
    assert (found.verdict, found.verdict_reason.code) == ("undecided", "histogram_of_shares")


def test_very_many_measurements_need_no_check(tmp_path):
    study = winds(counts=[10**6 * count for count in WINDS["counts"]])
    assert bare_run(study, tmp_path, samples=200_000)["g"].verdict == "met"


@pytest.mark.parametrize("keys", [{}, {"lower_tail": "lognormal"}])
def test_a_target_is_met_only_if_the_inferred_form_meets_it(keys):
    near, far = (estimated(column(load, **keys)) for load in (14.2, 9))
    assert near.beta > 3.8 > near.beyond_data.beta
    assert near.beyond_data.pf == pytest.approx(estimated(column(14.2, "inferred")).pf, rel=0.2)
    assert near.verdict == "undecided"
    assert (far.verdict, far.verdict_reason.code) == ("met", "met_beyond_data")


def test_a_missed_target_stays_missed():
    assert estimated(column(20)).verdict == "missed"


@pytest.mark.parametrize("budget", [60, 700, 3000])
def test_the_check_stays_within_the_budget(budget):
    result = pfail.estimate(column(14.2), seed=1, budget=budget, workers=0)
    assert result.calls <= budget
    assert result["g"].verdict == "undecided"


def test_without_a_target_the_answer_has_the_whole_budget():
    measured, exact = (
        estimated(column(14.2, target_beta=None, exact=exact), budget=1000)
        for exact in (False, True)
    )
    assert (measured.pf, measured.answer.calls) == (exact.pf, exact.answer.calls)


def test_a_histogram_that_a_limit_state_never_reads_is_no_obstacle():
    variables = {"v": {"distribution": "histogram"} | WINDS, "u": stats.norm()}
    study = pfail.Study(variables=variables, limit_states={"g": "5 - u"}, target_beta=3.8)
    found = estimated(study)
    assert (found.verdict, found.beyond_data) == ("met", None)
