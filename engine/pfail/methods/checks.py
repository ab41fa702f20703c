"""The cross-checks of a run: FORM everywhere, and rare-event sampling where the count is coarse."""

from collections.abc import Mapping

import numpy as np

from pfail.methods.box import Box
from pfail.methods.problem import Known, Problem
from pfail.methods.samples import Samples, plain
from pfail.methods.strategy.campaign import Campaign
from pfail.methods.strategy.composition import parts_of
from pfail.methods.strategy.estimator import Estimator
from pfail.methods.strategy.exploration import PILOT
from pfail.record import Estimate, Findings

_COV = 0.05


def cross_check(
    problem: Problem, *, seed: int, counted: Mapping[str, Estimate], known: Known | None
) -> dict[str, Findings]:
    """Findings for every limit state, from the run's counts and at most the problem's budget."""
    box, start = Box.of(problem), problem.calls
    # A stream of its own, unrelated to `estimate` with the same seed.
    rng = np.random.default_rng([seed, 1])
    coarse = [system for name, system in problem.systems.items() if not _precise(counted.get(name))]
    parts = list(dict.fromkeys(part for system in coarse for part in parts_of(system)))
    if box.dimension == 0:
        parts = []
    pilot = Samples.paid(box, known)
    wanted = min(PILOT, box.remaining // 10) if parts else 0
    pilot = Samples.joined(pilot, plain(box, max(wanted - len(pilot), 0), rng))
    campaign = Campaign(box, problem.systems, pilot, _COV, rng, start)
    campaign.sample(parts, Estimator.automatic, always_form=True)
    return campaign.findings(counted)


def _precise(count: Estimate | None) -> bool:
    """By the lower limit, since errored analyses widen the upper one whatever the method."""
    if count is None or not count.pf or count.lower is None:
        return False
    return count.pf - count.lower <= 1.96 * _COV * count.pf
