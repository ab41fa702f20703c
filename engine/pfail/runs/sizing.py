"""How large blocks and tasks are, and whether the run fits on the disk."""

import shutil
from collections.abc import Callable, Iterable, Iterator
from itertools import islice

from rich.filesize import decimal

from pfail.arrays import total_width
from pfail.errors import InputError
from pfail.store.blocks import Store
from pfail.store.inventory import Span
from pfail.study.limit_states.layout import Layout
from pfail.workers.task_size import task_size

MAX_BLOCK_SIZE = 1 << 30
_SLOW_BLOCK = 64, 8192
_BLOCK_BYTES = 2 << 20, 32 << 20
_MOST_BLOCK_BYTES = 2 << 30
_MOST_BLOCKS = 10_000_000
_LEAST_SECONDS = 0.01  # for a block, however small: its files take that
_FILE_BYTES = 4096
_ENTRY_BYTES = 200  # in the log, beside the numbers
_RECORD_BYTES = 24_000  # for each limit state, compressed; about five times that otherwise


def sample_bytes(layout: Layout, keep: str) -> int:
    kept = total_width(layout.variables) + total_width(layout.outputs) if keep == "all" else 0
    worst = (17 if layout.utilised else 9) * len(layout.limit_states)
    return 0 if keep == "summary" else 1 + worst + 8 * kept


def choose_block_size(samples: int, seconds: float, size: int, threads: int, slow: bool) -> int:
    """A power of two, for samples that take `seconds` and `size` bytes each.

    A block is what an interruption can cost, so it takes about a second; in a very long run up
    to a minute, to save files. A short run is spread over the workers, but not so thinly that
    extending it would be slow.
    """
    seconds = max(seconds, 1e-8)
    least_bytes, most_bytes = (limit / size if size else float("inf") for limit in _BLOCK_BYTES)
    longest = min(max(samples * seconds / 2000, 1 if size else 4), 60) / seconds
    shortest = min(0.2 / seconds, least_bytes)
    wanted = min(max(samples / (8 * threads), shortest), longest)
    if slow:  # The log makes them durable. Blocks only cost the driver, which packs them all.
        wanted = min(max(_SLOW_BLOCK[0], samples / 32, 10 / seconds), _SLOW_BLOCK[1])
    return 1 << max(int(min(wanted, most_bytes, MAX_BLOCK_SIZE)).bit_length() - 1, 0)


class Batcher:
    """Groups `blocks` of about `seconds` each into tasks for so many `threads`.

    Each of a task's blocks is durable by itself, so a long task risks no more than a short one.
    """

    def __init__(
        self, spans: Iterable[Span], blocks: int, seconds: float, threads: Callable[[], int]
    ) -> None:
        self._spans, self._seconds, self._threads = iter(spans), seconds, threads
        self._left = self._total = blocks

    def __iter__(self) -> Iterator[tuple[Span, ...]]:
        while batch := tuple(islice(self._spans, self._size())):
            self._left -= len(batch)
            yield batch

    def learn(self, blocks: int, seconds: float) -> None:
        self._seconds = seconds / blocks

    def _size(self) -> int:
        return task_size(
            self._left, self._total, max(self._seconds, _LEAST_SECONDS), self._threads()
        )


def check_room(store: Store, blocks_present: int) -> None:
    """Refuse a run that cannot fit, before it writes a sample."""
    manifest = store.manifest
    blocks = -(-manifest.target // manifest.block_size) - blocks_present
    record = min(_RECORD_BYTES * (5 if store.arrays else 1), 100 * manifest.block_size)
    each = store.block_bytes + record * len(manifest.layout.limit_states)
    needed = blocks * (each + _FILE_BYTES * (len(store.arrays) + 1) // 2)
    if manifest.slow:
        layout, new = manifest.layout, manifest.target - blocks_present * manifest.block_size
        entry = 8 * (total_width(layout.variables) + total_width(layout.outputs)) + _ENTRY_BYTES
        needed += max(new, 0) * entry
    free = shutil.disk_usage(store.folder).free
    if needed > free:
        leaner = {"all": 'keep = "worst" or "summary", ', "worst": 'keep = "summary", '}
        raise InputError(
            f"{store.folder}: {manifest.target:,} samples need about {decimal(needed)} more, and "
            f"the disk has {decimal(free)} free. Choose {leaner.get(manifest.keep, '')}fewer "
            "samples or another --out."
        )
    if store.block_bytes > _MOST_BLOCK_BYTES or blocks > _MOST_BLOCKS:
        raise InputError(
            f"block size: {manifest.block_size:,} samples would make {blocks:,} block(s) of "
            f"{decimal(store.block_bytes)}. Start a new run without --block-size."
        )
