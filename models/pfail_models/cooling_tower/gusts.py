"""The gust factor by modal random vibration: eqs. 6 and 7 of Liao, Lu and Liu.

The response is the meridional force at the windward base. The paper gives no model of the
turbulence, so the classical one is used: quasi-steady pressures ρ·V(z)·u·Cp(θ), Davenport's
spectrum for u, and a coherence that falls exponentially up and round the shell. The static
response is exact; the lowest modes of each harmonic add what their resonance changes.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline

from pfail.arrays import Floats
from pfail_models.cooling_tower.mesh import GAUSS_POINTS
from pfail_models.cooling_tower.shell import Shell, elasticity
from pfail_models.cooling_tower.structure import BASE, Tower
from pfail_models.cooling_tower.wind import HIGHEST_HARMONIC, REFERENCE_HEIGHT, cosine_series

MODES_PER_HARMONIC = 4
SPEEDS = np.geomspace(5.0, 100.0, 8)


@dataclass(frozen=True)
class Turbulence:
    """`intensity` is σᵤ/V₁₀ and `length` Davenport's, in m; `duration` is in s.

    The coherence is exp(−f·decay·distance/V). Either both decays are positive, or both are zero:
    one gust then covers the tower, as in the paper's eq. 9. `damping` is the concrete's ratio.
    """

    intensity: float
    length: float
    vertical_decay: float
    lateral_decay: float
    damping: float
    duration: float


@dataclass(frozen=True)
class GustResponse:
    """The gust `factors` at `SPEEDS`, and the lowest natural frequency in Hz."""

    factors: Floats
    frequency: float

    def factor(self, speed: Floats) -> Floats:
        """Interpolated at mean speeds V₁₀, and constant beyond 5 and 100 m/s."""
        within = np.clip(np.abs(speed), SPEEDS[0], SPEEDS[-1])
        return np.asarray(CubicSpline(np.log(SPEEDS), self.factors)(np.log(within)))


@dataclass(frozen=True)
class Influence:
    """The response to an outward pressure of one harmonic, at each quadrature point.

    `static` is (points,), and `modal` (points, modes) is the part of it that each mode carries.
    """

    static: Floats
    modal: Floats
    frequencies: Floats
    damping: Floats

    def at(self, frequencies: Floats) -> NDArray[np.complex128]:
        """Under harmonic loading: (frequencies, points)."""
        ratio = frequencies[:, None] / self.frequencies
        magnified = 1 / (1 - ratio**2 + 2j * self.damping * ratio) - 1
        return np.asarray(self.static + magnified @ self.modal.T, dtype=np.complex128)


def influence(tower: Tower, n: int, density: float, damping: float) -> Influence:
    """By reciprocity. A mode's damping is the mean of concrete's and soil's, by strain energy."""
    shell = tower.shell
    response = _base_force(shell, n)
    modes = tower.modes(n, density, MODES_PER_HARMONIC)
    modal = modes.shapes * (response @ modes.shapes) / (2 * np.pi * modes.frequencies) ** 2
    fields = np.hstack([tower.displacements(n, response[:, None]), modal])
    normal = (shell.surface.normal[:, None] @ fields[shell.mesh.quadrature.dofs])[:, 0]
    normal *= shell.area[:, None]
    soil = tower.foundation.soil.damping if tower.foundation else 0.0
    ratios = damping + (soil - damping) * modes.soil_share
    return Influence(normal[:, 0], normal[:, 1:], modes.frequencies, ratios)


def gust_response(
    tower: Tower, density: float, curve: Floats, exponent: float, turbulence: Turbulence
) -> GustResponse:
    """G = 1 + g·σ/mean, for the pressure `curve` and a concrete of `density` in t/m³."""
    highest = max(HIGHEST_HARMONIC, len(curve) - 1)
    if tower.columns:
        highest = min(highest, tower.columns.highest_harmonic)
    lines = [influence(tower, n, density, turbulence.damping) for n in range(highest + 1)]
    profile = (tower.shell.mesh.quadrature.z / REFERENCE_HEIGHT) ** exponent
    mean = abs(sum(a * line.static @ profile**2 for a, line in zip(curve, lines, strict=False)))

    lowest = min(float(line.frequencies[0]) for line in lines)
    f = _frequencies(lowest, min(float(line.damping.min()) for line in lines))
    by_element = (len(f), -1, GAUSS_POINTS)
    loads = [(2 * profile * line.at(f)).reshape(by_element).sum(axis=2) for line in lines]
    weighted = np.stack(loads, axis=2) @ _times_curve(highest, curve)

    factors = []
    for speed in SPEEDS:
        wavenumber = f / (speed * profile.mean())
        admittance = _admittance(weighted, tower.shell, wavenumber, turbulence)
        spectrum = admittance * _davenport(f, speed, turbulence)
        variance, slope_variance = (np.trapezoid(spectrum * f**k, np.log(f)) for k in (0, 2))
        peak = peak_factor(float(np.sqrt(slope_variance / variance)) * turbulence.duration)
        factors.append(1 + peak * np.sqrt(variance) / mean)
    return GustResponse(np.array(factors), lowest)


