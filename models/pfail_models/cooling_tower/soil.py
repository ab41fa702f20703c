"""An elastic half-space under a ring footing, by boundary elements, one harmonic at a time.

The contact stress is carried by concentric line loads at Chebyshev's points, which capture its
singularity at both rims. Boussinesq's and Cerruti's solutions give the displacements. Normal
and shear tractions are uncoupled, as in the classical results for a rigid disc.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.linalg import block_diag

from pfail.arrays import Floats
from pfail_models.cooling_tower.rings import carried

LINES = 12
ANGLES = 96


@dataclass(frozen=True)
class Soil:
    """Young's modulus in kN/m², Poisson's ratio, and the damping ratio."""

    modulus: float
    poisson: float
    damping: float = 0.0

    def stiffness(self, n: int, radius: float, width: float) -> Floats:
        """Per radian, on the four motions of the middle of the footing's underside: (4, 4)."""
        offsets = width / 2 * np.cos(_chebyshev_angles())
        moved = np.stack([carried(n, radius, offset, 0.0)[:3] for offset in offsets], axis=1)
        moved = moved.reshape(-1, 4)
        flexibility = _flexibility(n, radius + offsets, self.poisson)
        shear_modulus = self.modulus / (2 + 2 * self.poisson)
        stiffness: Floats = (
            2 * np.pi * shear_modulus * moved.T @ np.linalg.solve(flexibility, moved)
        )
        return (stiffness + stiffness.T) / 2


def _flexibility(n: int, radii: Floats, nu: float) -> Floats:
    """2πG times each line's radial, tangential and vertical displacement under each one's load."""
    # A line's effect on itself is taken just beside it; its logarithm is then replaced.
    r = radii[:, None, None]
    source = (radii + 1e-5 * radii[-1] * np.eye(LINES))[:, :, None]
    gap, mean = np.abs(r - source), np.sqrt(r * source)

    # ψ = (gap/mean)·sinh t spreads out the peak of 1/distance at ψ = 0.
    x, weights = _gauss_rule()
    reach = np.arcsinh(np.pi * mean / gap)
    t = reach * (1 + x) / 2
    psi = gap / mean * np.sinh(t)
    sine, versine = np.sin(psi), 2 * np.sin(psi / 2) ** 2
    squared = gap**2 + 2 * mean**2 * versine
    measure = reach * weights * gap / mean * np.cosh(t) / np.sqrt(squared)
    even, odd = measure * np.cos(n * psi), measure * np.sin(n * psi)
    radial, source_radial = r - source + source * versine, r - source - r * versine

    rr = even * ((1 - nu) * (1 - versine) + nu * radial * source_radial / squared)
    tt = even * ((1 - nu) * (1 - versine) + nu * (mean * sine) ** 2 / squared)
    rt = (-odd * sine * (1 - nu + nu * radial * r / squared)).sum(axis=2)
    half_width = (radii[0] - radii[-1]) / (2 * np.cos(_chebyshev_angles()[0]))
    mend = 2 / mean[..., 0] * (np.log(gap[..., 0] / half_width) + _chebyshev_logarithm())
    sliding = np.block([[rr.sum(axis=2) + (1 - nu) * mend, rt], [rt.T, tt.sum(axis=2) + mend]])
    return np.asarray(block_diag(sliding, (1 - nu) * (even.sum(axis=2) + mend)))


def _chebyshev_angles() -> Floats:
    return (np.arange(LINES) + 0.5) * np.pi / LINES


def _chebyshev_logarithm() -> Floats:
    """−ln|x − y| = ln 2 + Σ (2/k)·Tₖ(x)·Tₖ(y), as far as the lines can resolve it."""
    k = np.arange(1, LINES)
    polynomials = np.cos(_chebyshev_angles()[:, None] * k)
    return np.asarray(np.log(2) + polynomials * (2 / k) @ polynomials.T)


@cache
def _gauss_rule() -> tuple[Floats, Floats]:
    return np.polynomial.legendre.leggauss(ANGLES)
