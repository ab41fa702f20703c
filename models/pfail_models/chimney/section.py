"""The cracked annular section under axial force, moment and restrained thermal curvature.

Units are MN and m, and tension is positive. Plane sections stay plane, so the strain that causes
stress at radius ρ and angle θ is

    ε = ε₀ + χ ρ cos θ + κ (ρ − r),

with r the mid-wall radius, χ the shaft's curvature and κ = α ΔT / h the curvature of the wall
that the ring prevents. Concrete is linear in compression and takes no tension. Bars are linear,
and smeared into an outer and an inner ring. The wall need not be thin.

Concrete that has crept keeps a share of the strain that the lasting loads gave it. Only the rest
of ε then causes stress in it, with its short-term modulus.
"""

import math
from typing import NamedTuple

import numpy as np

from pfail.compiling import Function, compiled, kernel

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)
_MOST_STEPS = 60
_NEAR = 1e-2
"""A Newton step of this relative size ends a search: the shaft's next pass goes on from there."""

_Stiffness = tuple[float, float, float, float, float]
"""∫E dA times 1, y, y², ρ and ρy, with y = ρ cos θ."""


def _inlined(function: Function) -> Function:
    """A kernel of the innermost loop, to which a call would have to copy the whole ring."""
    return compiled(function, forceinline=True)


class Ring(NamedTuple):
    """A section. Lengths in m, areas (of a whole ring of bars) in m², moduli in MPa."""

    inner: float
    outer: float
    thermal_curvature: float
    concrete_modulus: float
    steel_modulus: float
    stiffened_modulus: float
    """A tensioned bar's stress at a crack over its mean strain."""
    outer_bar_radius: float
    outer_bar_area: float
    inner_bar_radius: float
    inner_bar_area: float
    creep: float = 0.0
    """The share of the lasting strain that is creep. The next two are that share of ε₀ and χ."""
    creep_strain: float = 0.0
    creep_curvature: float = 0.0


class Bending(NamedTuple):
    """A section's ε₀ and χ, their derivatives by the moment, and the last step's relative size."""

    strain: float
    curvature: float
    strain_rate: float
    flexibility: float
    step: float


@kernel
def strain_at(ring: Ring, strain: float, curvature: float, radius: float) -> float:
    """ε at `radius` and θ = 0. For θ = π, reverse the curvature."""
    return strain + curvature * radius + ring.thermal_curvature * (radius - _middle(ring))


@kernel
def squeeze(ring: Ring, strain: float, curvature: float) -> float:
    """The concrete's greatest compression at θ = 0, from ε₀ and χ less their creep."""
    relaxed = ring.creep * ring.thermal_curvature * (ring.outer - ring.inner) / 2
    inside = strain_at(ring, strain, curvature, ring.inner) + relaxed
    outside = strain_at(ring, strain, curvature, ring.outer) - relaxed
    return abs(min(inside, outside, 0.0)) * ring.concrete_modulus


@kernel
def relative_step(ring: Ring, strain: float, curvature: float, by: float, bent_by: float) -> float:
    """The size of a change `by` in ε₀ and `bent_by` in χ, against the section's largest strain."""
    thermal = ring.thermal_curvature * (ring.outer - ring.inner)
    largest = abs(strain) + abs(curvature) * ring.outer + thermal
    change = abs(by) + abs(bent_by) * ring.outer
    return change / largest if change != 0 else 0.0


@_inlined
def bend(ring: Ring, weight: float, moment: float, strain: float, curvature: float) -> Bending:
    """Approach equilibrium with the compression `weight` and `moment`, from the given ε₀ and χ.

    Stress vanishes on the crack front, so moving the front changes no force to first order, and
    solving the linear section that is cracked as it is now is a step of Newton's method.
    """
    kappa = ring.thermal_curvature
    shift = kappa * _middle(ring)
    crept, relaxed = ring.creep_strain - ring.creep * shift, ring.creep * kappa
    for _ in range(_MOST_STEPS):
        centre = strain - shift
        c = _concrete(ring, centre - crept, kappa - relaxed, curvature - ring.creep_curvature)
        a = _bars(ring, ring.outer_bar_radius, ring.outer_bar_area, centre, curvature)
        b = _bars(ring, ring.inner_bar_radius, ring.inner_bar_area, centre, curvature)
        area, first, second = c[0] + a[0] + b[0], c[1] + a[1] + b[1], c[2] + a[2] + b[2]
        force = -weight - kappa * (c[3] + a[3] + b[3])
        couple = moment - kappa * (c[4] + a[4] + b[4])
        if ring.creep != 0:
            force += c[0] * crept + c[1] * ring.creep_curvature + c[3] * relaxed
            couple += c[1] * crept + c[2] * ring.creep_curvature + c[4] * relaxed
        determinant = area * second - first * first
        new_strain = (second * force - first * couple) / determinant + shift
        new_curvature = (area * couple - first * force) / determinant
        step = relative_step(
            ring, new_strain, new_curvature, new_strain - strain, new_curvature - curvature
        )
        strain, curvature = new_strain, new_curvature
        if step <= _NEAR:
            break
    return Bending(strain, curvature, -first / determinant, area / determinant, step)


