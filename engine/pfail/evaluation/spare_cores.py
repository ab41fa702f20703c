"""Threads on the cores that local workers leave idle while the driver computes.

A batch of a few milliseconds is not worth a task, and a search may ask for thousands in a row.
Only code that is safe in threads, and mostly releases the GIL, uses these functions. Outside
`spare_cores`, as on a worker, they do their work in the calling thread.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from functools import cache
from itertools import pairwise
from threading import Thread
from typing import TypeVar

Outcome = TypeVar("Outcome")

_Spare = Callable[[], tuple[int, ThreadPoolExecutor | None]]

_spare: ContextVar[_Spare] = ContextVar("spare", default=lambda: (1, None))


@contextmanager
def spare_cores(cores: Callable[[], int]) -> Iterator[None]:
    """Let this thread use so many `cores`, its own included. They are counted at the first use."""
    with ExitStack() as stack:

        @cache
        def spare() -> tuple[int, ThreadPoolExecutor | None]:
            count = cores()
            return count, stack.enter_context(ThreadPoolExecutor(count - 1)) if count > 1 else None

        stack.callback(_spare.reset, _spare.set(spare))
        yield


def in_parts(work: Callable[[slice], None], count: int, fewest: int) -> None:
    """Call `work` on slices that together cover `count` rows, with `fewest` or more in each."""
    cores, threads = _spare.get()() if count >= 2 * fewest else (1, None)
    if threads is None:
        work(slice(0, count))
        return
    parts = min(cores, count // fewest)
    own, *others = (slice(*ends) for ends in pairwise(k * count // parts for k in range(parts + 1)))
    futures = [threads.submit(work, rows) for rows in others]
    work(own)
    for future, rows in zip(futures, others, strict=True):
        if future.cancel():  # Its core was busy after all.
            work(rows)
        else:
            future.result()


def ahead(work: Callable[[], Outcome]) -> Callable[[], Outcome]:
    """Begin `work` now if there is a spare core. The function returned waits for its result."""
    if _spare.get()()[0] == 1:
        return cache(work)
    future: Future[Outcome] = Future()

    def settle() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    # Not one of the executor's threads, for which an interrupted command would have to wait.
    Thread(target=settle, daemon=True).start()
    return future.result
