"""What a sampling method leaves: its estimate, and the failed samples behind it."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from pfail.arrays import Floats
from pfail.reliability.budget import Budget
from pfail.reliability.samples import Samples
from pfail.reliability.simulation.mixture import Mixture
from pfail.results.estimate import CONFIDENCE, Estimate, without_figure
from pfail.warning import warning

Z_95 = 1.96  # Φ⁻¹(0.975), rounded: the half-width of a 95% interval in standard errors.
# Empirical: the factor either way that an `ok` interval may span. Then 2 is three standard errors.
_WIDEST_FACTOR = 1.6
_LEAST_FREEDOM = 2.0  # Empirical. Below it, Student's interval widens without limit.


@dataclass(frozen=True)
class Outcome:
    """With their `weights`, which sum to one, the `failures` stand for all failures.

    Those of importance sampling were drawn from the `mixture`.
    """

    estimate: Estimate
    failures: Samples
    weights: Floats
    mixture: Mixture | None = None

    @staticmethod
    def unweighted(estimate: Estimate, failures: Samples) -> "Outcome":
        return Outcome(estimate, failures, np.full(len(failures), 1 / max(len(failures), 1)))

    @staticmethod
    def out_of_calls(method: str, budget: Budget) -> "Outcome":
        estimate = without_figure(method, warning("too_few_calls"))
        return Outcome.unweighted(estimate, Samples.none(budget))

    def with_estimate(self, estimate: Estimate) -> "Outcome":
        return replace(self, estimate=estimate)


def sampled(method: str, pf: float, cov: float, freedom: float, calls: int) -> Estimate:
    """An estimate whose interval is Student's, with `freedom` degrees, on the logarithm."""
    factor = math.exp(stdtrit(max(freedom, _LEAST_FREEDOM), (1 + CONFIDENCE) / 2) * cov)
    pf = min(pf, 1.0)
    estimate = Estimate(method, pf, pf / factor, min(pf * factor, 1.0), calls, cov=cov)
    return estimate.doubted(warning("too_rough")) if factor > _WIDEST_FACTOR else estimate


def judged_by_width(estimate: Estimate) -> Estimate:
    """No longer `ok`, if its interval has become as wide as `sampled` allows none to be."""
    wide = (estimate.upper or 0.0) > _WIDEST_FACTOR**2 * (estimate.lower or 0.0)
    return estimate.doubted(warning("too_rough")) if wide and estimate.status == "ok" else estimate


def bounded(method: str, upper: float, calls: int, reason: str) -> Estimate:
    """No estimate, only an upper bound."""
    return Estimate(method, None, 0.0, min(upper, 1.0), calls, "unreliable", (reason,))
