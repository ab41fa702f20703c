"""The compiled loop against NumPy, on a study with infinite, undefined and equal values."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pfail
from pfail.arrays import Shape
from pfail.evaluation import schedule
from pfail.evaluation.sample_loop import SampleLoop
from pfail.runs.block_task import points
from pfail.statistics.worst import Worst
from tests.studies import normal

OUTPUTS = {"spare": "sqrt(w + 2.6)", "load": "s + 0 * sqrt(s + 3)", "gap": "floor(3 * w + r)"}
SHAPES = {"spare": Shape(), "load": Shape(5), "gap": Shape(5)}


def loop_of(variables, outputs, limit_states, shapes):
    model = {"kind": "expression", "outputs": outputs}
    study = pfail.Study(variables=variables, model=model, limit_states=limit_states)
    return SampleLoop(study.sampler(), None, study.compiled(shapes))


@pytest.fixture(scope="module")
def loop():
    variables = {"r": normal(2, size=5), "s": normal(size=5), "w": normal(), "unread": normal()}
    limit_states = {
        "both": {"all": ["strength", "ties"]},
        "strength": {"demand": "load", "capacity": "where(r > 4, 1 / (r - r), r)"},
        "ties": {"margin": "gap + 0 * sqrt(3 - w)"},
    }
    return loop_of(variables, OUTPUTS, limit_states, SHAPES)


@pytest.mark.parametrize("kept", [False, True])
@pytest.mark.parametrize(("start", "stop"), [(0, 1), (5, 38), (1, 4000), (2**33 - 99, 2**33 + 99)])
def test_worst_sections_sums_and_reasons_are_those_of_numpy(loop, start, stop, kept):
    x = points(loop.sampler, start, stop).T
    r, s, w = x[:5], x[5:10], x[10]
    capacity, ties = np.where(r > 4, np.inf, r), np.floor(3 * w + r)
    faults = {
        "its output 'spare' is NaN": w < -2.6,
        "its output 'load' is NaN": (s < -3).any(axis=0),
        "the margin of ties[0] is NaN": w > 3,
    }
    valid = ~np.any(list(faults.values()), axis=0)
    margins, uses = np.vstack([capacity - s, ties]), np.where(r > 0, s / capacity, np.inf)

    worst, centres = Worst.empty(3, stop - start + 4), np.arange(10.0)
    worst.margin[:] = -99
    values = np.empty((23, len(worst))) if kept else None
    sums, errors = loop.fill(start, stop, centres, worst, values, 2)
    assert (worst.margin[:, [0, 1, -2, -1]] == -99).all()

    assert errors == {
        start + i: next(reason for reason, where in faults.items() if where[i])
        for i in np.flatnonzero(~valid)
    }
    least = np.array([margins[:5].min(axis=0), margins[5:].min(axis=0)])
    sections = np.array([margins[:5].argmin(axis=0), 5 + margins[5:].argmin(axis=0)])
    worst, none = worst[2:-2], np.full_like(w, np.nan)
    assert_array_equal(worst.margin, np.where(valid, [least.max(axis=0), *least], np.nan))
    assert_array_equal(worst.utilisation, np.where(valid, [none, uses.max(axis=0), none], np.nan))
    governing = [np.choose(least.argmax(axis=0), sections), *sections]
    assert_array_equal(worst.governing, np.where(valid, governing, -1))
    for k, margin in enumerate(margins[:, valid]):
        d = margin[np.isfinite(margin)] - centres[k]
        use = uses[k, valid & np.isfinite(uses[k])] if k < 5 else np.empty(0)
        powers = [np.sum(d**order) for order in range(1, 5)]
        expected = [len(d), np.sum(margin < 0), *powers, len(use), use.sum(), use @ use]
        assert_allclose(sums[k], expected, rtol=1e-10)


def test_more_sections_need_no_more_rows():
    def rows(size):
        variables = {"r": normal(size=size), "s": normal(size=size), "f": normal(size=size)}
        outputs = {"bending": "s * r + r**2", "shear": "s * r - r**2"}
        limit_states = {name: {"demand": name, "capacity": "f"} for name in outputs}
        loop = loop_of(variables, outputs, limit_states, dict.fromkeys(outputs, Shape(size)))
        return schedule.streamed(loop.compiled, 3 * size).height

    assert rows(300) == rows(3)
