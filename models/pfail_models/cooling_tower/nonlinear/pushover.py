"""A pushover: the path up to failure, and the load factors on it."""

from dataclasses import dataclass, replace

import numpy as np

from pfail.arrays import Floats
from pfail_models.cooling_tower.nonlinear.path import Loads, follow, preloaded
from pfail_models.cooling_tower.nonlinear.state import Criterion, Limits, State
from pfail_models.cooling_tower.nonlinear.system import System

FALL, FALL_BY_CRACKING = 0.02, 0.5
"""The path ends once the load has fallen by this share of its peak. A stable shell that has cracked
but not yielded may fall further, since its bars can take over."""
UNSTABLE_RISE = 0.01
"""A load that rises by this share through unstable states has passed a bifurcation."""
SKEW_RISE = 0.05
"""To watch every state for antisymmetric buckling costs half as much again. So it is sought at the
peak and whenever the load has risen by this share. If it is found, the path is watched anew."""


@dataclass(frozen=True)
class Damage:
    """The wall on half the ring, from the windward meridian. Strains are (2, elevations, angles).

    `cracks` is the major strain of the inner and the outer face, over that at cracking, and
    `crack_angles` is the angle of the cracks from the horizontal, in radians. `bars` is the
    greatest strain of the meridional and of the hoop bars, over that at yield.
    """

    elevations: Floats
    radii: Floats
    angles: Floats
    cracks: Floats
    crack_angles: Floats
    bars: Floats


@dataclass(frozen=True)
class Pushover:
    """`load_factor` is the greatest that the tower carries before it meets its `criterion`.

    `cracking_factor` and `yield_factor` are those of the first crack and the first yield, and
    are at most `load_factor`. `deflections` is the greatest radial movement that the growing load
    causes, in m, at each of the path's `factors`. `deflection` is that at `load_factor`, and
    `damage` that of the nearest state.
    """

    load_factor: float
    criterion: Criterion
    cracking_factor: float
    yield_factor: float
    deflection: float
    factors: Floats
    deflections: Floats
    damage: Damage


def push(system: System, loads: Loads, limits: Limits, step: float) -> Pushover:
    """Raises an `AnalysisError` if the path is lost before a criterion is met."""
    start = last = best = preloaded(system, loads)

    def point(state: State) -> Floats:
        deflection = np.abs(system.radial(state.u - start.u)).max()
        return np.array([state.factor, deflection, state.cracking, state.yielding])

    def missed_skew(state: State) -> bool:
        return system.large and not system.watches_skew and not state.stable_in_skew

    points, peak, checked = [point(start)], 0, 0.0
    criterion = _limit_met(start, start, limits)[0] if start.stable else Criterion.BUCKLING
    path = follow(start, loads.growing, limits, step)
    while criterion is None:
        new = next(path)
        criterion, share = _limit_met(last, new, limits)
        points.append(points[-1] + share * (point(new) - points[-1]))
        factor, highest = points[-1][0], points[peak][0]
        if factor > highest and new.stable:
            peak, best = len(points) - 1, new
            if factor > (1 + SKEW_RISE) * checked:
                checked = factor
                if missed_skew(best):
                    break
        elif factor > (1 + UNSTABLE_RISE) * highest:
            criterion = Criterion.BUCKLING
        elif criterion or factor < (1 - _fall(new)) * highest:
            criterion = Criterion.PEAK
        last = new

    if criterion is None or missed_skew(best):
        return push(replace(system, watches_skew=True), loads, limits, step)

    factors, deflections, cracking, yielding = np.transpose(points)
    first = [_first(factors[: peak + 1], measure[: peak + 1]) for measure in (cracking, yielding)]
    return Pushover(
        float(factors[peak]),
        criterion,
        first[0],
        first[1],
        float(deflections[peak]),
        factors,
        deflections,
        _damage(best),
    )


def _fall(state: State) -> float:
    cracks = state.cracking > 1 > state.yielding and state.stable
    return FALL_BY_CRACKING if cracks else FALL


def _limit_met(last: State, new: State, limits: Limits) -> tuple[Criterion | None, float]:
    """The first limit between two states, if any, and the share of the step that lies before it."""
    before, after = last.utilisations(limits), new.utilisations(limits)
    shares = {
        name: (1 - before[name]) / (after[name] - before[name]) if before[name] < 1 else 0.0
        for name in after
        if after[name] >= 1
    }
    return min(shares.items(), key=lambda item: item[1], default=(None, 1.0))


def _first(factors: Floats, measure: Floats) -> float:
    """The greatest load factor that is carried before `measure` reaches 1."""
    if measure.max() < 1:
        return float(factors.max())
    after = int(np.argmax(measure >= 1))
    span = slice(max(after - 1, 0), after + 1)
    return float(max([np.interp(1, measure[span], factors[span]), *factors[:after]]))


def _damage(state: State) -> Damage:
    wall, surface = state.system.wall, state.system.tower.shell.surface
    major, _, direction = wall.face_strains(state.strains)
    cracking = wall.concrete.cracking_strain
    bars = np.abs(wall.bar_strains(state.strains)).max(axis=1)
    z = surface.stations.z
    fields = major / cracking, direction, bars * wall.steel.modulus / wall.steel.strength
    return Damage(
        z,
        surface.geometry[0][:, 0],
        state.system.harmonics.angles,
        *(field[: len(z)].swapaxes(0, 1) for field in fields),
    )
