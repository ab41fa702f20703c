"""The tasks of a run. Workers write their own blocks; only counts go back to the driver."""

import time
from collections import deque
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np

from pfail.arrays import Floats
from pfail.evaluation.sample_loop import SampleLoop
from pfail.sampling.sampler import Sampler
from pfail.statistics.tallying import tally_of
from pfail.statistics.worst import Worst
from pfail.store.blocks import HEAD, Block, Store
from pfail.store.inventory import Span
from pfail.store.lock import Fence
from pfail.store.packing import Damaged
from pfail.store.records import Record

_PIECE = 1 << 20  # worst sections at a time, where none is kept
_WRITERS = 2  # so that the disk has work while the other waits for a flush
_REASONS_IN_SUMMARY = 1000


@dataclass(frozen=True)
class BlockJob:
    loop: SampleLoop
    store: Store
    fence: Fence
    spare: list[Block] = field(default_factory=list)
    """Buffers to use again, since fresh memory costs a page fault for every few samples."""

    def buffer(self) -> Block:
        try:
            return self.spare.pop()
        except IndexError:
            return self.store.new_block(self.store.manifest.block_size)

    def commit(self, block: int, content: Block, record: Record) -> None:
        self.store.commit(block, content, record, self.fence)
        if self.store.arrays and len(self.spare) <= _WRITERS:
            self.spare.append(content)


def write_blocks(job: BlockJob, spans: Sequence[Span]) -> float:
    """Bring each block up to its span's end, and return the seconds taken.

    While blocks go to the disk the next is computed. Running this twice does no harm.
    """
    started = time.perf_counter()
    job.fence()
    with ThreadPoolExecutor(_WRITERS) as writers:
        writing: deque[Future[None]] = deque()
        for span in spans:
            if computed := _extended(job, span):
                while writing and (len(writing) == _WRITERS or writing[0].done()):
                    writing.popleft().result()
                writing.append(writers.submit(job.commit, span.block, *computed))
        for written in writing:
            written.result()
    return time.perf_counter() - started


def _extended(job: BlockJob, span: Span) -> tuple[Block, Record] | None:
    """The block with its new samples after those that it has, or None if it has them all."""
    store, size = job.store, job.store.manifest.block_size
    first = span.block * size
    try:
        record = store.record(span.block)
        if record and first + record.tally.samples >= span.stop:
            return None
        content = store.read(span.block, record) if record and store.arrays else None
    except Damaged:
        record = content = None
    start = first + (record.tally.samples if record else 0)
    if not store.arrays:
        return _summarised(job, start, span.stop, record)
    content = content or job.buffer()
    return content, _appended(job, start, span.stop, content, start - first, record)


def _summarised(
    job: BlockJob, start: int, stop: int, record: Record | None
) -> tuple[Block, Record]:
    """Where no sample is kept, a block passes through a small buffer in pieces."""
    size = min(max(_PIECE // len(job.store.manifest.layout.limit_states), 1), stop - start)
    piece = job.store.new_block(size)
    while True:
        end = min(start + size, stop)
        record = _appended(job, start, end, piece, 0, record)
        record = replace(record, errors=dict(islice(record.errors.items(), _REASONS_IN_SUMMARY)))
        if start < HEAD:
            parts = [record.head or piece.worst[:0], piece.worst[: min(end, HEAD) - start]]
            record = replace(record, head=Worst.joined(parts))
        if (start := end) == stop:
            return piece, record


def _appended(
    job: BlockJob, start: int, stop: int, content: Block, at: int, record: Record | None
) -> Record:
    """Simulate into `content` from column `at` on, and add those samples to `record`."""
    layout, centres = job.store.manifest.layout, job.store.manifest.centres
    sums, errors = job.loop.fill(start, stop, centres.sections, content.worst, content.values, at)
    worst = content.worst[at : at + stop - start]
    tally = tally_of(worst, start, layout, centres, job.loop.sampler.design, sums)
    if record is None:
        return Record(tally, errors, {})
    return replace(record, tally=record.tally.merged(tally), errors={**record.errors, **errors})


def points(sampler: Sampler, start: int, stop: int) -> Floats:
    """The physical values (samples, dimension), to the bit as a run draws them."""
    rows = np.empty((sampler.space.dimension, stop - start))
    sampler.fill(rows, start, stop - start)
    return rows.T
