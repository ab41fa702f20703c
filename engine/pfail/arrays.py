"""Array types, and the labelled axis along which sections lie."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
Label: TypeAlias = float | str
PAGE = 4096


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


def columns(shapes: Mapping[str, Shape]) -> dict[str, slice]:
    """Where each quantity lies when all their entries stand side by side."""
    ends = accumulate(shape.width for shape in shapes.values())
    return {n: slice(end - s.width, end) for (n, s), end in zip(shapes.items(), ends, strict=True)}


def named(table: Floats, shapes: Mapping[str, Shape]) -> dict[str, Floats]:
    """Views of `table` (..., entries) by name: (...,) for a number, (..., size) for a vector."""
    return {
        name: table[..., entries.start if shapes[name].size is None else entries]
        for name, entries in columns(shapes).items()
    }


def aligned(rows: int, width: int, dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """An empty array that starts on a memory page, as vector units and disks like it."""
    size = rows * width * np.dtype(dtype).itemsize
    memory = np.empty(size + PAGE, np.uint8)
    skip = -memory.ctypes.data % PAGE
    return memory[skip : skip + size].view(dtype).reshape(rows, width)


def total_width(shapes: Mapping[str, Shape]) -> int:
    return sum(shape.width for shape in shapes.values())
