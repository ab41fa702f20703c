"""Natural frequencies against the cantilever's closed forms and CalculiX's solid elements."""

import re
import subprocess
from itertools import product

import numpy as np
import pytest
from scipy.optimize import brentq

from pfail.arrays import Shape
from tests.models.chimney.chimneys import STORM, cone, once, tube
from tests.models.chimney.test_shaft import BARS, CONCRETE, TALL, WEIGHT, at_load

LENGTH = 600
WEIGHTLESS = 1e-4
"""A share of the unit weight at which the frequencies are still known, and nothing buckles."""


@pytest.mark.parametrize("fixity", [1e6, 10, 1])
def test_a_slender_tube_on_a_spring_has_bernoullis_frequencies(fixity):
    """With K L / EI = `fixity`. A fixed base has the roots 1.875 and 4.694."""
    stiffness, mass = 33_000 * CONCRETE + BARS, WEIGHTLESS * WEIGHT / 9.81

    def determinant(x):
        rocking = np.cos(x) * np.sinh(x) - np.sin(x) * np.cosh(x)
        return 1 + np.cos(x) * np.cosh(x) + x / fixity * rocking

    roots = np.array([brentq(determinant, 0.1, 2), brentq(determinant, 3, 5)])
    keys = {"foundation_stiffness": min(fixity * stiffness / LENGTH, 1e9), "unit_weight": "w"}
    model = tube("elevation\n0\n500\n", {"w": Shape()}, height=LENGTH, **STORM | keys)
    expected = roots**2 / (2 * np.pi * LENGTH**2) * np.sqrt(stiffness / mass)
    assert once(model, w=25 * WEIGHTLESS)["frequency"][:2] == pytest.approx(expected, rel=0.007)


def test_the_weight_lowers_the_first_frequency_to_zero_near_greenhills_load():
    def frequency(share):
        moduli = dict.fromkeys(("concrete_modulus", "short_term_modulus"), at_load(share)[0])
        return once(tube(**STORM | moduli | TALL | {"wind_speed": 0}))["frequency"][0]

    unloaded = 1.8751**2 / (2 * np.pi * 300**2) * np.sqrt(at_load(0.3)[1] * 9.81 / WEIGHT)
    assert frequency(0.3) == pytest.approx(unloaded * np.sqrt(1 - 0.3), rel=0.005)
    assert frequency(0.99) > frequency(1.03) == 0


def by_calculix(folder, height, radii, walls, rows=30, columns=8):
    """The two lowest beam modes of half the shell in 20-node bricks, prestressed by its weight."""

    def node(i, j, k):
        return 1 + 3 * (i * (2 * columns + 1) + j) + k

    lines, held = ["*NODE"], ["*BOUNDARY"]
    for i, j, k in product(range(2 * rows + 1), range(2 * columns + 1), range(3)):
        if i % 2 + j % 2 + k % 2 <= 1:
            up, theta = i / (2 * rows), np.pi * j / (2 * columns)
            r = np.interp(up, [0, 1], radii) + np.interp(up, [0, 1], walls) * k / 2
            x, y = r * np.cos(theta), r * np.sin(theta)
            lines.append(f"{node(i, j, k)}, {x:.9f}, {y:.9f}, {up * height:.6f}")
            if i == 0 or j in (0, 2 * columns):
                held.append(f"{node(i, j, k)}, 2, 2" if i else f"{node(i, j, k)}, 1, 3")
    lines.append("*ELEMENT, TYPE=C3D20R, ELSET=WALL")
    corners, sides = [(0, 0), (0, 2), (2, 2), (2, 0)], [(0, 1), (1, 2), (2, 1), (1, 0)]
    order = [(corners, 0), (corners, 2), (sides, 0), (sides, 2), (corners, 1)]
    for number, (i, j) in enumerate(product(range(rows), range(columns)), 1):
        nodes = [str(node(2 * i + a, 2 * j + b, k)) for steps, k in order for a, b in steps]
        lines += [f"{number}, {', '.join(nodes[:15])},", ", ".join(nodes[15:])]
    lines += ["*MATERIAL, NAME=C", "*ELASTIC", "33e9, 0.2", "*DENSITY", f"{25_000 / 9.81:.6f}"]
    lines += ["*SOLID SECTION, ELSET=WALL, MATERIAL=C", *held]
    lines += ["*STEP", "*STATIC", "*DLOAD", "WALL, GRAV, 9.81, 0, 0, -1", "*END STEP"]
    lines += ["*STEP, PERTURBATION", "*FREQUENCY", "4", "*END STEP"]
    (folder / "shaft.inp").write_text("\n".join(lines) + "\n")
    subprocess.run(["ccx", "shaft"], cwd=folder, check=True, capture_output=True, timeout=300)
    tables = re.findall(r"\n\n((?: +\d+ .*\n){4})", (folder / "shaft.dat").read_text())
    values, shares = (np.loadtxt(table.splitlines()) for table in tables[:2])
    # Ovalling modes move no mass sideways.
    return values[np.abs(shares[:, 1]) > 0.01 * abs(shares[0, 1]), 3][:2]


@pytest.mark.calculix
@pytest.mark.parametrize("shape", [(300, (13, 6), (0.7, 0.23)), (100, (4.5, 2.5), (0.4, 0.2))])
def test_a_tapered_shaft_has_the_frequencies_of_calculix(tmp_path, shape):
    plain = cone(*shape, vertical_diameter=3, vertical_spacing=2000)
    assert once(plain)["frequency"][:2] == pytest.approx(by_calculix(tmp_path, *shape), rel=0.015)
