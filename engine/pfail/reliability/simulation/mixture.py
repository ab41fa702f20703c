"""The proposal of importance sampling: a defensive mixture with a kernel on each failure region."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from pfail.arrays import Floats, Ints

# Empirical. Defensive draws bound the weights, and are wasted where the fit is good.
_DEFENSIVE_SHARE, _DEFENSIVE_WIDTH = 0.3, 1.1  # A defensive component's, relative to its kernel.
_WIDE_SHARE = 0.04  # Of all draws, from one wide kernel about the origin.
_EVEN_SHARE = 0.1  # Of the others, divided evenly among the kernels.
_WEIGHED_ROWS = 4096  # Points weighed at once, to limit memory.


@dataclass(frozen=True, eq=False)
class Kernel:
    """A normal density of standard deviation `widths` along orthonormal `axes`, else `rest`.

    `start` is where it was first put. Its defensive component is at least as wide as the standard
    normal, which bounds the weights however narrow the fit (Hesterberg, Weighted average importance
    sampling and defensive mixture distributions).
    """

    start: Floats
    mean: Floats
    axes: Floats
    widths: Floats
    rest: float = 1.0

    @staticmethod
    def at(point: Floats) -> "Kernel":
        return Kernel(point, point, np.empty((0, len(point))), np.empty(0))

    @property
    def _shapes(self) -> list[tuple[float, Floats, float]]:
        wide = _DEFENSIVE_WIDTH * np.maximum(self.widths, 1.0)
        share = _DEFENSIVE_SHARE
        return [(1 - share, self.widths, self.rest), (share, wide, max(self.rest, 1.0))]

    def placed(self, noise: Floats, lots: Floats) -> Floats:
        """From standard normal `noise`, and uniform `lots` (n, 1) that choose its component."""
        (_, widths, rest), (_, wide_widths, wide_rest) = self._shapes
        defensive = lots < _DEFENSIVE_SHARE
        rests = np.where(defensive, wide_rest, rest)
        along = noise @ self.axes.T * (np.where(defensive, wide_widths, widths) - rests)
        return np.asarray(self.mean + rests * noise + along @ self.axes)

    def log_density(self, u: Floats, squares: Floats) -> Floats:
        """Up to the constant of the standard normal. `squares` is |u|²."""
        along = (u @ self.axes.T - self.axes @ self.mean) ** 2
        across = squares - 2 * u @ self.mean + self.mean @ self.mean - along.sum(axis=1)
        free = len(self.mean) - len(self.axes)
        fitted, defensive = (
            np.log(share) - free * np.log(rest) - np.log(widths).sum()
            - (along @ widths**-2 + across / rest**2) / 2
            for share, widths, rest in self._shapes
        )  # fmt: skip
        return np.asarray(np.logaddexp(fitted, defensive))


@dataclass(frozen=True, eq=False)
class Mixture:
    """Kernels, with the `shares` of the failure probability that they are thought to hold."""

    kernels: tuple[Kernel, ...]
    shares: Floats

    def joined(self, other: "Mixture", share: float) -> "Mixture":
        """Both mixtures, `other` with this share."""
        shares = np.hstack([(1 - share) * self.shares, share * other.shares])
        return Mixture(self.kernels + other.kernels, shares / shares.sum())

    @cached_property
    def wide(self) -> Kernel:
        """A kernel about the origin whose draws lie as far out as the others."""
        dimension = len(self.kernels[0].mean)
        square = float(self.shares @ [kernel.mean @ kernel.mean for kernel in self.kernels])
        return replace(Kernel.at(np.zeros(dimension)), rest=(1 + square / dimension) ** 0.5)

    @cached_property
    def _parts(self) -> tuple[tuple[Kernel, ...], Floats]:
        """The kernels and the wide one, with the chance of drawing from each."""
        chances = (1 - _EVEN_SHARE) * self.shares + _EVEN_SHARE / len(self.shares)
        return (*self.kernels, self.wide), np.append((1 - _WIDE_SHARE) * chances, _WIDE_SHARE)

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        """Independent points, in no particular order."""
        kernels, chances = self._parts
        u = rng.standard_normal((count, len(kernels[0].mean)))
        ends = np.cumsum(rng.multinomial(count, chances / chances.sum()))
        for kernel, rows in zip(kernels, np.split(u, ends), strict=False):
            if len(rows):
                rows[:] = kernel.placed(rows, rng.random((len(rows), 1)))
        return u

    def chosen(self, uniform: Floats) -> Ints:
        """The kernel from which each point is `placed`."""
        order = np.argsort(-(chances := self._parts[1]), kind="stable")
        return order[np.searchsorted(np.cumsum(chances[order])[:-1], uniform[:, -1])]

    def placed(self, uniform: Floats) -> Floats:
        """Points from uniform numbers (n, dimension + 2). Like mixtures give like points."""
        kernels, chosen = self._parts[0], self.chosen(uniform)
        u = np.asarray(ndtri(uniform[:, :-2]))
        for index in np.unique(chosen):
            rows = chosen == index
            u[rows] = kernels[index].placed(u[rows], uniform[rows, -2:-1])
        return u

    def weigh(self, u: Floats) -> tuple[Floats, Floats]:
        """The log of standard normal over mixture density (n,), and each kernel's part (k, n)."""
        kernels, chances = self._parts
        squares = (u**2).sum(axis=1)
        logs = np.array([kernel.log_density(u, squares) for kernel in kernels])
        logs += np.log(chances)[:, None]
        peak = logs[:-1].max(axis=0)
        parts = np.exp(logs[:-1] - peak)
        sums = parts.sum(axis=0)
        return -squares / 2 - np.logaddexp(peak + np.log(sums), logs[-1]), parts / sums

    def log_weights(self, u: Floats) -> Floats:
        chunks = np.array_split(u, 1 + len(u) // _WEIGHED_ROWS)
        return np.hstack([self.weigh(chunk)[0] for chunk in chunks])
