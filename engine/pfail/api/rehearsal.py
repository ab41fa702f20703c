"""Calling a public function only to have its arguments checked, as before a night in a queue."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar

_rehearsing = ContextVar("rehearsing", default=False)


class _Accepted(BaseException):
    pass


@contextmanager
def rehearsal() -> Iterator[None]:
    """The body ends at the first `work_begins`."""
    token = _rehearsing.set(True)
    try:
        with suppress(_Accepted):
            yield
    finally:
        _rehearsing.reset(token)


def work_begins() -> None:
    """Say that the arguments are checked, and that nothing is written or analysed yet."""
    if _rehearsing.get():
        raise _Accepted
