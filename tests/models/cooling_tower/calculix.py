"""The ASME 1972 tower, for this model and as a CalculiX deck of 20-node bricks.

Its dimensions and pressures are those of SAP2000's verification example 2-011, in metres.
"""

import re
import subprocess
from dataclasses import dataclass
from itertools import product

import numpy as np

from pfail_models.cooling_tower.wind import cosine_series
from tests.models.cooling_tower.towers import tower

FOOT, PSF = 0.3048, 0.04788026
HEIGHT, THROAT, RADIUS, SEMI_AXIS = 330 * FOOT, 270 * FOOT, 84 * FOOT, 209.661 * FOOT
WALL, MODULUS, POISSON, WEIGHT = 7 / 12 * FOOT, 4.32e8 * PSF, 0.15, 24.0
EVERY_15_DEGREES = """151.726 134.641 82.338 13.165 -47.142 -66.998 -27.801 14.908 22.840 20.883
21.286 20.661 21.244"""
CURVE = cosine_series(PSF * np.array(EVERY_15_DEGREES.split(), dtype=float))
CORNERS, SIDES = [(0, 0), (0, 2), (2, 2), (2, 0)], [(0, 1), (1, 2), (2, 1), (1, 0)]
LAYERS = [(CORNERS, -1), (CORNERS, 1), (SIDES, -1), (SIDES, 1), (CORNERS, 0)]
BRICK = [(a, b, k) for steps, k in LAYERS for a, b in steps]


def asme_tower(variables=("wind", "weight"), **changes):
    """With the variables `wind` and `weight` as factors on the two loads."""
    table = {
        "base": 0.0,
        "top": HEIGHT,
        "thickness": WALL,
        "meridian": {"throat_radius": RADIUS, "throat_elevation": THROAT, "semi_axis": SEMI_AXIS},
        "concrete": {"modulus": MODULUS / 1000, "poisson": POISSON, "unit_weight": WEIGHT},
        "weight_factor": "weight",
        "wind": {
            "pressure": "wind",
            "exponent": 0,
            "gust_factor": 1,
            "coefficients": CURVE.tolist(),
        },
    }
    return tower(variables, **table | changes)


def radius(z):
    return RADIUS * np.sqrt(1 + ((z - THROAT) / SEMI_AXIS) ** 2)


def slope(z):
    return RADIUS**2 * (z - THROAT) / SEMI_AXIS**2 / radius(z)


def brick(number, nodes):
    return [f"{number}, {', '.join(map(str, nodes[:15]))},", ", ".join(map(str, nodes[15:]))]


