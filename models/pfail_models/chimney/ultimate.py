"""The ultimate moment of a section under its axial force, by EN 1992-1-1:2004, 6.1. MN and m.

Plane sections stay plane. Concrete follows the parabola and rectangle of 3.1.7 and takes no
tension. Bars are elastic and then perfectly plastic. Heat and creep are imposed strains, which
yielding releases. Here compression is positive, and φ is the angle from the most compressed
direction. Stress is a polynomial in cos φ on each arc, so the integrals round the ring
are exact.
"""

import math
from typing import NamedTuple

import numpy as np

from pfail.arrays import Floats, Ints
from pfail.compiling import inner, kernel
from pfail_models.chimney.openings import Openings, directions, openings_of
from pfail_models.chimney.records import whole_ring
from pfail_models.chimney.section import Ring
from pfail_models.chimney.shaft import Records

_PEAK = 0.002
"""ε_c2 of Table 3.1, up to C50/60."""
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(3)
_MOST_STEPS = 100
_TOLERANCE = 1e-7
"""Of the axial force, against the squash load. The moment is then corrected for what is left."""


class Strengths(NamedTuple):
    """Of the concrete and of the outer, inner and trim bars in MPa, and the limits of strain."""

    concrete: float
    outer: float
    inner: float
    trim: float
    crushing: float
    stretching: float


class _Facing(NamedTuple):
    """A section as it lies to one direction of bending.

    `edges` has a row for each edge of an opening: its cos φ, its sign in the integral, the four
    `_integrals` up to it, and its trim bars' cos φ. `halves` counts the half rings before those.
    `front` and `back` are the greatest and least cos φ in the wall.
    """

    edges: Floats
    halves: float
    front: float
    back: float
    trim_area: float


def ultimate_moments(
    stations: Records, options: Records, sections: Ints, weights: Floats, steel: Floats
) -> Floats:
    """M_u (n, k) at the stations `sections` (k,), under `weights` (n, k).

    `steel` (n, k, 3) holds the strengths of the outer, inner and trim bars.
    """
    moments = np.empty(weights.shape)
    weights, steel = np.ascontiguousarray(weights), np.ascontiguousarray(np.maximum(steel, 0.0))
    _each(stations, options, sections, weights, steel, moments)
    return moments


@kernel
def _each(
    stations: Records, options: Records, sections: Ints, weights: Floats, steel: Floats, out: Floats
) -> None:
    for i in range(len(stations)):
        for k in range(sections.size):
            given, more = stations[i, sections[k]], options[i, sections[k]]
            ring, concrete = whole_ring(given), max(given["concrete_strength"], 0.0)
            bars = steel[i, k, 0], steel[i, k, 1], steel[i, k, 2]
            made_of = Strengths(concrete, *bars, more["crushing_strain"], more["bar_strain_limit"])
            openings = openings_of(ring.inner, ring.outer, more)
            out[i, k] = ultimate_moment(ring, openings, made_of, weights[i, k])


@kernel
def ultimate_moment(ring: Ring, openings: Openings, made_of: Strengths, weight: float) -> float:
    """About the shaft's axis, in the weakest direction. It is 0 if `weight` alone crushes it.

    Only the moment about each neutral axis is counted. That never exceeds the resultant, and in
    the weakest direction the two coincide.
    """
    count, step = directions(openings)
    edges, least, guess = np.empty((2 * openings.number, 7)), math.inf, 0.1
    for k in range(count):
        moment, guess = _bend(ring, _facing(openings, k * step, edges), made_of, weight, guess)
        least = moment if moment < least or math.isnan(moment) else least
    return 0.0 if least < 0 else least


@kernel
def _facing(openings: Openings, direction: float, edges: Floats) -> _Facing:
    halves, front, back = 2.0, 1.0, -1.0
    for i in range(openings.number):
        centre = _wrapped(2 * math.pi * i / openings.number - direction)
        for k in range(2):
            side, row = 2.0 * k - 1, edges[2 * i + k]
            edge = _wrapped(centre + side * openings.half_angle)
            row[0], row[1] = math.cos(edge), -side * math.copysign(1.0, edge)
            row[2], row[3], row[4], row[5] = _integrals(row[0])
            row[6] = math.cos(centre + side * openings.trim_angle)
        first, second = edges[2 * i], edges[2 * i + 1]
        if first[1] == second[1] == -1:
            front = max(first[0], second[0])
        elif first[1] == second[1] == 1:
            halves, back = 0.0, min(first[0], second[0])
    return _Facing(edges, halves, front, back, openings.trim_area)


@inner
def _wrapped(angle: float) -> float:
    return (angle + math.pi) % (2 * math.pi) - math.pi


@inner
def _bend(
    ring: Ring, facing: _Facing, made_of: Strengths, weight: float, guess: float
) -> tuple[float, float]:
    """The moment at failure, and its `depth` in `_at_failure`, by secants within a bracket."""
    old_depth, low, high = 1 - 1e-9, 0.0, 1.0
    old_force, old_moment = _at_failure(ring, facing, made_of, old_depth)
    squash = old_force
    if not squash > weight:
        return 0.0, guess
    depth = guess
    for _ in range(_MOST_STEPS):
        force, moment = _at_failure(ring, facing, made_of, depth)
        share = (weight - force) / (old_force - force) if force != old_force else 0.0
        if abs(force - weight) <= _TOLERANCE * squash or high - low < 1e-12:
            return moment + share * (old_moment - moment), depth
        low, high = (depth, high) if force < weight else (low, depth)
        secant = depth + share * (old_depth - depth)
        old_depth, old_force, old_moment = depth, force, moment
        depth = secant if low < secant < high else (low + high) / 2
    return math.nan, guess


