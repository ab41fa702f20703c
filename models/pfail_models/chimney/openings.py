"""Equal openings, evenly spaced round a section, and what they take from the shaft's stiffness."""

import math
from typing import NamedTuple

from pfail.compiling import kernel
from pfail_models.chimney.shaft import Records

_DIRECTIONS = 18
"""Directions of bending that are tried in half a circle."""


class Openings(NamedTuple):
    """The first is centred on θ = 0, and their edges are radial. Angles are from a centre.

    The trim bars, of `trim_area` m² at each side, lie in the middle of the wall, one wall
    thickness from the edge.
    """

    number: int
    half_angle: float
    trim_angle: float
    trim_area: float


@kernel
def openings_of(inner: float, outer: float, options: Records) -> Openings:
    width, middle = options["opening_width"], (inner + outer) / 2
    if not width > 0:
        return Openings(0, 0.0, 0.0, 0.0)
    half_angle = math.asin(width / (2 * middle))
    area = options["trim_count"] * math.pi / 4 * (options["trim_diameter"] / 1000) ** 2
    number = max(int(options["opening_count"]), 1)
    trim_angle = min(half_angle + (outer - inner) / middle, math.pi / number)
    return Openings(number, half_angle, trim_angle, area)


@kernel
def directions(openings: Openings) -> tuple[int, float]:
    """How many directions to try from θ = 0, and their step. The others follow by symmetry."""
    if openings.number == 0:
        return 1, 0.0
    steps = math.ceil(_DIRECTIONS / openings.number)
    return steps + 1, math.pi / openings.number / steps


@kernel
def weaken(at: Records, options: Records) -> None:
    """Give a station's whole ring the bending stiffness of the pierced one about its weak axis."""
    number, beta, trim_angle, trim_area = openings_of(at["inner"], at["outer"], options)
    # ∫cos²θ dθ over the openings, and Σ cos²θ over the trim bars. From three on, no axis is weaker.
    lost, trim = number * beta, float(number)
    if 0 < number < 3:
        lost += number * math.sin(2 * beta) / 2
        trim *= 2 * math.cos(trim_angle) ** 2
    if number == 1:
        lost += 2 * math.sin(beta) ** 2 / (math.pi - beta)  # the centroid moves
    share = 1 - lost / math.pi
    at["concrete_modulus"] *= share
    at["inner_bar_area"] *= share
    at["outer_bar_area"] = share * at["outer_bar_area"] + 2 * trim * trim_area
