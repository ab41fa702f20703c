"""What a search finds."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from numpy.linalg import norm

from pfail.arrays import Floats
from pfail.methods.cuts import Cut
from pfail.methods.planes import Region

Ending: TypeAlias = Literal["smooth", "kink", "unsettled"]
Miss: TypeAlias = Literal["far", "known", "lost"]
"""Why a search has no point: it left the range that matters, neared a known one, or stalled."""


@dataclass(frozen=True, eq=False)
class DesignPoint:
    """A locally nearest point `u` of a cut set's boundary, and the `region` linearised there.

    `side` is −1 if the origin has failed; `region` is then the safe one. `slopes` are the lengths
    of the gradients, if there were any. `basis` spans the directions in which the margins change.
    """

    cut: Cut
    u: Floats
    side: float
    region: Region
    slopes: Floats | None
    basis: Floats
    ending: Ending

    @property
    def distance(self) -> float:
        return float(norm(self.u))

    @property
    def beta(self) -> float:
        return self.side * self.distance + 0.0

    @property
    def alpha(self) -> Floats:
        """The unit vector towards failure, so that u = β α."""
        direction = self.u / self.distance if self.distance else self.region.alphas[0]
        return self.side * direction + 0.0
