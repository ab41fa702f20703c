"""Telling an outage, as of a licence server, from samples that the model cannot analyse.

An error is held back until the model is seen to work again: in a task that was sent later, or
else in a control, which is a successful analysis made again. An error in a suspect streak is then
repeated, and is the sample's own only if it comes back.
"""

import logging
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Generic, TypeVar

from pfail.display.numbers import duration
from pfail.errors import RESUME, Stopped
from pfail.evaluation.analyses import Analyses
from pfail.workers.pool import Pool

Error = TypeVar("Error")
PATIENCE = 600.0
FIRST_PAUSE = 2.0
_LONGEST_PAUSE = 60.0


@dataclass
class Streak:
    length: int = 0
    """Errors in a row, in the order in which they arrive."""
    own: int = 0
    """Errors that came back when they were repeated. The more a model has, the longer a streak
    must be to be suspect. So the repeats come to about twice its longest streak."""

    @property
    def is_suspect(self) -> bool:
        return self.length > self.own


@dataclass
class _Held(Generic[Error]):
    error: Error
    last_sent: int
    is_suspect: bool = False


class HeldErrors(Generic[Error]):
    def __init__(self, streak: Streak) -> None:
        self._streak, self._held = streak, deque[_Held[Error]]()

    def add(self, error: Error, last_sent: int) -> None:
        """`last_sent` is the number of the latest task."""
        was_suspect = self._streak.is_suspect
        self._streak.length += 1
        self._held.append(_Held(error, last_sent))
        if self._streak.is_suspect:
            for one in islice(reversed(self._held), 1 if was_suspect else self._streak.length):
                one.is_suspect = True

    def before(self, task: float) -> Iterator[tuple[Error, bool]]:
        """Let go of those that arrived before this task was sent, and say if each is suspect."""
        while self._held and self._held[0].last_sent < task:
            one = self._held.popleft()
            yield one.error, one.is_suspect

    @property
    def has_suspects(self) -> bool:
        return any(one.is_suspect for one in self._held)


def wait_for(control: Callable[[Pool], Analyses], failed: Analyses, pool: Pool) -> None:
    """Return once the `control`, which has `failed`, succeeds. Raises `Stopped` in the end."""
    log, waited, pause = logging.getLogger("pfail"), 0.0, FIRST_PAUSE
    log.warning(
        "The model now fails even on a sample that it analysed before. The work pauses until "
        f"that succeeds, for up to {duration(PATIENCE)}: {failed.errors[0]}"
    )
    while failed.errors:
        if waited >= PATIENCE:
            raise Stopped(
                f"for {duration(waited)}, the model has failed even on a sample that it analysed "
                "before. Is a licence server or a disk away? These failures are not recorded. "
                f"{RESUME} The last: {failed.errors[0]}"
            )
        pool.resources.deadline.sleep(pause)
        failed = control(pool)
        waited, pause = waited + pause + failed.seconds, min(2 * pause, _LONGEST_PAUSE)
    log.info("The model works again. The analyses that failed meanwhile are repeated.")
