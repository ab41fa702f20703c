"""Cholesky's factorisation of a chain of elements, each of which overlaps only its neighbours.

It takes half the work of a band of the same width, and works on dense blocks, which is faster.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.linalg.blas import dsyrk, dtrsm, dtrsv
from scipy.linalg.lapack import dpotrf

from pfail.arrays import Floats


@dataclass(frozen=True)
class Factorised:
    """For each element, the factor's triangle on the unknowns that end there, and what is below."""

    blocks: list[tuple[slice, Floats, slice, Floats]]

    def solve(self, forces: Floats) -> Floats:
        u = forces.copy()
        for own, triangle, shared, below in self.blocks:
            u[own] = dtrsv(triangle, u[own], lower=1)
            u[shared] -= below @ u[own]
        for own, triangle, shared, below in reversed(self.blocks):
            u[own] = dtrsv(triangle, u[own] - u[shared] @ below, lower=1, trans=1)
        return u


def factorised(
    elements: Iterable[tuple[slice, Floats]], size: int, overlap: int
) -> Factorised | None:
    """From each element's unknowns and matrix, in order. None if the sum is not positive definite.

    Neighbours share `overlap` of the `size` unknowns. An unknown without any stiffness is held.
    """
    blocks, left = [], np.zeros((overlap, overlap))
    for span, symmetric in elements:
        matrix, end = symmetric.T, span.stop if span.stop == size else span.stop - overlap
        count = end - span.start
        matrix[:overlap, :overlap] += left
        held = np.flatnonzero(matrix.diagonal()[:count] == 0)
        matrix[held, held] = 1
        triangle, failed = dpotrf(matrix[:count, :count], lower=1, clean=0)
        if failed:
            return None
        below = matrix[count:, :count].copy(order="F")
        if below.size:
            below = dtrsm(1.0, triangle, below, side=1, lower=1, trans_a=1, overwrite_b=1)
            left = dsyrk(-1.0, below, 1.0, matrix[count:, count:], lower=1)
        blocks.append((slice(span.start, end), triangle, slice(end, span.stop), below))
    return Factorised(blocks)
