"""Each limit state's worst section, sample by sample."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import as_strided
from numpy.typing import NDArray

from pfail.arrays import Bools, Floats, Ints, aligned


@dataclass(frozen=True)
class Worst:
    """Arrays (limit state, sample). An errored sample has NaN, and −1 as its component."""

    margin: Floats
    utilisation: Floats
    governing: NDArray[np.int32]

    @classmethod
    def empty(cls, limit_states: int, samples: int, *, utilised: bool = True) -> Self:
        """The utilisations start as NaN. If none is `utilised`, they share one place in memory."""
        shape = limit_states, samples
        utilisation = aligned(*shape) if utilised else as_strided(np.empty(1), shape, (0, 0))
        utilisation.fill(np.nan)
        return cls(aligned(*shape), utilisation, aligned(*shape, np.int32))

    def __len__(self) -> int:
        return int(self.margin.shape[1])

    def __getitem__(self, samples: slice) -> "Worst":
        return Worst(*(values[:, samples] for values in vars(self).values()))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        fields = zip(*(vars(part).values() for part in parts), strict=True)
        return cls(*(np.concatenate(arrays, axis=1) for arrays in fields))

    def set_errored(self, samples: Ints) -> None:
        self.margin[:, samples] = self.utilisation[:, samples] = np.nan
        self.governing[:, samples] = -1

    @property
    def errored(self) -> Bools:
        return np.asarray(self.governing[0] < 0)
