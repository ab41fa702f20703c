"""Stopping early, at a time limit or on a signal, with nothing lost."""

import math
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pfail.errors import RESUME, InputError, PfailError, Stopped

_signalled = threading.Event()


class _Signal(KeyboardInterrupt):
    """Once a plain KeyboardInterrupt has passed through `exec`, as it may while a module makes its
    dataclasses, Python ends with status 130 whatever it is told. A subclass is spared that.
    """


class TaskLost(PfailError):
    """The task for `item` was cut short every time that it was tried."""

    def __init__(self, item: Any, what: str = "the same task") -> None:
        super().__init__(
            f"{what} lost its worker again and again. The model may take all the machine's memory, "
            "or outlast the worker's job. All finished work is kept."
        )
        self.item = item


class Deadline:
    def __init__(self, seconds: float | None = None) -> None:
        if seconds is not None and not isinstance(seconds, int | float):
            raise InputError(f"time_limit: should be a number of seconds, not {seconds!r}.")
        self._end = math.inf if seconds is None else time.monotonic() + seconds

    def sleep(self, seconds: float) -> None:
        time.sleep(max(min(seconds, self._end - time.monotonic()), 0))
        self.check()

    def check(self) -> None:
        # An exception from a signal handler is lost if it lands in a destructor or a C callback.
        if _signalled.is_set():
            raise _Signal
        if time.monotonic() >= self._end:
            raise Stopped(f"the time limit is reached. {RESUME}")


@contextmanager
def nothing_kept() -> Iterator[None]:
    """Work that has no folder cannot resume, and must not say so when it stops."""
    start_again = "Nothing was kept, since there is no folder. With --out, the work can resume."
    try:
        yield
    except Stopped as stop:
        raise Stopped(str(stop).replace(RESUME, start_again)) from None
    except _Signal:
        raise Stopped(f"interrupted. {start_again}") from None


@contextmanager
def signals_interrupt() -> Iterator[None]:
    """Let a batch system's signals act as Ctrl-C does. Repeats do not disturb the clean-up."""

    def interrupt(*_: Any) -> None:
        if not _signalled.is_set():
            _signalled.set()
            raise _Signal

    def unraisable(lost: Any) -> None:
        if lost.exc_type is not _Signal:  # `Deadline.check` raises that one again
            report(lost)

    report, sys.unraisablehook = sys.unraisablehook, unraisable
    numbers = [getattr(signal, n) for n in ("SIGINT", "SIGTERM", "SIGUSR1") if hasattr(signal, n)]
    before = {number: signal.signal(number, interrupt) for number in numbers}
    try:
        yield
    finally:
        _signalled.clear()
        sys.unraisablehook = report
        for number, handler in before.items():
            signal.signal(number, handler)
