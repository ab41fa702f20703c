"""Cylinders that crack, yield, crush and buckle, against closed forms."""

from itertools import islice, takewhile

import numpy as np
import pytest

from pfail_models.cooling_tower.nonlinear.path import Loads, follow, preloaded
from pfail_models.cooling_tower.nonlinear.pushover import push
from pfail_models.cooling_tower.nonlinear.state import Criterion
from tests.models.cooling_tower.nonlinear.walls import (
    CONCRETE,
    STEEL,
    WIND_ALONE,
    cylinder,
    elastic,
    loaded,
    nonlinear_tower,
    pushed,
    uniform,
)

E, FC, FT, ES, FY = 30e6, 30e3, 2e3, 200e6, 500e3
R, H = 100.0, 0.2
"""The closed forms are those of a thin ring, and leave out terms of the order H/R."""
BULGE = 1 + np.exp(-3 * np.pi / 4) / np.sqrt(2)
"""Above a pinned edge, w = w₀·(1 − exp(−βx)·cos βx), which is greatest at βx = 3π/4."""
SMALL = {"harmonics": 2, "large_displacements": False}


def tank(bars, **changes):
    """Under an inner pressure of λ kPa. Far from its base, the wall is a free ring."""
    table = cylinder(R, 120.0, H) | {
        "elements": 16,
        "support": "pinned",
        "concrete": CONCRETE | {"poisson": 0},
        "steel": STEEL | {"meridional_area": 20, "hoop_area": bars},
        "wind": uniform(-1),
        "combinations": WIND_ALONE,
        "nonlinear": SMALL,
    }
    return nonlinear_tower(**table | changes)


def ring_pressure(strain, bars, hardening=0.0):
    falling = np.maximum(FT * (FY / ES - strain) / (FY / ES - FT / E), 0)
    steel = np.minimum(ES * strain, FY + hardening * (strain - FY / ES))
    return (H * np.minimum(E * strain, falling) + 1e-4 * bars * steel) / R


def test_a_tank_follows_the_cracked_rings_curve_through_yield():
    ours = loaded(tank(20, nonlinear=SMALL | {"hardening": 2000}))
    start = preloaded(ours.system, Loads(0 * ours.wind, ours.thermal, ours.wind))
    path = follow(start, ours.wind, ours.limits, 0.15)
    states = list(takewhile(lambda state: state.yielding < 3, path))
    strains = np.array([ours.system.radial(state.u)[-1, 0] for state in states]) / R
    assert strains.max() > 2 * FY / ES
    expected = ring_pressure(strains, 20, 2e6)
    assert [state.factor for state in states] == pytest.approx(expected, rel=1e-3)


def test_a_tank_first_cracks_where_the_pinned_edge_makes_it_bulge():
    found = pushed(tank(20))
    assert found.cracking_factor == pytest.approx(ring_pressure(FT / E, 20) / BULGE, rel=0.005)


def test_a_tank_holds_until_its_hoop_bars_yield():
    found = pushed(tank(20))
    assert found.criterion in (Criterion.BAR_STRAIN, Criterion.PEAK)
    assert found.load_factor == pytest.approx(20e-4 * FY / R, rel=0.002)
    assert found.cracking_factor < 0.5 * found.load_factor < found.yield_factor


def test_the_path_passes_the_peak_of_a_tank_with_too_few_bars():
    found = pushed(tank(6))
    assert found.criterion is Criterion.PEAK
    # The bulge near the base cracks first, and no part can hold more than the free ring.
    assert found.cracking_factor < found.load_factor < ring_pressure(FT / E, 6)
    assert found.load_factor > ring_pressure(FT / E, 6) / BULGE
    assert found.factors[-1] < 0.9 * found.load_factor


def test_the_strain_limit_ends_the_path_of_hardening_bars():
    found = pushed(tank(20, nonlinear=SMALL | {"hardening": 2000, "bar_strain": 0.02}))
    assert found.criterion is Criterion.BAR_STRAIN
    assert found.deflection == pytest.approx(0.02 * R, rel=1e-3)
    # The bulge near the base reaches the limit a little before the free ring does.
    assert ring_pressure(0.02 / BULGE, 20, 2e6) < found.load_factor < ring_pressure(0.02, 20, 2e6)


def test_a_ring_under_outer_pressure_is_crushed():
    """The top ring stands free on a wall that is next to nothing."""
    strain, peak = 0.0015, 0.7 * 30**0.31 / 1000
    model = tank(
        0.1,
        thickness=0.005,
        top_ring={"width": 1.0, "depth": 2.0},
        steel=STEEL | {"hoop_area": 0.1, "axis_distance": 0.001},
        nonlinear=SMALL | {"crushing_strain": strain, "ring_area": 200},
    )
    ours = loaded(model)
    line = edge_load(ours, 0)
    found = push(ours.system, Loads(0 * line, ours.thermal, line), ours.limits, 0.15)
    eta, k = strain / peak, E * peak / FC
    force = 2 * FC * (k * eta - eta**2) / (1 + (k - 2) * eta) + 0.02 * ES * strain
    assert found.criterion is Criterion.CRUSHING
    assert found.load_factor == pytest.approx(force / R, rel=0.005)


