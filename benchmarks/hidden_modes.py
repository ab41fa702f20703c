"""How often a run's cross-checks find a failure mode that hides behind a remote one.

    python -m benchmarks.hidden_modes [SEEDS]

The margin slopes towards a plane at β = 9, and the mode that matters shows only near itself. Each
problem is solved with full levels throughout, as a run does, and with small levels after the first.
A mode counts as found if the upper limit reaches half of its exact probability.
"""

import sys

from scipy import stats

import pfail
from pfail.evaluation.problem import problem_of
from pfail.reliability.cross_checks import CrossCheck
from pfail.reliability.solving import solve

NEGLIGIBLE = 1e-9


def each(form: str, count: int, joint: str) -> str:
    return joint.join(form.format(f"x{k}") for k in range(1, count + 1))


MODES = {
    "a steep plane": (f"6 * (4.75 - ({each('{}', 4, ' + ')}) / 2)", stats.norm.sf(4.75)),
    "a steep corner": (f"6 * max({each('1.3 - {}', 6, ', ')})", stats.norm.sf(1.3) ** 6),
    "a narrow corner": (f"4 * max({each('0.7 - {}', 10, ', ')})", stats.norm.sf(0.7) ** 10),
    "a ball": (
        f"3 * (sqrt({each('({} - 2.5)**2', 4, ' + ')}) - 1)",
        stats.ncx2.cdf(1, 4, 4 * 2.5**2),
    ),
    "a steep ball": (
        f"5 * (sqrt({each('({} - 2.5)**2', 4, ' + ')}) - 1)",
        stats.ncx2.cdf(1, 4, 4 * 2.5**2),
    ),
    "a jump along the slope": (
        "where(x0 > 3.5, where(x1 > 2.5, -1, 99), 99)",
        stats.norm.sf(3.5) * stats.norm.sf(2.5),
    ),
}


def study_with(mode: str) -> pfail.Study:
    variables = {f"x{k}": stats.norm() for k in range(30)}
    return pfail.Study(variables=variables, limit_states={"g": f"min(9 - x0, {mode})"})


def is_found(study: pfail.Study, exact: float, seed: int, negligible: float) -> bool:
    problem = problem_of(study, 200_000)
    answer = solve(problem, CrossCheck({}), seed=seed, negligible=negligible)["g"].answer
    return bool((answer.upper or 1.0) >= exact / 2)


def main(seeds: int = 40) -> None:
    for name, (mode, exact) in MODES.items():
        study, found = study_with(mode), []
        for negligible in (0.0, NEGLIGIBLE, 1.0):
            found.append(sum(is_found(study, exact, seed, negligible) for seed in range(seeds)))
        print(f"{name:23s} pf {exact:.0e}: of {seeds}, found in {found}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
