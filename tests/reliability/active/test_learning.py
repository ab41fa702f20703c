import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr

import pfail
from benchmarks.references import ENGINEERING, REFERENCES, STACK88, estimate, problem, stack88
from benchmarks.synthetic import development_problems
from pfail.reliability.problem import Pace
from tests.studies import normal


def answer(g, dimension, budget=300, seed=0, method="active"):
    return estimate(problem(g, dimension, budget), ["g"], method, seed=seed)["g"].answer


def of_model(model, limit_state, size=3, budget=300, **options):
    study = pfail.Study(variables={"u": normal(size=size)}, model=model, limit_states=limit_state)
    return pfail.estimate(study, budget=budget, workers=0, **options)


def along(u):
    return u.sum(axis=0) / len(u) ** 0.5


def assert_right(found, pf):
    """Within twice the 95% interval, which chance exceeds once in 10,000 times."""
    assert found.status == "ok", found.warnings
    assert found.pf * (found.lower / found.pf) ** 2 < pf < found.pf * (found.upper / found.pf) ** 2


def codes(found):
    return {text.code for text in found.warnings}


@pytest.mark.parametrize(
    ("name", "budget"),
    [
        *((name, 100) for name in ("rp14", "four_branch", "rp63", "weibull_gumbel_rs")),
        *((name, 300) for name in ("damped_oscillator_15", "noisy_footing")),
    ],
)
def test_auto_finds_a_known_answer_from_few_calls_and_rounds(name, budget):
    reference = (REFERENCES | ENGINEERING)[name]
    found = estimate(subject := reference.problem(budget), ["failure"])["failure"].answer
    assert found.method == "active"
    assert_right(found, reference.pf)
    assert subject.calls <= budget and subject.rounds <= 15


@pytest.mark.long
def test_a_chimney_of_52_sections_takes_a_hundred_calls():
    found = estimate(stack88(100), list(STACK88))
    for name, pf in STACK88.items():
        assert_right(found[name].answer, pf)
    assert "end_bin" in codes(found["total"].answer)
    assert next(iter(found["total"].sensitivity.failures.components)) == "concrete[elevation=115]"


def test_it_stops_at_the_precision_and_not_at_the_budget():
    found = answer(lambda u: 4 - along(u), 3, budget=200_000)
    assert_right(found, ndtr(-4))
    assert found.calls < 250 and found.cov <= 0.05


@pytest.mark.parametrize("seed", range(3))
def test_modes_in_different_units_are_found_or_doubted(seed):
    def g(u):
        return np.min([1000 * (5 - u[0]), 5.2 - u[1], 0.01 * (5.5 - u[2])], axis=0)

    found = answer(g, 20, 2000 if seed == 1 else 150, seed, "auto")
    assert found.status != "ok" or found.pf == pytest.approx(4.053e-7, rel=0.3)
    assert found.upper > 4.053e-7


@pytest.mark.long
def test_a_mode_behind_a_jump_is_never_passed_over():
    reference = development_problems()["cliff_in_100"]
    found = estimate(reference.problem(150), ["failure"])["failure"].answer
    assert found.status == "unreliable"
    assert "failures_unexplained" in codes(found)


def test_modes_with_outputs_of_their_own_are_simple():
    def model(x):
        return {"a": 1000 * (5 - x["u"][:, 0]), "b": 0.01 * (5.2 - x["u"][:, 1])}

    result = of_model(model, {"g": "minimum(a, b)"}, size=20, budget=100)
    assert_right(result["g"].answer, ndtr(-5) + ndtr(-5.2))


def test_without_calls_for_probes_it_is_not_ok():
    found = answer(lambda u: 5 - along(u), 6, budget=25)
    assert found.pf == pytest.approx(ndtr(-5), rel=0.3)
    assert "too_few_probes" in codes(found) and found.status == "unreliable"


def test_noise_counts_in_pf():
    def g(u):
        return 3 - along(u) + 0.2 * stats.norm.ppf((np.sin(977 * u[0] + 613 * u[1]) * 4e4) % 1)

    assert_right(answer(g, 3), ndtr(-3 / 1.04**0.5))


def test_an_output_printed_to_two_digits_is_learnt():
    assert_right(answer(lambda u: 13.95 - np.round(10 + along(u), 1), 3), ndtr(-3.95))


