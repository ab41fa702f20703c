"""The driver's side of tasks on a Dask cluster: a bounded number in flight, and none lost."""

import pickle
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import dataclass
from itertools import count, islice
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

from distributed import Client, Future, KilledWorker

import pfail
from pfail.errors import InputError
from pfail.workers.stopping import Deadline, TaskLost
from pfail.workers.task import Parcel, perform, unfit
from pfail_cluster.connect import check

_POLL = 0.25
_MOST_ATTEMPTS = 4  # and Dask itself tries each on four workers
_MARGIN = 1.25


@dataclass
class _Kind:
    """Tasks of one function on one shared object, which is held so that its id stays its own."""

    shared: object
    parcel: str
    longest: float


class Dispatcher:
    def __init__(
        self, client: Client, folder: Path | None, deadline: Deadline, timeout: float
    ) -> None:
        self._client, self._folder, self._deadline = client, folder, deadline
        self._timeout = timeout
        self._kinds: dict[tuple[object, int], _Kind] = {}
        self._order = count()
        self._threads, self._looked = 0, -1.0
        self._inspect_workers()

    @property
    def threads(self) -> int:
        if time.monotonic() - self._looked > 1:
            check(self._client)
            self._threads, self._looked = sum(self._client.nthreads().values()), time.monotonic()
        return max(self._threads, 1)

    def map(
        self, function: Callable[..., Any], shared: object, items: Iterable[Any], expected: float
    ) -> Iterator[tuple[Any, Any]]:
        kind, waiting = self._kind(function, shared, expected), iter(items)
        flying: dict[Future[Any], tuple[Any, int]] = {}
        landed: SimpleQueue[Future[Any]] = SimpleQueue()

        def submit(item: object, attempt: int) -> None:
            # Earlier items go first, so that the unbroken run of samples keeps growing.
            order = next(self._order)
            future = self._client.submit(
                perform,
                kind.parcel,
                pickle.dumps(item),  # or Dask would search it for tasks and keys
                _MARGIN * kind.longest,
                self._timeout,
                key=f"{kind.parcel}-{order}",
                priority=-order if attempt == 1 else 0,
            )
            flying[future] = item, attempt
            future.add_done_callback(landed.put)

        try:
            while True:
                self._deadline.check()
                for item in islice(waiting, max(2 * self.threads + 2 - len(flying), 0)):
                    submit(item, 1)
                if not flying:
                    return
                try:
                    future = landed.get(timeout=_POLL)
                except Empty:
                    continue
                item, attempt = flying.pop(future)
                if (outcome := _outcome(future)) is None:
                    if attempt >= _MOST_ATTEMPTS:
                        raise TaskLost(item)
                    submit(item, attempt + 1)
                else:
                    kind.longest = max(kind.longest, outcome[1])
                    yield item, outcome[0]
        finally:
            for future in flying:
                future.release()

    def close(self) -> None:
        """Leave a cluster that is not ours as we found it."""
        for kind in self._kinds.values():
            with suppress(Exception):
                self._client.unregister_worker_plugin(kind.parcel)

    def _kind(self, function: Callable[..., Any], shared: object, expected: float) -> _Kind:
        key = function, id(shared)
        if key not in self._kinds:
            name = f"{function.__name__.strip('_')}-{uuid.uuid4().hex}"
            self._client.register_plugin(Parcel(function, shared, self._folder), name=name)
            self._kinds[key] = _Kind(shared, name, expected)
        return self._kinds[key]

    def _inspect_workers(self) -> None:
        """Those that join later inspect themselves, when they open their first parcel."""
        folder = self._folder and str(self._folder)
        names = self._folder and sorted(path.name for path in self._folder.glob("driver.*"))

        def inspect() -> tuple[str | None, bool]:  # local, so that it travels without pfail
            import importlib.util
            import pathlib

            found = importlib.util.find_spec("pfail") and importlib.import_module("pfail")
            sees = all(pathlib.Path(folder or "", name).exists() for name in names or ())
            return getattr(found, "__version__", None), sees

        for worker, report in self._client.run(inspect, on_error="ignore").items():
            version, sees = report
            if version != pfail.__version__ or not sees:
                unseen = self._folder if version == pfail.__version__ else None
                raise InputError(unfit(worker, version, pfail.__version__, unseen))


def _outcome(future: "Future[Any]") -> Any:
    """None if the task has to run again. A lost worker says nothing about the samples."""
    try:
        return future.result()
    except (KilledWorker, CancelledError):
        return None
    finally:
        # A result that is still held would be computed again if its worker died.
        future.release()
