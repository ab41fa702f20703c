"""Evidence, life, sweep and solve against exact answers: accuracy, coverage and cost.

    python -m benchmarks.decisions [--slow] [--seeds N] [NAME ...]

With --slow the models take one sample at a time, and so get active learning. The cost is the calls
over those of one `estimate` of the same study, with the same seed.
"""

import argparse
import logging
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any

import numpy as np

import pfail
from benchmarks import decision_problems as problems
from benchmarks.decision_problems import Ageing

Figure = tuple[float, float, float, bool, float]  # value, lower, upper, ok, exact
Case = Callable[[bool, int], tuple[pfail.Study, int, list[Figure]]]
FIRST_SEED = 1000  # Development used others.


def _figure(estimate: pfail.Estimate, exact: float) -> Figure:
    return (
        estimate.pf or 0,
        estimate.lower or 0,
        estimate.upper or 1,
        estimate.status == "ok",
        exact,
    )


def _evidence(make: Callable[..., pfail.Study], exact: float, slow: bool, seed: int) -> Any:
    result = pfail.estimate(study := make(slow, seed=seed), workers=0)
    return study, result.calls, [_figure(result["g"].answer, exact)]


def _life(make: Callable[..., pfail.Study], exact: Any, slow: bool, seed: int) -> Any:
    result = pfail.life(study := make(slow=slow, seed=seed), workers=0)
    rows = zip(result["g"].years, *exact(), strict=True)
    pairs = (pair for y, a, c in rows for pair in ((y.annual, a), (y.cumulative, c)))
    return study, result.calls, [_figure(*pair) for pair in pairs]


def _sweep(make: Any, key: str, values: Any, exact: Any, slow: bool, seed: int) -> Any:
    result = pfail.sweep(study := make(slow, seed=seed), key, values, workers=0)
    return study, result.calls, [_figure(row["g"].answer, exact(row.value)) for row in result.rows]


def _solve(slow: bool, seed: int) -> Any:
    """Its figures are the value, and pf there."""
    study = problems.design(slow, seed=seed)
    found = pfail.solve(study, "constants.A", (0.3, 1.5), beta=3.8, workers=0)
    value = found.value, found.lower, found.upper, found.status == "ok", problems.design_area(3.8)
    there = _figure(found["g"].answer, problems.design_pf(found.value or 0))
    return study, found.calls, [value, there]


def _ageing(one: Ageing, **keys: Any) -> Case:
    return partial(_life, partial(one.study, **keys), cache(one.exact))


def cases() -> Iterator[tuple[str, Case]]:
    yield "proof_load", partial(_evidence, problems.proof_load, problems.proof_load_pf())
    yield "measurement", partial(_evidence, problems.measurement, problems.MEASUREMENT_PF)
    of_output = partial(problems.measurement, of="strength")
    yield "measured_output", partial(_evidence, of_output, problems.MEASUREMENT_PF)
    heights, areas = np.linspace(4, 5.5, 10), np.linspace(0.5, 0.95, 10)
    yield (
        "fragility",
        partial(_sweep, problems.fragility, "constants.h", heights, problems.fragility_pf),
    )
    yield "design_sweep", partial(_sweep, problems.design, "constants.A", areas, problems.design_pf)
    yield "design_solve", _solve
    yield "ageing", _ageing(Ageing(), target_beta=4.2)
    yield "ageing_survived", _ageing(Ageing(survived=30), target_beta=4.2)
    yield "ageing_measured", _ageing(Ageing(survived=30, measured=88))
    yield "mostly_lasting", _ageing(Ageing((110, 0.25), (40, 0.1), 0.001))
    yield "most_fail", _ageing(Ageing((75, 0.1), (40, 0.15), 0.008))
    yield "inferred_load", partial(_life, problems.inferred_load, problems.inferred_load_exact)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--slow", action="store_true")
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED)
    given = parser.parse_args()
    logging.getLogger("pfail").setLevel(logging.ERROR)
    print("| Problem | Within 10% | Worst figure | Intervals hold | `ok` | Calls | Cost | Most |")
    print("|---" * 8 + "|")
    for name, case in cases():
        if given.names and name not in given.names:
            continue
        figures, calls, costs = [], [], []
        for seed in range(given.first_seed, given.first_seed + given.seeds):
            study, spent, own = case(given.slow, seed)
            figures, calls = [*figures, own], [*calls, spent]
            costs.append(spent / pfail.estimate(study, workers=0).calls)
        value, lower, upper, ok, exact = np.array(figures, float).transpose(2, 0, 1)
        near, held = np.abs(value / exact - 1) <= 0.1, (lower <= exact) & (exact <= upper)
        shares = (
            f"{one:.0%}" for one in (near.mean(), near.mean(axis=0).min(), held.mean(), ok.mean())
        )
        cost = f"{np.median(calls):,.0f} | {np.median(costs):.1f} | {max(costs):.1f}"
        print(f"| {name} | {' | '.join(shares)} | {cost} |", flush=True)


if __name__ == "__main__":
    main()
