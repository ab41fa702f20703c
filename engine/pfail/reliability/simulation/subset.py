"""Subset simulation with adaptive conditional sampling.

Au and Beck, Estimation of small failure probabilities in high dimensions by subset simulation;
Papaioannou, Betz, Zwirglmaier and Straub, MCMC algorithms for subset simulation.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from pfail.arrays import Bools, Floats, Ints
from pfail.reliability.budget import Budget
from pfail.reliability.samples import Samples, plain
from pfail.reliability.simulation.outcome import Outcome, bounded, sampled
from pfail.results.estimate import Estimate
from pfail.statistics.counted import counted
from pfail.warning import warning

SUBSET = "subset"

_CHAIN_LENGTH = 10  # So a level keeps a tenth of its samples, as in Au and Beck.
_ACCEPTANCE, _FIRST_STEP = 0.44, 0.6  # The rate aimed at and the start, from Papaioannou et al.
_NO_FAILURE_BOUND = -math.log(0.025)  # Over n, the 97.5% bound if none of n samples fails.
# The rest are empirical. They trade calls against the reach and the noise of a run.
SMALLEST_PF, SMALLEST_LEVEL = 1e-15, 50  # Where a run stops, and the fewest samples of a level.
_NEGLIGIBLE_LEVEL = 200  # The samples of a level whose probability no longer matters.
_STEP_SCATTER, _LONGEST_CHAIN_STEP = 0.5, 2.0  # The scatter is that of the step's logarithm.
_STEP_DAMPING = 2  # That logarithm moves by the error in the acceptance rate, over this.
_SHORTEST_STEP = 0.05  # With shorter steps, a chain of ten stays about where it began.
_LAG = 3  # How many levels back a sample's ancestors are followed.
_FEWEST_ANCESTORS, _STALLED_ANCESTORS = 4, 2  # Effective numbers: for `ok`, and that show a stall.
# A level grows up to so many times, until so many samples survive or 1 in so many of the usual.
_PLATEAU_GROWTH, _PLATEAU_SURVIVORS, _PLATEAU_DIVISOR = 16, 20, 4


def calls_per_sample(pf: float) -> float:
    """What a run costs for each sample of a level: 1, then 0.9 a level, with a level to spare."""
    return 1.9 + 0.9 * -math.log10(max(pf, SMALLEST_PF))


def stepped(u: Floats, step: float, rng: np.random.Generator) -> Floats:
    """A proposal for each chain that leaves the standard normal distribution as it is.

    There is one step for all entries, since steps fitted to each from the seeds bias the result.
    Its scatter lets a chain both work within a narrow region and jump between regions.
    """
    sigma = np.minimum(step * rng.lognormal(0.0, _STEP_SCATTER, (len(u), 1)), 1.0)
    return np.asarray(np.sqrt(1 - sigma**2) * u + sigma * rng.standard_normal(u.shape))


def retuned(step: float, moves: Bools) -> float:
    return min(step * math.exp((moves.mean() - _ACCEPTANCE) / _STEP_DAMPING), _LONGEST_CHAIN_STEP)


@dataclass
class _Level:
    """A level's samples, and for it and each earlier level the chain that they descend from."""

    samples: Samples
    values: Floats
    lineage: list[Ints]