@pytest.mark.parametrize("marker", [np.inf, 1e99])
def test_a_collapse_beyond_the_boundary_does_no_harm(marker):
    def model(x):
        return {"s": np.where((s := along(x["u"].T)) > 4.2, marker, s)}

    assert_right(of_model(model, {"g": "4 - s"}, budget=100)["g"].answer, ndtr(-4))


def test_a_collapse_before_the_boundary_is_not_taken_as_safe():
    def model(x):
        return {"s": np.where((s := along(x["u"].T)) > 3, np.inf, s)}

    found = of_model(model, {"g": "5 - s"})["g"].answer
    assert found.status != "ok" or found.pf == pytest.approx(ndtr(-3), rel=0.2)
    assert found.upper > 0.8 * ndtr(-3)


def test_errors_that_outweigh_failure_cast_doubt():
    found = answer(lambda u: np.where(u[1] > 3, np.nan, 5 - u[0]), 3, budget=100)
    assert found.status == "unreliable" and "errors_possible" in codes(found)


def test_errors_at_probes_far_beyond_failure_do_not():
    found = answer(lambda u: np.where(u[1] > 4.6, np.nan, 2 - u[0]), 2, budget=100)
    assert_right(found, ndtr(-2))


@pytest.mark.parametrize(
    ("where", "probability"),
    [
        (lambda u: abs(along(u) - 3.3) < 0.2, ndtr(-3.1)),  # no convergence just before the limit
        (lambda u: abs(u[1] - 1.5) < 0.2, ndtr(1.7) - ndtr(1.3)),
        (lambda u: (1e5 * u[1] + 0.5) % 1 < 0.05, 0.05),
    ],
)
def test_errors_on_the_safe_side_cast_doubt_and_end_the_spending(where, probability):
    found = answer(lambda u: np.where(where(u), np.nan, 3.5 - along(u)), 4, budget=1000)
    assert found.status == "unreliable" and found.upper > probability / 2
    assert found.calls < 250


def test_a_mode_of_one_variable_beyond_the_first_design_is_not_passed_over():
    found = answer(lambda u: np.minimum(5.8 - u[0], 20 * (5.3 - u[1])), 12, budget=100, seed=1)
    assert found.status != "ok" or found.pf == pytest.approx(ndtr(-5.3), rel=0.3)


def test_a_narrow_band_at_a_likely_value_is_found():
    def g(u):
        return 3.5 - u[0] - 8 * np.exp(-(((u[1] - 1.8) / 0.15) ** 2))

    z = np.linspace(-8, 8, 16001)
    assert_right(answer(g, 5, 1000), stats.norm.pdf(z) @ ndtr(-g([0, z])) * (z[1] - z[0]))


def test_a_model_that_always_fails_has_pf_one():
    assert answer(lambda u: -1 - u[0] ** 2, 3, budget=100).pf == pytest.approx(1, abs=0.03)


def test_a_very_safe_limit_state_does_not_undo_the_verdict():
    study = pfail.Study(
        variables={"u": normal(size=3)},
        model=lambda x: {"a": x["u"][:, 0], "b": x["u"][:, 1]},
        limit_states={"bending": "3.7 - a", "shear": "9 - b"},
        target_beta=3.3,
    )
    result = pfail.estimate(study, budget=300, workers=0)
    assert [result[name].verdict for name in ("bending", "shear")] == ["met", "met"]
    assert result["shear"].answer.upper > ndtr(-9)


def test_a_model_that_always_errors_gives_no_figure():
    found = answer(lambda u: np.nan * u[0], 2)
    assert found.status == "failed" and found.calls < 50


def test_a_failure_out_of_reach_gives_only_a_bound():
    study = {"variables": {"x": stats.uniform()}, "limit_states": {"g": "2 - y"}}
    found = pfail.estimate(pfail.Study(**study, model=lambda x: {"y": x["x"]}), budget=100)["g"]
    assert found.pf is None and found.answer.status == "unreliable"


@pytest.mark.parametrize("batch", [4, 16, 500])
def test_batches_are_filled_and_never_exceeded(batch):
    sizes = []
    subject = problem(lambda u: sizes.append(u.shape[1]) or 3 - u[0] + 0.1 * u[1] ** 4, 2, 2000)
    subject.pace, sizes[:] = Pace(batch=batch), []
    assert estimate(subject, ["g"], "active")["g"].answer.status == "ok"
    assert set(sizes) == {batch} and subject.rounds == len(sizes)
    assert batch < 500 or subject.rounds == 2
