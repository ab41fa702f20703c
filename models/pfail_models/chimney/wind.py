"""The greatest first-order moments that a gusty wind, and every weaker one, gives the shaft."""

import math

import numpy as np

from pfail.arrays import Floats
from pfail.compiling import inner, kernel
from pfail_models.chimney.gusts import FLOW, gust_moments
from pfail_models.chimney.modes import MODE, MODES, find_modes, tributary
from pfail_models.chimney.openings import weaken
from pfail_models.chimney.records import REFERENCE_HEIGHT, set_up
from pfail_models.chimney.shaft import STATE, Records, sum_loads
from pfail_models.chimney.vortices import amplitude, correlate

_STEP = 1.05
"""The ratio of neighbouring speeds at which vortex shedding is tried."""
_MOST_SPEEDS = 200


def respond(
    stations: Records, options: Records, shedding: bool
) -> tuple[Floats, Floats, Floats, Floats]:
    """The frequencies (n, MODES) in Hz, and the peak moments (n, m) in MNm: along the wind,
    across it, and their resultant. The moments are inf where the shaft cannot stand."""
    count, size = stations.shape
    frequencies, moments = np.empty((count, MODES)), np.zeros((count, 3, size))
    scratch = np.empty(size, STATE), np.empty(size, FLOW), np.empty((MODES, size), MODE)
    _each(stations, options, shedding, *scratch, frequencies, moments)
    return frequencies, moments[:, 0], moments[:, 1], moments[:, 2]


@kernel
def _each(
    stations: Records,
    options: Records,
    shedding: bool,
    shaft: Records,
    flow: Records,
    modes: Records,
    frequencies: Floats,
    moments: Floats,
) -> None:
    gusts = np.empty(shaft.size)
    for i in range(len(stations)):
        air, along, across, both = options[i, 0], moments[i, 0], moments[i, 1], moments[i, 2]
        sound = _expose(stations[i], options[i], shaft, flow)
        find_modes(shaft, 1 / air["foundation_stiffness"], modes, frequencies[i])
        if not sound or frequencies[i, 0] == 0:
            frequencies[i], moments[i] = 0.0, math.inf
        elif air["wind_speed"] != 0:
            gust_moments(flow, air, modes, frequencies[i], gusts)
            for j in range(shaft.size):
                along[j] = both[j] = shaft[j]["wind_moment"] + gusts[j] / 1e6
            if shedding:
                _shed(shaft, flow, air, modes, frequencies[i], along, across, both)


@kernel
def _expose(given: Records, options: Records, shaft: Records, flow: Records) -> bool:
    """Fill in the short-term `shaft` under the mean wind, and the `flow`. False if it is gone."""
    sound, roughness = True, options[0]["roughness_length"]
    pressure = options[0]["air_density"] * options[0]["wind_speed"] ** 2 / 2
    for j in range(given.size):
        at, air = shaft[j], flow[j]
        sound &= set_up(given[j], at)
        at["concrete_modulus"] = options[j]["short_term_modulus"]
        weaken(at, options[j])
        air["elevation"], air["diameter"] = at["elevation"], 2 * at["outer"]
        air["drag"], air["lift"] = abs(given[j]["drag"]), options[j]["lift"]
        air["profile"] = math.log(max(at["elevation"], REFERENCE_HEIGHT) / roughness)
        air["profile"] /= math.log(REFERENCE_HEIGHT / roughness)
        at["wind_per_metre"] = pressure * air["profile"] ** 2 * air["drag"] * air["diameter"] / 1e6
    for j in range(given.size):
        flow[j]["length"] = tributary(shaft, j)
    sum_loads(shaft)
    return sound


@kernel
def _shed(
    shaft: Records,
    flow: Records,
    air: Records,
    modes: Records,
    frequencies: Floats,
    along: Floats,
    across: Floats,
    both: Floats,
) -> None:
    """Raise the moments to the greatest at any speed up to the given one.

    The greatest wind of a period has passed through every lower speed, and the vortices may do
    most harm at one of those. The gust factor is kept at that of the greatest speed.
    """
    speed = greatest = abs(air["wind_speed"])
    for j in range(flow.size):
        critical = frequencies[0] * flow[j]["diameter"] / air["strouhal"] / flow[j]["profile"]
        speed = min(speed, 0.9 * critical)
    accelerations, coherence = np.empty(MODES), np.empty((flow.size, flow.size))
    correlate(flow, coherence)
    for _ in range(_MOST_SPEEDS):
        for k in range(MODES):
            sway = amplitude(flow, air, coherence, modes[k], frequencies[k], speed)
            accelerations[k] = sway * (2 * math.pi * frequencies[k]) ** 2
        share = (speed / greatest) ** 2
        for j in range(flow.size):
            square, mean = 0.0, shaft[j]["wind_moment"]
            for k in range(MODES):
                square += (accelerations[k] * modes[k, j]["moment"] / 1e6) ** 2
            across[j] = max(across[j], math.sqrt(square))
            both[j] = max(both[j], resultant(share * mean, share * (along[j] - mean), square))
        if not speed < greatest:
            break
        speed = min(speed * _STEP, greatest)


@inner
def resultant(mean: float, gusts: float, across_squared: float) -> float:
    """The peak moment in the worst direction, from the peaks of two independent fluctuations.

    It is the furthest point of their ellipse, whose centre is the `mean`.
    """
    if across_squared <= gusts * (gusts + mean):
        return mean + gusts
    return math.sqrt(across_squared * (1 + mean**2 / (across_squared - gusts**2)))
