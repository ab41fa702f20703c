"""Telling an outage, as of a licence server, from samples that the model cannot analyse.

An error in a suspect streak is repeated. Just before that, the same worker makes a control: an
analysis that has succeeded before. The error is the sample's own only if the control succeeds and
the error comes back. If the control fails, the work pauses.
"""

import logging
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

from pfail.display.numbers import duration
from pfail.errors import RESUME, Stopped
from pfail.evaluation.analysis_task import Outage
from pfail.workers.stopping import Deadline

PATIENCE = 600.0
FIRST_PAUSE = 2.0
_LONGEST_PAUSE = 60.0


@dataclass
class Streak:
    """Errors in a row, in the order in which they arrive."""

    length: int = 0
    by_worker: Counter[str] = field(default_factory=Counter)
    own: int = 0
    """Errors that came back when they were repeated. The more a model has, the longer a streak
    must be to be suspect, so that few of its errors are repeated."""

    def add(self, worker: str) -> None:
        self.length += 1
        self.by_worker[worker] += 1

    def end(self, worker: str) -> None:
        self.length = 0
        self.by_worker.pop(worker, None)

    def is_suspect(self, worker: str) -> bool:
        return max(self.length, self.by_worker[worker]) > self.own


def wait_out(
    outage: Outage | None, control: Callable[[], Outage | None], deadline: Deadline
) -> None:
    """Return once the `control` finds no more `outage`. Raises `Stopped` in the end."""
    log, waited, pause = logging.getLogger("pfail"), 0.0, FIRST_PAUSE
    while outage:
        fails = f"on {outage.host}, the model fails even on a sample that it analysed before"
        if waited >= PATIENCE:
            raise Stopped(
                f"{fails}, and has done so for {duration(waited)}. Is a licence server or a disk "
                f"away? These failures are not recorded. {RESUME} The last: {outage.reason}"
            )
        if not waited:
            log.warning(f"The work pauses for up to {duration(PATIENCE)}: {fails}: {outage.reason}")
        deadline.sleep(pause)
        waited, pause = waited + pause + outage.seconds, min(2 * pause, _LONGEST_PAUSE)
        outage = control()
    log.info("The model works again. The analyses that failed meanwhile are repeated.")
