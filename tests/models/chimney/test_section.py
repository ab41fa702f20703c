"""The cracked ring against structuralcodes, the thin ring's closed form, and brute force."""

import numpy as np
import pytest
from shapely import Point
from structuralcodes.geometry import SurfaceGeometry, add_reinforcement_circle
from structuralcodes.materials.basic import GenericMaterial
from structuralcodes.materials.constitutive_laws import UserDefined
from structuralcodes.sections import BeamSection

from pfail_models.chimney.section import Ring, bend, strain_at

CONCRETE, STEEL = 15_000.0, 200_000.0


def ring(inner, wall, ratio, heat=0.0, stiffening=1.0, depth=0.05):
    """Two thirds of the steel lie at the outer face."""
    steel = ratio * np.pi * wall * (2 * inner + wall)
    outer_bars, inner_bars = (inner + wall - depth, steel * 2 / 3), (inner + depth, steel / 3)
    moduli = (CONCRETE, STEEL, STEEL / stiffening)
    return Ring(inner, inner + wall, heat, *moduli, *outer_bars, *inner_bars)


def solved(section, weight, moment):
    strain, curvature = -1.0, 0.0
    for _ in range(8):
        bent = bend(section, weight, moment, strain, curvature)
        strain, curvature = bent.strain, bent.curvature
    assert bent.step < 1e-11
    return bent


def linear(compression, tension):
    law = UserDefined([-1.0, 0.0, 1.0], [-compression, 0.0, tension])
    return GenericMaterial(density=1.0, constitutive_law=law)


@pytest.mark.parametrize(
    ("inner", "wall", "ratio", "weight", "moment", "stiffening"),
    [
        (9.6, 0.49, 0.008, 96.0, 300.0, 1.0),
        (9.6, 0.49, 0.008, 96.0, 900.0, 1.0),
        (9.6, 0.49, 0.008, 96.0, 1400.0, 0.6),
        (1.0, 0.4, 0.02, 1.0, 4.0, 1.0),
        (3.0, 0.25, 0.003, 0.0, 10.0, 1.0),
    ],
    ids=["uncracked", "cracked", "stiffened", "thick", "pure bending"],
)
def test_stresses_match_structuralcodes(inner, wall, ratio, weight, moment, stiffening):
    ours = ring(inner, wall, ratio, stiffening=stiffening)
    annulus = Point(0, 0).buffer(ours.outer, 24).difference(Point(0, 0).buffer(inner, 24))
    geometry = SurfaceGeometry(annulus, linear(CONCRETE, 0.0))
    for radius, area in (ours[6:8], ours[8:10]):
        diameter = np.sqrt(4 / np.pi * area / 72)
        bar = linear(STEEL, STEEL / stiffening)
        geometry = add_reinforcement_circle(geometry, (0, 0), radius, diameter, bar, n=72)
    calculator = BeamSection(geometry).section_calculator
    strain, chi, _ = calculator.calculate_strain_profile(-weight, moment, 0, tol=1e-9).to_list()

    bent = solved(ours, weight, moment)
    assert bent.curvature == pytest.approx(abs(chi), rel=0.005)
    concrete = strain_at(ours, bent.strain, -bent.curvature, ours.outer)
    assert concrete == pytest.approx(strain - abs(chi) * ours.outer, rel=0.005)
    steel = strain_at(ours, bent.strain, bent.curvature, ours.outer_bar_radius)
    assert steel == pytest.approx(strain + abs(chi) * ours.outer_bar_radius, rel=0.005)


@pytest.mark.parametrize("half_angle", [0.9, np.pi / 2, 2.2, 3.0])
def test_a_thin_ring_matches_the_closed_form(half_angle):
    r, h, ratio, stress = 10.0, 1e-4, 0.01, 8.0
    sin, cos, steel = np.sin(half_angle), np.cos(half_angle), STEEL / CONCRETE * ratio * np.pi
    weight = 2 * r * h * stress * (sin - half_angle * cos - steel * cos) / (1 - cos)
    moment = r * r * h * stress * (half_angle - sin * cos + steel) / (1 - cos)
    section = ring(r - h / 2, h, ratio, depth=h / 2)
    bent = solved(section, weight, moment)
    assert CONCRETE * (bent.curvature * r - bent.strain) == pytest.approx(stress, rel=1e-6)
    assert bent.strain / (bent.curvature * r) == pytest.approx(cos, abs=1e-6)


@pytest.mark.parametrize("moment", [0.0, 20.0, -450.0, 450.0, 2000.0])
@pytest.mark.parametrize("heat", [1e-4, 1e-3, 2.7e-3])
def test_fibres_of_a_heated_ring_sum_to_the_loads(heat, moment):
    section, weight = ring(9.6, 0.49, 0.008, heat, 0.6), 96.0
    bent = solved(section, weight, moment)
    cos = np.cos((np.arange(600) + 0.5) * np.pi / 600)

    def forces(radius, area, pushed, pulled):
        strain = bent.strain + bent.curvature * radius * cos + heat * (radius - 9.845)
        force = strain * np.where(strain < 0, pushed, pulled) * area / cos.size
        return np.array([force.sum(), (force * radius * cos).sum()])

    layers = 9.6 + (np.arange(300)[:, None] + 0.5) * 0.49 / 300
    total = forces(layers, 2 * np.pi * layers * 0.49 / 300, CONCRETE, 0)
    total += sum(forces(*bars, STEEL, STEEL / 0.6) for bars in (section[6:8], section[8:10]))
    assert total[0] == pytest.approx(-weight, rel=1e-4)
    assert total[1] == pytest.approx(moment, abs=1e-4 * weight * 9.6)


def test_the_flexibility_is_the_slope_of_the_curvature():
    section = ring(9.6, 0.49, 0.008, 2.7e-3, 0.6)
    low, middle, high = (solved(section, 96.0, moment) for moment in (699.9, 700.0, 700.1))
    assert middle.flexibility == pytest.approx((high.curvature - low.curvature) / 0.2, rel=1e-4)
    assert middle.strain_rate == pytest.approx((high.strain - low.strain) / 0.2, rel=1e-4)
