"""Equilibrium as the least energy, at a given load or at a given displacement.

Newton's method cycles where cracks open and close. A descent cannot: it goes down to the next
stable state, also across a local snap. The descent is the limited-memory BFGS method (Nocedal
and Wright, Numerical Optimization, algorithm 7.4), which starts from a factorised stiffness.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pfail.arrays import Floats
from pfail_models.cooling_tower.nonlinear.factorising import Factorised

TOLERANCE = 1e-4
"""Of the unbalanced forces over the loads, both in the norm of the energy."""
ITERATIONS = 40
_SEARCHES = 12


@dataclass(frozen=True)
class Descent:
    """Where a descent ended, and the factor on the control's load that is balanced there."""

    u: Floats
    factor: float
    converged: bool


def descend(
    unbalanced: Callable[[Floats], Floats],
    u: Floats,
    stiffness: Factorised,
    control: Floats | None,
    energy: float,
) -> Descent:
    """Seek `unbalanced(u)` = λ·`control` at constant `control`·u. Without a control, λ is 0.

    `energy` is that of the loads, as the scale for the error.
    """
    if control is None:
        control = reaction = np.zeros_like(u)
    else:
        reaction = stiffness.solve(control)
        reaction /= reaction @ control

    def gradient(at: Floats) -> tuple[Floats, float]:
        forces = unbalanced(at)
        factor = float(reaction @ forces)
        return forces - factor * control, factor

    pairs: list[tuple[Floats, Floats, float]] = []
    forces, factor = gradient(u)
    for _ in range(ITERATIONS):
        direction = -_inverse_times(forces, pairs, stiffness)
        slope = float(direction @ forces)
        if not np.isfinite(slope):
            break
        if abs(slope) <= TOLERANCE**2 * energy:
            return Descent(u, factor, True)
        length, after, factor = _line_search(gradient, u, direction, slope)
        step, change = length * direction, after - forces
        if (curvature := float(step @ change)) > 0:
            pairs.append((step, change, curvature))
        u, forces = u + step, after
    return Descent(u, factor, False)


def _inverse_times(
    forces: Floats, pairs: list[tuple[Floats, Floats, float]], stiffness: Factorised
) -> Floats:
    shares, forces = [], forces.copy()
    for step, change, curvature in reversed(pairs):
        shares.append(step @ forces / curvature)
        forces -= shares[-1] * change
    u = stiffness.solve(forces)
    for (step, change, curvature), share in zip(pairs, reversed(shares), strict=True):
        u += (share - change @ u / curvature) * step
    return u


def _line_search(
    gradient: Callable[[Floats], tuple[Floats, float]], u: Floats, direction: Floats, slope: float
) -> tuple[float, Floats, float]:
    """A length at which the energy's slope has fallen, with the gradient there."""
    low, high, length = (0.0, slope), None, 1.0
    for attempt in range(_SEARCHES):
        forces, factor = gradient(u + length * direction)
        found = float(direction @ forces)
        if 0.9 * slope <= found <= -0.7 * slope or attempt == _SEARCHES - 1:
            break
        if found < 0:
            low = length, found
        else:
            high = length, found
        if high is None:
            length *= 3
        else:
            share = low[1] / (low[1] - high[1]) if np.isfinite(high[1]) else 0.0
            length = low[0] + min(max(share, 0.1), 0.9) * (high[0] - low[0])
    return length, forces, factor
