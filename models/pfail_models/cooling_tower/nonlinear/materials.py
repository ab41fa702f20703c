"""Concrete with rotating smeared cracks, and yielding bars. Tension is positive. Units: kN, m.

Each principal direction of the concrete follows one uniaxial law, in its equivalent strain
ε₁ + ν·σ₂/E. Poisson's effect thus acts on the stress alone, and fades as a crack opens. These
stresses derive from an energy, which the search for equilibrium relies on.
"""

from functools import partial
from typing import NamedTuple, Self

import numpy as np

from pfail.compiling import inner
from pfail_models.cooling_tower.solution import MPA

_LEAST_SHAPE = 1.1
"""Sargin's curve needs k > 1, which a strong concrete with a low modulus would miss."""
LEAST_STRAIN = 1e-12
"""In place of zero, for concrete without tensile strength."""

_inlined = partial(inner, forceinline=True)


class Concrete(NamedTuple):
    """The strength is reached at −`peak_strain`, and no tension is left at `open_strain`.

    `bridging` is the most that the bars in a new crack can take over from the concrete.
    """

    modulus: float
    strength: float
    peak_strain: float
    tensile_strength: float
    open_strain: float
    bridging: float = np.inf

    @classmethod
    def of(cls, modulus: float, strength: float, tensile: float, open_strain: float) -> Self:
        """With the peak strain ε_c1 of EN 1992-1-1, Table 3.1."""
        peak = min(0.7 * (strength / MPA) ** 0.31, 2.8) / 1000
        peak = max(peak, _LEAST_SHAPE * strength / modulus)
        opened = max(open_strain, 2 * tensile / modulus, LEAST_STRAIN)
        return cls(modulus, strength, peak, tensile, opened)

    @property
    def cracking_strain(self) -> float:
        return max(self.tensile_strength / self.modulus, LEAST_STRAIN)


class Steel(NamedTuple):
    """Bilinear, with kinematic hardening. `hardening` is the slope after yield."""

    modulus: float
    strength: float
    hardening: float = 0.0


@_inlined
def bridged_by(concrete: Concrete, bridging: float) -> Concrete:
    modulus, strength, peak, tensile, opened, _ = concrete
    return Concrete(modulus, strength, peak, tensile, opened, bridging)


@_inlined
def uniaxial(concrete: Concrete, strain: float, secant: float) -> tuple[float, float]:
    """The stress and its slope. `secant` is the modulus that earlier cracking has left.

    Compression follows Sargin's curve, EN 1992-1-1 eq. 3.14, and is held constant over the last
    tenth of its fall. After cracking, tension falls on a straight line. If the bars cannot bridge
    the crack, that line starts lower, and the stress drops onto it as steeply as it had risen.
    """
    modulus, strength, peak, tensile, opened, bridging = concrete
    k = modulus * peak / strength
    last = 1 + 0.9 * (k - 1)
    eta = min(max(-strain * (1 / peak), 0.0), last)
    inverse = 1 / (1 + (k - 2) * eta)
    pressed = -strength * eta * (k - eta) * inverse
    stiff = strength / peak * (1 - eta) * (k + (k - 2) * eta) * inverse**2

    softening = min(tensile, bridging) / (opened - tensile / modulus)
    bridged, brittle = max(softening * (opened - strain), 0.0), 2 * tensile - modulus * strain
    falling = -modulus if brittle > bridged else -softening if bridged > 0 else 0.0
    pulled = min(secant * strain, max(bridged, brittle))
    slope = secant if pulled < max(bridged, brittle) else falling
    return (pulled, slope) if strain > 0 else (pressed, stiff if eta < last else 0.0)


@_inlined
def principal(
    concrete: Concrete, poisson: float, strains: tuple[float, float], secants: tuple[float, float]
) -> tuple[float, float, float, float]:
    """The major and the minor stress, and then their slopes by the equivalent strains.

    The first guess is exact for an elastic layer. Each further one has ν times the error.
    """
    (major, minor), lateral = strains, poisson / concrete.modulus
    first, _ = uniaxial(concrete, (major + poisson * minor) * (1 / (1 - poisson**2)), secants[0])
    second, _ = uniaxial(concrete, minor + lateral * first, secants[1])
    first, first_slope = uniaxial(concrete, major + lateral * second, secants[0])
    second, second_slope = uniaxial(concrete, minor + lateral * first, secants[1])
    return first, second, first_slope, second_slope


@_inlined
def mohr(along: float, around: float, shear: float) -> tuple[float, float, float, float]:
    """The major and the minor strain, and cos 2φ and sin 2φ of the major's direction."""
    centre, half = (along + around) / 2, (along - around) / 2 + 1e-30
    radius = np.sqrt(half**2 + shear**2 / 4)
    inverse = 1 / radius
    return centre + radius, centre - radius, half * inverse, shear / 2 * inverse


@_inlined
def bar(steel: Steel, strain: float, plastic: float) -> tuple[float, float]:
    """The stress and its slope, for a bar with the earlier `plastic` strain."""
    trial = steel.modulus * (strain - plastic)
    centre, reach = steel.hardening * strain, steel.strength * (1 - steel.hardening / steel.modulus)
    stress = min(max(trial, centre - reach), centre + reach)
    return stress, steel.modulus if stress == trial else steel.hardening
