"""The one problem that every method sees: standard normal space to each section's margin."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from pfail.arrays import Floats, Shape
from pfail.study.limit_states.systems import System
from pfail.variables.space import Space


class BudgetSpent(Exception):
    """A batch would take more model calls than are left. None of it was evaluated."""


@dataclass(frozen=True)
class Response:
    """The two steps from a point to its margins, for a method that learns the costly first one.

    `analyse` maps points (n, dimension) of `space` to the outputs (n, entries) that the limit
    states read, with a row of NaN for an errored analysis. `margins` takes the variables' values
    and those outputs, and costs nothing. `analysed` holds such pairs that are paid for already.
    If the problem has another space, `placed` maps its points to this one. `analysed` is then of
    use only if the first `shared` entries of both spaces mean nearly the same.
    """

    space: Space
    shapes: Mapping[str, Shape]
    analyse: Callable[[Floats], Floats]
    margins: Callable[[Floats, Floats], Floats]
    analysed: list[tuple[Floats, Floats]] = field(default_factory=list)
    placed: Callable[[Floats], Floats] | None = None
    shared: int = 0


@dataclass(frozen=True)
class Pace:
    """Whether the model takes its samples `singly`, and the most in one `batch`, if it has a limit.

    `announce` is told of each batch before it starts, with its size.
    """

    singly: bool = False
    batch: int | None = None
    announce: Callable[["Problem", int], None] | None = None


@dataclass
class Problem:
    """A black box with a call counter.

    A component is one section of one limit state. `systems` says, for each limit state, which
    components must fail. `evaluate` maps points (n, dimension) to margins (n, components), in
    each limit state's own units, with a row of NaN for an errored analysis. `origin` holds the
    margins at u = 0 if they are paid for already. Without a `response`, the margins themselves
    are the outputs. `rounds` counts the batches that had to wait for one another. `so_far` is
    each limit state's pf while a method is at work, if it has one. `stepped` names the variables
    with steps that each system may depend on, where its formulas are known. The components
    in `conditions` state evidence, and are no sections.
    """

    space: Space
    components: Sequence[str]
    systems: Mapping[str, System]
    evaluate: Callable[[Floats], Floats]
    max_calls: int
    calls: int = 0
    origin: Floats | None = None
    response: Response | None = None
    pace: Pace = Pace()
    rounds: int = 0
    so_far: Mapping[str, float] = field(default_factory=dict)
    stepped: Mapping[System, Collection[str]] = field(default_factory=dict)
    conditions: Sequence[int] = ()

    @property
    def responding(self) -> Response:
        """The `response`, or else one whose outputs are the margins."""
        shapes = {"margins": Shape(len(self.components))}
        return self.response or Response(self.space, shapes, self.evaluate, lambda x, g: g)

    @property
    def remaining(self) -> int:
        return self.max_calls - self.calls

    def margins(self, u: Floats) -> Floats:
        return self.charged(self.evaluate, u)

    def charged(self, function: Callable[[Floats], Floats], u: Floats) -> Floats:
        """What a `function` that calls the model gives at these points, which are counted."""
        if len(u) > self.remaining:
            raise BudgetSpent
        size, results = self.pace.batch or max(len(u), 1), []
        for batch in np.split(u, range(size, len(u), size)):
            if self.pace.announce:
                self.pace.announce(self, len(batch))
            self.calls, self.rounds = self.calls + len(batch), self.rounds + 1
            results.append(function(np.ascontiguousarray(batch)))
        return np.vstack(results) if results[1:] else results[0]
