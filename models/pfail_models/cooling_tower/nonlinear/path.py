"""Path following: the held loads, then the temperature, then a load that grows until failure.

The growing load is controlled by its own displacement, `growing`·u, which is called its travel.
So the path goes on where the load falls: after cracking, and beyond a peak.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pfail.arrays import Floats
from pfail.model import AnalysisError
from pfail_models.cooling_tower.nonlinear.state import Limits, State
from pfail_models.cooling_tower.nonlinear.system import System

FINE = 0.004
"""A step that would add less than this share to the load is short enough to locate any event."""
FIRST_STRAIN = 2e-5
"""What the first step adds to the strains: well below cracking."""
THERMAL_STEPS = 4
MOST_STEPS = 2000
MOST_HALVINGS = 8
_ATTEMPTS, _LAST_ATTEMPTS = 3, 20


@dataclass(frozen=True)
class Loads:
    """Loads on the system's unknowns, and the thermal strains (rings, 6)."""

    held: Floats
    thermal: Floats
    growing: Floats


def preloaded(system: System, loads: Loads) -> State:
    """Under the held loads, and then the temperature."""
    state = State.unloaded(system)
    if loads.held.any():
        guess = replace(state, held=loads.held, u=state.stiffness.solve(loads.held))
        state = _required(state.next(guess, None, _LAST_ATTEMPTS), "under the weight alone")
    for share in np.linspace(0, 1, THERMAL_STEPS + 1)[1:] if loads.thermal.any() else ():
        guess = replace(state, free=share * loads.thermal)
        state = _required(state.next(guess, None, _LAST_ATTEMPTS), "under the temperature")
    return state


def follow(start: State, growing: Floats, limits: Limits, step: float) -> Iterator[State]:
    """The states after `start`, for as long as they are asked for.

    Each step adds the share `step` to the travel. Steps are longer while the shell is linear, and
    shorter near an event.
    """
    if not growing.any():
        raise AnalysisError("the load that should grow is zero, so it has no load factor.")
    last, travel = start, 0.0
    direction = start.stiffness.solve(growing)
    slope = first_slope = 1 / float(growing @ direction)
    direction *= slope
    length = FIRST_STRAIN / float(np.abs(_strains(start, direction)).max())
    for _ in range(MOST_STEPS):
        for halvings in range(MOST_HALVINGS + 1):
            final, gain = halvings == MOST_HALVINGS, slope * length
            guess = replace(last, u=last.u + length * direction)
            new = last.next(guess, growing, _LAST_ATTEMPTS if final else _ATTEMPTS)
            if new and (final or gain <= FINE * last.factor):
                break
            if new and not _passes_event(last, new, gain, length > 1.01 * step * travel, limits):
                break
            length /= 2
        new = _required(new, f"beyond the load factor {last.factor:.4g}")
        yield new

        slope, direction = (new.factor - last.factor) / length, (new.u - last.u) / length
        travel += length
        wanted = travel if slope > 0.9 * first_slope else step * travel
        if last.cracking < new.cracking < 1 and slope > 0:
            to_crack = length * (1 - new.cracking) / (new.cracking - last.cracking)
            wanted = min(wanted, max(0.98 * to_crack, FINE * new.factor / slope))
        last, length = new, min(wanted, length) if halvings else wanted
    raise AnalysisError(f"the non-linear analysis met no criterion in {MOST_STEPS} steps.")


def _passes_event(last: State, new: State, gain: float, long: bool, limits: Limits) -> bool:
    """Whether a step holds something that a shorter one should locate.

    `gain` is what the load was expected to rise by, and `long` says that it was taken as linear.
    """
    return (
        new.factor - last.factor < (0.8 if long else 0.25) * gain
        or last.cracking < 1 <= new.cracking
        or last.yielding < 1 <= new.yielding
        or max(new.utilisations(limits).values()) >= 1
        or (last.stable and not new.stable)
    )


def _strains(state: State, change: Floats) -> Floats:
    """The faces' principal strains for a `change` of the displacements, by linear theory."""
    system = replace(state.system, large=False)
    return np.array(system.wall.face_strains(system.deformation(change, 0 * state.free)[1])[:2])


def _required(state: State | None, where: str) -> State:
    if state is None:
        raise AnalysisError(
            f"the non-linear analysis found no equilibrium {where}. That is no collapse load."
        )
    return state
