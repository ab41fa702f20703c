"""Watching processes that a test has started."""

import time
from collections.abc import Callable

import psutil


def until(condition: Callable[[], object], seconds: float = 90):
    """Wait for a true value and return it. The limit only keeps a broken test from hanging."""
    end = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < end, "waited in vain"
        time.sleep(0.03)
    return value


def is_running(pid: int) -> bool:
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def all_end(pids) -> bool:
    return until(lambda: not any(map(is_running, pids)), seconds=20)
