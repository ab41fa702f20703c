"""Finite elements along the meridian: quartic, with continuous slope, in a B-spline basis."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np
from scipy.interpolate import BSpline

from pfail.arrays import Floats, Ints

DEGREE = 4
GAUSS_POINTS = 5


@dataclass(frozen=True)
class Stations:
    """Elevations `z` (points,), and the basis functions that do not vanish there.

    `basis` (3, points, DEGREE + 1) holds their values and two derivatives by z. `dofs`
    (points, 3·(DEGREE + 1)) numbers their radial, tangential and vertical coefficients.
    """

    z: Floats
    basis: Floats
    dofs: Ints


@dataclass(frozen=True)
class Mesh:
    """Elements between `nodes`, with a quadrature rule in z and the two edges, base first."""

    nodes: Floats
    quadrature: Stations
    weights: Floats
    edges: Stations

    @classmethod
    def between(cls, nodes: Floats) -> Self:
        x, weights = np.polynomial.legendre.leggauss(GAUSS_POINTS)
        half = np.diff(nodes)[:, None] / 2
        z = (nodes[:-1, None] + half * (1 + x)).ravel()
        return cls(
            nodes, stations(nodes, z), (half * weights).ravel(), stations(nodes, nodes[[0, -1]])
        )

    @property
    def size(self) -> int:
        """The number of degrees of freedom of one harmonic."""
        return int(self.edges.dofs.max()) + 1


def stations(nodes: Floats, z: Floats) -> Stations:
    """The basis of the elements between `nodes`, at elevations z."""
    repeats = np.full(len(nodes), DEGREE - 1)
    repeats[[0, -1]] = DEGREE + 1
    knots = np.repeat(nodes, repeats)
    splines = BSpline(knots, np.eye(len(knots) - DEGREE - 1), DEGREE)
    element = np.clip(np.searchsorted(nodes, z, side="right") - 1, 0, len(nodes) - 2)
    active = (DEGREE - 1) * element[:, None] + np.arange(DEGREE + 1)
    basis = np.stack([np.take_along_axis(splines(z, order), active, 1) for order in range(3)])
    return Stations(z, basis, (3 * active[:, :, None] + np.arange(3)).reshape(len(z), -1))


def graded_nodes(base: float, top: float, elements: int, kinks: Iterable[float] = ()) -> Floats:
    """Nodes that crowd towards the edges, where bending is, with one at each kink of the wall.

    Two kinks close together are a step, which bends the wall as an edge does.
    """
    height = top - base
    nodes = base + height * (1 - np.cos(np.linspace(0, np.pi, elements + 1))) / 2
    fixed = _with_more(np.array([base, top]), kinks, 1e-4 * height)
    steps = [(low, high) for low, high in pairwise(fixed) if high - low < 0.005 * height]
    for low, high in steps:
        beside = height * np.array([0.005, 0.015, 0.03])
        fixed = _with_more(fixed, np.linspace(low, high, 7), 1e-4 * height)
        fixed = _with_more(fixed, np.r_[low - beside, high + beside], 0.002 * height)
    clear = np.abs(nodes[:, None] - fixed).min(axis=1) > 0.3 * np.gradient(nodes)
    return np.union1d(nodes[clear], fixed)


def _with_more(nodes: Floats, more: Iterable[float], gap: float) -> Floats:
    """Leaves out those within `gap` of another: a sliver would ruin the matrix's conditioning."""
    for z in more:
        if nodes[0] < z < nodes[-1] and np.abs(nodes - z).min() > gap:
            nodes = np.union1d(nodes, [z])
    return nodes
