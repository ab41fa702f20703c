"""The ultimate moment against structuralcodes, the plastic ring's closed form, and fibres."""

import numpy as np
import pytest
from shapely import Point, Polygon
from shapely.affinity import rotate
from structuralcodes.geometry import CompoundGeometry, PointGeometry, SurfaceGeometry
from structuralcodes.materials.basic import GenericMaterial
from structuralcodes.materials.constitutive_laws import ElasticPlastic, ParabolaRectangle
from structuralcodes.sections import BeamSection

from pfail.arrays import Shape
from pfail_models.chimney.openings import Openings
from pfail_models.chimney.section import Ring
from pfail_models.chimney.ultimate import Strengths, ultimate_moment
from tests.models.chimney.chimneys import once, tube
from tests.models.chimney.fibres import Fibres

WHOLE = Openings(0, 0.0, 0.0, 0.0)
MADE_OF = Strengths(30.0, 500.0, 400.0, 450.0, 0.0035, 0.01)


def ring(inner, wall, ratio, depth=0.05):
    steel = ratio * np.pi * wall * (2 * inner + wall)
    bars = (inner + wall - depth, steel * 2 / 3, inner + depth, steel / 3)
    return Ring(inner, inner + wall, 0.0, 30_000.0, 200_000.0, 200_000.0, *bars)


def by_structuralcodes(ours, openings, weight, directions):
    """The resultant moment for each direction of the neutral axis. It works in N and mm."""

    def bar(radius, angle, area, strength):
        law = ElasticPlastic(200_000, strength, eps_su=MADE_OF.stretching)
        place = 1000 * radius * np.array([np.cos(angle), np.sin(angle)])
        return PointGeometry(place, 1000 * np.sqrt(4 / np.pi * area), GenericMaterial(1.0, law))

    concrete = GenericMaterial(1.0, ParabolaRectangle(MADE_OF.concrete, -0.002, -MADE_OF.crushing))
    pitch, beta, parts = 2 * np.pi / max(openings.number, 1), openings.half_angle, []
    wall = Point(0, 0).buffer(1000 * ours.outer, 18) - Point(0, 0).buffer(1000 * ours.inner, 18)
    wedge = Polygon([(0, 0), (1e5, -1e5 * np.tan(beta)), (1e5, 1e5 * np.tan(beta))])
    for centre in pitch * np.arange(max(openings.number, 1)):
        count = 48 // max(openings.number, 1)
        step = (pitch - 2 * beta) / count
        for angle in centre + beta + step * (np.arange(count) + 0.5):
            parts.append(bar(ours[6], angle, ours[7] * step / (2 * np.pi), MADE_OF.outer))
            parts.append(bar(ours[8], angle, ours[9] * step / (2 * np.pi), MADE_OF.inner))
        if openings.number:
            wall -= rotate(wedge, centre, origin=(0, 0), use_radians=True)
            for angle in (centre - openings.trim_angle, centre + openings.trim_angle):
                parts.append(bar(sum(ours[:2]) / 2, angle, openings.trim_area, MADE_OF.trim))
    parts += [SurfaceGeometry(pier, concrete) for pier in getattr(wall, "geoms", [wall])]
    calculator = BeamSection(CompoundGeometry(parts)).section_calculator
    found = [
        calculator.calculate_bending_strength(theta + np.pi / 2, -1e6 * weight, tol=1e3)
        for theta in directions
    ]
    return np.array([np.hypot(one.m_y, one.m_z) / 1e9 for one in found])


@pytest.mark.parametrize(
    ("inner", "wall", "ratio", "weight"),
    [
        (9.6, 0.49, 0.008, 96.0),
        (9.6, 0.49, 0.008, 500.0),
        (1.0, 0.4, 0.02, 4.0),
        (3, 0.25, 0.003, 0),
    ],
    ids=["bars govern", "concrete governs", "thick", "pure bending"],
)
def test_a_whole_ring_matches_structuralcodes(inner, wall, ratio, weight):
    ours = ring(float(inner), wall, ratio)
    expected = by_structuralcodes(ours, WHOLE, weight, [0.0])[0]
    assert ultimate_moment(ours, WHOLE, MADE_OF, float(weight)) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(("number", "weight"), [(1, 30.0), (2, 10.0)])
