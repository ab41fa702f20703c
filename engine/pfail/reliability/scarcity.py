"""When analyses are scarce, active learning goes first. What it leaves open is then sampled."""

from collections.abc import Collection
from dataclasses import replace

from pfail.arrays import total_width
from pfail.reliability.active.learning import FEWEST_CALLS, is_settled, learn
from pfail.reliability.form.size import too_large
from pfail.reliability.method import Request, Solution
from pfail.reliability.strategy.series_system import parts_of

# Empirical. Sampling the model itself needs about so many calls; and with many entries, so many for
# each entry and part, up to a limit.
_SAMPLING_CALLS, _MANY_ENTRIES, _CALLS_PER_ENTRY, _MOST_SAMPLING_CALLS = 2000, 10, 120, 25_000
_FEWEST_TO_HAND_OVER, _FEWEST_TO_TAKE_OVER = 1500, 1000  # Empirical: calls before, and calls left.
_MOST_OUTPUTS = 300  # Empirical. Beyond it, fitting takes far longer than a cheap model's calls.
_KNOWN_FOR_CALLS = 100  # Empirical: so many stored analyses make up for any lack of calls.


def learnt_first(
    request: Request, names: Collection[str], share: float = 1.0
) -> dict[str, Solution]:
    """Solutions for these limit states from this `share` of the calls, if calls are scarce."""
    budget, systems = request.budget, {name: request.systems[name] for name in names}
    if not (systems and budget.dimension and is_scarce(replace(request, systems=systems))):
        return {}
    if budget.remaining > 2 * _SAMPLING_CALLS:
        share = min(share, 0.5)  # the rest can then sample what is left open
    own = replace(request, budget=budget.share(share), systems=systems)
    return learn(own, may_give_up=budget.remaining >= _FEWEST_TO_HAND_OVER)


def left_open(request: Request, names: Collection[str], learnt: dict[str, Solution]) -> list[str]:
    """Those limit states that sampling should take up."""
    enough = request.budget.remaining >= _FEWEST_TO_TAKE_OVER
    return [
        name
        for name in names
        if name not in learnt or (enough and not is_settled(learnt[name].answer, request.cov))
    ]


def is_scarce(request: Request) -> bool:
    budget, problem = request.budget, request.budget.problem
    if too_large(budget) or budget.remaining < (
        1 if len(request.known) >= _KNOWN_FOR_CALLS else FEWEST_CALLS
    ):
        return False
    outputs = total_width(problem.response.shapes) if problem.response else len(problem.components)
    needed = _CALLS_PER_ENTRY * len(parts_of(*request.systems.values())) * budget.dimension
    needed = min(needed, _MOST_SAMPLING_CALLS) if budget.dimension > _MANY_ENTRIES else 0
    small = budget.remaining <= max(_SAMPLING_CALLS, needed)
    return problem.pace.singly or (small and outputs <= _MOST_OUTPUTS)