@dataclass(frozen=True)
class Grid:
    """Corner and mid-side nodes at elevations `z` and angles `theta`, on half the tower."""

    z: np.ndarray
    theta: np.ndarray
    material = MODULUS, POISSON, WEIGHT

    @classmethod
    def of(cls, edges, around):
        z = np.interp(np.arange(2 * len(edges) - 1) / 2, np.arange(len(edges)), edges)
        return cls(z, np.linspace(0, np.pi, 2 * around + 1))

    def meridian(self, z):
        """The radius, its slope, and the wall's thickness."""
        return radius(z), slope(z), WALL

    def pressure(self, z, theta):
        return CURVE @ np.cos(np.arange(len(CURVE))[:, None] * theta)

    def held(self, row, column):
        """The first and the last direction in which a node cannot move, if any."""
        if row == 0:
            return "1, 3"
        return "2, 2" if column in (0, len(self.theta) - 1) else None

    def node(self, row, column, layer):
        """`layer` is −1, 0 or 1, from the inner face to the outer."""
        return 2 + 3 * (row * len(self.theta) + column) + layer

    def corners(self):
        return [
            (i, j) for i in range(0, len(self.z) - 1, 2) for j in range(0, len(self.theta) - 1, 2)
        ]

    def deck(self):
        lines, held = ["*NODE, NSET=ALL"], ["*BOUNDARY"]
        for i, j, k in product(range(len(self.z)), range(len(self.theta)), (-1, 0, 1)):
            if i % 2 + j % 2 + (k == 0) > 1:
                continue
            middle, lean, wall = self.meridian(self.z[i])
            node, outwards = self.node(i, j, k), k * wall / 2 / np.hypot(1, lean)
            r, z = middle + outwards, self.z[i] - outwards * lean
            x, y = r * np.cos(self.theta[j]), r * np.sin(self.theta[j])
            lines.append(f"{node}, {x:.9f}, {y:.9f}, {z:.9f}")
            if directions := self.held(i, j):
                held.append(f"{node}, {directions}")
        lines.append("*ELEMENT, TYPE=C3D20R, ELSET=WALL")
        for number, (i, j) in enumerate(self.corners(), 1):
            lines += brick(number, [self.node(i + a, j + b, k) for a, b, k in BRICK])
        modulus, poisson, weight = self.material
        lines += ["*MATERIAL, NAME=C", "*ELASTIC", f"{modulus:.1f}, {poisson}"]
        lines += ["*DENSITY", f"{weight / 9.81:.9f}", "*SOLID SECTION, ELSET=WALL, MATERIAL=C"]
        return lines + held

    def wind(self):
        """Consistent nodal forces, half on each face, by Gauss's rule on the exact surface."""
        x, weights = np.polynomial.legendre.leggauss(3)
        a, b = (grid.ravel() for grid in np.meshgrid(x, x))
        weight, forces = np.outer(weights, weights).ravel(), {}
        for i, j in self.corners():
            dz, dtheta = self.z[i + 1] - self.z[i], self.theta[j + 1] - self.theta[j]
            z, theta = self.z[i + 1] + a * dz, self.theta[j + 1] + b * dtheta
            r, lean, _ = self.meridian(z)
            inward = -np.stack([np.cos(theta), np.sin(theta), -lean])
            load = inward * self.pressure(z, theta) * r * dz * dtheta * weight
            for p, q in [(p, q) for p in (-1, 0, 1) for q in (-1, 0, 1) if p or q]:
                shape = (1 + p * a) * (1 + q * b) * (p * a + q * b - 1) / 4
                if not (p and q):
                    shape = (1 + p * a + q * b) * (1 - (b if p else a) ** 2) / 2
                for node in (self.node(i + 1 + p, j + 1 + q, face) for face in (-1, 1)):
                    forces[node] = forces.get(node, 0) + load @ shape / 2
        return [f"{n}, {k + 1}, {f[k]:.9e}" for n, f in forces.items() for k in range(3)]


def solve(folder, grid):
    """The tower under wind and under self-weight, and its symmetric modes.

    Returns, for each load, radial displacements (rows, columns) and the meridional force
    (element rows, element columns) at the elements' centres; and the lowest frequency.
    """
    prints = ["*NODE PRINT, NSET=ALL", "U", "*EL PRINT, ELSET=WALL", "S", "*END STEP"]
    lines = [*grid.deck(), "*STEP", "*STATIC", "*CLOAD", *grid.wind(), *prints]
    lines += ["*STEP", "*STATIC", "*CLOAD, OP=NEW", "*DLOAD", "WALL, GRAV, 9.81, 0, 0, -1", *prints]
    lines += ["*STEP", "*FREQUENCY", "1", "*END STEP"]
    (folder / "tower.inp").write_text("\n".join(lines) + "\n")
    subprocess.run(["ccx", "tower"], cwd=folder, check=True, capture_output=True, timeout=300)
    text = (folder / "tower.dat").read_text()
    moved, stressed = (
        [np.array([row.split()[:8] for row in block.splitlines()], dtype=float) for block in blocks]
        for blocks in (
            re.findall(rf"{title} .*\n\n((?: +\d.*\n)+)", text)
            for title in ("displacements", "stresses")
        )
    )
    loads = [
        (radial(grid, u), _meridional(grid, s))
        for u, s in zip(moved[:2], stressed[:2], strict=True)
    ]
    return *loads, float(re.search(r"CYCLES/TIME.*\n\n +1(.*)", text)[1].split()[2])


def radial(grid, rows):
    full = np.full((3 * len(grid.z) * len(grid.theta), 3), np.nan)
    full[rows[:, 0].astype(int) - 1] = rows[:, 1:]
    full = full.reshape(len(grid.z), -1, 3, 3)[:, :, ::2].mean(axis=2)
    return full[..., 0] * np.cos(grid.theta) + full[..., 1] * np.sin(grid.theta)


def _meridional(grid, rows):
    z, theta = grid.z[1::2, None], grid.theta[1::2]
    xx, yy, zz, xy, xz, yz = np.moveaxis(
        rows[:, 2:].reshape(len(z), len(theta), 8, 6).mean(2), 2, 0
    )
    x, y = slope(z) * np.cos(theta), slope(z) * np.sin(theta)
    stress = xx * x * x + yy * y * y + zz + 2 * (xy * x * y + xz * x + yz * y)
    return WALL * stress / (1 + slope(z) ** 2)
