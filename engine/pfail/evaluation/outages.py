"""Telling an outage, as of a licence server, from samples that the model cannot analyse.

After a streak of errors, an analysis that has succeeded before is made again, as a control. If
that fails too, the fault is not in the samples.
"""

import logging
from collections.abc import Callable
from dataclasses import dataclass

from pfail.display.numbers import duration
from pfail.errors import RESUME, Stopped
from pfail.evaluation.analyses import Analyses
from pfail.workers.pool import Pool

PATIENCE = 600.0
FIRST_PAUSE = 2.0
_LONGEST_PAUSE = 60.0


@dataclass
class Streak:
    """Errors in a row, in the order in which they arrive."""

    length: int = 0
    longest: int = 0
    """Since the last control."""
    suspect: int = 2
    control: Callable[[Pool], Analyses] | None = None
    """Makes a successful analysis again."""

    @property
    def is_suspect(self) -> bool:
        return self.longest >= self.suspect

    def note(self, errored: bool) -> None:
        self.length = self.length + 1 if errored else 0
        self.longest = max(self.longest, self.length)

    def end(self, *, was_outage: bool) -> None:
        """A model that often errors by itself needs ever longer streaks to be suspected."""
        if not was_outage:
            self.suspect = 2 * self.longest
        self.length = self.longest = 0


def wait_for(control: Callable[[Pool], Analyses], pool: Pool) -> bool:
    """Return once the `control` succeeds: whether it had failed. Raises `Stopped` in the end."""
    log, waited, pause = logging.getLogger("pfail"), 0.0, FIRST_PAUSE
    while (analysis := control(pool)).errors:
        if waited >= PATIENCE:
            raise Stopped(
                f"for {duration(waited)}, the model has failed even on a sample that it analysed "
                "before. Is a licence server or a disk away? These failures are not recorded. "
                f"{RESUME} The last: {analysis.errors[0]}"
            )
        if not waited:
            log.warning(
                "The model now fails even on a sample that it analysed before. The work pauses "
                f"until that succeeds, for up to {duration(PATIENCE)}: {analysis.errors[0]}"
            )
        pool.resources.deadline.sleep(pause)
        waited, pause = waited + pause, min(2 * pause, _LONGEST_PAUSE)
    if waited:
        log.info("The model works again. The analyses that failed meanwhile are repeated.")
    return bool(waited)
