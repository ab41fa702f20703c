"""The lowest modes of the uncracked shaft on its foundation. Newtons, kilograms and metres.

The shaft is a Timoshenko beam whose mass is lumped at the stations. Stodola's iteration finds each
mode, and Rayleigh's quotient then takes off the stiffness that the weight costs.
"""

import math

import numpy as np

from pfail.arrays import Floats
from pfail.compiling import inner, kernel
from pfail_models.chimney.shaft import Records

MODES = 3

MODE = np.dtype([(name, float) for name in ("shape", "slope", "moment")])
"""At one station: deflection, rotation, and the moment of the inertia forces at ω = 1.

The modal mass is 1 kg.
"""

_GRAVITY = 9.81
_POISSON = 0.2
_MOST_STEPS = 200
_TOLERANCE = 1e-12


@kernel
def find_modes(shaft: Records, rocking: float, modes: Records, frequencies: Floats) -> None:
    """Fill in `modes` (MODES, m) and their `frequencies` in Hz, which are 0 if the shaft buckles.

    `shaft` has its short-term modulus, and `rocking` is in radians per MNm.
    """
    beam = np.empty((shaft.size, 5))
    for j in range(shaft.size):
        at = shaft[j]
        mass = 1e6 * at["weight_per_metre"] / _GRAVITY * tributary(shaft, j)
        gyration = (at["outer"] ** 2 + at["inner"] ** 2) / 4
        axial = 1e6 * at["concrete_modulus"] * math.pi * (at["outer"] ** 2 - at["inner"] ** 2)
        bars = at["outer_bar_area"] * at["outer_bar_radius"] ** 2
        bars += at["inner_bar_area"] * at["inner_bar_radius"] ** 2
        beam[j, 0], beam[j, 1], beam[j, 2] = at["elevation"], mass, mass * gyration
        beam[j, 3] = 1 / (axial * gyration + 1e6 * at["steel_modulus"] * bars / 2)
        beam[j, 4] = (4 + 3 * _POISSON) / axial  # 1 / κGA, with Cowper's κ for a thin tube
    for k in range(MODES):
        square = _iterate(beam, rocking / 1e6, modes, k)
        for j in range(shaft.size - 1):
            sway = modes[k, j + 1]["shape"] - modes[k, j]["shape"]
            square -= 1e6 * shaft[j]["mean_weight"] * sway * sway / (beam[j + 1, 0] - beam[j, 0])
        frequencies[k] = 0.0 if square <= 0 else math.sqrt(square) / (2 * math.pi)


@inner
def tributary(shaft: Records, j: int) -> float:
    """The length that station `j` stands for in the trapezoidal rule."""
    below, above = shaft[max(j - 1, 0)], shaft[min(j + 1, shaft.size - 1)]
    return float(above["elevation"] - below["elevation"]) / 2


@inner
def _iterate(beam: Floats, rocking: float, modes: Records, k: int) -> float:
    """Find mode `k`, apart from those below it, and give its ω².

    `beam` has rows of elevation, mass, rotary inertia, and flexibility in bending and in shear.
    """
    mode, square = modes[k], 0.0
    for j in range(len(beam)):
        mode[j]["shape"], mode[j]["slope"] = (j / len(beam)) ** (k + 2), 0.0
    for _ in range(_MOST_STEPS):
        _deflect_by_inertia(beam, rocking, mode)
        for lower in range(k):
            overlap = _product(beam, mode, modes[lower])
            for j in range(len(beam)):
                mode[j]["shape"] -= overlap * modes[lower, j]["shape"]
                mode[j]["slope"] -= overlap * modes[lower, j]["slope"]
        before, square = square, 1 / math.sqrt(_product(beam, mode, mode))
        for j in range(len(beam)):
            mode[j]["shape"] *= square
            mode[j]["slope"] *= square
        if not abs(square - before) > _TOLERANCE * square:
            break
    return square


@inner
def _deflect_by_inertia(beam: Floats, rocking: float, mode: Records) -> None:
    """Replace the mode by the deflection under its inertia forces at ω = 1."""
    shear = moment = 0.0
    for j in range(len(beam) - 1, -1, -1):
        moment += beam[j, 2] * mode[j]["slope"]
        shear += beam[j, 1] * mode[j]["shape"]
        # Until the way up, `shape` and `slope` hold the shear and the moment just below.
        mode[j]["moment"] = moment - (0.5 if j else 0.0) * beam[j, 2] * mode[j]["slope"]
        mode[j]["shape"], mode[j]["slope"] = shear, moment
        moment += shear * (beam[j, 0] - beam[max(j - 1, 0), 0])
    mode[0]["shape"], mode[0]["slope"] = 0.0, rocking * moment
    for j in range(1, len(beam)):
        below, length = mode[j - 1], beam[j, 0] - beam[j - 1, 0]
        shear, high = mode[j]["shape"], mode[j]["slope"]
        low = high + shear * length
        bending, shearing = (beam[j, 3] + beam[j - 1, 3]) / 2, (beam[j, 4] + beam[j - 1, 4]) / 2
        chord = below["slope"] + bending * length * (2 * low + high) / 6 + shearing * shear
        mode[j]["shape"] = below["shape"] + length * chord
        mode[j]["slope"] = below["slope"] + bending * length * (low + high) / 2


@inner
def _product(beam: Floats, one: Records, other: Records) -> float:
    """The product of two modes through the mass matrix."""
    total = 0.0
    for j in range(len(beam)):
        total += beam[j, 1] * one[j]["shape"] * other[j]["shape"]
        total += beam[j, 2] * one[j]["slope"] * other[j]["slope"]
    return total
