"""Importance sampling: rounds that adapt the mixture, then a fresh sample from the frozen one."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logsumexp, softmax

from pfail.arrays import Bools, Floats
from pfail.reliability.budget import Budget
from pfail.reliability.samples import SURPLUS, Samples, largest_batch
from pfail.reliability.simulation.mixture import Mixture
from pfail.reliability.simulation.mixture_fit import effective, refitted
from pfail.reliability.simulation.outcome import Outcome, sampled
from pfail.results.estimate import Estimate, without_figure
from pfail.study.limit_states.systems import System
from pfail.warning import warning

IMPORTANCE = "importance"

# Empirical. More and larger rounds fit a better mixture, and leave fewer calls for the estimate.
_ROUND_BASE, _ROUND_PER_ENTRY, _ROUND_PER_KERNEL, _LARGEST_ROUND = 500, 4, 30, 4000  # Draws.
_MOST_ROUNDS, _ROUND_SHARE, _ROUND_GROWTH = 10, 0.5, 1.5  # A round grows if few failures count.
_IMPROVEMENT, _IDLE_ROUNDS = 0.8, 2  # A round is idle unless it lowers the variance by this factor.
_FINAL_OVER_ADAPTING = 4  # Adapting ends where the final sample costs only so many times as much.
_SMALLEST_BATCH, _FEWEST_FINAL = 30, 2000
_ASSUMED_VARIANCE = 20.0  # Of one draw, until a round has measured it.
_TRUNCATION_DIVISOR = 3  # Of n weights, the largest √n / this are made equal for fitting.
_FEWEST_HITS, _HITS_AMONG = 10, 50_000  # A region hit less, in at most so many draws, is missed.
_FEWEST_EFFECTIVE, _HEAVIEST_WEIGHT = 25, 0.1  # Effective failures and largest weight, for `ok`.
_LEAST_FOR_A_NUMBER = 3  # With fewer effective failures, pf can be too low by any factor.


@dataclass(frozen=True)
class Draws:
    """`count` draws from one mixture: the `failures`, their log weights, and the errored ones'."""

    count: int
    failures: Samples
    logs: Floats
    errored_logs: Floats

    @property
    def pf(self) -> float:
        return float(np.exp(logsumexp(self.logs))) / self.count if len(self.logs) else 0.0

    @property
    def effective(self) -> float:
        return effective(softmax(self.logs)) if len(self.logs) else 0.0

    @property
    def variance(self) -> float:
        """The relative variance of one draw."""
        return self.count / max(self.effective, 0.5) - 1

    def joined(self, other: "Draws") -> "Draws":
        return Draws(
            self.count + other.count,
            Samples.joined(self.failures, other.failures),
            np.hstack([self.logs, other.logs]),
            np.hstack([self.errored_logs, other.errored_logs]),
        )


@dataclass(frozen=True)
class Proposal:
    """A mixture, with the pf and the relative variance of one draw that its last round gave."""

    mixture: Mixture
    pf: float = 0.0
    variance: float = _ASSUMED_VARIANCE

    def needed(self, cov: float) -> int:
        """The size of a final sample. It has a surplus, so that it seldom has to be extended."""
        return max(_FEWEST_FINAL, math.ceil(SURPLUS * self.variance / cov**2))

    def misses(self, failures: Floats, cov: float) -> Bools:
        """Which failures lie where a final sample would come too seldom to notice."""
        limit = math.log(self.pf * min(self.needed(cov), _HITS_AMONG) / _FEWEST_HITS)
        return np.asarray(self.mixture.log_weights(failures) > limit)

    def restarted(self) -> "Proposal":
        """The same, with each kernel's present mean as the start of any further fit."""
        kernels = tuple(replace(kernel, start=kernel.mean) for kernel in self.mixture.kernels)
        return replace(self, mixture=replace(self.mixture, kernels=kernels))


