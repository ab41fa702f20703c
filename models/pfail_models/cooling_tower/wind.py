"""Wind as an equivalent static pressure, after eqs. 8 to 11 of Liao, Lu and Liu.

Their paper is "Effect of soil-structure interaction on the reliability of hyperbolic cooling
towers". Its eq. 11 prints H/2 for H/z. With a gust Δv = K·V(H) that is the same at all heights,

    q(z) = ½ρV₁₀²·(z/10)^2α·[1 + K·(H/z)^α]².

Pressure coefficients are positive towards the wall, and θ = 0 faces the wind.
"""

import numpy as np

from pfail.arrays import Floats

REFERENCE_HEIGHT = 10.0
HIGHEST_HARMONIC = 12

_SERIES = {
    "GB smooth": (-0.4426, 0.2451, 0.6752, 0.5356, 0.0615, -0.1384, 0.0014, 0.0650),
    "GB ribbed": (-0.3923, 0.2602, 0.6024, 0.5046, 0.1064, -0.0948, -0.0186, 0.0468),
    "BS 4485": (-0.00071, 0.24611, 0.62296, 0.48833, 0.10756, -0.09579, -0.01142, 0.04551),
    "ACI 334": (-0.3833, 0.2792, 0.6198, 0.5093, 0.0917, -0.1179, -0.0333, 0.0447),
}
# Greatest suction, its angle, the angle from there to the wake, and the windward exponent.
_VGB = {
    "K1.0": (1.0, 70, 21, 2.267),
    "K1.1": (1.1, 71, 22, 2.239),
    "K1.2": (1.2, 72, 23, 2.205),
    "K1.3": (1.3, 73, 24, 2.166),
    "K1.5": (1.5, 75, 27, 2.104),
    "K1.6": (1.6, 76, 28, 2.085),
}
CURVES = (*_SERIES, *_VGB)


def named_curve(name: str) -> Floats:
    """The coefficients aₙ of Cp = Σ aₙ cos nθ."""
    if name in _SERIES:
        return np.array(_SERIES[name])
    suction, angle, recovery, power = _VGB[name]
    theta = np.linspace(0, 180, 721)
    falling = np.sin(np.pi / 2 * np.minimum(theta / angle, 1)) ** power
    rising = np.sin(np.pi / 2 * np.clip((theta - angle) / recovery, 0, 1)) ** 2.395
    curve = 1 - (1 + suction) * falling + (suction - 0.5) * rising
    return cosine_series(curve)[: HIGHEST_HARMONIC + 1]


def cosine_series(values: Floats) -> Floats:
    """The series through values at equal steps from 0° to 180°, along the last axis."""
    steps = values.shape[-1] - 1
    whole_circle = np.concatenate([values, values[..., -2:0:-1]], axis=-1)
    series: Floats = np.fft.rfft(whole_circle).real / steps
    series[..., [0, -1]] /= 2
    return series


def pressure_profiles(z: Floats, top: float, exponent: float) -> Floats:
    """The three terms (3, points) of q(z)/q₁₀, which `gust_weights` multiply."""
    mean, gust = (z / REFERENCE_HEIGHT) ** exponent, (top / REFERENCE_HEIGHT) ** exponent
    return np.stack([mean**2, 2 * mean * gust, np.full_like(z, gust**2)])


def gust_weights(gust_factor: Floats, moments: Floats) -> Floats:
    """1, K and K², as (samples, 3), such that the overturning moment grows by `gust_factor`.

    This solves eq. 10. `moments` (3,) are those of the `pressure_profiles` about the ground.
    """
    linear, square = moments[1:] / moments[0]
    root = np.sqrt(np.maximum(linear**2 + 4 * square * (gust_factor - 1), 0))
    k = (root - linear) / (2 * square)
    return np.stack([np.ones_like(k), k, k * k], axis=1)
