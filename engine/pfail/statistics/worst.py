"""Each limit state's worst section, sample by sample."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from pfail.arrays import Bools, Floats, Ints, aligned


@dataclass(frozen=True)
class Worst:
    """Arrays (limit state, sample). An errored sample has NaN, and −1 as its component."""

    margin: Floats
    utilisation: Floats
    governing: NDArray[np.int32]

    @classmethod
    def empty(cls, limit_states: int, samples: int) -> Self:
        """The utilisations start as NaN, and stay so for a limit state that has none."""
        shape = limit_states, samples
        (utilisation := aligned(*shape)).fill(np.nan)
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
