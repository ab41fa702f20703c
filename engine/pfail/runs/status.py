"""How far a run has come."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from pfail.display.blocks import Block, Paragraph
from pfail.display.displayed import Displayed
from pfail.display.json_fields import json_object
from pfail.evaluation.analysis_log import AnalysisLog
from pfail.runs.stored_checks import StoredChecks
from pfail.runs.stored_run import StoredRun
from pfail.store.inventory import take_inventory
from pfail.store.lock import driver_of
from pfail.store.manifest import FILE


@dataclass(frozen=True, repr=False)
class RunStatus(Displayed):
    study: str | None
    state: Literal["running", "finished", "stopped", "damaged"]
    driver: str | None
    target: int | None
    samples: int
    """In an unbroken run from the first. `stored` counts later ones too."""
    stored: int
    errored: int
    logged: int
    """Slow analyses in the log, for samples and for cross-checks."""
    checked: bool
    damage: list[str]

    def to_json(self) -> dict[str, Any]:
        return json_object(vars(self))

    def blocks(self) -> list[Block]:
        return [Paragraph("\n".join(self._lines()), verbatim=True)]

    def _lines(self) -> list[str]:
        state = f"running ({self.driver})" if self.driver else self.state
        if self.target is None:
            return [f"{state}; no analysis has given a result yet"]
        lines = [f"{self.study}: {state}", f"{self.stored:,} of {self.target:,} samples stored"]
        if self.samples != self.stored:
            lines[-1] += f", the first {self.samples:,} of them unbroken"
        lines.append(f"{self.errored:,} errored")
        if self.logged:
            lines.append(f"{self.logged:,} slow analyses in the log")
        lines += ["cross-checks done" if self.checked else "cross-checks not done", *self.damage]
        if self.state == "damaged":
            lines.append("Run the study again with --verify to mend it.")
        elif self.state == "stopped":
            lines.append("Run the study again to resume.")
        return lines


def status_of(folder: Path, *, verify: bool) -> RunStatus:
    driver, logged = driver_of(folder), sum(log.count() for log in AnalysisLog.all_in(folder))
    if (driver or logged) and not (folder / FILE).exists():
        return RunStatus(
            None, "running" if driver else "stopped", driver, None, 0, 0, 0, logged, False, []
        )
    store = StoredRun.at(folder).store
    inventory, checked, target = (
        take_inventory(store, verify=verify),
        StoredChecks.read(folder),
        store.manifest.target,
    )
    unfinished = "stopped" if inventory.samples < target else "finished"
    return RunStatus(
        study=store.manifest.about["name"],
        state="running" if driver else "damaged" if inventory.damage else unfinished,  # type: ignore[arg-type]
        driver=driver,
        target=target,
        samples=inventory.samples,
        stored=inventory.stored,
        errored=inventory.tally.errored if inventory.tally else 0,
        logged=logged,
        checked=checked is not None and checked.samples == inventory.samples and checked.budget > 0,
        damage=inventory.damage_warnings(),
    )
