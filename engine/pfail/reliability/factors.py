"""Products and sums of estimates, as conditional and cumulative probabilities need them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from pfail.reliability.simulation.outcome import Z_95, judged_by_width
from pfail.results.estimate import Estimate, without_figure

_MINOR = 0.05  # Empirical. Doubted terms below this share of a sum cast no doubt on it.


@dataclass(frozen=True)
class Factor:
    """A positive number with its 95% interval."""

    value: float = 1.0
    lower: float = 1.0
    upper: float = 1.0

    @staticmethod
    def of(estimate: Estimate) -> "Factor":
        return Factor(estimate.pf or 0.0, estimate.lower or 0.0, estimate.upper or 1.0)

    @property
    def inverse(self) -> "Factor":
        ends = self.value, self.upper, self.lower
        return Factor(*(1 / end if end else math.inf for end in ends))

    @property
    def complement(self) -> "Factor":
        return Factor(1 - self.value, 1 - self.upper, 1 - self.lower)

    @property
    def cov(self) -> float:
        return math.log(self.upper / self.lower) / (2 * Z_95) if self.lower else math.inf


def times(estimate: Estimate, factor: Factor) -> Estimate:
    """The product. On either side, the errors of the logarithms add in squares."""
    if factor == Factor():
        return estimate
    own, pf = estimate, min((estimate.pf or 0.0) * factor.value, 1.0)
    if own.upper is None:
        return replace(own, pf=own.pf and pf, beta=None)
    if not (pf and own.pf):
        upper = min(own.upper * factor.upper, 1.0)
        return replace(own, pf=own.pf and None, lower=0.0, upper=upper, beta=None)
    rise = math.hypot(math.log(own.upper / own.pf), math.log(factor.upper / factor.value))
    fall = math.inf
    if own.lower and factor.lower:
        fall = math.hypot(math.log(own.pf / own.lower), math.log(factor.value / factor.lower))
    product = own.pf * factor.value
    lower, upper = min(product * math.exp(-fall), pf), min(product * math.exp(min(rise, 700)), 1.0)
    cov = math.hypot(own.cov or 0.0, factor.cov)
    scaled = replace(own, pf=pf, lower=lower, upper=upper, beta=None, cov=own.cov and cov)
    return judged_by_width(scaled)


def summed(terms: Sequence[Estimate]) -> Estimate:
    """For exclusive events. Their errors may be alike, so the ends of the intervals add up."""
    leading = max(terms, key=lambda one: (one.upper is None, one.pf or 0.0))
    calls = sum(one.calls for one in terms)
    if leading.upper is None:
        return without_figure(leading.method, *leading.warnings, calls=calls)
    pf, lower, upper = (
        min(sum(getattr(one, end) or 0.0 for one in terms), 1.0) for end in ("pf", "lower", "upper")
    )
    total = Estimate(leading.method, pf or None, lower, upper, calls)
    doubted = [one for one in terms if one.status != "ok"]
    if sum(one.upper or 0.0 for one in doubted) > _MINOR * upper:
        return total.doubted(*max(doubted, key=lambda one: one.upper or 0.0).warnings)
    return judged_by_width(total) if pf else total
