"""Running any method on a problem, and describing what it found."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from pfail.defaults import DEFAULT_COV
from pfail.reliability.budget import Budget
from pfail.reliability.cross_checks import CrossCheck
from pfail.reliability.method import Method, Request, Solution
from pfail.reliability.problem import Problem
from pfail.reliability.samples import Samples
from pfail.reliability.sensitivity import sensitivity_of
from pfail.reliability.statistical.allowance import with_allowance
from pfail.reliability.statistical.dependence import may_be_dependent
from pfail.results.estimate import COUNTED, FORM, Estimate, without_figure
from pfail.results.limit_state import LimitStateResult
from pfail.study.limit_states.systems import System
from pfail.study.variable_uses import Use
from pfail.variables.inference.populations import inferred_entries
from pfail.warning import warning

_FIRST_SHARE = 0.4  # Empirical: of the budget, if the harder joint estimate is likely to follow.


def solve(
    problem: Problem,
    method: Method,
    names: Iterable[str] | None = None,
    *,
    cov: float = DEFAULT_COV,
    seed: int | Sequence[int] = 0,
    known: Samples | None = None,
    ranges: bool = True,
    uses: Mapping[str, Mapping[str, Use]] | None = None,
    negligible: float = 0.0,
) -> dict[str, LimitStateResult]:
    """Results for these limit states, or for all. `known` holds every entry, the fixed ones too.

    With inferred variables, `ranges` asks for the credible range of each, and `uses` says how
    each reads the variables. Without that, any of them may read anything.
    """
    budget = Budget.of(problem)
    systems = {name: problem.systems[name] for name in names or problem.systems}
    uses = uses or dict.fromkeys(systems, dict.fromkeys(problem.space.shapes, Use.UNKNOWN))
    uses = uses if draws_samples(method) else {}
    if method.sampling and budget.dimension == 0:
        start = budget.calls
        solutions = {name: Solution(_certain(budget, s, start)) for name, s in systems.items()}
    else:
        paid = Samples(known.u[:, problem.space.random], known.margins) if known else None
        rng = np.random.default_rng(seed)
        twice = any(may_be_dependent(problem.space, uses.get(name, {})) for name in systems)
        first = budget.share(_FIRST_SHARE if twice else 1.0)
        request = Request(
            first, systems, cov, rng, paid or Samples.none(budget), negligible=negligible
        )
        solutions = dict(method.solve(request))
    found = {name: _described(problem, solution) for name, solution in solutions.items()}
    if inferred_entries(problem.space):
        seeds = np.atleast_1d(seed).tolist()
        return with_allowance(
            budget, found, solutions, cov=cov, seed=seeds, ranges=ranges, uses=uses
        )
    return found


def draws_samples(method: Method) -> bool:
    """Whether it can give an interval, and so a verdict."""
    return method.sampling or isinstance(method, CrossCheck)


def _described(problem: Problem, solution: Solution) -> LimitStateResult:
    estimates = solution.estimates or {solution.answer.method: solution.answer}
    sensitivity = sensitivity_of(problem, estimates.get(FORM), solution.failures)
    return LimitStateResult(solution.answer, estimates, sensitivity=sensitivity)


def _certain(budget: Budget, system: System, start: int) -> Estimate:
    """When nothing varies, one analysis decides."""
    if not budget.remaining and budget.problem.origin is None:
        return without_figure(COUNTED, warning("too_few_calls"))
    if np.isnan(margins := budget.origin()).any():
        return without_figure(COUNTED, warning("nothing_random_errored"))
    pf, note = float(system.margin(margins) < 0), warning("nothing_random")
    return Estimate(COUNTED, pf, pf, pf, budget.calls - start, warnings=(note,))
