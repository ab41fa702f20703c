"""Large displacements: Green's membrane strains in full, with Koiter's linear curvatures.

That is a theory of small strains and moderate rotations. It acts on nine gradients: the
displacement's derivative along the meridian (0 to 2) and along the ring (3 to 5), each in the
directions of the meridian, the ring and the normal, and the three curvatures (6 to 8). Fields
are (rings, components, angles).
"""

import numpy as np

from pfail.arrays import Floats
from pfail.compiling import kernel
from pfail_models.cooling_tower.shell import Surface

ODD = np.array([0, 1, 0, 1, 0, 1, 0, 0, 1], dtype=bool)
"""The gradients that vary as sin nθ. The others vary as cos nθ."""
ROTATIONS = [1, 2, 3, 5]


def gradient_operator(surface: Surface, n: int) -> Floats:
    """The amplitudes of harmonic n's gradients: (points, 9, dofs)."""
    r, s, c = surface.geometry
    strains, (u, v, w, rotation) = surface.strains(n), surface.motion.swapaxes(0, 1)
    skew = -(s * v + n * (s * u + c * w)) / r
    along = [strains[:, 0], strains[:, 2] - skew, rotation]
    around = [skew, strains[:, 1], -(n * surface.normal + c * v) / r]
    return np.concatenate([np.stack(along + around, axis=1), strains[:, 3:]], axis=1)


@kernel
def green_strains(g: Floats, quadratic: float) -> Floats:
    """`quadratic` is 1, or 0 for small displacements."""
    strains = np.empty((len(g), 6, g.shape[2]))
    for ring in range(len(g)):
        d, e = g[ring], strains[ring]
        for a in range(g.shape[2]):
            product = d[0, a] * d[3, a] + d[1, a] * d[4, a] + d[2, a] * d[5, a]
            e[0, a] = d[0, a] + quadratic * (d[0, a] ** 2 + d[1, a] ** 2 + d[2, a] ** 2) / 2
            e[1, a] = d[4, a] + quadratic * (d[3, a] ** 2 + d[4, a] ** 2 + d[5, a] ** 2) / 2
            e[2, a] = d[1, a] + d[3, a] + quadratic * product
            e[3, a], e[4, a], e[5, a] = d[6, a], d[7, a], d[8, a]
    return strains


@kernel
def nominal_forces(g: Floats, forces: Floats) -> Floats:
    """The nine partners of the gradients: the section's forces, turned with the wall."""
    nominal = np.empty(g.shape)
    for ring in range(len(g)):
        d, f, p = g[ring], forces[ring], nominal[ring]
        for k in range(3):
            for a in range(g.shape[2]):
                along, around = d[k, a] + (k == 0), d[k + 3, a] + (k == 1)
                p[k, a] = f[0, a] * along + f[2, a] * around
                p[k + 3, a] = f[2, a] * along + f[1, a] * around
                p[k + 6, a] = f[k + 3, a]
    return nominal


def nominal_stiffness(g: Floats, stiffness: Floats, forces: Floats) -> Floats:
    """The derivative (rings, 9, 9, angles) of `nominal_forces`, with its geometric part."""
    half = np.stack([nominal_forces(g, np.ascontiguousarray(stiffness[:, i])) for i in range(6)])
    rows = [nominal_forces(g, half[:, :, j].swapaxes(0, 1).copy()) for j in range(9)]
    matrix = np.stack(rows, axis=1)
    for k in range(3):
        matrix[:, k, k] += forces[:, 0]
        matrix[:, k + 3, k + 3] += forces[:, 1]
        matrix[:, k, k + 3] += forces[:, 2]
        matrix[:, k + 3, k] += forces[:, 2]
    return matrix
