"""Columns, rings and soil against closed forms and the shell's own high harmonics."""

import numpy as np
import pytest

from pfail_models.cooling_tower.columns import Columns
from pfail_models.cooling_tower.meridian import Hyperbola
from pfail_models.cooling_tower.mesh import Mesh, stations
from pfail_models.cooling_tower.rings import Rectangle, carried, ring_stiffness
from pfail_models.cooling_tower.shell import Shell, Surface, elasticity
from pfail_models.cooling_tower.soil import Soil
from tests.models.cooling_tower.towers import COLUMNS, CYLINDER, ON_SOIL, WIND, analysed, tower

SLIDE = np.array([1.0, -1, 0, 0])
ZIGZAG = Columns(40, Rectangle(0.4, 0.6), 6.0, 0.9)


def tilt(radius, height):
    return np.array([height, -height, -radius, 1.0])


@pytest.mark.parametrize("nu", [0.0, 0.25, 0.5])
def test_a_footing_closed_to_a_disc_has_the_classical_stiffnesses(nu):
    a, shear = 3.0, 7.0
    soil = Soil(2 * shear * (1 + nu), nu)
    even, first = 2 * np.pi * soil.stiffness(0, a / 2, a), np.pi * soil.stiffness(1, a / 2, a)
    rocked = tilt(a / 2, 0)
    found = [even[2, 2], even[1, 1] * (a / 2) ** 2, rocked @ first @ rocked, SLIDE @ first @ SLIDE]
    classical = [4 * a / (1 - nu), 16 * a**3 / 3, 8 * a**3 / (3 * (1 - nu)), 8 * a / (2 - nu)]
    assert found == pytest.approx(shear * np.array(classical), rel=1e-4)


@pytest.mark.parametrize("n", [0, 1, 2, 7, 12])
def test_a_narrow_ring_settles_as_the_slender_body_solution_says(n):
    # A rigid strip acts as a line at the distance width/4; each harmonic shortens its reach.
    radius, width, nu = 30.0, 0.1, 0.3
    logarithm = np.log(32 * radius / width) - 2 * sum(1 / (2 * k - 1) for k in range(1, n + 1))
    per_metre = np.pi * 5e4 / (2 * (1 - nu**2) * logarithm)
    assert Soil(5e4, nu).stiffness(n, radius, width)[2, 2] / radius == pytest.approx(
        per_metre, rel=2e-3
    )


def test_rings_and_columns_move_as_rigid_bodies_without_force():
    ring = ring_stiffness(1, 30.0, Rectangle(2, 1).rigidities(1.0, 0.2))
    columns = ZIGZAG.stiffness(1, (34.0, 36.0), 1.0, 0.2)
    assert ring @ np.c_[SLIDE, tilt(30, 5)] == pytest.approx(0, abs=1e-12)
    assert columns @ np.r_[SLIDE, SLIDE] == pytest.approx(0, abs=1e-12)
    assert columns @ np.r_[tilt(34, 6), tilt(36, 0)] == pytest.approx(0, abs=1e-12)
    assert carried(1, 34.0, 2.0, -6.0) @ tilt(34, 6) == pytest.approx(tilt(36, 0))


@pytest.mark.parametrize("n", [2, 5])
def test_a_ring_has_the_flexibilities_of_curved_beam_theory(n):
    r, section = 30.0, Rectangle(0.8, 0.8)
    axial, in_plane, out_of_plane, torsion = section.rigidities(3e7, 0.2)
    assert torsion == pytest.approx(0.1406 * 0.8**4 * 3e7 / 2.4, rel=3e-3)
    per_metre = r * np.linalg.inv(ring_stiffness(n, r, section.rigidities(3e7, 0.2)))
    assert per_metre[0, 0] == pytest.approx((r**4 / in_plane + r**2 / axial) / (n**2 - 1) ** 2)
    assert per_metre[2, 2] == pytest.approx(
        r**4 * (1 / out_of_plane + 1 / (n**2 * torsion)) / (n**2 - 1) ** 2
    )


