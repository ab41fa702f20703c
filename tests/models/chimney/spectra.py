"""The wind's moments by direct integration of their spectra, with none of the model's short cuts.

The shaft has 60 Timoshenko elements with a geometric stiffness, and all of its modes respond. The
loads have their full coherence matrices, and the response is integrated over all frequencies.
The moments are those of the wind and the inertia forces, without the weight's. SI units.
"""

import numpy as np
from scipy.linalg import eigh
from scipy.optimize import brentq

DENSITY, ELEMENTS = 1.25, 60


class Shaft:
    def __init__(self, height, radii, walls, roughness=0.05, damping=0.015, spring=1e30):
        self.z = z = np.linspace(0, height, ELEMENTS + 1)
        self.roughness, self.damping, length = roughness, damping, z[1]
        inner = np.interp(z, [0, height], radii)
        outer = inner + np.interp(z, [0, height], walls)
        area, inertia = np.pi * (outer**2 - inner**2), np.pi / 4 * (outer**4 - inner**4)
        bars = 200e9 * np.pi * (outer - 0.062) ** 3 * (np.pi / 4 * 0.02**2 / 0.2)
        self.diameter, self.share = 2 * outer, np.r_[0.5, np.ones(ELEMENTS - 1), 0.5] * length
        self.profile = np.log(np.maximum(z, 10) / roughness) / np.log(10 / roughness)
        mass = np.ravel([area * self.share, inertia * self.share], order="F") * 25_000 / 9.81

        stiffness = np.zeros((mass.size, mass.size))
        chord, turn = np.array([-1, 0, 1, 0]) / length, np.array([0, -1, 0, 1]) / length
        slip = chord - [0, 0.5, 0, 0.5]
        for e in range(ELEMENTS):
            bending = (33e9 * inertia + bars)[e : e + 2].mean()
            shear = 1 / (2.4 / (0.522 * 33e9 * area[e : e + 2].mean()) + length**2 / (12 * bending))
            weight = 9.81 * mass[2 * e + 2 :: 2].sum()
            parts = ((bending, turn), (shear, slip), (-weight, chord))
            element = sum(k * length * np.outer(strain, strain) for k, strain in parts)
            stiffness[2 * e : 2 * e + 4, 2 * e : 2 * e + 4] += element
        stiffness[1, 1] += min(spring, 1e17)
        squares, shapes = eigh(stiffness[1:, 1:], np.diag(mass[1:]))
        shapes = np.vstack([np.zeros(len(squares)), shapes])
        self.omega, self.shapes = np.sqrt(squares), shapes[::2]
        self.arms = np.maximum(z - z[:-1:12, None], 0)
        above = np.heaviside(z - z[:-1:12, None], 0.5)
        self.inertial = self.arms * mass[::2] @ self.shapes + above * mass[1::2] @ shapes[1::2]
        peaks = np.outer(self.omega[:4], 1 + np.sinh(np.linspace(-4, 4, 61)) / 120)
        self.f = np.unique([*np.geomspace(1e-5, 30, 250), *peaks.ravel() / (2 * np.pi)])

    def influence(self, f, damping):
        """The moments (sections, nodes) under a harmonic unit force at each node."""
        w = 2 * np.pi * f
        gain = w**2 / (self.omega**2 - w**2 + 2j * damping * self.omega * w)
        return self.arms + self.inertial * gain @ self.shapes.T

    def along(self, speed, drag):
        """The mean moment, and the peak of the gusts' above it."""
        level, v = 0.6 * self.z[-1], speed * self.profile
        scale = 300 * (level / 200) ** (0.67 + 0.05 * np.log(self.roughness))
        sigma = speed / np.log(10 / self.roughness)
        reference = sigma * np.log(level / self.roughness)
        load = DENSITY * drag * self.diameter * v * self.share
        damping = self.damping + load @ self.shapes**2 / (2 * self.omega)
        gaps, spectra = np.abs(self.z - self.z[:, None]), []
        for f in self.f:
            h = self.influence(f, damping) * load
            gusts = (
                sigma**2 * 6.8 * scale / reference / (1 + 10.2 * f * scale / reference) ** (5 / 3)
            )
            spectra.append(
                gusts * (h @ np.exp(-11.5 * f * gaps / reference) * h.conj()).real.sum(1)
            )
        variance, slopes = (np.trapezoid(np.transpose(spectra) * self.f**k, self.f) for k in (0, 2))
        root = np.sqrt(2 * np.log(600 * np.maximum(np.sqrt(slopes / variance), 0.08)))
        return self.arms @ (load * v / 2), (root + 0.6 / root) * np.sqrt(variance)

    def across(self, speed, strouhal=0.2, lift=0.2):
        """The peak moment at one speed, with Vickery and Clark's coherence of the lift."""
        v, d = speed * self.profile, self.diameter
        turbulence = 1 / np.log(np.maximum(self.z, 10) / self.roughness)
        band, shedding = np.minimum(0.1 + turbulence, 0.35), strouhal * v / d
        r = 2 * np.abs(self.z - self.z[:, None]) / (d + d[:, None])
        coherence = np.cos(2 * r / 3) * np.exp(-((r / 3) ** 2))
        bells = np.exp(-(((1 - self.f[:, None] / shedding) / band) ** 2))
        loads = DENSITY / 2 * v**2 * d * lift * self.share
        loads = loads * np.sqrt(bells / (np.sqrt(np.pi) * band * shedding))
        w, squares = 2 * np.pi * self.f, 0
        for k in range(3):
            omega, shape = self.omega[k], self.shapes[:, k]
            bell = np.exp(-(((1 - 1.1 * omega / (2 * np.pi) / shedding) / band) ** 2))
            k_a = np.maximum(1 - 3 * turbulence, 0.25) * bell
            negative = DENSITY * (k_a * d**2 * self.share) @ shape**2
            force = (loads * shape @ coherence * loads * shape).sum(1)
            sigma = self._sway(w, force, omega, negative, abs(shape[-1]) / (0.4 * d[-1]))
            peak = np.sqrt(2) * (1 + 1.2 * np.arctan2(0.75 * self.damping**4, negative**4))
            squares += (peak * sigma * omega**2 * self.inertial[:, k]) ** 2
        return np.sqrt(squares)

    def _sway(self, w, force, omega, negative, reach):
        """The modal standard deviation at which the damping and the response agree."""

        def sigma(damping):
            gain = np.abs(omega**2 - w**2 + 2j * damping * omega * w) ** -2
            return np.sqrt(np.trapezoid(gain * force, self.f))

        def excess(damping):
            return damping - self.damping + negative * (1 - (reach * sigma(damping)) ** 2)

        return sigma(brentq(excess, 1e-3, 1))
