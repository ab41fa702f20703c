"""What a run's cross-checks save on probabilities that decide nothing."""

import numpy as np
import pytest
from scipy.special import ndtr

from pfail.evaluation.problem import problem_of
from pfail.reliability.budget import Budget
from pfail.reliability.samples import plain
from pfail.reliability.simulation.subset import subset
from pfail.runs.stored_checks import StoredChecks
from tests.studies import bare_run, normal, study_of

VARIABLES = {"u": normal(), "v": normal()}


def simulated(study, seed, negligible):
    budget, rng = Budget.of(problem_of(study, 100_000)), np.random.default_rng(seed)
    first = plain(budget, 1000, rng)
    return subset(budget, lambda margins: margins[:, 0], first, rng, negligible).estimate


def test_levels_above_it_are_as_they_were():
    study = study_of("5 - u", variables=VARIABLES)
    assert simulated(study, 1, 1e-9) == simulated(study, 1, 0.0)


def test_smaller_levels_still_give_an_honest_interval():
    study, exact = study_of("4.5 - u", variables=VARIABLES), ndtr(-4.5)
    runs = [simulated(study, seed, 0.05) for seed in range(100)]
    assert all(run.calls < 3000 for run in runs)
    assert np.mean([run.pf for run in runs]) == pytest.approx(exact, rel=0.25)
    assert sum(run.lower < exact < run.upper for run in runs) >= 90


def test_a_run_pays_less_for_a_bound_far_beyond_use(tmp_path):
    uniform = {"distribution": "uniform", "lower": 0.0, "upper": 1.0}
    study = study_of("9 - u - v", variables={"u": uniform, "v": uniform})
    answer = bare_run(study, tmp_path, samples=1000, checks=True)["failure"].answer
    assert answer.pf is None and answer.upper < 1e-14 and answer.calls < 12_000


def test_a_higher_target_lowers_what_is_negligible_and_has_the_run_checked_again(tmp_path):
    def negligible(target):
        bare_run(study_of("2 - u", target_beta=target), tmp_path, samples=1000, checks=True)
        return StoredChecks.read(tmp_path).negligible

    assert negligible(3.8) == 1e-9
    assert negligible(6) == negligible(4) == pytest.approx(1e-3 * ndtr(-6), rel=1e-9, abs=0)