@kernel
def _middle(ring: Ring) -> float:
    return (ring.inner + ring.outer) / 2


@_inlined
def _concrete(ring: Ring, centre: float, kappa: float, curvature: float) -> _Stiffness:
    """The concrete's stiffness at ε = `centre` + κρ + χy."""
    chi, inner, outer = abs(curvature), ring.inner, ring.outer
    # From where the outer face closes, count the whole wall as compressed.
    arc, arc_cos, arc_cos2 = _compressed_arc(centre + kappa * outer, chi * outer)
    p1, p2, p3 = powers(inner, outer)
    area, first, second = arc * p1, arc_cos * p2, arc_cos2 * p3
    by_heat, heat_moment = arc * p2, arc_cos * p3
    # Between there and where the inner face closes, the crack front lies within the wall. The
    # signed integral adds a compressed inner part, or takes away a cracked one.
    span = _compressed_arc(centre + kappa * inner, chi * inner)[0] - arc
    if abs(span) > 1e-14:
        for k, cos in enumerate(_cosines(arc, span)):
            front = min(max(-centre / (kappa + chi * cos), inner), outer)
            p1, p2, p3 = powers(inner, front)
            share = span * _WEIGHTS[k] / 2
            area += share * p1
            first += share * p2 * cos
            second += share * p3 * cos * cos
            by_heat += share * p2
            heat_moment += share * p3 * cos
    both = 2 * ring.concrete_modulus
    signed = -both if curvature < 0 else both
    return both * area, signed * first, both * second, both * by_heat, signed * heat_moment


@_inlined
def _cosines(arc: float, span: float) -> tuple[float, ...]:
    """cos θ at the nodes, all at once: a call within the sums would empty their registers."""
    return (
        -math.cos(arc + span * (1 + _NODES[0]) / 2),
        -math.cos(arc + span * (1 + _NODES[1]) / 2),
        -math.cos(arc + span * (1 + _NODES[2]) / 2),
        -math.cos(arc + span * (1 + _NODES[3]) / 2),
        -math.cos(arc + span * (1 + _NODES[4]) / 2),
        -math.cos(arc + span * (1 + _NODES[5]) / 2),
    )


@_inlined
def _bars(ring: Ring, radius: float, area: float, centre: float, curvature: float) -> _Stiffness:
    """The stiffness of one ring of bars."""
    chi = abs(curvature)
    arc, arc_cos, arc_cos2 = _compressed_arc(centre + ring.thermal_curvature * radius, chi * radius)
    stiffened = ring.stiffened_modulus * area
    softer = (ring.steel_modulus * area - stiffened) / math.pi
    axial = stiffened + softer * arc
    first = softer * arc_cos * (-radius if curvature < 0 else radius)
    second = (stiffened / 2 + softer * arc_cos2) * radius * radius
    return axial, first, second, axial * radius, first * radius


@kernel
def _compressed_arc(mean: float, amplitude: float) -> tuple[float, float, float]:
    """∫dθ times 1, cos θ and cos² θ over the part of [0, π] where mean + amplitude cos θ < 0."""
    if mean >= amplitude:
        return 0.0, 0.0, 0.0
    if mean <= -amplitude:
        return math.pi, 0.0, math.pi / 2
    cos = mean / amplitude
    arc, sin = math.acos(cos), math.sqrt((1 - cos) * (1 + cos))
    return arc, -sin, (arc + sin * cos) / 2


@kernel
def powers(low: float, high: float) -> tuple[float, float, float]:
    """∫ρ dρ, ∫ρ² dρ and ∫ρ³ dρ from `low` to `high`, factored to keep a thin wall's digits."""
    depth, squares = high - low, high * high + low * low
    first = depth * (high + low) / 2
    return first, depth * (squares + high * low) * (1 / 3), first * squares / 2
