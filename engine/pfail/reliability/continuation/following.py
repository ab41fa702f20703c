"""Importance sampling that follows a failure region from one study to the next.

All studies use the same random numbers, and keep their sampling density while it serves. Their
errors are then nearly alike, and a curve through their estimates is smooth.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import reduce

import numpy as np

from pfail.arrays import Floats
from pfail.reliability.budget import Budget
from pfail.reliability.continuation.panel import Panel
from pfail.reliability.form.point import LocalDesignPoint
from pfail.reliability.samples import Samples, hypercube, largest_batch
from pfail.reliability.simulation.importance import Draws, Proposal, adapt, outcome_of, weighed
from pfail.reliability.simulation.mixture import Mixture
from pfail.reliability.simulation.mixture_fit import around, covering
from pfail.reliability.simulation.outcome import Outcome
from pfail.reliability.strategy.estimator import with_missed
from pfail.reliability.strategy.exploration import Exploration
from pfail.results.estimate import Estimate
from pfail.study.limit_states.systems import System
from pfail.warning import coded

BLOCK = 100
"""Draws that share a seed, so that a larger sample begins with the points of a smaller one.

Each block is a Latin hypercube. The interval is that of independent draws, which errs wide.
"""

# All empirical.
_TRIAL_BLOCKS, _SURPLUS = 3, 1.1
_STALE, _SLACK = 1.5, 0.5  # A density is fitted anew once its variance has grown by both.
_FEWEST_TO_FOLLOW = 10  # With fewer effective failures in the trial, design points lead the way.
# A design point's weight over pf is about 10 if its region has its fair share of the draws.
_NEGLECTED_WEIGHT, _NEGLECTED_VARIANCE = 30.0, 3.0
_LEADS_SHARE, _ENDS_SHARE, _LEAST_SHARE = 0.6, 0.06, 0.01
COMMON = 0.3  # A higher pf is better counted.


@dataclass(frozen=True)
class Density:
    """A `mixture`, which may be `fitted`, and the relative `variance` of a draw at its first use.

    It goes back to a search in full, which gave the estimate `origin`. It has kernels from so
    many `ends`. `panels` hold what its points gave, by their seed.
    """

    mixture: Mixture
    variance: float | None
    origin: Estimate
    ends: int = 0
    fitted: bool = True
    panels: dict[tuple[int, ...], Panel] = field(default_factory=dict)

    def covering(self, ends: Sequence[Mixture]) -> "Density":
        """With a little of what each search in full has found, lest a region be lost."""
        if self.ends == len(ends):
            return self
        mixture = self.mixture
        for other in ends[self.ends :]:
            mixture = mixture.joined(other, _ENDS_SHARE / len(ends))
        return replace(self, mixture=mixture, ends=len(ends), panels={})


@dataclass(frozen=True)
class Follower:
    """Of one `system`, at a `value`. `seed` gives the common random numbers, `rng` all others."""

    system: System
    value: float
    exploration: Exploration
    ends: Sequence[Mixture]
    cov: float
    seed: Sequence[int]
    rng: np.random.Generator

    def followed(
        self, budget: Budget, density: Density, fitting: int
    ) -> tuple[Outcome, Density] | None:
        """None if it takes a search in full. A new fit may take `fitting` calls."""
        density, trial = density.covering(self.ends), _TRIAL_BLOCKS * BLOCK
        if budget.remaining < trial:
            return None
        draws = self._drawn(budget, density, 0, trial)
        if draws.pf > COMMON:
            return None
        missed = self._missed(Proposal(density.mixture, draws.pf, draws.variance))
        stale = (
            not density.fitted or draws.variance > _STALE * (density.variance or math.inf) + _SLACK
        )
        variance = max(draws.variance, density.variance or 0.0)
        led = len(missed) or self._neglects(density.mixture, draws.pf)
        if led and budget.remaining < trial:
            return None
        if led or (stale and budget.remaining >= 3 * trial):
            start = density.mixture
            if len(missed):
                start = start.joined(covering(missed), _LEADS_SHARE / 2)
            if (led or draws.effective < _FEWEST_TO_FOLLOW) and (new := around(self._points)):
                start = start.joined(new, _LEADS_SHARE)
            calls = min(fitting, budget.remaining // 2, budget.remaining - trial)
            mixture = self._fitted(budget.at_most(calls), start)
            density = Density(mixture, None, density.origin).covering(self.ends)
            draws = self._drawn(budget, density, 0, trial)
            missed = self._missed(Proposal(density.mixture, draws.pf, variance := draws.variance))
        if len(missed) or not draws.pf:
            return None
        # The size is revised at most twice, so that it cannot creep up to a lucky variance.
        for surplus in (_SURPLUS, _SURPLUS**2):
            if variance > self.cov**2 * draws.count:
                wanted = BLOCK * math.ceil(surplus * variance / self.cov**2 / BLOCK)
                if end := min(wanted - draws.count, budget.remaining) // BLOCK * BLOCK:
                    draws = draws.joined(self._drawn(budget, density, draws.count, end))
            variance = draws.variance
        outcome = outcome_of(draws, density.mixture)
        estimate = _as_doubtful(outcome.estimate, density.origin)
        return outcome.with_estimate(estimate), replace(
            density, variance=density.variance or variance
        )

    def _fitted(self, budget: Budget, start: Mixture) -> Mixture:
        """Its least kernels are dropped, unless a region would then be missed."""
        proposal = adapt(budget, self.system, Proposal(start), self.cov, self.rng)
        pruned = replace(proposal, mixture=_pruned(proposal.mixture))
        return proposal.restarted().mixture if len(self._missed(pruned)) else pruned.mixture

    def _drawn(self, budget: Budget, density: Density, start: int, count: int) -> Draws:
        mixture, panel = density.mixture, density.panels.setdefault(tuple(self.seed), Panel())
        blocks = range(start // BLOCK, (start + count) // BLOCK)
        step, found = max(largest_batch(budget) // BLOCK, 1), list[Draws]()
        for first in range(0, len(blocks), step):
            streams = (np.random.default_rng([*self.seed, b]) for b in blocks[first : first + step])
            uniform = np.vstack([hypercube(BLOCK, budget.dimension + 2, r) for r in streams])
            u, kernels = mixture.placed(uniform), mixture.chosen(uniform)
            margins = panel.margins_at(
                budget, self.system, self.value, u, kernels, blocks[first] * BLOCK, self.rng
            )
            found.append(weighed(Samples(u, margins), self.system, mixture))
        return reduce(Draws.joined, found)

    @property
    def _points(self) -> list[LocalDesignPoint]:
        multistart = self.exploration.multistart
        return [p for p in multistart.points(self.system) if p.side > 0] if multistart else []

    def _missed(self, proposal: Proposal) -> Floats:
        """Design points and far failures, where this proposal would come too seldom to notice."""
        leads = [self.exploration.pilot.u, *(point.u for point in self._points)]
        if far := self.exploration.far:
            leads.append(far.u[self.system.margin(far.margins) < 0])
        u = np.vstack(leads)
        return u[proposal.misses(u, self.cov)] if proposal.pf and len(u) else u

    def _neglects(self, mixture: Mixture, pf: float) -> bool:
        """Whether a region has grown far beyond the draws that it gets."""
        if not (pf and (first := around(points := self._points))):
            return False
        shares = first.shares[: len(points)]
        weights = np.exp(mixture.log_weights(np.array([point.u for point in points]))) / pf
        return bool(
            ((weights > _NEGLECTED_WEIGHT) & (shares * weights > _NEGLECTED_VARIANCE)).any()
        )


def _pruned(mixture: Mixture) -> Mixture:
    kept = mixture.shares >= _LEAST_SHARE / len(mixture.kernels) ** 0.5
    kernels = tuple(
        replace(k, start=k.mean) for k, keep in zip(mixture.kernels, kept, strict=True) if keep
    )
    return Mixture(kernels, mixture.shares[kept] / mixture.shares[kept].sum())


def _as_doubtful(estimate: Estimate, origin: Estimate) -> Estimate:
    """With the room that the search in full left for missed regions and errored analyses."""
    for one in coded(origin.warnings):
        if one.code == "regions_missed":
            estimate = with_missed(estimate, one.facts["share"])
    errored = max(estimate.errored_probability or 0.0, origin.errored_probability or 0.0)
    return replace(estimate, errored_probability=errored, data_warnings=origin.data_warnings)
