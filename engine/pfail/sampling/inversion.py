"""Inverse distribution functions as the tables of numbers that the kernels read."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from pfail.arrays import Floats, Ints
from pfail.sampling import kernels
from pfail.variables.families import (
    Constant,
    Gumbel,
    GumbelMin,
    Lognormal,
    Normal,
    Uniform,
    Weibull,
)
from pfail.variables.histogram import Histogram
from pfail.variables.marginal import Marginal


class Inversion(NamedTuple):
    """Entry e is inverted by the kernel kinds[e], with tables[bounds[e]:bounds[e + 1]]."""

    kinds: Ints
    bounds: Ints
    tables: Floats


def has_kernel(marginal: Marginal) -> bool:
    return type(marginal) in _KERNELS


def inversion(marginals: Sequence[Marginal]) -> Inversion:
    """The tables for marginals that all have a kernel."""
    chosen = [_KERNELS[type(marginal)] for marginal in marginals]
    tables = [table(marginal) for (_, table), marginal in zip(chosen, marginals, strict=True)]
    return Inversion(
        np.array([kind for kind, _ in chosen], dtype=np.int64),
        np.cumsum([0, *map(len, tables)], dtype=np.int64),
        np.concatenate([np.empty(0), *tables]),
    )


def _histogram_table(histogram: Histogram) -> Floats:
    """P(X < lower edge), offset and slope of x = offset + slope·p in each bin; then the two ends.

    Empty bins are left out, and the last bin is repeated up to `FEW_BINS`.
    """
    edges, shares = np.array(histogram.edges, dtype=float), np.diff(histogram.below)
    bins = np.flatnonzero(shares > 0)
    bins = np.pad(bins, (0, max(kernels.FEW_BINS - len(bins), 0)), mode="edge")
    below, slopes = histogram.below[bins], np.diff(edges)[bins] / shares[bins]
    ends = edges[[bins[0], bins[-1] + 1]]
    return np.concatenate([below, edges[bins] - slopes * below, slopes, ends])


_KERNELS: dict[type[Marginal], tuple[int, Callable[[Any], Sequence[float] | Floats]]] = {
    Constant: (kernels.LINEAR, lambda m: (m.value, 0.0)),
    Uniform: (kernels.LINEAR, lambda m: (m.lower, m.upper - m.lower)),
    Normal: (kernels.NORMAL, lambda m: (m.mean, m.std)),
    Lognormal: (kernels.LOGNORMAL, lambda m: (m.log_mean, m.log_std, 0.0, 1.0)),
    Gumbel: (kernels.GUMBEL, lambda m: (m.mode, -m.scale)),
    GumbelMin: (kernels.GUMBEL_MIN, lambda m: (m.mode, m.scale)),
    Weibull: (kernels.WEIBULL, lambda m: (0.0, 1 / m.shape, m.location, m.scale)),
    Histogram: (kernels.HISTOGRAM, _histogram_table),
}