def draw(
    budget: Budget, system: System, mixture: Mixture, count: int, rng: np.random.Generator
) -> Draws:
    if count > largest_batch(budget):
        half = draw(budget, system, mixture, count // 2, rng)
        return half.joined(draw(budget, system, mixture, count - count // 2, rng))
    return weighed(Samples.at(budget, mixture.draw(count, rng)), system, mixture)


def weighed(samples: Samples, system: System, mixture: Mixture) -> Draws:
    """Samples that were drawn from the mixture."""
    margin = system.margin(samples.margins)
    failures, errored = samples[margin < 0], samples.u[np.isnan(margin)]
    return Draws(
        len(samples), failures, mixture.log_weights(failures.u), mixture.log_weights(errored)
    )


def adapt(
    budget: Budget, system: System, proposal: Proposal, cov: float, rng: np.random.Generator
) -> Proposal:
    """Refit the mixture to its own failures, while that saves more calls than it costs."""
    mixture = proposal.mixture
    size = _ROUND_BASE + _ROUND_PER_ENTRY * budget.dimension
    size += _ROUND_PER_KERNEL * len(mixture.kernels)
    count = min(size, _LARGEST_ROUND, budget.share(_ROUND_SHARE).remaining)
    best, idle, start = math.inf, 0, budget.calls
    points, weights = [], []
    for done in range(1, _MOST_ROUNDS + 1):
        if not _SMALLEST_BATCH <= count <= budget.remaining:
            break
        draws = draw(budget, system, mixture, count, rng)
        if len(draws.logs):
            points.append(draws.failures.u)
            weights.append(_truncated(draws.logs))
            mixture = refitted(mixture, np.vstack(points), np.hstack(weights))
        proposal = Proposal(mixture, draws.pf, draws.variance)
        idle = 0 if draws.variance < _IMPROVEMENT * best else idle + 1
        best = min(best, draws.variance)
        final = proposal.needed(cov)
        if done > 1 and final <= max(_FINAL_OVER_ADAPTING * count, _FEWEST_FINAL):
            break
        costly = budget.calls - start > final / _FINAL_OVER_ADAPTING
        if idle >= _IDLE_ROUNDS and (costly or not points):
            break
        if points and draws.effective < _FEWEST_EFFECTIVE:
            most = budget.share(_ROUND_SHARE).remaining
            count = max(count, min(int(_ROUND_GROWTH * count), most))
    return proposal


def conclude(
    budget: Budget, system: System, proposal: Proposal, cov: float, rng: np.random.Generator
) -> Outcome:
    """The estimate, from draws that played no part in fitting the mixture.

    Their number is fixed beforehand. If it proves too small it is at least doubled, so that the
    sampling cannot creep up to a moment when the variance happens to look small.
    """
    count = min(proposal.needed(cov), budget.remaining)
    if count < _SMALLEST_BATCH:
        return Outcome.out_of_calls(IMPORTANCE, budget)
    draws = draw(budget, system, proposal.mixture, count, rng)
    while budget.remaining and len(draws.logs) and draws.variance > cov**2 * draws.count:
        wanted = replace(proposal, variance=draws.variance).needed(cov) - draws.count
        more = min(max(wanted, draws.count), budget.remaining)
        draws = draws.joined(draw(budget, system, proposal.mixture, more, rng))
    return outcome_of(draws, proposal.mixture)


def outcome_of(draws: Draws, mixture: Mixture) -> Outcome:
    weights = softmax(draws.logs) if len(draws.logs) else draws.logs
    return Outcome(_estimate(draws, weights), draws.failures, weights, mixture)


def _estimate(draws: Draws, weights: Floats) -> Estimate:
    if draws.pf == 0 or draws.effective < _LEAST_FOR_A_NUMBER:
        return without_figure(IMPORTANCE, warning("regions_not_found"), calls=draws.count)
    cov = math.sqrt(max(draws.variance, 0.0) / (draws.count - 1))
    # The variance is only as well known as the squared weights are even (Satterthwaite).
    estimate = sampled(IMPORTANCE, draws.pf, cov, 2 * effective(weights**2), draws.count)
    if draws.effective < _FEWEST_EFFECTIVE or weights.max() > _HEAVIEST_WEIGHT:
        estimate = estimate.doubted(warning("uneven_weights"))
    errored = float(np.exp(draws.errored_logs).sum()) / draws.count
    estimate = estimate.having(effective_failures=round(draws.effective))
    return replace(estimate, errored_probability=errored)


def _truncated(logs: Floats) -> Floats:
    """A round's weights for fitting: the largest few cut down, the sum their effective number."""
    ceiling = np.sort(logs)[-math.ceil(math.sqrt(len(logs)) / _TRUNCATION_DIVISOR)]
    weights = softmax(np.minimum(logs, ceiling))
    return np.asarray(weights * effective(weights))
