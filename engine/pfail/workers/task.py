"""The worker's side of a task."""

import faulthandler
import threading
import time
from collections.abc import Callable
from contextlib import nullcontext
from functools import cached_property
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import cloudpickle
from distributed import Worker, WorkerPlugin, get_worker

import pfail
from pfail.errors import InputError
from pfail.model import AnalysisInterrupted
from pfail.workers.isolation import Isolation
from pfail_cluster import lifetime

_isolations: "WeakKeyDictionary[Worker, dict[int, Isolation]]" = WeakKeyDictionary()
"""One for each of a worker's threads."""


class Parcel(WorkerPlugin):
    """What all tasks of a kind share. Each worker gets it once, also one that joins later."""

    def __init__(self, function: Callable[..., Any], shared: object) -> None:
        self.version = pfail.__version__
        self.pickled = cloudpickle.dumps((function, shared))

    @cached_property
    def content(self) -> Any:
        if self.version != pfail.__version__:
            raise InputError(unfit(get_worker().address, pfail.__version__, self.version))
        faulthandler.enable(2, all_threads=False)  # a model that crashes then shows where
        return cloudpickle.loads(self.pickled)

    def teardown(self, worker: Worker) -> None:
        for isolation in _isolations.get(worker, {}).values():
            isolation.close_if_idle()


def unfit(worker: str, version: str | None, wanted: str) -> str:
    has = f"has pfail {version}" if version else "has no pfail installed"
    return f"the worker at {worker} {has}, and this is pfail {wanted}. Install the same on both."


class Terms(NamedTuple):
    """What the driver knows of a task, in seconds, and whether its model may crash the worker."""

    usual: float
    allowed: float
    timeout: float
    isolated: bool


class Done(NamedTuple):
    result: Any
    seconds: float
    has_crashed: bool


def perform(parcel: str, item: bytes, terms: bytes) -> Done | None:
    """None if the task was interrupted and must run again."""
    worker = get_worker()
    function, shared = worker.plugins[parcel].content  # type: ignore[attr-defined]
    usual, allowed, timeout, isolated = cloudpickle.loads(terms)
    lifetime.require(allowed, usual, timeout)
    isolation = _isolations.setdefault(worker, {}).setdefault(threading.get_ident(), Isolation())
    isolation.has_crashed, started = False, time.monotonic()
    try:
        with isolation.active() if isolated else nullcontext():
            result = function(shared, cloudpickle.loads(item))
    except AnalysisInterrupted:
        return None
    return Done(result, time.monotonic() - started, isolation.has_crashed)
