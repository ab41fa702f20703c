"""The response across the wind, by Vickery and Basu's spectral model. SI units.

The vortices give a random lift, whose spectrum is a bell about the local shedding frequency
St v / D. The motion adds a negative damping near the critical speed, which fades as the amplitude
grows. The coefficients are those for a circular cylinder at Reynolds numbers above 1e6.
"""

import math

from pfail.compiling import inner
from pfail_models.chimney.shaft import Records

_CORRELATION = 1.0
"""The lift's correlation length, in diameters."""
_LIMIT = 0.4
"""The standard deviation of the top's sway, in diameters, at which the negative damping is gone."""
_MOST_NEGATIVE = 1.1
"""The speed, over the critical one, at which the negative damping is greatest."""


@inner
def amplitude(flow: Records, air: Records, mode: Records, frequency: float, speed: float) -> float:
    """The mode's peak amplitude in a mean wind of `speed` at 10 m. `air` is an `OPTION`."""
    density, gusts = air["air_density"], 1 / math.log(10 / air["roughness_length"])
    force = negative = 0.0
    for j in range(flow.size):
        at, extent = flow[j], flow[j]["length"] * mode[j]["shape"] ** 2
        v, diameter, turbulence = speed * at["profile"], at["diameter"], gusts / at["profile"]
        ratio, band = frequency * diameter / (air["strouhal"] * v), min(0.1 + turbulence, 0.35)
        lift = density * v * v / 2 * diameter * at["lift"]
        spectrum = lift**2 * ratio / (math.sqrt(math.pi) * band) * _bell(ratio, band)  # f S(f)
        force += 2 * _CORRELATION * diameter * spectrum * extent
        k_a = max(1 - 3 * turbulence, 0.25) * _bell(_MOST_NEGATIVE * ratio, band)
        negative += k_a * density * diameter**2 * extent
    # σ² (ζ − ζa + ζa σ² / σL²) = π f S(f) / 4ω⁴, which is a quadratic in σ².
    driving = math.pi / 4 * force / (2 * math.pi * frequency) ** 4
    top = flow.size - 1
    fading = negative * (mode[top]["shape"] / (_LIMIT * flow[top]["diameter"])) ** 2
    net = air["damping"] - negative
    root = math.sqrt(net * net + 4 * fading * driving)
    variance = 2 * driving / (net + root) if net > 0 else (root - net) / (2 * fading)
    # From √2, for the steady swing of lock-in, to about 4 for a random one (EN 1991-1-4, E.17).
    peak = math.sqrt(2) * (1 + 1.2 * math.atan2(0.75 * air["damping"] ** 4, negative**4))
    return peak * math.sqrt(variance)


@inner
def _bell(ratio: float, band: float) -> float:
    exponent = ((1 - ratio) / band) ** 2
    return math.exp(-exponent) if exponent < 20 else 0.0
