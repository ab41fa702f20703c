"""Direction numbers of the Sobol sequence: those of Joe and Kuo, as SciPy has them."""

import numpy as np

from pfail.errors import InputError
from pfail.sampling.philox import Words

BITS = 32
# Coordinates after the first take the primitive polynomials in order, φ(2ˢ − 1) / s of degree s.
_POLYNOMIALS = (1, 1, 2, 2, 6, 6, 18, 16, 48, 60, 176, 144, 630, 756, 1800, 2048, 7710, 7776)


def direction_numbers(dimension: int) -> Words:
    """An array (dimension, 32) of 32-bit binary fractions.

    SciPy shows direction number k only as a point 2ᵏ steps into the sequence. So the first few
    are read there, and Sobol's recurrence gives the rest.
    """
    from scipy.stats import qmc  # Slow to import, and only this design needs it.

    if dimension > qmc.Sobol.MAXDIM:
        raise InputError(
            f"A Sobol design has at most {qmc.Sobol.MAXDIM:,} random entries, and the study has "
            f'{dimension:,}. Use design = "lhs" or "random".'
        )
    degrees = np.repeat(np.arange(1, 19), _POLYNOMIALS)[: max(dimension - 1, 0)].tolist()
    sequence, known = qmc.Sobol(max(dimension, 1), scramble=False), []
    for k in range(max(degrees, default=0) + 1):
        # In Gray-code order, point 2ᵏ⁺¹ − 1 is direction number k itself.
        sequence.fast_forward(2 ** (k + 1) - 1 - sequence.num_generated)
        known.append(sequence.random(1)[0] * 2 ** (k + 1))
    leading = np.array(known, dtype=np.int64).T.tolist()
    odd = [[1] * BITS] + [_continued(leading[d][: s + 1]) for d, s in enumerate(degrees, 1)]
    return np.array(odd, dtype=np.uint64)[:dimension] << np.arange(BITS, dtype=np.uint64)[::-1]


def _continued(m: list[int]) -> list[int]:
    """Extend m₀ … mₛ by mₖ = mₖ₋ₛ ⊕ ⨁ⱼ aⱼ 2ʲ mₖ₋ⱼ, for j = 1 … s.

    Every m is odd, so mₛ gives away the polynomial's coefficients aⱼ, one bit at a time.
    """
    degree, taps = len(m) - 1, []
    rest = m[degree] ^ m[0]
    for j in range(1, degree + 1):
        if rest >> j & 1:
            taps.append(j)
            rest ^= m[degree - j] << j
    while len(m) < BITS:
        following = m[-degree]
        for j in taps:
            following ^= m[-j] << j
        m.append(following)
    return m
