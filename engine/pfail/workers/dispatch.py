"""The driver's side of tasks on a Dask cluster: a bounded number in flight, and none lost."""

import asyncio
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count, islice
from queue import Empty, SimpleQueue
from typing import Any

import cloudpickle
from distributed import Client, Future, KilledWorker

import pfail
from pfail.errors import InputError
from pfail.workers.stopping import Deadline, TaskLost
from pfail.workers.task import Done, Parcel, Terms, perform, unfit
from pfail_cluster.connect import check

_POLL = 0.25
_LAST_CALL = 1.0
_MOST_ATTEMPTS = 12
_MARGIN = 1.25


@dataclass
class _Kind:
    """Tasks of one function on one shared object, which is held so that its id stays its own."""

    shared: object
    parcel: str
    seconds: deque[float] = field(default_factory=lambda: deque(maxlen=100))

    def allowed(self, usual: float, attempt: int) -> float:
        """The time that a worker should have left. One long task among many does not set it.

        A task that was lost may be such a long one, so it asks for more with each attempt.
        """
        known = sorted(self.seconds) or [usual]
        return _MARGIN * known[(len(known) - 1) * 9 // 10] * 2.0 ** max(attempt - 2, 0)


class Dispatcher:
    def __init__(self, client: Client, deadline: Deadline, timeout: float) -> None:
        self._client, self._deadline, self._timeout = client, deadline, timeout
        self._kinds: dict[tuple[object, int], _Kind] = {}
        self._order = count()
        self._threads, self._looked = 0, -1.0
        self._has_crashed = False
        self._ahead: list[Future[Any]] = []
        self._inspect_workers()

    @property
    def threads(self) -> int:
        if time.monotonic() - self._looked > 1:
            check(self._client)
            self._threads, self._looked = sum(self._client.nthreads().values()), time.monotonic()
        return max(self._threads, 1)

    def map(
        self,
        function: Callable[..., Any],
        shared: object,
        items: Iterable[Any],
        usual: float,
        salvage: Callable[[Any, Any], None] | None,
    ) -> Iterator[tuple[Any, Any]]:
        kind, waiting = self._kind(function, shared), iter(items)
        flying: dict[Future[Any], tuple[Any, int]] = {}
        landed: SimpleQueue[tuple[Future[Any], Done | Exception | None]] = SimpleQueue()

        async def fetch(future: "Future[Any]") -> None:
            landed.put((future, await _outcome(self._client, future)))

        def submit(item: object, attempt: int) -> None:
            # The model may be what ended the worker, and then it must not end the next.
            isolated = self._has_crashed or attempt > 1
            terms = Terms(usual, kind.allowed(usual, attempt), self._timeout, isolated)
            # Earlier items go first, so that the unbroken run of samples keeps growing.
            order = next(self._order)
            future = self._client.submit(
                perform,
                kind.parcel,
                cloudpickle.dumps(item),  # or Dask would search it for tasks and keys
                cloudpickle.dumps(terms),
                key=f"{kind.parcel}-{order}",
                priority=-order if attempt == 1 else 0,
            )
            flying[future] = item, attempt
            self._client.loop.add_callback(fetch, future)  # type: ignore[union-attr]

        try:
            while True:
                self._deadline.check()
                for item in islice(waiting, max(2 * self.threads + 2 - len(flying), 0)):
                    submit(item, 1)
                if not flying:
                    return
                try:
                    future, outcome = landed.get(timeout=_POLL)
                except Empty:
                    continue
                item, attempt = flying.pop(future)
                if isinstance(outcome, Exception):
                    raise outcome
                if outcome is not None:
                    kind.seconds.append(outcome.seconds)
                    self._has_crashed |= outcome.has_crashed
                    yield item, outcome.result
                elif attempt < _MOST_ATTEMPTS:
                    submit(item, attempt + 1)
                else:
                    raise TaskLost(item)
        finally:
            end = time.monotonic() + _LAST_CALL
            with suppress(Empty):
                while salvage and flying:
                    is_coming = any(future.status == "finished" for future in flying)
                    wait = max(end - time.monotonic(), 0) * is_coming
                    future, outcome = landed.get(timeout=wait)
                    item, _ = flying.pop(future)
                    if isinstance(outcome, Done):
                        salvage(item, outcome.result)
            for future in flying:
                future.release()

    def ahead(self, function: Callable[[Any], Any], item: object) -> Callable[[], Any]:
        """What waits for ``function(item)``. If its worker is lost, that computes it here."""
        future = self._client.submit(_applied, cloudpickle.dumps((function, item)), pure=False)
        self._ahead.append(future)

        def result() -> Any:
            while not future.done() and self.threads:  # which asks whether workers may still come
                self._deadline.sleep(0.01)
            try:
                return cloudpickle.loads(future.result())
            except (KilledWorker, CancelledError):
                return function(item)

        return result

    @property
    def is_working_ahead(self) -> bool:
        self._ahead = [future for future in self._ahead if not future.done()]
        return bool(self._ahead)

    def close(self) -> None:
        """Leave a cluster that is not ours as we found it."""
        for kind in self._kinds.values():
            with suppress(Exception):
                self._client.unregister_worker_plugin(kind.parcel)

    def _kind(self, function: Callable[..., Any], shared: object) -> _Kind:
        key = function, id(shared)
        if key not in self._kinds:
            name = f"{function.__name__.strip('_')}-{uuid.uuid4().hex}"
            self._client.register_plugin(Parcel(function, shared), name=name)
            self._kinds[key] = _Kind(shared, name)
        return self._kinds[key]

    def _inspect_workers(self) -> None:
        """Those that join later inspect themselves, when they open their first parcel."""

        def version() -> str | None:  # local, so that it travels without pfail
            import importlib.util

            found = importlib.util.find_spec("pfail") and importlib.import_module("pfail")
            return getattr(found, "__version__", None)

        for worker, found in self._client.run(version, on_error="ignore").items():
            if found != pfail.__version__:
                raise InputError(unfit(worker, found, pfail.__version__))


def _applied(pickled: bytes) -> bytes:
    function, item = cloudpickle.loads(pickled)
    return bytes(cloudpickle.dumps(function(item)))


async def _outcome(client: Client, future: "Future[Any]") -> Done | Exception | None:
    """None if the task has to run again. A lost worker says nothing about the samples.

    Results are fetched on the client's loop, so that one on a lost worker holds up no other.
    """
    try:
        done: Done | None = await client.gather(future, asynchronous=True)
        return done
    except (KilledWorker, CancelledError, asyncio.CancelledError):
        return None
    except Exception as error:
        return error
    finally:
        # A result that is still held would be computed again if its worker died.
        future.release()