def test_many_columns_are_as_stiff_as_a_plane_frame():
    radius, pairs, modulus = 400.0, 400, 3e7
    columns = Columns(pairs, Rectangle(0.4, 0.6), 6.0, 0.9)
    run = np.pi * radius / pairs
    length = np.hypot(run, 6)
    axial, across, radial = (
        modulus * 0.24 / length * np.array([1, 0.4**2 / length**2, 0.6**2 / length**2])
    )
    c, s = 6 / length, run / length
    per_pair = 2 * np.pi / pairs * np.diag(columns.stiffness(0, (radius, radius), modulus, 0.2))
    frame = [radial, axial * s**2 + across * c**2, axial * c**2 + across * s**2]
    assert per_pair[:3] == pytest.approx(2 * np.array(frame), rel=2e-3)


def test_concentration_matches_the_curved_shell_under_the_same_edge_load():
    meridian, distance = Hyperbola(20.0, 72.0, (46.0, 46.0)), np.array([0.5, 1.0, 2.0, 4.0])
    mesh = Mesh.between(6 + np.r_[0, np.geomspace(0.02, 20, 24)])
    wall = np.full(len(mesh.weights), 0.4)
    shell = Shell(mesh, meridian, wall, wall[:2], 3e7, 0.2)
    radius, s, c = (value[0, 0] for value in shell.edges.geometry)
    load = np.zeros(mesh.size)
    load[[0, 2]] = -radius * s, -radius * c
    where = stations(mesh.nodes, 6 + distance * c)
    law, phase = elasticity(np.full(4, 0.4), 3e7, 0.2), 0.9 * 40 / (2 * radius)
    total = np.zeros((2, 4, 2))
    for k in range(1, 21):
        local = np.linalg.solve(shell.stiffness(40 * k), load)[where.dofs][..., None]
        forces = (law @ Surface(where, meridian).strains(40 * k) @ local)[:, :2, 0].T
        total += 2 * np.sinc(k * phase / np.pi) * forces[..., None] * np.array([1, (-1) ** k])
    assert np.array(ZIGZAG.concentration(radius, distance)) == pytest.approx(total, abs=0.04)


def test_heads_carry_the_whole_edge_force_and_the_wall_forgets_them():
    changes = {"wind": WIND, "columns": COLUMNS, "sections": [6, 20], "meridian": CYLINDER}
    smooth, discrete = (analysed(tower(**changes, support=s)) for s in ("continuous", "columns"))
    ratio = [2 * np.pi * 20 / 40 / 0.9, 1]
    for name in ("weight_force", "wind_force", "meridional_tension", "meridional_compression"):
        assert discrete[name] == pytest.approx(smooth[name] * ratio)


def test_between_the_heads_self_weight_stretches_the_edge_like_a_deep_beam():
    changes = {"meridian": CYLINDER, "columns": COLUMNS, "sections": [6]}
    smooth, discrete = (analysed(tower(**changes, support=s)) for s in ("continuous", "columns"))
    added = discrete["hoop_tension"] - smooth["hoop_tension"]
    assert added == pytest.approx(25 * 0.16 * 84, rel=1e-3)


@pytest.mark.parametrize("support", ["fixed", "pinned", "continuous"])
def test_rock_under_a_broad_footing_acts_as_rigid_ground(support):
    changes = {"wind": WIND, "columns": COLUMNS, "support": support, "sections": [20, 60]}
    rock = {"soil": {"modulus": 5e4, "poisson": 0.2}, "footing": {"width": 10, "depth": 0.5}}
    rigid, hard, soft = (
        analysed(tower(**changes | more)) for more in ({}, ON_SOIL | rock, ON_SOIL)
    )
    for name in ("wind_force", "weight_force", "displacement"):
        assert hard[name] == pytest.approx(rigid[name], rel=0.01)
    assert soft["displacement"][1] > 1.2 * rigid["displacement"][1]


def test_a_cylinder_on_soil_tilts_by_its_moment_over_the_rocking_stiffness():
    wind = {"pressure": 1, "exponent": 0, "gust_factor": 1, "coefficients": [0, 1]}
    changes = {"meridian": CYLINDER, "wind": wind, "weight_factor": 0, "sections": [40, 80]}
    footing = {"footing": {"width": 0.2, "depth": 0.1}, "support": "pinned"}
    moved = analysed(tower(**changes | ON_SOIL | footing))["displacement"]
    moved -= analysed(tower(**changes, support="pinned"))["displacement"]
    per_metre = np.pi * 6e4 / (2 * 0.96 * (np.log(32 * 20 / 0.2) - 2))
    moment = np.pi * 20 * 84**2 / 2
    assert np.diff(moved) / 40 == pytest.approx(moment / (np.pi * 20**3 * per_metre), rel=0.02)
