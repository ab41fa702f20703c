"""A run's samples, block by block: chunks of the zarr arrays, and a record for each block."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pfail.arrays import Floats, Shape, aligned, columns, total_width
from pfail.statistics.tally import Tally
from pfail.statistics.worst import Worst
from pfail.store import files
from pfail.store.chunks import Array
from pfail.store.manifest import Manifest
from pfail.store.packing import Damaged
from pfail.store.records import Record

GROUP = "samples.zarr"
RECORDS = "blocks"
HEAD = 10_000
"""A run that keeps only a summary still keeps the worst sections of this many first samples."""


@dataclass(frozen=True)
class Block:
    """A block in memory. `values` (entries, samples) holds the variables, then the outputs."""

    worst: Worst
    values: Floats | None
    narrowed: dict[str, NDArray[Any]] = field(default_factory=dict, compare=False)
    """Memory for the chunks that are stored in another type, kept for when it is used again."""


@dataclass(frozen=True)
class Store:
    folder: Path
    manifest: Manifest

    @cached_property
    def kept(self) -> Mapping[str, Shape]:
        """The variables and outputs that are stored."""
        layout = self.manifest.layout
        return {**layout.variables, **layout.outputs} if self.manifest.keep == "all" else {}

    @cached_property
    def arrays(self) -> dict[str, Array]:
        """Those that have chunks. Without any utilisation, that array is all fill value."""
        idle = () if self.manifest.layout.utilised else ("utilisation",)
        return {name: array for name, array in self.declared.items() if name not in idle}

    @cached_property
    def declared(self) -> dict[str, Array]:
        if self.manifest.keep == "summary":
            return {}
        layout, names = self.manifest.layout, self.manifest.names
        by_state = "limit_state", len(layout.limit_states)
        forms: dict[str, tuple[Any, ...]] = {
            "margin": ("<f8", np.nan, *by_state),
            "utilisation": ("<f8", np.nan, *by_state),
            "governing": (np.min_scalar_type(-len(layout.components)).str, -1, *by_state),
            "errored": ("|b1", True),
        }
        for name, shape in self.kept.items():
            forms[names.arrays[name]] = ("<f8", np.nan, names.dimensions.get(name), shape.width)
        group, size = self.folder / GROUP, self.manifest.block_size
        return {name: Array(group / name, size, *form) for name, form in forms.items()}

    @property
    def block_bytes(self) -> int:
        return sum(array.chunk_bytes for array in self.arrays.values())

    def record_path(self, block: int) -> Path:
        return self.folder / RECORDS / f"{block}.npz"

    def recorded(self) -> list[int]:
        stems = (path.stem for path in (self.folder / RECORDS).glob("*.npz"))
        return sorted(int(stem) for stem in stems if stem.isdecimal())

    def record(self, block: int) -> Record | None:
        try:
            return Record.read(self.record_path(block))
        except FileNotFoundError:
            return None

    def new_block(self, samples: int) -> Block:
        values = aligned(total_width(self.kept), samples) if self.kept else None
        layout = self.manifest.layout
        worst = Worst.empty(len(layout.limit_states), samples, utilised=bool(layout.utilised))
        return Block(worst, values)

    def read(self, block: int, record: Record, *, values: bool = True) -> Block:
        """The block at its full size, checked against `record`. Raises `Damaged`."""

        def chunk(name: str) -> NDArray[Any]:
            if name not in self.arrays:
                return np.full((self.declared[name].width, self.manifest.block_size), np.nan)
            return self.arrays[name].read(block, record.tally.samples, record.trailer(name))

        worst = Worst(chunk("margin"), chunk("utilisation"), chunk("governing").astype(np.int32))
        kept = [chunk(self.manifest.names.arrays[name]) for name in self.kept if values]
        return Block(worst, np.concatenate(kept) if kept else None)

    def check(self, block: int, record: Record, *, thorough: bool) -> None:
        """Raise `Damaged` unless the chunks are as recorded. Untouched files may go unread."""
        for name, array in self.arrays.items():
            if thorough or array.stamp(block) != record.stamps[name]:
                array.read(block, record.tally.samples, record.trailer(name))

    def commit(self, block: int, content: Block, record: Record, fence: Callable[[], None]) -> None:
        """Make the chunks durable, then the record. `fence` raises if we may no longer write."""
        trailers, stamps = {}, {}
        with ExitStack() as stack:
            staged = {}
            for name, values in self._by_array(content, record.tally):
                array = self.arrays[name]
                data, trailers[name] = array.encode(values, record.tally.samples)
                staged[name] = stack.enter_context(
                    files.staged(array.path(block), data, trailers[name])
                )
            fence()
            for name, temporary in staged.items():
                files.publish(temporary, self.arrays[name].path(block))
                stamps[name] = [trailers[name].hex(), *self.arrays[name].stamp(block)[1:]]
        path = self.record_path(block)
        with files.staged(path, replace(record, stamps=stamps).encode()) as temporary:
            fence()
            files.publish(temporary, path)

    def worst(self, start: int, stop: int) -> Worst:
        """The worst sections of these samples. Without arrays, only the first `HEAD` are stored."""
        parts = [self.new_block(0).worst]
        for block, record, own in self._covering(start, stop):
            worst = self.read(block, record, values=False).worst if self.arrays else record.head
            parts += [worst[own]] if worst else []
        return Worst.joined(parts)

    def values(self, start: int, stop: int) -> Floats:
        """The kept variables and outputs (entries, samples)."""
        blocks = (
            (self.read(block, record), own) for block, record, own in self._covering(start, stop)
        )
        return np.concatenate(
            [b.values[:, own] for b, own in blocks if b.values is not None], axis=1
        )

    def _covering(self, start: int, stop: int) -> Iterator[tuple[int, Record, slice]]:
        size = self.manifest.block_size
        for block in range(start // size, -(-stop // size)):
            yield (
                block,
                self.required(block),
                slice(max(start - block * size, 0), stop - block * size),
            )

    def required(self, block: int) -> Record:
        if (record := self.record(block)) is None:
            raise Damaged(f"{RECORDS}/{block}.npz is missing")
        return record

    def _by_array(self, content: Block, tally: Tally) -> Iterator[tuple[str, NDArray[Any]]]:
        if self.arrays:
            worst, narrowed, own = content.worst, content.narrowed, np.s_[:, : tally.samples]
            for name in {"governing", "errored"} - narrowed.keys():
                array = self.arrays[name]
                narrowed[name] = aligned(array.width, array.block_size, array.dtype)
            governing, errored = narrowed["governing"], narrowed["errored"]
            governing[own] = worst.governing[own]
            errored[own] = governing[:1][own] < 0 if tally.errored else False
            chunks = {**vars(worst), **narrowed}
            yield from ((name, chunks[name]) for name in self.arrays if name in chunks)
        if content.values is not None:
            for name, entries in columns(self.kept).items():
                yield self.manifest.names.arrays[name], content.values[entries]
