"""A nested system as cut sets: it fails when all the components of any one set do."""

import math
from itertools import product
from typing import TypeAlias

import numpy as np

from pfail.methods.design_points.planes import Region
from pfail.methods.design_points.survey import Survey
from pfail.systems import System

Cut: TypeAlias = tuple[int, ...]
_MOST_JOINT = 64


def cut_sets(system: System | int, survey: Survey) -> tuple[list[Cut], bool]:
    """The cut sets, likeliest first, and whether that is all of them.

    A parallel system multiplies its members' sets, so only its likeliest are kept.
    """
    if not isinstance(system, System):
        return [(system,)], True
    members = [cut_sets(member, survey) for member in system.members]
    complete = all(whole for _, whole in members)
    if system.kind == "any":
        return _ranked({cut for cuts, _ in members for cut in cuts}, survey), complete
    joint: list[Cut] = [()]
    for cuts, _ in members:
        joint = _ranked({tuple(sorted({*a, *b})) for a, b in product(joint, cuts)}, survey)
        complete &= len(joint) <= _MOST_JOINT
        joint = joint[:_MOST_JOINT]
    return joint, complete


def _ranked(cuts: set[Cut], survey: Survey) -> list[Cut]:
    return sorted(cuts, key=lambda cut: (_rough_distance(cut, survey), cut))


def _rough_distance(cut: Cut, survey: Survey) -> float:
    """The distance to failure if the margins were linear between the probes."""
    safe = [component for component in cut if not survey.origin[component] < 0]
    if not safe:
        return 0.0
    slopes, margins = survey.slopes[safe], survey.origin[safe]
    norms = np.linalg.norm(slopes, axis=1)
    if not (norms.all() and np.isfinite(margins).all()):
        return math.inf
    region = Region(-slopes / norms[:, None], margins / norms)
    multipliers = region.multipliers()
    return math.inf if multipliers is None else float(np.linalg.norm(multipliers @ region.alphas))