def peak_factor(upcrossings: float) -> float:
    """Davenport's expected maximum of a standard Gaussian process."""
    root = np.sqrt(2 * np.log(max(upcrossings, np.e)))
    return float(root + np.euler_gamma / root)


def _base_force(shell: Shell, n: int) -> Floats:
    """The meridional force at the base, as a linear function of the coefficients."""
    law = elasticity(shell.edge_thickness, shell.modulus, shell.poisson)
    row = np.zeros(shell.mesh.size)
    row[shell.mesh.edges.dofs[BASE]] = (law @ shell.edges.strains(n))[BASE, 0]
    return row


def _frequencies(lowest: float, damping: float) -> Floats:
    """A grid whose steps, from half the lowest natural frequency up, resolve every resonance."""
    background = np.geomspace(1e-5, lowest / 2, 100, endpoint=False)
    return np.append(background, lowest / 2 * np.exp(np.arange(0, np.log(30), 0.7 * damping)))


def _davenport(f: Floats, speed: float, turbulence: Turbulence) -> Floats:
    """f·S(f) of u/V₁₀, one-sided."""
    x = turbulence.length * f / speed
    return np.asarray(turbulence.intensity**2 * 2 / 3 * x**2 / (1 + x**2) ** (4 / 3))


def _times_curve(highest: int, curve: Floats) -> Floats:
    """Row n is the cosine series of Cp(θ)·cos nθ / ∫cos² nθ dθ."""
    theta = np.linspace(0, np.pi, highest + len(curve) + 1)
    n = np.arange(highest + 1)[:, None]
    cosines = np.cos(n * theta)
    return cosine_series(curve @ cosines[: len(curve)] * cosines / (np.pi * (1 + (n == 0))))


def _admittance(
    weighted: NDArray[np.complex128], shell: Shell, wavenumber: Floats, turbulence: Turbulence
) -> Floats:
    """The double integral of influence × coherence, from (frequencies, elements, harmonics)."""
    if turbulence.vertical_decay == turbulence.lateral_decay == 0:
        return np.asarray(np.abs(2 * np.pi * weighted[:, :, 0].sum(axis=1)) ** 2)
    m = np.arange(weighted.shape[2])
    radius = np.average(shell.surface.geometry[0][:, 0], weights=shell.mesh.weights)
    c = (turbulence.lateral_decay * radius * wavenumber)[:, None]
    around = 2 * np.pi * (1 + (m == 0)) * c * (1 - (-1.0) ** m * np.exp(-np.pi * c)) / (c**2 + m**2)
    upwards = _element_coherence(shell.mesh.nodes, turbulence.vertical_decay * wavenumber)
    products = sum((part * (upwards @ part)).sum(axis=1) for part in (weighted.real, weighted.imag))
    return np.asarray((products * around).sum(axis=1))


def _element_coherence(nodes: Floats, decay: Floats) -> Floats:
    """The mean of exp(−decay·|z − z'|) over each pair of elements: (frequencies, el., el.)."""
    x = decay[:, None] * np.diff(nodes)
    mean = -np.expm1(-x) / x
    gaps = np.maximum(nodes[:-1, None] - nodes[1:], 0)
    coherence = mean[:, :, None] * mean[:, None] * np.exp(-decay[:, None, None] * (gaps + gaps.T))
    own = np.arange(len(nodes) - 1)
    coherence[:, own, own] = np.where(x < 1e-4, 1 - x / 3, 2 * (1 - mean) / x)
    return np.asarray(coherence)
