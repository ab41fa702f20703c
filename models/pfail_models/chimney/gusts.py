"""The response along the wind, by Davenport's method: mean, background and resonance. SI units.

The turbulence is that of EN 1991-1-4, annex B, at 0.6 of the height. The force per metre is
quasi-steady, ½ρ C D (v² + 2vu), and the coherence of the gusts u is exp(−c f Δz / v).
"""

import math

import numpy as np

from pfail.arrays import Floats
from pfail.compiling import inner, kernel
from pfail_models.chimney.shaft import Records

_FIELDS = ("elevation", "length", "diameter", "drag", "lift", "profile", "modal_lift")
FLOW = np.dtype([(name, float) for name in _FIELDS])
"""At one station. `length` is its share of the shaft, `profile` is v / v(10 m), and `modal_lift`
is room for the work of `vortices`."""

_DECAY = 11.5
_DURATION = 600.0
_SLOWEST = 0.08
"""The least rate of up-crossings, in Hz (B.5)."""

# The background is integrated over the share of the gusts' variance that lies above a frequency.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)
_REDUCED = (((1 + _NODES) / 2) ** -1.5 - 1) / 10.2


@kernel
def gust_moments(
    flow: Records, air: Records, modes: Records, frequencies: Floats, peak: Floats
) -> None:
    """Fill in the `peak` of each station's moment above its mean, in Nm. `air` is an `OPTION`."""
    speed, roughness = abs(air["wind_speed"]), air["roughness_length"]
    level = max(0.6 * flow[flow.size - 1]["elevation"], 10.0)
    scale = 300 * (level / 200) ** (0.67 + 0.05 * math.log(roughness))  # (B.1)
    gusts = speed / math.log(10 / roughness)  # σ of u, at every height
    reference = gusts * math.log(level / roughness)

    work = np.zeros((5, flow.size))
    drag, load, part, variance, crossing = work[0], work[1], work[2], work[3], work[4]
    for j in range(flow.size):
        at = flow[j]
        drag[j] = air["air_density"] * at["drag"] * at["diameter"] * at["profile"] * speed
    for k in range(_NODES.size):
        _variances(flow, drag, _DECAY * _REDUCED[k] / scale, part)
        for j in range(flow.size):
            variance[j] += gusts**2 * _WEIGHTS[k] / 2 * part[j]
    for k in range(frequencies.size):
        frequency, omega, damping = frequencies[k], 2 * math.pi * frequencies[k], air["damping"]
        for j in range(flow.size):
            load[j] = drag[j] * modes[k, j]["shape"]
            damping += load[j] * modes[k, j]["shape"] * flow[j]["length"] / (2 * omega)
        reduced = frequency * scale / reference
        spectrum = gusts**2 * 6.8 * reduced / (1 + 10.2 * reduced) ** (5 / 3)  # f S(f), (B.2)
        force = spectrum * _variances(flow, load, _DECAY * frequency / reference, part)
        for j in range(flow.size):
            resonance = math.pi / (4 * damping) * force * modes[k, j]["moment"] ** 2
            variance[j] += resonance
            crossing[j] += resonance * frequency**2
    for j in range(flow.size):
        rate = math.sqrt(crossing[j] / variance[j]) if variance[j] > 0 else 0.0
        root = math.sqrt(2 * math.log(max(rate, _SLOWEST) * _DURATION))
        peak[j] = (root + 0.6 / root) * math.sqrt(variance[j])  # (B.4)


@inner
def _variances(flow: Records, load: Floats, decay: float, moments: Floats) -> float:
    """The variance of ∫ `load` u dz, where u has unit variance and correlation exp(−`decay` Δz).

    Also fills in the variance of its `moments`. Such a u is a Markov process, so one sweep from
    the top is enough: it carries the covariances of the shear v, the moment m and the gust u.
    """
    vv = vm = mm = vu = mu = moments[flow.size - 1] = 0.0
    for j in range(flow.size - 2, -1, -1):
        length = flow[j + 1]["elevation"] - flow[j]["elevation"]
        x, force, arm = decay * length, length * (load[j] + load[j + 1]) / 2, length / 2
        # The segment's mean gust: its covariance with the gust at either end, and its variance.
        shared = -math.expm1(-x) / x
        own = force * force * (2 * (1 - shared) / x if x > 1e-4 else 1 - x / 3)
        mm, vm, mu = mm + length * (2 * vm + length * vv), vm + length * vv, mu + length * vu
        fu, passed = force * shared, 1 - x * shared
        mm += arm * (2 * mu * fu + arm * own)
        vm += mu * fu + arm * (vu * fu + own)
        vv += 2 * vu * fu + own
        vu, mu = passed * vu + fu, passed * mu + arm * fu
        moments[j] = mm
    return vv
