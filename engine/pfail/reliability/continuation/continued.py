"""A method for one of a row of studies, which differ in the value of one number."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace

from pfail.reliability.active.learning import is_settled
from pfail.reliability.continuation.analyses import Analysed, learning_from
from pfail.reliability.continuation.following import COMMON, Density, Follower
from pfail.reliability.continuation.watching import Watch
from pfail.reliability.method import Method, Request, Solution
from pfail.reliability.methods import method_named
from pfail.reliability.scarcity import is_scarce
from pfail.reliability.simulation.importance import IMPORTANCE
from pfail.reliability.simulation.mixture import Mixture
from pfail.reliability.simulation.mixture_fit import covering
from pfail.reliability.strategy.allocation import Allocation
from pfail.reliability.strategy.selection import best, clearly_below
from pfail.reliability.strategy.series_system import parts_of
from pfail.results.estimate import ACTIVE
from pfail.study.limit_states.systems import System
from pfail.warning import warning

# All empirical.
_ROUGHER, _ROUGHEST = 2.0, 0.15  # The cov of a search in full, if it only leads the way.
_FULL_SHARE = 0.7  # Of the calls, for that search.
_FITTING_SHARE, _LEAST_FITTING = 0.07, 600  # Of the calls that it took, for a later fit.
_FIRST_LEARNING = 250  # Calls within the range, before the rest are offered.
_PROBES_IN_ALL, _DECISIVE_PROBES = 60, 22  # Within the range; and the most at one value.


@dataclass
class Memory:
    """What the studies so far have taught, by their values. `calls` are those of a full search.

    The outputs depend on the value if it counts `as_input`.
    """

    as_input: bool
    watch: Watch
    calls: int = 0
    densities: dict[System, dict[float, Density]] = field(default_factory=dict)
    ends: dict[System, list[Mixture]] = field(default_factory=dict)
    analysed: dict[float, Analysed] = field(default_factory=dict)


@dataclass
class Continued:
    """The `method` for the study with this `value`. `seed` gives the common random numbers.

    With `anew`, it searches in full, as the ends of a range need it. If the study is `decisive`,
    it has all its probes to itself. `memories` makes one for each form of problem, since the value
    may fix an entry or add a section.
    """

    method: Method
    memories: Callable[[Hashable], Memory]
    value: float
    seed: Sequence[int]
    anew: bool = False
    decisive: bool = False

    def __post_init__(self) -> None:
        self.sampling = self.method.sampling

    def solve(self, request: Request) -> dict[str, Solution]:
        problem = request.budget.problem
        memory = self.memories((problem.space.random.tobytes(), tuple(problem.components)))
        if self.method is method_named(ACTIVE):
            return self._learnt(request, memory)
        if self.method not in map(method_named, ("auto", IMPORTANCE)):
            return self._in_full(request, memory)
        allocation, parts = Allocation(request, pilot_calls=0), parts_of(*request.systems.values())
        known = [part for part in parts if memory.densities.get(part) and not self.anew]
        if known:
            watched = [*dict.fromkeys([*known, *request.systems.values()])]
            allocation.exploration, sure = memory.watch.explored(
                request.budget, watched, self.value, request.rng
            )
            self._follow(allocation, [part for part in known if part in sure], memory)
        lacking = [part for part in parts if part not in allocation.outcomes]
        systems = {n: s for n, s in request.systems.items() if set(parts_of(s)) & set(lacking)}
        full = self._searched(replace(request, systems=systems), lacking, memory) if systems else {}

        self._follow(
            allocation, [p for p in lacking if self.value in memory.densities.get(p, ())], memory
        )
        allocation.systems = {
            name: system
            for name, system in request.systems.items()
            if all(part in allocation.outcomes for part in parts_of(system))
        }
        followed = allocation.solutions({})
        both = {name: _better(followed[name], full[name]) for name in followed if name in full}
        return {name: (full | followed | both)[name] for name in request.systems}

    def _follow(self, allocation: Allocation, parts: Sequence[System], memory: Memory) -> None:
        """Gives the `allocation` an outcome for each part that can be followed."""
        fitting = max(int(_FITTING_SHARE * memory.calls / max(len(parts), 1)), _LEAST_FITTING)
        for done, part in enumerate(parts):
            known = memory.densities[part]
            seed = [*self.seed, list(memory.densities).index(part)]
            follower = Follower(
                part,
                self.value,
                allocation.exploration,
                memory.ends[part],
                allocation.cov,
                seed,
                allocation.rng,
            )
            start = known[min(known, key=lambda at: abs(at - self.value))]
            if found := follower.followed(
                allocation.budget.share(1 / (len(parts) - done)), start, fitting
            ):
                outcome, density = found
                if outcome.estimate.status == "ok" or allocation.budget.remaining < memory.calls:
                    allocation.outcomes[part], known[self.value] = {IMPORTANCE: outcome}, density

    def _searched(
        self, request: Request, parts: Sequence[System], memory: Memory
    ) -> dict[str, Solution]:
        """The method itself. Unless it learns surrogates, it leaves densities for these parts."""
        if self.method is method_named("auto") and is_scarce(request):
            return self._learnt(request, memory)
        budget, start = request.budget, request.budget.calls
        names = {system: name for name, system in request.systems.items()}
        names = {part: f"part {k}" for k, part in enumerate(parts)} | names
        systems = {name: system for system, name in names.items()} | dict(request.systems)
        cov = max(min(_ROUGHER * request.cov, _ROUGHEST), request.cov)
        found = self._in_full(
            replace(request, budget=budget.share(_FULL_SHARE), systems=systems, cov=cov), memory
        )
        memory.calls = max(memory.calls, budget.calls - start)
        for part in parts:
            one, known = found[names[part]], memory.densities.setdefault(part, {})
            known.pop(self.value, None)
            if one.answer.status == "ok" and one.failures and not one.surrogate:
                mixture = one.mixture or covering(one.failures.u[:, budget.problem.space.random])
                memory.ends.setdefault(part, []).append(mixture)
                known[self.value] = Density(mixture, None, one.answer, fitted=bool(one.mixture))
        if any(memory.densities[part] for part in parts):
            memory.watch.note(budget, self.value, request.rng)
        # A common failure will not be followed, so its count must be the answer.
        own = {n: found[n].answer for n in request.systems}
        rough = {
            n: request.systems[n]
            for n, e in own.items()
            if (e.pf or 0) > COMMON / 2 and (e.cov or 0) > request.cov
        }
        return found | (
            self._in_full(replace(request, systems=rough), memory)
            if rough and budget.remaining > budget.calls - start
            else {}
        )

    def _learnt(self, request: Request, memory: Memory) -> dict[str, Solution]:
        """With many calls, active learning would repeat the probes that the ends have made."""
        if self.anew or not memory.analysed:
            return self._in_full(request, memory)
        budget, found, shared = request.budget, {}, memory.as_input and not self.decisive
        if memory.as_input:
            own = -(-_PROBES_IN_ALL // memory.watch.studies) if shared else _DECISIVE_PROBES
            request = replace(request, probes=min(own, _DECISIVE_PROBES))
        if budget.remaining >= 2 * _FIRST_LEARNING:
            found = self._in_full(replace(request, budget=budget.at_most(_FIRST_LEARNING)), memory)
        if not (found and all(is_settled(one.answer, request.cov) for one in found.values())):
            found = self._in_full(request, memory)
        notes = [warning("probes_shared")] * shared
        return {name: replace(one, answer=one.answer.noting(*notes)) for name, one in found.items()}

    def _in_full(self, request: Request, memory: Memory) -> dict[str, Solution]:
        # Nothing is known yet of how the outputs change with the value, so an end starts afresh.
        earlier = {} if self.anew and memory.as_input else memory.analysed
        with learning_from(
            request.budget.problem, earlier, self.value, as_input=memory.as_input
        ) as own:
            found = dict(self.method.solve(request))
        memory.analysed[self.value] = own
        return found


def _better(followed: Solution, full: Solution) -> Solution:
    """The one with the common random numbers, unless it is doubtful or contradicted."""
    own, other = followed.answer, full.answer
    if own.status != "ok" or clearly_below(own, other):
        return replace(full, answer=best({"followed": own, "full": other}))
    return replace(followed, estimates={**full.estimates, **followed.estimates})
