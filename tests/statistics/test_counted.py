import json

import numpy as np
import pytest
from scipy import stats

from pfail.sampling.design import GROUPS, Design
from pfail.statistics.counted import counted
from tests.sampling.spaces import cube, drawn


@pytest.mark.parametrize(
    ("failures", "samples"), [(0, 5), (1, 3000), (47, 200), (118, 5 * 10**7), (9, 9)]
)
def test_the_interval_is_clopper_and_pearsons(failures, samples):
    estimate, expected = (
        counted(failures, samples),
        stats.binomtest(failures, samples).proportion_ci(),
    )
    assert (estimate.method, estimate.pf, estimate.calls) == (
        "counted",
        failures / samples,
        samples,
    )
    assert (estimate.lower, estimate.upper) == pytest.approx(expected, rel=1e-6)


def test_no_failure_gives_only_a_bound():
    estimate = counted(0, 3000)
    assert (estimate.pf, estimate.lower, estimate.beta) == (0, 0, None)
    assert estimate.upper == pytest.approx(1.229e-3, rel=1e-3)
    assert estimate.status == "unreliable"
    assert "only a bound" in estimate.warnings[0]


def test_few_failures_are_unreliable():
    assert [counted(k, 3000).status for k in (1, 9, 10)] == ["unreliable", "unreliable", "ok"]


def test_everything_fails():
    estimate = counted(100, 100)
    assert (estimate.pf, estimate.upper, estimate.status) == (1, 1, "ok")
    assert estimate.lower == pytest.approx(0.025**0.01)


def test_the_interval_spans_errored_samples_as_safe_and_as_failed():
    estimate = counted(1654, 100_000, errored=621)
    assert (estimate.pf, estimate.status) == (0.02275, "unreliable")
    assert estimate.lower == counted(1654, 100_000).lower
    assert estimate.upper == counted(2275, 100_000).upper
    assert (estimate.details["failures"], estimate.details["errored"]) == (1654, 621)


def test_errors_far_below_the_sampling_error_only_warn():
    estimate = counted(10_000, 10**6, errored=1)
    assert estimate.status == "ok"
    assert "1 of 1,000,000 analyses errored" in estimate.warnings[0]
    assert estimate.details["cov"] == pytest.approx(0.00995, rel=1e-3)


@pytest.mark.parametrize(("samples", "errored"), [(0, 0), (50, 50), (3000, 1)])
def test_nothing_but_errors_is_never_ok(samples, errored):
    estimate = counted(np.int64(0), np.int64(samples), np.int64(errored))
    assert estimate.status != "ok"
    assert estimate.lower == 0
    json.dumps(estimate.to_json(), allow_nan=False)


def test_groups_that_agree_exactly_still_give_an_interval():
    estimate = counted(160, 16_000, groups=np.repeat([[1000], [10], [0]], GROUPS, axis=1))
    assert estimate.lower < 0.0098 and estimate.upper > 0.0102


def test_groups_that_scatter_widely_widen_the_interval():
    groups = np.array([[1000] * GROUPS, [0, 100] * (GROUPS // 2), [0] * GROUPS])
    assert counted(800, 16_000, groups=groups).upper > 1.3 * counted(800, 16_000).upper


# Failure domains in the unit cube, with their volumes.
SLAB = (lambda p: p[0] < 0.1003, 0.1003)
THIN_SLAB = (lambda p: p[0] < 0.0021, 0.0021)
TRIANGLE = (lambda p: p[0] + p[1] < 0.6, 0.18)
CORNER = (lambda p: p.max(axis=0) < 0.3, 0.027)
RARE_CORNER = (lambda p: p.max(axis=0) < 0.1, 0.001)
LHS, SOBOL = Design("lhs", 200), Design("sobol")


@pytest.mark.parametrize(
    ("design", "samples", "domain", "widest"),
    [
        (LHS, 3200, SLAB, 0.3),
        (LHS, 3200, TRIANGLE, 0.95),
        (LHS, 3200, CORNER, 1.01),
        (LHS, 3200, RARE_CORNER, 1.01),
        (LHS, 3300, SLAB, 0.5),
        (LHS, 1700, SLAB, 0.6),
        (LHS, 500, SLAB, 1.01),
        (LHS, 90, TRIANGLE, 1.01),
        (Design("lhs", 1000), 16_000, THIN_SLAB, 0.6),
        (SOBOL, 4096, TRIANGLE, 0.5),
        (SOBOL, 3001, CORNER, 0.8),
        (SOBOL, 3001, RARE_CORNER, 1.01),
        (SOBOL, 20, TRIANGLE, 1.01),
    ],
)
def test_a_designs_interval_covers_and_is_narrower_where_it_helps(design, samples, domain, widest):
    (fails, pf), group, runs = domain, design.groups(0, samples), 600
    held, ratios = 0, []
    for seed in range(runs):
        failed = fails(drawn(cube(seed, design, a=3), 0, samples))
        groups = np.array(
            [np.bincount(g, minlength=GROUPS) for g in (group, group[failed], group[:0])]
        )
        ours, plain = counted(failed.sum(), samples, 0, groups), counted(failed.sum(), samples)
        held += ours.lower <= pf <= ours.upper
        ratios.append((ours.upper - ours.lower) / (plain.upper - plain.lower))
    assert held >= stats.binom.ppf(0.001, runs, 0.95)
    assert np.mean(ratios) < widest
