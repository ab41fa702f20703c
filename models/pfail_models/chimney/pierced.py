"""Elastic stresses in a cracked section with openings, bent in its worst direction. MN and m.

The materials are those of `section`. The section is not symmetric about the plane of the moment,
so its strain has two curvatures: ε = c + (κ + χx cos θ + χy sin θ) ρ. The wall is cut into narrow
sectors, and each is integrated exactly through its thickness.
"""

import math

import numpy as np

from pfail.arrays import Floats
from pfail.compiling import kernel
from pfail_models.chimney.openings import Openings, directions
from pfail_models.chimney.section import Ring, powers, strain_at

_SECTORS = 48
_MOST_STEPS = 60
_TOLERANCE = 1e-3
"""The last Newton step, against the largest strain. The error left is about its square."""

_Plane = tuple[float, float, float]
"""c, χx and χy, or the force and the two moments that do work on them."""
_Sector = tuple[float, float, float, float, float]
"""∫E dA times 1, ρ and ρ², and ∫σ dA times 1 and ρ."""


@kernel
def extremes(
    ring: Ring, openings: Openings, creep: float, weight: float, moments: tuple[float, float]
) -> tuple[float, float, float]:
    """The concrete's greatest stress, and ε₀ and χ along the radius with the most stretched bar.

    `moments` are the lasting one and the whole one, about the shaft's axis. `creep` is the share
    of the concrete's lasting strain that stays. NaN if no equilibrium is found.
    """
    sectors, (count, step) = _sectors(openings), directions(openings)
    kappa, modulus = ring.thermal_curvature, ring.concrete_modulus / (1 - creep)
    side = math.copysign(1.0, moments[1])
    lasting = plane = (-1.0, 0.0, 0.0)
    crept = nothing = (0.0, 0.0, 0.0)
    least, most, strain, chi = 0.0, -math.inf, 0.0, 0.0
    for k in range(count):
        cos, sin = side * math.cos(k * step), side * math.sin(k * step)
        if creep != 0:
            load = (-weight, moments[0] * cos, moments[0] * sin)
            lasting = _balance(ring, sectors, 0.0, nothing, load, lasting)
            crept = (creep * lasting[0], creep * lasting[1], creep * lasting[2])
        load = (-weight, moments[1] * cos, moments[1] * sin)
        plane = _balance(ring, sectors, creep, crept, load, plane)
        if not math.isfinite(plane[0]):
            return math.nan, math.nan, math.nan
        axial = plane[0] + kappa * (ring.inner + ring.outer) / 2
        for i in range(len(sectors)):
            cos, sin = sectors[i, 0], sectors[i, 1]
            bent = plane[1] * cos + plane[2] * sin
            slope = (1 - creep) * kappa + bent - crept[1] * cos - crept[2] * sin
            face = ring.inner if slope > 0 else ring.outer
            least = min(least, plane[0] - crept[0] + slope * face)
            stretch = strain_at(ring, axial, bent, ring.outer_bar_radius)
            if stretch > most:
                most, strain, chi = stretch, axial, bent
        lasting, plane = _turned(lasting, step), _turned(plane, step)
    return abs(least) * modulus, strain, chi


@kernel
def _turned(plane: _Plane, angle: float) -> _Plane:
    cos, sin = math.cos(angle), math.sin(angle)
    return plane[0], plane[1] * cos - plane[2] * sin, plane[1] * sin + plane[2] * cos


@kernel
def _sectors(openings: Openings) -> Floats:
    """Rows of cos θ, sin θ, the angle and the area of trim bars. Edges and bars have no angle."""
    pitch, each = 2 * math.pi / openings.number, math.ceil(_SECTORS / openings.number)
    width = (pitch - 2 * openings.half_angle) / each
    sectors = np.empty((openings.number * (each + 4), 4))
    for row in range(len(sectors)):
        pier, i = divmod(row, each + 4)
        theta, angle, trim = openings.half_angle + (i + 0.5) * width, width, 0.0
        if i >= each:
            edge = i < each + 2
            theta = (openings.half_angle if edge else openings.trim_angle) * (-1) ** i
            angle, trim = 0.0, 0.0 if edge else openings.trim_area
        theta += pier * pitch
        sectors[row, 0], sectors[row, 1] = math.cos(theta), math.sin(theta)
        sectors[row, 2], sectors[row, 3] = angle, trim
    return sectors