@dataclass
class _Run:
    """A run in progress. `variances[b][a]` is the relative variance of levels a to b together.

    `probability` is that of a margin below `threshold`. `ancestors` is the least effective number
    of ancestors that a level has had. `stalled_at` is the upper limit of the last level whose
    chains could move, once they no longer can.
    """

    budget: Budget
    margin: Callable[[Floats], Floats]
    rng: np.random.Generator
    size: int
    step: float = _FIRST_STEP
    probability: float = 1.0
    threshold: float = math.inf
    errored: float = 0.0
    variances: list[list[float]] = field(default_factory=list)
    sizes: list[int] = field(default_factory=list)
    """Of the levels that have been left. `size` is that of the present one."""
    ancestors: float = math.inf
    stalled_at: float | None = None

    def values(self, margins: Floats) -> Floats:
        values = self.margin(margins)
        errored = np.isnan(values)
        # The chains stay among analyses that work, so this is rough beyond the first level.
        self.errored = max(self.errored, self.probability * float(errored.mean()))
        return np.where(errored, np.inf, values)

    def first(self, samples: Samples) -> _Level:
        return _Level(samples, self.values(samples.margins), [np.arange(len(samples))])

    def chains(self, level: _Level, seeds: Ints) -> _Level:
        """A level of chains that start at these samples and stay below the threshold."""
        seeds = np.resize(self.rng.permutation(seeds), self.size // _CHAIN_LENGTH)
        now, values = level.samples[seeds], level.values[seeds]
        states, all_values = [now], [values]
        for _ in range(_CHAIN_LENGTH - 1):
            u = stepped(now.u, self.step, self.rng)
            margins = self.budget.margins(u)
            proposed = self.values(margins)
            moves = proposed < self.threshold
            rows = moves[:, None]
            now = Samples(np.where(rows, u, now.u), np.where(rows, margins, now.margins))
            values = np.where(moves, proposed, values)
            states.append(now)
            all_values.append(values)
            self.step = retuned(self.step, moves)
        lineage = [*(ids[seeds] for ids in level.lineage), np.arange(len(seeds))]
        lineage = [np.tile(ids, _CHAIN_LENGTH) for ids in lineage]
        return _Level(Samples.joined(*states), np.hstack(all_values), lineage)

    def enlarged(self, level: _Level) -> _Level:
        """The level with more samples, to find a way off a plateau."""
        if not self.variances:
            added = plain(self.budget, self.size, self.rng)
            return self.first(Samples.joined(level.samples, added))
        more = self.chains(level, np.arange(len(level.values))[-(self.size // _CHAIN_LENGTH) :])
        return _Level(
            Samples.joined(level.samples, more.samples),
            np.hstack([level.values, more.values]),
            [np.hstack(pair) for pair in zip(level.lineage, more.lineage, strict=False)],
        )

    def descend(self, level: _Level, threshold: float, survive: Bools) -> None:
        """Make the samples that `survive` the next level's domain, and record their variance."""
        self.note_stall(level)
        self.threshold = threshold
        self.probability *= float(survive.mean())
        squares = [_concentration(ids[survive]) for ids in level.lineage]
        self.sizes.append(self.size)
        counts = [self.sizes[0] if self.variances else len(survive)]
        counts += [size // _CHAIN_LENGTH for size in self.sizes[1:]]
        self.variances.append([max(s - 1 / n, 0.0) for s, n in zip(squares, counts, strict=True)])
        self.ancestors = min(self.ancestors, 1 / squares[max(len(squares) - _LAG, 0)])

    def note_stall(self, level: _Level) -> None:
        """In a thin valley the steps shrink to its width, and the chains cannot travel along it.

        They then sink to its floor where they are, and the levels' probability falls without end.
        Short steps do no harm if many lineages show that the level is small in every direction.
        """
        if self.stalled_at is not None or self.step >= _SHORTEST_STEP:
            return
        extent = level.samples.u.std(axis=0).max()
        if self.ancestors < _STALLED_ANCESTORS or self.step < extent / _CHAIN_LENGTH:
            self.stalled_at = self.reached(0).upper

    def reached(self, calls: int) -> Estimate:
        """The probability of the present level."""
        cov = self.cov() if self.variances else 0.0
        return sampled(SUBSET, self.probability, cov, self.ancestors - 1, calls)

    def cov(self) -> float:
        """From the samples' genealogy, which carries the correlation within and between levels.

        Grouping by first ancestors (Chan and Lai) loses its power as their lines die out, so
        the sum over windows of a few levels (Olsson and Douc) is taken where it is larger.
        """
        last, windows = len(self.variances) - 1, 0.0
        for first in range(last + 1):
            row = [*self.variances[min(first + _LAG, last)], 0.0]
            windows += max(row[first] - row[first + 1], 0.0)
        return math.sqrt(max(windows, self.variances[-1][0]))


def subset(
    budget: Budget,
    margin: Callable[[Floats], Floats],
    first: Samples,
    rng: np.random.Generator,
    negligible: float = 0.0,
) -> Outcome:
    """One run, whose levels have as many samples as the independent ones in `first`.

    `margin` maps components' margins to one value, negative at failure. A level keeps the samples
    strictly below its threshold and uses their actual share, so ties do no harm. Levels below a
    probability of `negligible` have fewer samples. Those above it are the search for failure.
    """
    before, run = budget.calls, _Run(budget, margin, rng, len(first))
    level = run.first(first)
    while True:
        seeds = run.size // _CHAIN_LENGTH
        threshold = max(float(np.sort(level.values)[seeds]), 0.0)
        survive = level.values < threshold
        affordable = budget.remaining >= run.size
        few = survive.sum() < min(_PLATEAU_SURVIVORS, seeds // _PLATEAU_DIVISOR)
        if few and affordable and len(survive) < _PLATEAU_GROWTH * run.size:
            level = run.enlarged(level)
            continue
        # Small levels give a wider bound. They go two further, so that it comes out no higher.
        smallest = SMALLEST_PF if run.size == len(first) else SMALLEST_PF / _CHAIN_LENGTH**2
        last = not affordable or run.probability < smallest
        if not survive.any() or (threshold > 0 and last):
            threshold, survive = 0.0, level.values < 0
        if threshold == 0:
            break
        run.descend(level, threshold, survive)
        if run.probability < negligible:
            run.size = min(run.size, _NEGLIGIBLE_LEVEL)
        level = run.chains(level, np.flatnonzero(survive))
    estimate = _conclusion(run, level, survive, budget.calls - before + len(first))
    estimate = replace(estimate, errored_probability=run.errored)
    return Outcome.unweighted(estimate, level.samples[survive])


def _conclusion(run: _Run, level: _Level, failed: Bools, calls: int) -> Estimate:
    if not failed.any():
        return _bound(run, level, calls)
    run.descend(level, 0.0, failed)
    estimate = run.reached(calls).having(levels=len(run.variances), level_size=run.sizes[0])
    if len(run.variances) == 1:
        # One level is a plain count, whose exact interval has a width even if all samples fail.
        count = counted(int(failed.sum()), len(failed))
        estimate = replace(estimate, lower=count.lower, upper=count.upper)
    few = run.ancestors < _FEWEST_ANCESTORS
    return estimate.doubted(warning("few_chains")) if few else estimate


def _bound(run: _Run, level: _Level, calls: int) -> Estimate:
    """What a run says of pf when its last `level` holds no failure."""
    run.note_stall(level)
    share = min(_NO_FAILURE_BOUND / len(np.unique(level.lineage[-1])), 1.0)
    upper = max((run.reached(calls).upper or 1.0) * share, SMALLEST_PF)
    if run.stalled_at is not None:
        upper = max(upper, min(run.stalled_at, _NO_FAILURE_BOUND / [*run.sizes, run.size][0]))
        reason = "bound_narrow_region"
    elif run.probability < SMALLEST_PF:
        reason = "bound_out_of_range"
    elif np.ptp(np.sort(np.minimum(level.values, 1e300))[: run.size // _CHAIN_LENGTH]) == 0:
        reason = "bound_level_margin"
    else:
        reason = "bound_budget"
    return bounded(SUBSET, upper, calls, warning(reason, upper=upper))


def _concentration(ids: Ints) -> float:
    """The sum of the squared shares that descend from each ancestor."""
    return float(((np.bincount(ids) / len(ids)) ** 2).sum())