@inner
def _at_failure(
    ring: Ring, facing: _Facing, made_of: Strengths, depth: float
) -> tuple[float, float]:
    """N and M when a limit of strain is reached, with the neutral axis at x / (x + h) = `depth`."""
    top = max(facing.front * ring.outer, facing.front * ring.inner)
    h, d = top - facing.back * ring.outer, top - facing.back * ring.outer_bar_radius
    x = h * depth / (1 - depth)
    chi = made_of.crushing / x
    if x < d:
        chi = min(chi, made_of.stretching / (d - x))
    if x > h:  # the pivot C of Figure 6.1
        chi = min(chi, _PEAK / (x - h * (1 - _PEAK / made_of.crushing)))
    axial = chi * (x - top)

    force = moment = 0.0
    lowest = max(ring.inner, (top - x) / facing.front)
    for k in range(_NODES.size):
        radius = lowest + (ring.outer - lowest) * (1 + _NODES[k]) / 2
        scale = made_of.concrete * radius * (ring.outer - lowest) * _WEIGHTS[k] / 2
        n, m = _concrete(facing, axial / _PEAK, chi * radius / _PEAK)
        force, moment = force + scale * n, moment + scale * radius * m
    modulus = ring.steel_modulus
    for radius, area, strength in (
        (ring.outer_bar_radius, ring.outer_bar_area, made_of.outer),
        (ring.inner_bar_radius, ring.inner_bar_area, made_of.inner),
    ):
        n, m = _steel(facing, modulus * axial, modulus * chi * radius, strength)
        scale = area / (2 * math.pi)
        force, moment = force + scale * n, moment + scale * radius * m
    for i in range(len(facing.edges)):
        y = facing.edges[i, 6] * (ring.inner + ring.outer) / 2
        stress = min(max(modulus * (axial + chi * y), -made_of.trim), made_of.trim)
        force, moment = force + facing.trim_area * stress, moment + facing.trim_area * stress * y
    return force, moment


@inner
def _concrete(facing: _Facing, a: float, b: float) -> tuple[float, float]:
    """∫σ/f dφ times 1 and cos φ, at the strain u = ε / ε_c2 = a + b cos φ: σ/f = 1 − (1 − u)²."""
    c, p = _over_wall(facing, -a / b), _over_wall(facing, (1 - a) / b)
    q0, q1, q2 = (1 - a) ** 2, -2 * (1 - a) * b, b * b
    return (
        c[0] - q0 * (c[0] - p[0]) - q1 * (c[1] - p[1]) - q2 * (c[2] - p[2]),
        c[1] - q0 * (c[1] - p[1]) - q1 * (c[2] - p[2]) - q2 * (c[3] - p[3]),
    )


@inner
def _steel(facing: _Facing, a: float, b: float, strength: float) -> tuple[float, float]:
    """∫σ dφ times 1 and cos φ, where σ = a + b cos φ within ± `strength`."""
    whole = _over_wall(facing, -1.0)
    t, c = _over_wall(facing, (-strength - a) / b), _over_wall(facing, (strength - a) / b)
    return (
        strength * (c[0] + t[0] - whole[0]) + a * (t[0] - c[0]) + b * (t[1] - c[1]),
        strength * (c[1] + t[1] - whole[1]) + a * (t[1] - c[1]) + b * (t[2] - c[2]),
    )


@inner
def _over_wall(facing: _Facing, cos: float) -> tuple[float, float, float, float]:
    """∫cosᵏφ dφ for k from 0 to 3, over the wall where cos φ exceeds `cos`."""
    edges, halves = facing.edges, facing.halves
    i0 = i1 = i2 = i3 = 0.0
    for i in range(len(edges)):
        sign = edges[i, 1]
        if edges[i, 0] > cos:
            i0, i1 = i0 + sign * edges[i, 2], i1 + sign * edges[i, 3]
            i2, i3 = i2 + sign * edges[i, 4], i3 + sign * edges[i, 5]
        else:
            halves += sign
    f0, f1, f2, f3 = _integrals(cos)
    return i0 + halves * f0, i1 + halves * f1, i2 + halves * f2, i3 + halves * f3


@inner
def _integrals(cos: float) -> tuple[float, float, float, float]:
    """∫cosᵏφ dφ for k from 0 to 3, from φ = 0 to where cos φ falls to `cos`."""
    if cos >= 1:
        return 0.0, 0.0, 0.0, 0.0
    if cos <= -1:
        return math.pi, 0.0, math.pi / 2, 0.0
    angle, sin = math.acos(cos), math.sqrt((1 - cos) * (1 + cos))
    return angle, sin, (angle + sin * cos) / 2, sin * (1 - sin * sin / 3)
