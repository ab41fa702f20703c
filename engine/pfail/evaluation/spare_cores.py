"""Threads on the cores that local workers leave idle while the driver computes.

A batch of a few milliseconds is not worth a task, and a search may ask for thousands in a row.
Only code that is safe in threads, and mostly releases the GIL, uses these functions. Outside
`spare_cores`, as on a worker, they do their work in the calling thread.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache, cached_property
from itertools import pairwise
from threading import Thread
from typing import Any, TypeVar

Outcome = TypeVar("Outcome")


@dataclass
class _Cores:
    """`begun` is the work that went `ahead`. Each holds a core until it is done."""

    counter: Callable[[], int]
    stack: ExitStack
    begun: list[Future[Any]] = field(default_factory=list)

    @cached_property
    def count(self) -> int:
        return self.counter()

    @property
    def free(self) -> int:
        return self.count - sum(not one.done() for one in self.begun)

    @cached_property
    def threads(self) -> ThreadPoolExecutor:
        return self.stack.enter_context(ThreadPoolExecutor(self.count - 1))


_cores: ContextVar[_Cores | None] = ContextVar("cores", default=None)


@contextmanager
def spare_cores(cores: Callable[[], int]) -> Iterator[None]:
    """Let this thread use so many `cores`, its own included. They are counted at the first use."""
    with ExitStack() as stack:
        stack.callback(_cores.reset, _cores.set(_Cores(cores, stack)))
        yield


def in_parts(work: Callable[[slice], None], count: int, fewest: int) -> None:
    """Call `work` on slices that together cover `count` rows, with `fewest` or more in each."""
    if (cores := _cores.get()) is None or count < 2 * fewest or cores.free < 2:
        work(slice(0, count))
        return
    parts = min(cores.free, count // fewest)
    own, *others = (slice(*ends) for ends in pairwise(k * count // parts for k in range(parts + 1)))
    futures = [cores.threads.submit(work, rows) for rows in others]
    work(own)
    for future, rows in zip(futures, others, strict=True):
        if future.cancel():  # Its core was busy after all.
            work(rows)
        else:
            future.result()


def ahead(work: Callable[[], Outcome]) -> Callable[[], Outcome]:
    """Begin `work` now if there is a spare core. The function returned waits for its result."""
    if (cores := _cores.get()) is None or cores.free < 2:
        return cache(work)
    future: Future[Outcome] = Future()
    cores.begun.append(future)

    def settle() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    # Not one of the executor's threads, for which an interrupted command would have to wait.
    Thread(target=settle, daemon=True).start()
    return future.result
