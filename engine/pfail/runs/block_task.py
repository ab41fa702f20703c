"""The tasks of a run. Workers write their own blocks; only counts go back to the driver."""

import time
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import reduce

import numpy as np

from pfail.analysis.analyst import Analyst
from pfail.analysis.simulation import Simulation
from pfail.arrays import Floats
from pfail.sampling.sampler import Sampler
from pfail.statistics.tally import Tally
from pfail.statistics.tallying import tally_of
from pfail.statistics.worst import Worst
from pfail.store.blocks import HEAD, Block, Store
from pfail.store.lock import Fence
from pfail.store.packing import Damaged
from pfail.store.records import Record
from pfail.store.survey import Span

_PIECE = 1 << 16  # samples at a time where none is kept
_REASONS_IN_SUMMARY = 1000


@dataclass(frozen=True)
class BlockJob:
    simulation: Simulation
    store: Store
    fence: Fence


def write_blocks(job: BlockJob, spans: Sequence[Span]) -> float:
    """Bring each block up to its span's end, and return the seconds taken.

    While one block goes to the disk the next is computed. Running this twice does no harm.
    """
    started = time.perf_counter()
    job.fence()
    with ThreadPoolExecutor(1) as writer:
        writing: Future[None] | None = None
        for span in spans:
            if computed := _extended(job, span):
                if writing:
                    writing.result()
                writing = writer.submit(job.store.commit, span.block, *computed, job.fence)
        if writing:
            writing.result()
    return time.perf_counter() - started


def _extended(job: BlockJob, span: Span) -> tuple[Block, Record] | None:
    """The block with its new samples after those that it has, or None if it has them all."""
    store, manifest = job.store, job.store.manifest
    first = span.block * manifest.block_size
    try:
        record = store.record(span.block)
        if record and first + record.tally.samples >= span.stop:
            return None
        content = store.read(span.block, record) if record and store.arrays else None
    except Damaged:
        record = content = None
    size = manifest.block_size if store.arrays else min(manifest.block_size, _PIECE)
    content = content or store.new_block(size)
    tallies, errors = ([record.tally], dict(record.errors)) if record else ([], {})
    head, design = record.head if record else None, job.simulation.sampler.design
    for start in range(first + sum(tally.samples for tally in tallies), span.stop, size):
        stop, at = min(start + size, span.stop), start - first if store.arrays else 0
        sums, new_errors = job.simulation.fill(
            start, stop, manifest.centres.sections, content.worst, content.values, at
        )
        worst = content.worst[at : at + stop - start]
        tallies.append(tally_of(worst, start, manifest.layout, manifest.centres, design, sums))
        if store.arrays or len(errors) < _REASONS_IN_SUMMARY:
            errors |= new_errors
        if not store.arrays and start < HEAD:
            head = Worst.joined([head or worst[:0], worst[: HEAD - start]])
    if not store.arrays:
        errors = dict(list(errors.items())[:_REASONS_IN_SUMMARY])
    return content, Record(reduce(Tally.merged, tallies), errors, {}, head)


@dataclass(frozen=True)
class SingleJob:
    sampler: Sampler
    analyst: Analyst


def analyse_sample(job: SingleJob, sample: int) -> bool:
    """Put one slow analysis in the log, unless it is there. Returns whether it gave a result."""
    return not job.analyst.single(points(job.sampler, sample, sample + 1)[0]).errors


def points(sampler: Sampler, start: int, stop: int) -> Floats:
    """The physical values (samples, dimension), to the bit as a run draws them."""
    rows = np.empty((sampler.space.dimension, stop - start))
    sampler.fill(rows, start, stop - start)
    return rows.T
