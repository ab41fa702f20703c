"""Large displacements and buckling of the ASME 1972 tower, against CalculiX's 20-node bricks."""

import re
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from pfail_models.cooling_tower.nonlinear.path import Loads, preloaded
from pfail_models.cooling_tower.nonlinear.state import Criterion
from tests.models.cooling_tower import calculix
from tests.models.cooling_tower.nonlinear.walls import elastic, keys, loaded, pushed

pytestmark = pytest.mark.calculix
EDGES = calculix.HEIGHT * np.r_[0, 0.015, 0.04, np.linspace(0.09, 1, 11)]


def asme_tower(**changes):
    material = elastic(calculix.MODULUS / 1000, calculix.POISSON, calculix.WEIGHT, harmonics=16)
    table = keys(**material, elements=10, **changes)
    del table["wind"]
    return calculix.asme_tower(**table)


def ccx(folder, lines):
    (folder / "tower.inp").write_text("\n".join([*lines, "*END STEP"]) + "\n")
    subprocess.run(["ccx", "tower"], cwd=folder, check=True, capture_output=True, timeout=600)
    return (folder / "tower.dat").read_text()


def deflections(folder, grid, wind):
    """CalculiX's radial displacements at its nodes, and ours with and without large ones."""
    forces = [line.rsplit(",", 1) for line in grid.wind()]
    loads = [f"{place}, {wind * float(force):.9e}" for place, force in forces]
    step = ["*STEP, NLGEOM", "*STATIC", "*CLOAD", *loads, "*NODE PRINT, NSET=ALL", "U"]
    block = re.findall(r"displacements .*\n\n((?: +\d.*\n)+)", ccx(folder, grid.deck() + step))[-1]
    rows = np.array([row.split() for row in block.splitlines()], dtype=float)
    found = [calculix.radial(grid, rows)[::2]]

    ours = loaded(asme_tower(), wind=wind, weight=0)
    z = ours.system.tower.shell.mesh.quadrature.z
    at_nodes = replace(ours.system, harmonics=replace(ours.system.harmonics, angles=grid.theta))
    for system in (ours.system, replace(ours.system, large=False)):
        state = preloaded(system, Loads(ours.wind, ours.thermal, ours.wind))
        found.append(CubicSpline(z, at_nodes.radial(state.u))(grid.z[::2]))
    return found


def buckling_factors(folder, grid):
    """Under self-weight: CalculiX's and ours. Its solver seeks factors near 1."""
    step = ["*STEP", "*BUCKLE", "2, 1e-4", "*DLOAD", "WALL, GRAV, 98.1, 0, 0, -1"]
    theirs = re.search(r"FACTOR\n\n +1 +(\S+)", ccx(folder, grid.deck() + step))[1]
    found = pushed(asme_tower(combinations={"w": {"scaled": "all"}}), wind=0.0, weight=1.0)
    assert found.criterion is Criterion.BUCKLING
    return 10 * float(theirs), found.load_factor


def test_large_displacements_under_wind(tmp_path):
    theirs, large, small = deflections(tmp_path, calculix.Grid.of(EDGES, 24), 4.0)
    greatest = np.abs(theirs).max()
    assert np.abs(large - theirs).max() < 0.01 * greatest
    assert np.abs(small - theirs).max() > 0.1 * greatest


def test_buckling_under_self_weight(tmp_path):
    edges = np.interp(np.arange(27) / 2, np.arange(14), EDGES)
    theirs, ours = buckling_factors(tmp_path, calculix.Grid.of(edges, 48))
    assert ours == pytest.approx(theirs, rel=0.01)
