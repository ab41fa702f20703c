"""One zarr array's chunk files: transposed, little-endian, with a CRC-32C at the end.

They are written here and not through zarr, which neither syncs a file before it renames it nor
writes a chunk that equals the fill value, and through which a stale handle can drop a write.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import google_crc32c
import numpy as np
from numpy.typing import NDArray

from pfail.store.packing import Damaged

_TRAILER = 4


@dataclass(frozen=True)
class Array:
    """An array over (sample,), or (sample, `dimension`) of `width`. A chunk is one block."""

    folder: Path
    block_size: int
    dtype: str
    fill: float | bool
    dimension: str | None = None
    width: int = 1

    @property
    def chunk_bytes(self) -> int:
        return self.width * self.block_size * np.dtype(self.dtype).itemsize + _TRAILER

    def path(self, block: int) -> Path:
        return self.folder / (f"c.{block}.0" if self.dimension else f"c.{block}")

    def encode(self, values: NDArray[Any], count: int) -> tuple[NDArray[Any], bytes]:
        """The chunk, and its trailer, for (width, block size) `values` of which `count` are set.

        Fills the rest of `values` in place.
        """
        values[:, count:] = self.fill
        data = values.astype(self.dtype, copy=False).reshape(-1).view(np.uint8)
        return data, google_crc32c.value(data).to_bytes(_TRAILER, "little")

    def read(self, block: int, count: int, trailer: bytes) -> NDArray[Any]:
        """The chunk (width, block size) whose first `count` samples were written with `trailer`.

        It may hold more by now, from an extension that has not been recorded yet.
        """
        try:
            data = np.fromfile(self.path(block), np.uint8)
        except FileNotFoundError:
            raise self._damaged(block, "is missing") from None
        if len(data) != self.chunk_bytes:
            raise self._damaged(block, f"has {len(data):,} bytes, not {self.chunk_bytes:,}")
        found = google_crc32c.value(data[:-_TRAILER]).to_bytes(_TRAILER, "little")
        if found != data[-_TRAILER:].tobytes():
            raise self._damaged(block, "fails its checksum")
        values = data[:-_TRAILER].view(self.dtype).reshape(self.width, self.block_size)
        if found != trailer and self.encode(values, count)[1] != trailer:
            raise self._damaged(block, "holds other samples than its record says")
        return values

    def stamp(self, block: int) -> list[Any]:
        """Changes whenever anything writes to the chunk's file. Empty if there is none."""
        try:
            with self.path(block).open("rb") as file:
                status = self.path(block).stat()
                file.seek(max(status.st_size - _TRAILER, 0))
                return [file.read().hex(), status.st_size, status.st_mtime_ns, status.st_ctime_ns]
        except FileNotFoundError:
            return []

    def _damaged(self, block: int, how: str) -> Damaged:
        return Damaged(f"{'/'.join(self.path(block).parts[-3:])} {how}")