@kernel
def _balance(
    ring: Ring, sectors: Floats, creep: float, crept: _Plane, load: _Plane, plane: _Plane
) -> _Plane:
    """The plane of strain that carries `load`, by Newton's method from `plane`."""
    kappa, modulus = ring.thermal_curvature, ring.concrete_modulus / (1 - creep)
    for _ in range(_MOST_STEPS):
        n, mx, my = load
        k = kx = ky = kxx = kxy = kyy = 0.0
        for i in range(len(sectors)):
            cos, sin, angle = sectors[i, 0], sectors[i, 1], sectors[i, 2]
            slope = kappa + plane[1] * cos + plane[2] * sin
            less = creep * kappa + crept[1] * cos + crept[2] * sin
            c = _concrete(ring, modulus * angle, plane[0] - crept[0], slope - less)
            share = angle * (0.5 / math.pi)
            a = _bar(ring, ring.outer_bar_radius, share * ring.outer_bar_area, plane[0], slope)
            b = _bar(ring, ring.inner_bar_radius, share * ring.inner_bar_area, plane[0], slope)
            if angle == 0:
                c = _bar(ring, (ring.inner + ring.outer) / 2, sectors[i, 3], plane[0], slope)
            p1, p2, p3 = a[0] + b[0] + c[0], a[1] + b[1] + c[1], a[2] + b[2] + c[2]
            force, moment = a[3] + b[3] + c[3], a[4] + b[4] + c[4]
            n, mx, my = n - force, mx - moment * cos, my - moment * sin
            k, kx, ky = k + p1, kx + p2 * cos, ky + p2 * sin
            kxx, kxy, kyy = kxx + p3 * cos * cos, kxy + p3 * cos * sin, kyy + p3 * sin * sin
        # About the centroid of what is uncracked, only the two curvatures are coupled.
        x, y = kx / k, ky / k
        kxx, kxy, kyy, mx, my = kxx - x * kx, kxy - x * ky, kyy - y * ky, mx - x * n, my - y * n
        determinant = kxx * kyy - kxy * kxy
        dx, dy = (kyy * mx - kxy * my) / determinant, (kxx * my - kxy * mx) / determinant
        dc = n / k - x * dx - y * dy
        plane = (plane[0] + dc, plane[1] + dx, plane[2] + dy)
        largest = abs(plane[0] + kappa * ring.inner) + kappa * (ring.outer - ring.inner)
        largest += (abs(plane[1]) + abs(plane[2])) * ring.outer
        if abs(dc) + (abs(dx) + abs(dy)) * ring.outer <= _TOLERANCE * largest:
            return plane
    return math.nan, math.nan, math.nan


@kernel
def _concrete(ring: Ring, modulus: float, a: float, b: float) -> _Sector:
    """At the strain a + bρ, which compresses one side of ρ = −a/b. `modulus` includes the angle."""
    low, high = ring.inner, ring.outer
    if a + b * low > 0:
        if a + b * high > 0:
            return 0.0, 0.0, 0.0, 0.0, 0.0
        low = -a / b
    elif a + b * high > 0:
        high = -a / b
    p1, p2, p3 = powers(low, high)
    p1, p2, p3 = modulus * p1, modulus * p2, modulus * p3
    return p1, p2, p3, a * p1 + b * p2, a * p2 + b * p3


@kernel
def _bar(ring: Ring, radius: float, area: float, a: float, b: float) -> _Sector:
    strain = a + b * radius
    axial = area * (ring.stiffened_modulus if strain > 0 else ring.steel_modulus)
    return axial, axial * radius, axial * radius * radius, axial * strain, axial * strain * radius