def edge_load(ours, motion):
    """1 kN/m on the upper edge: inwards for the motion 0, and downwards for 2."""
    shell = ours.system.tower.shell
    load = np.zeros((shell.mesh.size, 1))
    load[shell.mesh.edges.dofs[1], 0] = -shell.edges.geometry[0][1] * shell.edges.motion[1, motion]
    return ours.system.load(load)


def test_a_temperature_difference_cracks_the_free_edge_as_timoshenko_says():
    poisson, difference = 0.2, 5.0
    model = tank(
        0.1,
        elements=30,
        support="fixed",
        concrete=CONCRETE | {"poisson": poisson, "compressive_strength": 1000},
        steel=STEEL | {"hoop_area": 0.1, "meridional_area": 0.1},
        temperature={"difference": difference},
    )
    ours = loaded(model)
    state = preloaded(ours.system, Loads(0 * ours.wind, ours.thermal, ours.wind))
    plate = E * 1e-5 * difference / (2 * (1 - poisson))
    edge = plate * (1 - poisson + np.sqrt((1 - poisson**2) / 3))
    assert state.cracking == pytest.approx(edge / FT, rel=0.005)


def test_a_cracked_wall_keeps_the_thermal_moment_of_its_cracked_section():
    """Far from the edges the curvature is fully restrained, and the ring carries no force."""
    bars, depth, difference = 10e-4, H - 0.04, 30.0
    concrete = {"modulus": 30_000, "poisson": 0, "compressive_strength": 1000}
    settings = SMALL | {"layers": 41}
    model = tank(20, concrete=concrete, temperature={"difference": difference}, nonlinear=settings)
    ours = loaded(model)
    state = preloaded(ours.system, Loads(0 * ours.wind, ours.thermal, ours.wind))
    m = ES / E * bars
    x = -2 * m + np.sqrt(4 * m**2 + 2 * m * H)
    inertia = x**3 / 3 + m * ((depth - x) ** 2 + (x - 0.04) ** 2)
    forces = ours.system.wall.forces(state.strains, state.history)
    assert forces[40, 4, 0] == pytest.approx(E * inertia * 1e-5 * difference / H, rel=0.005)


def buckling(radius, height, thickness, poisson, harmonics, **changes):
    table = cylinder(radius, height, thickness) | elastic(poisson=poisson, harmonics=harmonics)
    return nonlinear_tower(**table | {"combinations": WIND_ALONE} | changes)


def test_a_long_cylinder_buckles_like_a_ring():
    """p = 4D/r³ for a pressure that keeps its direction."""
    found = pushed(buckling(2.0, 120.0, 0.05, 0.2, 3, wind=uniform(1)))
    assert found.criterion is Criterion.BUCKLING
    assert found.load_factor == pytest.approx(4 * E * 0.05**3 / 12 / 0.96 / 2**3, rel=0.005)


def test_a_load_buckles_a_cylinder_alike_when_it_is_turned():
    """After a quarter of a turn, the mode of three waves is antisymmetric about the wind."""
    winds = (uniform(1) | {"coefficients": [1, 0, oval]} for oval in (0.3, -0.3))
    found, turned = (pushed(buckling(5.0, 30.0, 0.05, 0.2, 12, elements=4, wind=w)) for w in winds)
    assert found.criterion is turned.criterion is Criterion.BUCKLING
    assert turned.load_factor == pytest.approx(found.load_factor, rel=0.005)


def test_a_cylinder_fails_at_its_first_snap_though_it_carries_more_beyond():
    dents = uniform(1) | {"coefficients": [0] * 8 + [1]}
    ring = {"width": 1.0, "depth": 0.5}
    ours = loaded(buckling(10.0, 10.0, 0.02, 0.2, 24, elements=4, wind=dents, top_ring=ring))
    loads = Loads(0 * ours.wind, ours.thermal, ours.wind)
    path = follow(preloaded(ours.system, loads), ours.wind, ours.limits, 0.15)
    factors = np.array([state.factor for state in islice(path, 20)])
    first_peak = factors[np.argmax(np.diff(factors) < 0)]
    assert factors[-1] > 1.1 * first_peak
    found = push(ours.system, loads, ours.limits, 0.15)
    assert found.load_factor == pytest.approx(first_peak, rel=0.005)


def test_a_slender_tube_buckles_under_its_weight_as_greenhills_column():
    own_weight = {"w": {"scaled": "all"}}
    found = pushed(buckling(1.0, 200.0, 0.05, 0.0, 2, wind=uniform(0), combinations=own_weight))
    assert found.criterion is Criterion.BUCKLING
    assert found.load_factor == pytest.approx(7.837 * E * 0.5 / (25 * 200**3), rel=0.005)


def test_a_cylinder_buckles_under_the_classical_axial_stress():
    """N = E·h²/(r·√(3(1 − ν²))). A ring holds the upper edge, and ν = 0 keeps the wall straight."""
    ring = {"width": 1.0, "depth": 0.5}
    ours = loaded(buckling(10.0, 10.0, 0.05, 0.0, 14, elements=16, top_ring=ring))
    axial = edge_load(ours, 2)
    found = push(ours.system, Loads(0 * axial, ours.thermal, axial), ours.limits, 0.15)
    assert found.criterion is Criterion.BUCKLING
    assert found.load_factor == pytest.approx(E * 0.05**2 / (10 * np.sqrt(3)), rel=0.02)
