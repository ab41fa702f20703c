"""The worker's side of a task."""

import faulthandler
import time
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any

import cloudpickle
from distributed import WorkerPlugin, get_worker

import pfail
from pfail.errors import InputError
from pfail.model import AnalysisInterrupted
from pfail_cluster import lifetime
from pfail_cluster.errors import ClusterError


class Parcel(WorkerPlugin):
    """What all tasks of a kind share. Each worker gets it once, also one that joins later."""

    def __init__(self, function: Callable[..., Any], shared: object, folder: Path | None) -> None:
        self.version = pfail.__version__
        self.folder = folder
        self.pickled = cloudpickle.dumps((function, shared))

    @cached_property
    def content(self) -> Any:
        if self.version != pfail.__version__:
            raise InputError(unfit(get_worker().address, pfail.__version__, self.version, None))
        if self.folder is not None and not self.folder.is_dir():
            raise InputError(unfit(get_worker().address, self.version, self.version, self.folder))
        faulthandler.enable(2)  # a model that crashes then shows where
        return cloudpickle.loads(self.pickled)


def unfit(worker: str, version: str | None, wanted: str, unseen: Path | None) -> str:
    if unseen is not None:
        return (
            f"the worker at {worker} cannot see {unseen}. Put the run on a file system that "
            "all workers share, under the same path."
        )
    has = f"has pfail {version}" if version else "has no pfail installed"
    return f"the worker at {worker} {has}, and this is pfail {wanted}. Install the same on both."


def perform(parcel: str, item: bytes, expected: float, timeout: float) -> tuple[Any, float] | None:
    """The task's result and its seconds, or None if it was interrupted and must run again."""
    function, shared = get_worker().plugins[parcel].content  # type: ignore[attr-defined]
    try:
        lifetime.require(timeout or expected)
    except ClusterError:  # a generous timeout that no worker has time for: go by experience
        lifetime.require(expected)
    started = time.monotonic()
    try:
        return function(shared, cloudpickle.loads(item)), time.monotonic() - started
    except AnalysisInterrupted:
        return None