def test_a_ring_with_openings_matches_the_weakest_direction_of_structuralcodes(number, weight):
    ours, openings = ring(4.0, 0.35, 0.006), Openings(number, 0.4, 0.48, 0.004)
    expected = by_structuralcodes(ours, openings, weight, np.linspace(0, np.pi, 3) / number)
    assert expected.max() > 1.05 * expected.min()
    assert ultimate_moment(ours, openings, MADE_OF, weight) == pytest.approx(
        expected.min(), rel=0.01
    )


@pytest.mark.parametrize("alpha", [0.5, 1.0, 1.5])
def test_with_unlimited_strain_a_thin_ring_is_rigid_plastic(alpha):
    """With α compressed each way: N = 2rh(fc α + ρ fy (2α − π)), M = 2r²h(fc + 2ρ fy) sin α."""
    radius, wall, ratio = 10.0, 1e-3, 0.01
    ours = ring(radius - wall / 2, wall, ratio, depth=wall / 2)
    weight = 2 * radius * wall * (30 * alpha + ratio * 500 * (2 * alpha - np.pi))
    found = ultimate_moment(ours, WHOLE, Strengths(30.0, 500.0, 500.0, 0.0, 5.0, 50.0), weight)
    expected = 2 * radius**2 * wall * (30 + 2 * ratio * 500) * np.sin(alpha)
    assert found == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("strength", [60, 30, 4, 2.5])
@pytest.mark.parametrize(
    "opening",
    [
        {},
        {"opening_width": 3.0, "opening_count": 1},
        {"opening_width": 2.0, "opening_count": 1, "trim_diameter": 32, "trim_count": 12},
        {"opening_width": 2.0, "opening_count": 2, "trim_diameter": 25, "trim_count": 4},
        {"opening_width": 1.5, "opening_count": 3, "trim_diameter": 25, "trim_count": 4},
    ],
)
def test_the_model_gives_the_least_resultant_of_a_sum_over_fibres(opening, strength):
    keys = opening | ({"opening_width": [0, opening["opening_width"], 0, 0, 0]} if opening else {})
    outputs = once(tube(ultimate=True, concrete_strength=strength, **keys))
    fibres, half = Fibres.of(**opening), np.pi / opening.get("opening_count", 1)
    directions = np.linspace(0, half, 26 if opening else 1)
    moments = [fibres.ultimate(strength, 500, outputs["N"][1], way) for way in directions]
    # Counting only the moment about the neutral axis errs on the safe side.
    assert 0.99 < outputs["M_u"][1] / np.abs(moments).min() < 1.005


def test_each_layer_of_bars_has_the_strength_of_its_diameter():
    keys = {
        "inner_vertical_diameter": 16,
        "inner_vertical_spacing": 200,
        "opening_width": [0, 2, 0, 0, 0],
        "trim_diameter": 25,
        "trim_count": 4,
        "bar_diameters": [12, 16, 20, 25],
    }
    model = tube(variables={"R": Shape(4)}, bar_strength="R", ultimate=True, **keys)
    usual = once(model, R=[500] * 4)["M_u"]
    weaker = [once(model, R=500 - 100 * row)["M_u"] < usual for row in np.eye(4)]
    assert np.array(weaker).tolist() == [[0] * 5, [1] * 5, [1] * 5, [0, 1, 0, 0, 0]]


def test_a_section_that_its_weight_crushes_fails_even_without_wind():
    outputs = once(tube(ultimate=True, concrete_strength=1, wind_pressure=0, unit_weight=60))
    assert (outputs["M_u"][0], outputs["M"][0]) == (0, np.inf)
    assert outputs["M_u"][-1] > outputs["M"][-1] == 0
