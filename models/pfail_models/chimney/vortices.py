"""The response across the wind, by Vickery and Basu's spectral model. SI units.

The vortices give a random lift, whose spectrum is a bell about the local shedding frequency
St v / D. The motion adds a negative damping near the critical speed, which fades as the amplitude
grows. The coefficients are those for a circular cylinder at Reynolds numbers above 1e6.
"""

import math

from pfail.arrays import Floats
from pfail.compiling import inner
from pfail_models.chimney.shaft import Records

_LIMIT = 0.4
"""The standard deviation of the top's sway, in diameters, at which the negative damping is gone."""
_MOST_NEGATIVE = 1.1
"""The speed, over the critical one, at which the negative damping is greatest."""


@inner
def correlate(flow: Records, coherence: Floats) -> None:
    """Fill in the lift's coherence below the diagonal of (m, m). Its integral is one diameter."""
    for j in range(flow.size):
        for i in range(j):
            apart = flow[j]["elevation"] - flow[i]["elevation"]
            r = 2 * apart / (flow[j]["diameter"] + flow[i]["diameter"])
            coherence[j, i] = math.cos(2 * r / 3) * math.exp(-((r / 3) ** 2)) if r < 12 else 0.0


@inner
def amplitude(
    flow: Records, air: Records, coherence: Floats, mode: Records, frequency: float, speed: float
) -> float:
    """The mode's peak amplitude in a mean wind of `speed` at 10 m. `air` is an `OPTION`."""
    density, gusts = air["air_density"], 1 / math.log(10 / air["roughness_length"])
    force = negative = 0.0
    for j in range(flow.size):
        at, shape = flow[j], mode[j]["shape"]
        v, diameter, turbulence = speed * at["profile"], at["diameter"], gusts / at["profile"]
        ratio, band = frequency * diameter / (air["strouhal"] * v), min(0.1 + turbulence, 0.35)
        spectrum = ratio / (math.sqrt(math.pi) * band) * _bell(ratio, band)  # f S(f) / σ²
        lift = density * v * v / 2 * diameter * at["lift"] * math.sqrt(spectrum)
        at["modal_lift"] = own = lift * shape * at["length"]
        if own != 0:
            below = 0.0
            for i in range(j):
                below += coherence[j, i] * flow[i]["modal_lift"]
            force += own * (own + 2 * below)
        k_a = max(1 - 3 * turbulence, 0.25) * _bell(_MOST_NEGATIVE * ratio, band)
        negative += k_a * density * diameter**2 * shape**2 * at["length"]
    # σ² (ζ − ζa + ζa σ² / σL²) = π f S(f) / 4ω⁴, which is a quadratic in σ².
    driving = math.pi / 4 * max(force, 0.0) / (2 * math.pi * frequency) ** 4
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
