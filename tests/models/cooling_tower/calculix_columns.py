"""Half the Maoming tower on its 40 columns as CalculiX bricks, on rigid ground.

A head faces the wind. Each head is a rigid body: the ends of two columns and 0.9 m of the wall's
edge. The forces in the columns follow by statics from the reactions at their feet.
"""

import re
import subprocess
from itertools import product

import numpy as np

from pfail_models.cooling_tower.wind import named_curve
from tests.models.cooling_tower.calculix import BRICK, Grid, brick

BASE, PAIRS, WIDTH, DEPTH, HEAD, WEIGHT = 5.8, 40, 0.45, 0.45, 0.9, 24.0
PITCH, SLICES = 2 * np.pi / PAIRS, 8
ROWS = BASE + np.array([0, 0.3, 0.9, 2, 4, 7, 12, 20, 30, 42, 56, 70, 84.2])


class Maoming(Grid):
    """Under a velocity pressure of 1 kPa at 10 m, without gusts."""

    material = 2.7e7, 0.167, WEIGHT

    @classmethod
    def meshed(cls, refinement=1):
        def split(edges):
            steps = np.arange(2 * refinement * (len(edges) - 1) + 1) / (2 * refinement)
            return np.interp(steps, np.arange(len(edges)), edges)

        half = HEAD / 2 / cls.meridian(BASE)[0]
        span = np.array([0, half, 2.5 * half, PITCH / 2, PITCH - 2.5 * half, PITCH - half])
        return cls(split(ROWS), split(np.append(PITCH * np.arange(20)[:, None] + span, np.pi)))

    @staticmethod
    def meridian(z):
        r = np.sqrt(19.4**2 + 0.177 * (z - 72) ** 2)
        return r, 0.177 * (z - 72) / r, 0.14 + 0.36 * np.exp(-2 * (z - BASE) / 19.4)

    def pressure(self, z, theta):
        return (z / 10) ** (2 / 7) * (named_curve("GB smooth") @ np.cos(np.c_[:8] * theta))

    def held(self, row, column):
        return super().held(row, column) if row else None

    def under_head(self, head):
        near = np.abs(self.theta - head * PITCH) * self.meridian(BASE)[0] < HEAD / 2 + 1e-6
        return [self.node(0, j, k) for j in np.flatnonzero(near) for k in (-1, 0, 1) if k or ~j % 2]


