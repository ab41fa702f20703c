"""Placing a mixture's kernels, and fitting them to weighted failed samples.

In many dimensions a fitted mean or covariance is mostly noise, and noise in each of d entries
multiplies the variance of the weights by exp(d / n). So a kernel departs from its anchor and from
the standard normal only where the samples clearly ask for it.
"""

from collections.abc import Sequence

import numpy as np
from numpy.linalg import norm
from scipy.special import log_ndtr, softmax

from pfail.arrays import Floats
from pfail.methods.mixture import Kernel, Mixture
from pfail.methods.search import DesignPoint

_FEW_ENTRIES = 10
_CLEAR = 3.7
_FEWEST = 6.0
_WIDENING = 1.15
_CLUSTERS = 12


def around(points: Sequence[DesignPoint]) -> Mixture | None:
    """A kernel on each design point of a safe origin."""
    points = [point for point in points if point.side > 0]
    if not points:
        return None
    shares = softmax([log_ndtr(-point.distance) for point in points])
    return Mixture(tuple(Kernel.at(point.u) for point in points), shares)


def covering(u: Floats) -> Mixture:
    """Kernels for failed samples from Markov chains: one for them all, and one for each cluster."""
    weights = np.full(len(u), 1 / len(u))
    kernels = [_refitted(Kernel.at(np.zeros(u.shape[1])), u, weights, max(len(u) / 4, _FEWEST))]
    sizes = [len(u)]
    while len(u) and len(kernels) <= _CLUSTERS and u.shape[1] <= 2 * _FEW_ENTRIES:
        directions = u / norm(u, axis=1, keepdims=True)
        near = directions @ directions[norm(u, axis=1).argmin()] > 0.8
        kernels.append(Kernel.at(u[near].mean(axis=0)))
        sizes.append(int(near.sum()))
        u = u[~near]
    return Mixture(tuple(kernels), np.array(sizes) / sum(sizes))


def refitted(mixture: Mixture, u: Floats, weights: Floats) -> Mixture:
    """One step of expectation and maximisation on failed samples with these weights."""
    parts = mixture.weigh(u)[1] * (weights / weights.sum())
    shares = parts.sum(axis=1)
    kernels = []
    for kernel, own, share in zip(mixture.kernels, parts, shares, strict=True):
        rows = own > 1e-4 * own.max()
        kept = own[rows] / own[rows].sum()
        count = min(effective(kept), share * len(u)) if rows.any() else 0.0
        kernels.append(_refitted(kernel, u[rows], kept, count) if count >= _FEWEST else kernel)
    trust = effective(weights) / (effective(weights) + 2 * len(shares))
    return Mixture(tuple(kernels), trust * shares + (1 - trust) * mixture.shares)


def effective(weights: Floats) -> float:
    """Kish's effective number of samples."""
    return float(weights.sum() ** 2 / (weights @ weights))


def _refitted(kernel: Kernel, u: Floats, weights: Floats, count: float) -> Kernel:
    """The kernel fitted to samples that are worth `count` independent ones."""
    centre = weights @ u
    offsets = u - centre
    basis = _telling_directions(kernel.anchor, centre, offsets, weights, count)
    free = u.shape[1] - len(basis)
    move = centre - kernel.anchor
    inside = (basis @ move) @ basis
    along = offsets @ basis.T
    prior = len(basis) + 2
    scatter = _WIDENING**2 * (along.T * weights) @ along
    variances, turns = np.linalg.eigh(
        (count * scatter + prior * kernel.covariance(basis)) / (count + prior)
    )
    rest = 1.0
    if free:
        variance = weights @ ((offsets**2).sum(axis=1) - (along**2).sum(axis=1)) / free
        variance *= count / (count - 1)
        if abs(variance - 1) > _CLEAR * np.sqrt(2 / (count * free)):
            rest = float(np.sqrt(max(variance, 0.01)))
    mean = kernel.anchor + inside * count / (count + 1)
    return Kernel(kernel.anchor, mean, turns.T @ basis, np.sqrt(np.maximum(variances, 1e-8)), rest)


def _telling_directions(
    anchor: Floats, centre: Floats, offsets: Floats, weights: Floats, count: float
) -> Floats:
    """Orthonormal rows along which the samples clearly differ from a standard normal."""
    dimension = len(anchor)
    axes = np.eye(dimension)
    if dimension <= _FEW_ENTRIES:
        return axes
    variances = np.maximum(weights @ offsets**2, 1e-12)
    usual = float(np.median(variances))
    move = centre - anchor
    scores = np.maximum(
        np.abs(move) * np.sqrt(count), np.abs(np.cbrt(variances / usual) - 1) * np.sqrt(4.5 * count)
    )
    scores[np.abs(anchor) > 0.7] += _CLEAR
    chosen = np.argsort(-scores)[: min(int((scores > _CLEAR).sum()), int(count / 3))]
    others = [anchor]
    spread_out = np.delete(move, chosen)
    if count * (spread_out @ spread_out) > usual * (2 * dimension + _CLEAR * dimension**0.5):
        others.append(move)
    if count > 2 * dimension:
        # Eigenvalues of pure noise stay within the limits of Marchenko and Pastur.
        values, vectors = np.linalg.eigh((offsets.T * weights) @ offsets / usual)
        noise = 1.3 * np.sqrt(dimension / count)
        others += list(vectors.T[(values > (1 + noise) ** 2) | (values < (1 - noise) ** 2 / 2)])
    basis = axes[chosen]
    for direction in others:
        free = direction - (basis @ direction) @ basis
        if norm(free) > 0.2 * min(float(norm(direction)), 1.0):
            basis = np.vstack([basis, free / norm(free)])
    return basis
