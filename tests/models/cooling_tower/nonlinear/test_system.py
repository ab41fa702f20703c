"""The coupled harmonics against the linear shell, and the stiffness against the forces."""

from dataclasses import replace

import numpy as np
import pytest

from pfail_models.cooling_tower.nonlinear.kinematics import green_strains
from pfail_models.cooling_tower.nonlinear.path import Loads, preloaded
from pfail_models.cooling_tower.nonlinear.state import State
from tests.models.cooling_tower.nonlinear.walls import elastic, loaded, nonlinear_tower
from tests.models.cooling_tower.towers import COLUMNS, ON_SOIL, WIND, analysed, tower

RING = {"top_ring": {"width": 1.0, "depth": 0.3}}
GUSTY = {"speed": 30, "exponent": 0.16, "curve": "GB smooth", "internal_suction": 0.4}
WARM = {"air": 20, "share": "z / 90", "offset": -4, "difference": 9}


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"support": "pinned", **RING, "wind": GUSTY | {"gust_factor": 2.1}},
        {"support": "pinned", **ON_SOIL, "wind": GUSTY | {"gust_factor": "computed"}},
        {"support": "continuous", "columns": COLUMNS, **ON_SOIL, **RING, "temperature": WARM},
    ],
    ids=["fixed", "ring and gusts", "soil", "columns and temperature"],
)
def test_an_elastic_wall_with_small_displacements_is_the_linear_tower(changes):
    changes = {"wind": WIND, "elements": 6, **changes}
    ours = loaded(nonlinear_tower(**elastic(harmonics=8, large_displacements=False), **changes))
    state = preloaded(ours.system, Loads(ours.weight + ours.wind, ours.thermal, ours.wind))
    z = ours.system.tower.shell.mesh.quadrature.z
    expected = analysed(tower(sections=z.tolist(), **changes))["displacement"]

    every_3_degrees = replace(ours.system.harmonics, angles=np.radians(np.arange(0.0, 181, 3)))
    radial = replace(ours.system, harmonics=every_3_degrees).radial(state.u)
    assert np.abs(radial).max(axis=1) == pytest.approx(expected, abs=1e-3 * expected.max())


def test_a_large_rigid_rotation_does_not_stretch_the_wall():
    system = loaded(nonlinear_tower()).system
    _, s, c = (value[:, :, None] for value in system.tower.shell.surface.geometry)
    theta = system.harmonics.angles
    radial = np.array([np.cos(theta), np.sin(theta), 0 * theta])
    around, up = np.array([-np.sin(theta), np.cos(theta), 0 * theta]), np.eye(3)[:, 2:]
    axes = np.stack([s * radial + c * up, 0 * s + around, c * radial - s * up], axis=1)
    turn = np.array([[np.cos(0.7), 0, np.sin(0.7)], [0, 1, 0], [-np.sin(0.7), 0, np.cos(0.7)]])
    gradients = np.zeros((len(s), 9, len(theta)))
    moved = np.einsum("raxt,yx,rbyt->rabt", axes[:, :2], turn - np.eye(3), axes)
    gradients[:, :6] = moved.reshape(len(s), 6, -1)
    assert np.abs(green_strains(gradients, 1.0)).max() < 1e-14
    assert np.abs(green_strains(gradients, 0.0)).max() > 0.1


def test_the_stiffness_is_the_derivative_of_the_forces():
    """In a state whose displacements are far from small, and which couples all harmonics."""
    model = nonlinear_tower(**elastic(harmonics=8), **RING, support="continuous", columns=COLUMNS)
    ours = loaded(model)
    system, start = ours.system, State.unloaded(ours.system)
    state = replace(start, u=start.stiffness.solve(ours.weight + 3 * ours.wind))
    change = start.stiffness.solve(system.load(np.random.default_rng(1).normal(size=(60, 9))))
    change *= 1e-6 / np.abs(change).max()
    ahead, behind = (
        system.resistance(state.u + d, state.free, state.history) for d in (change, -change)
    )
    assert state.stable
    assert state.stiffness.solve((ahead - behind) / 2) == pytest.approx(change, abs=1e-9)
    assert start.stiffness.solve((ahead - behind) / 2) != pytest.approx(change, abs=1e-8)
