"""The load factor that a ring of the wall resists in meridional membrane action.

This is a section check on elastic forces, and no non-linear analysis of the shell. In tension
the wall holds until it cracks, at the elastic peak, or until its bars yield, whichever is later.
Yielding bars share their force over an arc. In compression it crushes at the elastic peak.
"""

from dataclasses import dataclass

import numpy as np

from pfail.arrays import Floats

CRUSHING_STRAIN = 0.002
GREATEST_FACTOR = 1000.0


@dataclass(frozen=True)
class Capacities:
    """Membrane forces in kN/m, all positive, each (samples, sections)."""

    cracking: Floats
    yielding: Floats
    crushing: Floats


@dataclass(frozen=True)
class Materials:
    """Strengths and moduli in kN/m², each (samples, 1).

    `stiffening` is the share of its tensile strength that cracked concrete is taken to keep.
    """

    compressive_strength: Floats
    tensile_strength: Floats
    modulus: Floats
    yield_strength: Floats
    steel_modulus: Floats
    stiffening: Floats

    def capacities(self, thickness: Floats, steel: Floats) -> Capacities:
        """For a wall's thickness and its area of bars, both in m²/m."""
        concrete = thickness - steel
        crushed_steel = np.minimum(self.yield_strength, CRUSHING_STRAIN * self.steel_modulus)
        return Capacities(
            self.tensile_strength * (concrete + steel * self.steel_modulus / self.modulus),
            steel * self.yield_strength + self.stiffening * self.tensile_strength * concrete,
            concrete * self.compressive_strength + steel * crushed_steel,
        )


@dataclass(frozen=True)
class RingForces:
    """Meridional forces in kN/m, tension positive, each (samples, sections, strips).

    The wind's are its greatest and least round the ring, and its greatest once `shared`.
    """

    weight: Floats
    greatest: Floats
    least: Floats
    shared: Floats


def redistributed(harmonics: Floats, arc: float) -> Floats:
    """The harmonics, on the last axis, of a force's moving mean over `arc` degrees.

    Harmonics 0 and 1 are the ring's axial force and overturning moment, and stay as they are.
    """
    n = np.arange(harmonics.shape[-1])
    return np.asarray(harmonics * np.where(n < 2, 1.0, np.sinc(n * arc / 360)))


def load_factor(
    forces: RingForces, capacities: Capacities, gamma_g: float, gamma_w: float, wind_only: bool
) -> Floats:
    """λ (samples, sections) in λ·(γ_G·G + γ_W·W), or with `wind_only` in γ_G·G + λ·γ_W·W."""

    def reaching(capacity: Floats, sign: int, wind: Floats) -> Floats:
        dead, live = sign * gamma_g * forces.weight, sign * gamma_w * wind
        reserve = capacity[..., None] - (dead if wind_only else 0.0)
        growing = live if wind_only else dead + live
        factor = reserve / np.maximum(growing, 1e-12)
        never = (growing <= 0) & (reserve >= 0)
        return np.asarray(np.where(never, GREATEST_FACTOR, factor).min(axis=2))

    tension = np.maximum(
        reaching(capacities.cracking, 1, forces.greatest),
        reaching(capacities.yielding, 1, forces.shared),
    )
    crushing = reaching(capacities.crushing, -1, forces.least)
    return np.clip(np.minimum(tension, crushing), -GREATEST_FACTOR, GREATEST_FACTOR)