class Column:
    """From the foot at (number // 2 + ½) pitches to the head at (number + 1) // 2 pitches."""

    def __init__(self, number):
        r, slope, _ = Maoming.meridian(BASE)
        self.number, self.pair = number, (number + 1) // 2
        radial = polar(1, self.pair * PITCH, 0)
        self.tangent = np.cross([0, 0, 1], radial)
        self.foot = polar(r - BASE * slope, (number // 2 + 0.5) * PITCH, 0)
        self.chord = polar(r, self.pair * PITCH, BASE) - self.foot
        along = self.chord / np.linalg.norm(self.chord)
        across = np.cross(along, radial) / np.linalg.norm(np.cross(along, radial))
        self.axes = np.array([along, across, np.cross(along, across)])
        self.weight = np.array([0, 0, -WEIGHT * WIDTH * DEPTH * np.linalg.norm(self.chord)])

    def node(self, i, j, k):
        return 1_000_000 + 1000 * self.number + 9 * i + 3 * j + k + 1

    def section(self, i):
        """Nodes, and their places as seen from the foot."""
        middle = self.chord * i / (2 * SLICES)
        return {
            self.node(i, j, k): middle + np.array([0, (j - 1) * WIDTH, k * DEPTH]) / 2 @ self.axes
            for j, k in product(range(3), (-1, 0, 1))
            if i % 2 + j % 2 + (k == 0) < 2
        }

    def deck(self):
        lines = ["*NODE"]
        for i in range(2 * SLICES + 1):
            for node, place in self.section(i).items():
                lines.append(f"{node}, " + ", ".join(f"{x:.9f}" for x in self.foot + place))
        lines.append("*ELEMENT, TYPE=C3D20, ELSET=COLUMNS")
        for i in range(0, 2 * SLICES, 2):
            nodes = [self.node(i + a, b, -k) for a, b, k in BRICK]
            lines += brick(100_000 + 100 * self.number + i, nodes)
        return [*lines, "*NSET, NSET=FEET", *map(str, self.section(0))]

    def forces(self, reactions, gravity):
        """The force and the moment (2, 2, 3) that the upper side exerts, at head and foot."""
        places = self.section(0)
        weight = gravity * self.weight
        # CalculiX adds to a reaction the node's own load: a sixth of the lowest brick's weight.
        force = -sum(reactions[node] for node in places) + weight / (6 * SLICES)
        moment = -sum(np.cross(place, reactions[node]) for node, place in places.items())
        head = force - weight, moment - np.cross(self.chord, force - weight / 2)
        return np.array([head, (force, moment)])


def polar(r, theta, z):
    return np.array([r * np.cos(theta), r * np.sin(theta), z])


def solve(folder, grid):
    """For wind and for self-weight, what `_results` gives."""
    columns = [Column(number) for number in range(PAIRS)]
    lines = grid.deck() + [line for column in columns for line in column.deck()]
    lines += ["*SOLID SECTION, ELSET=COLUMNS, MATERIAL=C", "*BOUNDARY", "FEET, 1, 3"]
    for pair in range(PAIRS // 2 + 1):
        ends = [node for c in columns if c.pair == pair for node in c.section(2 * SLICES)]
        moved, turned = 2_000_000 + pair, 2_001_000 + pair
        centre = ", ".join(f"{x:.9f}" for x in polar(grid.meridian(BASE)[0], pair * PITCH, BASE))
        lines += ["*NODE", f"{moved}, {centre}", f"{turned}, {centre}", f"*NSET, NSET=H{pair}"]
        lines += map(str, grid.under_head(pair) + ends)
        lines.append(f"*RIGID BODY, NSET=H{pair}, REF NODE={moved}, ROT NODE={turned}")
        if pair in (0, PAIRS // 2):
            lines += ["*BOUNDARY", f"{moved}, 2, 2", f"{turned}, 1, 1", f"{turned}, 3, 3"]
    prints = ["*NODE PRINT, NSET=FEET", "RF", "*END STEP"]
    gravity = [f"{part}, GRAV, 9.81, 0, 0, -1" for part in ("WALL", "COLUMNS")]
    lines += ["*STEP", "*STATIC", "*CLOAD", *grid.wind(), *prints]
    lines += ["*STEP", "*STATIC", "*CLOAD, OP=NEW", "*DLOAD", *gravity, *prints]
    (folder / "tower.inp").write_text("\n".join(lines) + "\n")
    subprocess.run(["ccx", "tower"], cwd=folder, check=True, capture_output=True, timeout=600)
    blocks = re.findall(r"forces .*\n\n((?: +\d.*\n)+)", (folder / "tower.dat").read_text())
    tables = [np.loadtxt(block.splitlines()) for block in blocks]
    return [
        _results(columns, {int(row[0]): row[1:] for row in table}, gravity)
        for gravity, table in enumerate(tables)
    ]


def _results(columns, reactions, gravity):
    """`ends` (columns, head and foot, tension and two moments); and for each of the 21 heads its
    moment per metre, and for each of the 20 feet its pressure on the footing per metre."""
    forces = np.array([column.forces(reactions, gravity) for column in columns])
    local = np.einsum("cekx,cax->ceka", forces, [column.axes for column in columns])
    turning = np.array([f[0, 1] @ c.tangent for f, c in zip(forces, columns, strict=True)])
    spacing = PITCH * np.linalg.norm(columns[0].foot)
    return {
        "ends": np.stack([local[..., 0, 0], local[..., 1, 1], local[..., 1, 2]], axis=2),
        "heads": np.pad(turning, 1, "edge").reshape(-1, 2).sum(axis=1) / HEAD,
        "feet": -forces[:, 1, 0, 2].reshape(-1, 2).sum(axis=1) / spacing,
    }
