"""Array types, and the labelled axis along which sections lie."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
Label: TypeAlias = float | str


@dataclass(frozen=True)
class Axis:
    """The labels of a vector's entries, such as 26 elevations: all numbers, or all text."""

    name: str
    labels: tuple[Label, ...]


@dataclass(frozen=True)
class Shape:
    """What one sample holds of a quantity: a number (`size` None) or a vector."""

    size: int | None = None
    axis: Axis | None = None

    @property
    def width(self) -> int:
        return 1 if self.size is None else self.size

    def entries(self, name: str) -> list[str]:
        """A name for each entry: ``R``, ``fy[3]`` or ``fc[elevation=130]``."""
        if self.size is None:
            return [name]
        if self.axis is None:
            return [f"{name}[{index}]" for index in range(self.size)]
        return [f"{name}[{self.axis.name}={label_text(label)}]" for label in self.axis.labels]


def label_text(label: Label) -> str:
    return label if isinstance(label, str) else f"{label:.12g}"
