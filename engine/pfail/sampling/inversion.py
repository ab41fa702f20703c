"""Inverse distribution functions as the tables of numbers that the kernels read."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from pfail.arrays import Floats, Ints
from pfail.sampling import kernels
from pfail.variables.distributions import families
from pfail.variables.distributions.histogram import Histogram
from pfail.variables.distributions.marginal import Marginal
from pfail.variables.inference.predictive import Predictive

_Table: TypeAlias = tuple[int, Sequence[float] | Floats]
_MOST_HINGES = 48
_MOST_SCANNED = 16
_MOST_CANCELLATION = 500
_CELLS_A_DEVIATION = 32


class Inversion(NamedTuple):
    """Entry e is inverted by the kernel kinds[e], with tables[bounds[e]:bounds[e + 1]]."""

    kinds: Ints
    bounds: Ints
    tables: Floats


def has_kernel(marginal: Marginal) -> bool:
    return type(marginal) in _KERNELS


def inversion(marginals: Sequence[Marginal]) -> Inversion:
    """The tables for marginals that all have a kernel."""
    chosen = [_KERNELS[type(marginal)](marginal) for marginal in marginals]
    return Inversion(
        np.array([kind for kind, _ in chosen], dtype=np.int64),
        np.cumsum([0, *(len(table) for _, table in chosen)], dtype=np.int64),
        np.concatenate([np.empty(0), *(table for _, table in chosen)]),
    )


def _histogram(histogram: Histogram) -> _Table:
    """A sum of hinges where that is short, has no gap to jump and keeps its digits, or a search."""
    edges, shares = np.array(histogram.edges, dtype=float), np.diff(histogram.below)
    bins = np.flatnonzero(shares > 0)
    below, lower, upper = histogram.below[bins], edges[bins], edges[bins + 1]
    slopes = (upper - lower) / shares[bins]
    bends = np.diff(slopes, prepend=0.0)
    accurate = np.abs(bends).sum() < _MOST_CANCELLATION * max(-lower[0], upper[-1])
    if accurate and len(bins) <= _MOST_HINGES and np.all(np.diff(bins) == 1):
        terms = np.column_stack([below, bends])
        constant = math.fsum([lower[0], *(-bends * below)])
        return kernels.HINGES, [lower[0], upper[-1], constant, *terms.flat]
    rows = np.column_stack([below, slopes, lower, upper])
    if len(bins) <= _MOST_SCANNED:
        return kernels.SCAN, rows.ravel()
    # Rows that no p reaches end the search. With a power of two, p times the cells is exact.
    size = 1 << len(bins).bit_length()
    rows = np.pad(rows, [(0, size - len(bins)), (0, 0)], constant_values=np.inf)
    cells = np.linspace(0, 1, kernels.GUIDES * size, endpoint=False)
    guide = np.searchsorted(below, cells, side="right") - 1
    return kernels.SEARCH, np.concatenate([rows.ravel(), 4 * guide])


def _spline(marginal: Predictive) -> _Table:
    spline, reach = marginal.quantiles, kernels.SPLINE_REACH
    starts = np.linspace(-reach, reach, 2 * reach * _CELLS_A_DEVIATION, endpoint=False)
    head = marginal.unit, *marginal.placing, marginal.posterior.positive, *marginal.ends
    # The outer pieces are straight, and go on for ever. A cell's start may round either way.
    pieces = np.searchsorted(spline.x[1:-1], starts - 1e-9)
    guide = len(head) + 1 + len(starts) + 5 * pieces
    rows = np.column_stack([spline.x[:-1], spline.c.T])
    return kernels.SPLINE, np.r_[head, _CELLS_A_DEVIATION, guide, rows.ravel(), np.inf]


# Only a short cut: any other marginal is drawn as a standard normal, and mapped by `from_normal`.
_KERNELS: dict[type[Marginal], Callable[[Any], _Table]] = {
    families.Constant: lambda m: (kernels.LINEAR, (m.value, 0.0)),
    families.Uniform: lambda m: (kernels.LINEAR, (m.lower, m.upper - m.lower)),
    families.Normal: lambda m: (kernels.NORMAL, (m.mean, m.std)),
    families.Lognormal: lambda m: (kernels.LOGNORMAL, (m.log_mean, m.log_std, m.location, 1.0)),
    families.Gumbel: lambda m: (kernels.GUMBEL, (m.mode, -m.scale)),
    families.GumbelMin: lambda m: (kernels.GUMBEL_MIN, (m.mode, m.scale)),
    families.Weibull: lambda m: (kernels.WEIBULL, (0.0, 1 / m.shape, m.location, m.scale)),
    Histogram: _histogram,
    Predictive: _spline,
}
