"""Progress on standard error: a bar on a terminal, and now and then a line in a job's log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

_LINE_EVERY = 30.0


@contextmanager
def progress_of(done: int, total: int, *, shown: bool) -> Iterator[Callable[[int], None]]:
    """Yields a function to call with each number of samples that have been finished."""
    console, started, first = Console(stderr=True, markup=False), time.monotonic(), done
    live = shown and (console.is_terminal or console.is_jupyter)
    bar = Progress(
        BarColumn(),
        TextColumn("{task.description}"),
        console=console,
        transient=True,
        disable=not live,
    )
    task, printed = (
        bar.add_task(f"{done:,} of {total:,} samples", total=total, completed=done),
        started,
    )

    def advance(samples: int) -> None:
        nonlocal done, printed
        done, now = done + samples, time.monotonic()
        rate = (done - first) / max(now - started, 1e-9)
        pace = f"{rate:,.0f}/s" if rate >= 10 else f"{rate * 3600:,.1f}/h"
        left = timedelta(seconds=round((total - done) / rate))
        text = f"{done:,} of {total:,} samples, {pace}, {left} left"
        bar.update(task, completed=done, description=text)
        if shown and not live and (now - printed > _LINE_EVERY or done == total):
            print(text, file=sys.stderr, flush=True)
            printed = now

    if live:
        bar.start()
    try:
        yield advance
    finally:
        if live:
            bar.stop()
