"""Where tasks run. A cluster is started only when the first task needs it."""

from collections.abc import Callable, Generator, Iterable
from contextlib import ExitStack, nullcontext
from dataclasses import dataclass, field
from functools import cache, cached_property, partial
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Self, TypeVar

from pfail.errors import RESUME, InputError, PfailError, Stopped
from pfail.model import AnalysisInterrupted
from pfail.workers.isolation import Isolation
from pfail.workers.stopping import Deadline
from pfail.workers.temporary import check_room
from pfail_cluster.allocation import allocated_nodes, allocated_workers
from pfail_cluster.connect import connect
from pfail_cluster.cores import workers_for
from pfail_cluster.errors import ClusterError
from pfail_cluster.settings import ClusterSettings

if TYPE_CHECKING:
    from distributed import Client

    from pfail.workers.dispatch import Dispatcher

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Outcome = TypeVar("Outcome")
_PRELOAD = ("pfail.runs.block_task", "pfail.workers.task")


@dataclass(frozen=True)
class Resources:
    """The first that is given: a `client`, a `scheduler`, local `workers`, a queue's `settings`.

    `threads` is the cores of one analysis, in place of those in `settings`.
    """

    client: "Client | None" = None
    scheduler: str | None = None
    workers: int | None = None
    settings: ClusterSettings | None = None
    deadline: Deadline = field(default_factory=Deadline)
    threads: int | None = None

    def __post_init__(self) -> None:
        if self.workers is not None and self.workers < 0:
            raise InputError(f"workers: should be 0 or more, not {self.workers}.")
        if self.workers is not None and (self.client is not None or self.scheduler is not None):
            raise InputError("workers: a running cluster brings its own. Give one or the other.")
        if self.threads is not None:
            self._check_threads(self.threads)

    def _check_threads(self, threads: object) -> None:
        if isinstance(threads, bool) or not isinstance(threads, Integral) or int(threads) < 1:
            raise InputError(f"threads: should be a whole number of at least 1, not {threads!r}.")
        if self.client is not None or self.scheduler is not None:
            raise InputError(
                "threads: the workers of a running cluster have their own. "
                "Set OMP_NUM_THREADS where you start them."
            )
        if self.workers == 0:
            raise InputError(
                "threads: with 0 workers, analyses take the threads of this process. "
                "Set OMP_NUM_THREADS before you start it, or ask for 1 worker."
            )
        table = self.settings if self.workers is None and allocated_nodes() == 1 else None
        if table and int(threads) > table.cores:
            raise InputError(
                f"threads: {threads} exceeds a job's cores ({table.cores}). Raise cluster.cores."
            )

    @property
    def local(self) -> bool:
        return self.workers is not None or not (self.client or self.scheduler or self.settings)


class Pool:
    """`folder` is the one that the driver has locked. No analysis takes over `timeout` seconds."""

    def __init__(
        self, resources: Resources, folder: Path | None = None, timeout: float | None = None
    ) -> None:
        self.resources, self.folder, self._timeout = resources, folder, timeout
        self._stack, self._isolation = ExitStack(), Isolation()
        self._stack.callback(self._isolation.close)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        self._stack.close()
        if isinstance(error, ClusterError):
            raise PfailError(str(error)) from None
        if isinstance(error, AnalysisInterrupted):
            raise Stopped(f"an analysis was ended from outside. {RESUME}") from None

    @property
    def threads(self) -> int:
        """How many tasks can run at once."""
        if not self.resources.local:
            return self._dispatcher.threads
        if (workers := self.resources.workers) is not None:
            return max(workers, 1)
        each = int(self.resources.threads or 1)
        return max(allocated_workers(each), 1) if allocated_nodes() > 1 else workers_for(each)

    def map(
        self,
        function: Callable[[Shared, Item], Outcome],
        shared: Shared,
        items: Iterable[Item],
        usual: float = 0.0,
        salvage: Callable[[Item, Outcome], None] | None = None,
    ) -> Generator[tuple[Item, Outcome], None, None]:
        """Each item with ``function(shared, item)``, as they finish. Items are drawn as needed.

        `function` may be called more than once for an item. `usual` is the seconds that a task
        takes at least, as far as they are known beforehand. If this ends early, `salvage` gets
        what has finished and was not yet taken.
        """
        if self.resources.workers != 0:
            yield from self._dispatcher.map(function, shared, items, usual, salvage)
            return
        for item in items:
            self.resources.deadline.check()
            yield item, function(shared, item)

    def call(
        self, function: Callable[[Shared, Item], Outcome], shared: Shared, item: Item
    ) -> Outcome:
        [(_, outcome)] = self.map(function, shared, [item])
        return outcome

    def ahead(self, function: Callable[[Item], Outcome], item: Item) -> Callable[[], Outcome]:
        """Begin this on a local worker, if one can be spared. The result is the same either way."""
        if self.resources.local and self._has_started and self.threads > 1:
            return cache(self._dispatcher.ahead(function, item))
        return cache(partial(function, item))

    @property
    def is_working_ahead(self) -> bool:
        return self._has_started and self._dispatcher.is_working_ahead

    def call_here(
        self, function: Callable[[Shared, Item], Outcome], shared: Shared, item: Item
    ) -> Outcome:
        """Without a task. Where there are workers, a model that crashes still spares the driver."""
        workers = self.resources.workers
        isolated = bool(self.folder) or self._has_started if workers is None else workers
        with self._isolation.active() if isolated else nullcontext():
            return function(shared, item)

    @property
    def _has_started(self) -> bool:
        return "_dispatcher" in vars(self)

    @cached_property
    def _dispatcher(self) -> "Dispatcher":
        from pfail.workers.dispatch import Dispatcher

        asked, client = self.resources, self.resources.client
        if client is None:
            check_room()  # Dask keeps its keys and its workers' files there.
            client = self._stack.enter_context(
                connect(
                    workers=asked.workers,
                    scheduler=asked.scheduler,
                    settings=asked.settings,
                    folder=self.folder,
                    preload=_PRELOAD,
                    threads=asked.threads and int(asked.threads),
                )
            )
        dispatcher = Dispatcher(client, asked.deadline, self._timeout or 0.0)
        if asked.client is not None or asked.scheduler is not None:
            self._stack.callback(dispatcher.close)
        return dispatcher
