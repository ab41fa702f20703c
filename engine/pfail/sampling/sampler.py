"""A study's samples by index. docs/sampling.md defines the stream, which is a stored format."""

import hashlib
import struct

import numpy as np

from pfail.arrays import Floats, Ints, Shape
from pfail.sampling import kernels, philox, strata
from pfail.sampling.design import Design
from pfail.sampling.directions import direction_numbers
from pfail.sampling.inversion import Inversion, has_kernel, inversion
from pfail.sampling.lanes import SPARE, tile_rows
from pfail.variables.distributions.families import Normal
from pfail.variables.space import Space, Variable

_STANDARD = Normal(0.0, 1.0)
_INDEPENDENT = Design()


class Sampler:
    """Sample i, as a pure function of the seed, each variable's name and i."""

    def __init__(self, space: Space, seed: int, design: Design = _INDEPENDENT) -> None:
        self.space, self.seed, self.design = space, seed, design
        streams = [(v.name, entry) for v in space.variables for entry in range(len(v.marginals))]
        keys = [stream_key(seed, *stream) for stream in streams]
        self._keys = np.array(keys, dtype=np.uint64).reshape(-1, 6)

        # Entries without a kernel, and correlated ones, are drawn as normals and mapped afterwards.
        direct = np.array([has_kernel(marginal) for marginal in space.marginals], dtype=bool)
        direct[space.linked] = False
        self._mapped = np.flatnonzero(~direct)
        mapped = tuple(space.marginals[entry] for entry in self._mapped)
        self._mapping = Space((Variable("mapped", mapped, Shape(len(mapped))),))
        drawn = [m if own else _STANDARD for m, own in zip(space.marginals, direct, strict=True)]
        self._physical = inversion(drawn)
        self._standard = inversion([_STANDARD] * space.dimension)

        if design.kind == "sobol":
            # By name, so that the order of the variables in a study does not matter.
            by_name = sorted(np.flatnonzero(space.random).tolist(), key=streams.__getitem__)
            self._coordinates = np.array(by_name, dtype=np.int64), direction_numbers(len(by_name))

    @property
    def plain(self) -> bool:
        """Whether `philox.draw` and `kernels.invert` are all that `fill` does."""
        return self.design.kind == "random" and not len(self._mapped)

    @property
    def streams(self) -> tuple[philox.Words, Ints, Ints, Floats]:
        """The keys and the inversion for those two kernels."""
        return self._keys, *self._physical

    def fill(self, rows: Floats, start: int, count: int) -> None:
        """Write samples `start` to `start + count` into rows[:dimension, :count], in their units.

        The rest of `rows` is left alone.
        """
        tile = tile_rows(self.space.dimension, count)
        self.fill_tile(tile, start, count)
        rows[: len(tile), :count] = tile[:, :count]

    def fill_tile(self, rows: Floats, start: int, count: int) -> None:
        """As `fill` but without a copy, for `tile_rows`, whose later columns it may overwrite."""
        self._draw(rows, start, count, self._physical)
        if len(self._mapped) and count:
            if (correlation := self.space.correlation) is not None:
                kernels.correlate(rows, count, correlation.entries, correlation.factor)
            self.space.join(rows[: self.space.dimension, :count].T)
            rows[self._mapped, :count] = self._mapping.physical(rows[self._mapped, :count].T).T
            self.space.condition(rows[: self.space.dimension, :count].T)

    def standard(self, start: int, count: int) -> Floats:
        """The independent standard normal points (count, dimension) of the same samples."""
        rows = tile_rows(self.space.dimension, count)
        self._draw(rows, start, count, self._standard)
        return np.ascontiguousarray(rows[:, :count].T)

    def _draw(self, rows: Floats, start: int, count: int, inverse: Inversion) -> None:
        keys, kind = self._keys, self.design.kind
        # The kernels check no bounds.
        if rows.shape[0] < len(keys) or not 0 <= count <= rows.shape[1] - SPARE:
            raise ValueError(f"{count} samples of {len(keys)} entries do not fit in {rows.shape}.")
        if not rows.flags.c_contiguous or rows.dtype != np.float64:
            raise ValueError("The rows must be a C-contiguous array of float64.")
        philox.draw(rows, start, count, keys)
        if kind == "lhs":
            strata.latin(rows, start, count, keys, self.design.size)
        elif kind == "sobol":
            strata.sobol(rows, start, count, keys, *self._coordinates)
        kernels.invert(rows, count, *inverse)


def stream_key(seed: int, name: str, entry: int) -> tuple[int, ...]:
    """Six 32-bit words: Philox's key, the upper half of its counter, and a key for the design."""
    digest = hashlib.sha256(struct.pack("<QQ", seed, entry) + name.encode()).digest()
    return struct.unpack_from("<6I", digest)
