"""Evidence as an event, so that every method can estimate P(failure and evidence) / P(evidence).

A reading with the residual r, in standard deviations, has the likelihood exp(−r² / 2). That is the
probability of |r| < √(−2 ln Φ(a)), where a is a further standard normal variable (Straub,
Reliability updating with equality information).
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import chdtrc, log_ndtr

from pfail.arrays import Bools, Floats
from pfail.reliability.strategy.series_system import parts_of
from pfail.study.limit_states.systems import System

LEAST_CHANCE = 1e-3
"""Evidence that the study finds less likely than this is in conflict with it."""


def conditions(values: Floats, measured: Bools, auxiliary: Floats) -> Floats:
    """Margins that are all below 0 in the event. The `measured` columns of `values` are residuals.

    Each of those gives two margins, so that both are smooth.
    """
    residuals, reach = values[:, measured], np.sqrt(-2 * log_ndtr(auxiliary))
    return np.hstack([values[:, ~measured], residuals - reach, -residuals - reach])


def together(system: System, evidence: Sequence[int]) -> System:
    """Failure in the event. A series stays one, so that its members are still estimated apart."""
    parts = tuple(System("all", (part, *evidence)) for part in parts_of(system))
    return System("any", parts) if parts[1:] else parts[0]


def excess(u: Floats, auxiliary: Floats, weights: Floats) -> float:
    """The mean of |u|² + |r|² over samples of the event, less the dimension of u.

    It is the squared distance of the readings from what the study expects, and so χ², if all is
    linear and normal. In the event, −2 ln Φ(a) is r² and an exponential variable with a mean of 2.
    """
    squares = (u**2 - 1).sum(axis=1) + (-2 * log_ndtr(auxiliary) - 2).sum(axis=1)
    return float(weights @ squares / weights.sum())


def chance_of(excesses: Sequence[tuple[float, int]]) -> float:
    """How likely it is that any of these χ², each with its degrees of freedom, is as far out."""
    least = min((float(chdtrc(k, max(square, 0.0))) for square, k in excesses), default=1.0)
    return 1.0 if least >= 1 else float(-np.expm1(len(excesses) * np.log1p(-least)))
