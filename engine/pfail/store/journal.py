"""Files that only grow, and whose frames are found by key.

Each writer has a file of its own, so that none needs a lock. A frame is a header, the keys of its
rows, a checksum of both, and its content. A later row replaces an earlier one with the same key,
and a frame without content withdraws its keys. A damaged frame costs only its own rows.
"""

import os
import struct
import uuid
import zlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from pfail.store import files

KEY_BYTES = 16
_SUFFIX = ".journal"
_MARK = b"\x89pfail\r\n"
_HEADER = struct.Struct("<8sIQI")  # the mark, the rows, and the content's size and CRC-32
_CHECKSUM = struct.Struct("<I")
_KEY = f"S{KEY_BYTES}"
_ROW_BITS = 24
_WITHDRAWN = -1
_MOST_RECENT = 200_000


class _Frame(NamedTuple):
    path: Path
    start: int
    size: int
    checksum: int


class Journal:
    """Sees what any writer has added to `folder` up to the moment of each question."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._own: Path | None = None
        self._frames: list[_Frame] = []
        self._scanned: dict[Path, int] = {}
        self._index = _Index()

    def append(self, keys: Sequence[bytes], content: bytes) -> None:
        """Add a frame, and return once it is on the disk."""
        head = _HEADER.pack(_MARK, len(keys), len(content), zlib.crc32(content)) + b"".join(keys)
        frame = head + _CHECKSUM.pack(zlib.crc32(head)) + content
        # After a write that failed halfway, the file is not used again.
        path, self._own = self._own, None
        if path is None:
            last = max((int(path.name[:6]) for path in self._paths()), default=0)
            files.write(path := self.folder / f"{last + 1:06d}-{uuid.uuid4().hex}{_SUFFIX}", frame)
        else:
            with path.open("ab") as file:
                file.write(frame)
                file.flush()
                os.fsync(file.fileno())
        self._own = path

    def withdraw(self, keys: Sequence[bytes]) -> None:
        if present := [key for key, place in zip(keys, self.find(keys), strict=True) if place]:
            self._own = None  # A new file is read after all that it withdraws from.
            self.append(present, b"")

    def find(self, keys: Sequence[bytes]) -> list[tuple[int, int] | None]:
        """The frame and the row of each key."""
        self._scan()
        places = self._index.places(keys)
        return [None if at == _WITHDRAWN else divmod(at, 1 << _ROW_BITS) for at in places]

    def content(self, frame: int) -> bytes | None:
        """None if it is damaged or gone."""
        path, start, size, checksum = self._frames[frame]
        with suppress(FileNotFoundError), path.open("rb") as file:
            file.seek(start)
            if zlib.crc32(content := file.read(size)) == checksum:
                return content
        return None

    def latest_first(self) -> Iterator[list[bytes]]:
        """Every key, in portions."""
        self._scan()
        keys = self._index.in_order()[::-1]
        for start in range(0, len(keys), 256):
            packed = keys[start : start + 256].tobytes()
            yield _split(packed)

    def __len__(self) -> int:
        self._scan()
        return len(self._index)

    def _paths(self) -> list[Path]:
        return sorted(self.folder.glob(f"{'[0-9]' * 6}-*{_SUFFIX}"))

    def _scan(self) -> None:
        for path in self._paths():
            if (end := path.stat().st_size) > (at := self._scanned.get(path, 0)):
                with path.open("rb") as file:
                    while (after := self._read_frame(path, file, at, end)) > at:
                        at = after
                self._scanned[path] = at

    def _read_frame(self, path: Path, file: BinaryIO, at: int, end: int) -> int:
        """Index the frame at `at`. Returns where the next begins, or `at` if this is unfinished."""
        file.seek(at)
        if len(header := file.read(_HEADER.size)) < _HEADER.size:
            return at
        mark, rows, size, checksum = _HEADER.unpack(header)
        start = at + _HEADER.size + KEY_BYTES * rows + _CHECKSUM.size
        if mark == _MARK and start <= end:
            keys = file.read(KEY_BYTES * rows)
            if file.read(_CHECKSUM.size) == _CHECKSUM.pack(zlib.crc32(header + keys)):
                if start + size > end:
                    return at
                self._index.add(_split(keys), len(self._frames) << _ROW_BITS if size else None)
                self._frames.append(_Frame(path, start, size, checksum))
                return int(start + size)
        return _next_mark(file, at)


def _next_mark(file: BinaryIO, damaged: int) -> int:
    at = damaged + 1
    while file.seek(at) and len(piece := file.read(1 << 20)) >= len(_MARK):
        if (found := piece.find(_MARK)) >= 0:
            return at + found
        at += len(piece) - len(_MARK) + 1
    return damaged


def _split(keys: bytes) -> list[bytes]:
    return [keys[at : at + KEY_BYTES] for at in range(0, len(keys), KEY_BYTES)]


class _Index:
    """The place of each key. All but the recent are in sorted arrays, which take 24 bytes a key."""

    def __init__(self) -> None:
        self._recent: dict[bytes, int] = {}
        self._keys, self._places = np.empty(0, _KEY), np.empty(0, np.int64)

    def add(self, keys: list[bytes], first: int | None) -> None:
        places = [_WITHDRAWN] * len(keys) if first is None else range(first, first + len(keys))
        self._recent.update(zip(keys, places, strict=True))
        if len(self._recent) > _MOST_RECENT:
            self._sort_in()

    def places(self, keys: Sequence[bytes]) -> list[int]:
        sorted_in = [_WITHDRAWN] * len(keys)
        if len(self._keys):
            asked = np.array(keys, _KEY)
            at = np.minimum(np.searchsorted(self._keys, asked), len(self._keys) - 1)
            sorted_in = np.where(self._keys[at] == asked, self._places[at], _WITHDRAWN).tolist()
        return list(map(self._recent.get, keys, sorted_in))

    def in_order(self) -> "np.ndarray[tuple[int, ...], np.dtype[np.bytes_]]":
        self._sort_in()
        return self._keys[np.argsort(self._places)]

    def __len__(self) -> int:
        self._sort_in()
        return len(self._keys)

    def _sort_in(self) -> None:
        keys = np.array(list(self._recent), _KEY)
        order = np.argsort(keys)
        keys, places = keys[order], np.array(list(self._recent.values()), np.int64)[order]
        at, after = (np.searchsorted(self._keys, keys, side) for side in ("left", "right"))
        self._places[at[at < after]] = _WITHDRAWN
        keys, places = np.insert(self._keys, at, keys), np.insert(self._places, at, places)
        self._keys, self._places = keys[places != _WITHDRAWN], places[places != _WITHDRAWN]
        self._recent = {}
