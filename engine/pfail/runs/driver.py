"""Bringing a run's store up to a number of samples."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from pfail.errors import InputError, PfailError
from pfail.evaluation.analyses import Analyses
from pfail.evaluation.analyst import Analyst, log_of
from pfail.evaluation.model_runner import Analyser, runner_of
from pfail.evaluation.sample_loop import SampleLoop
from pfail.runs import manifests, stored_checks
from pfail.runs.block_task import BlockJob, points, write_blocks
from pfail.runs.inputs import write_inputs
from pfail.runs.pilot import Pilot, pilot_of
from pfail.runs.progress import progress_of
from pfail.runs.sizing import Batcher, check_room
from pfail.runs.slow_analyses import SlowAnalyses
from pfail.store import files, study_copy
from pfail.store.blocks import Store
from pfail.store.inventory import Inventory, take_inventory
from pfail.store.lock import Fence, FencedOut
from pfail.store.manifest import Manifest
from pfail.store.metadata import write_metadata
from pfail.study.definition import Study
from pfail.workers.pool import Pool
from pfail.workers.stopping import TaskLost

_log = logging.getLogger("pfail")
_MOST_PASSES = 4


class Driver:
    """The holder of a folder's lock. `store` and `inventory` are None until a new run has begun."""

    def __init__(
        self, study: Study, pool: Pool, fence: Fence, block_size: int | None, progress: bool
    ) -> None:
        self._study, self._pool, self._fence = study, pool, fence
        self._block_size, self._progress = block_size, progress
        self._sampler = study.sampler()
        self.store: Store | None = None
        self.inventory: Inventory | None = None

    @property
    def folder(self) -> Path:
        return self._fence.folder

    def resume(self, manifest: Manifest | None, *, verify: bool, retry_errored: bool) -> None:
        """Take stock of what the folder holds."""
        files.sweep(self.folder)
        if manifest is not None:
            if self._block_size not in (None, manifest.block_size):
                _log.info(f"This run keeps its block size of {manifest.block_size:,}.")
            self.store = Store(self.folder, manifest)
            self._look(self.store, verify)
        if retry_errored:
            self._forget_errored()

    def _forget_errored(self) -> None:
        """Have every errored analysis made again. Slow ones that succeeded stay in the log."""
        files.remove(self.folder / stored_checks.FILE)
        log = log_of(self._study, self.folder)
        if not self._study.model.vectorized:
            log.forget_errored()
        if self.store and self.inventory:
            for block in self.inventory.errored_blocks:
                # A sample is also errored if its outputs are logged, but give no margin.
                if log.folder.is_dir() and (errored := self.store.required(block).errors):
                    log.forget(np.vstack([points(self._sampler, i, i + 1) for i in errored]))
                files.remove(self.store.record_path(block))
            self._look(self.store)

    def reach(self, target: int, expected_target: int) -> tuple[Store, Inventory]:
        """Store `target` samples, soundly. A new run is sized for `expected_target`."""
        store, inventory = self.store, self.inventory
        if store is None or inventory is None:
            store = self._begin(target, expected_target)
            inventory = self._look(store)
        else:
            store = self._prepare(store.manifest, target, len(inventory.counts))
        # A pass may not do: a worker of an earlier driver can have written over a block.
        for _ in range(_MOST_PASSES):
            if inventory.samples >= target:
                return store, inventory
            self._compute(store, inventory)
            inventory = self._look(store)
        raise PfailError(f"{self.folder}: blocks keep being damaged or lost. Check the disk.")

    def _begin(self, target: int, expected_target: int) -> Store:
        def found_store(pilot: Pilot) -> Store:
            sizing = expected_target, self._block_size, self._pool.threads
            try:
                manifest = manifests.new_manifest(self._study, pilot, *sizing)
            except PfailError:  # These samples are tried afresh next time.
                log = log_of(self._study, self.folder)
                log.forget(points(self._sampler, 0, pilot.analyses.count))
                raise
            return self._prepare(manifest, target, 0)

        study = self._study
        is_slow = study.model.slow and not study.model.vectorized
        pilot = None if is_slow else pilot_of(study, self._pool, self.folder, target)
        if pilot is not None and not pilot.slow:
            store = found_store(pilot)
            self._compute(store, take_inventory(store), pilot.analyses)
            return store
        # The workers go on with slow analyses while the first result founds the store.
        with self._slow([range(target)], 0, target) as slow:
            store = found_store(slow.pilot())
            slow.pack(self._job(store, slow.log), take_inventory(store).missing(target))
        return store

    def _prepare(self, manifest: Manifest, target: int, blocks_present: int) -> Store:
        """Write all but the samples. Each file is repaired if need be, and else left alone."""
        provenance = manifest.provenance
        if self.inventory is None or self.inventory.samples < target:
            provenance = manifests.with_this_software(provenance)
        manifest = replace(
            manifest, target=target, about=manifests.about(self._study), provenance=provenance
        )
        store = Store(self.folder, manifest)
        check_room(store, blocks_present)
        manifest.write(self.folder)
        study_copy.write_copy(self.folder, self._study.origin.source)
        write_inputs(self._study.space, self.folder)
        write_metadata(store)
        self.store = store
        return store

    def _compute(self, store: Store, inventory: Inventory, known: Analyses | None = None) -> None:
        if not store.manifest.slow:
            try:
                return self._compute_blocks(store, inventory, known)
            except FencedOut as refused:
                self._fence()  # It is still ours, so that worker sees another folder.
                trouble = f"a worker on {refused.args[1]} cannot see {self.folder}."
            if self._study.model.vectorized:
                raise InputError(
                    f"{trouble} The workers of a vectorised model write the samples themselves. "
                    "Put the run on a file system that they all share, under the same path."
                )
            _log.info(f"{trouble[0].upper()}{trouble[1:]} The results now return through Dask.")
            inventory = self._look(store)
        target = store.manifest.target
        ranges = (range(span.start, span.stop) for span in inventory.missing(target))
        with self._slow(ranges, inventory.stored, target) as slow:
            slow.pack(self._job(store, slow.log), inventory.missing(target))
        return None

    def _compute_blocks(self, store: Store, inventory: Inventory, known: Analyses | None) -> None:
        manifest, target, pool = store.manifest, store.manifest.target, self._pool
        job = self._job(store, runner_of(self._study, self.folder), known)
        blocks = -(-(target - inventory.stored) // manifest.block_size)
        each = manifest.seconds * manifest.block_size
        batcher = Batcher(inventory.missing(target), blocks, each, lambda: pool.threads)
        with progress_of(inventory.stored, target, shown=self._progress) as advance:
            try:
                for spans, seconds in pool.map(write_blocks, job, batcher):
                    batcher.learn(len(spans), seconds)
                    advance(sum(span.stop - span.start for span in spans))
            except TaskLost as lost:
                first, last = lost.item[0].start, lost.item[-1].stop - 1
                raise TaskLost(lost.item, f"one of the samples {first:,} to {last:,}") from None

    @contextmanager
    def _slow(self, ranges: Iterable[range], stored: int, target: int) -> Iterator[SlowAnalyses]:
        analyst = Analyst(self._study, self._pool, self.folder)
        with (
            progress_of(stored, target, shown=self._progress) as advance,
            closing(SlowAnalyses(analyst, self._sampler, ranges, target - stored, advance)) as slow,
        ):
            yield slow

    def _job(self, store: Store, analyser: Analyser, known: Analyses | None = None) -> BlockJob:
        compiled = self._study.compiled(store.manifest.layout.outputs)
        loop = SampleLoop(self._sampler, analyser, compiled, None if compiled.inlined else known)
        return BlockJob(loop, store, self._fence)

    def _look(self, store: Store, verify: bool = False) -> Inventory:
        self.inventory = take_inventory(store, verify=verify)
        for words in self.inventory.damage_warnings():
            _log.warning(f"{words} Computing it again.")
        for block in self.inventory.damage:
            files.remove(store.record_path(block))
        return self.inventory
