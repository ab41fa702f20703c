"""``checks.json``: a run's cross-checks, kept so that they are paid for once."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from pfail.display.json_fields import from_json, json_object
from pfail.results.estimate import failure_probability
from pfail.results.limit_state import LimitStateResult
from pfail.results.updating import Updating
from pfail.store import files
from pfail.store.manifest import Manifest
from pfail.study.data_basis import DataBasis, data_bases
from pfail.warning import read_warnings, warnings_json

_NEGLIGIBLE, _BELOW_TARGET = 1e-9, 1e-3
FILE = "checks.json"
EVIDENCE = "[evidence]"


def bases_of(manifest: Manifest) -> dict[str, DataBasis]:
    about = manifest.about
    return data_bases(
        manifest.identity,
        about.get("exact", ()),
        about.get("misfits", ()),
        about.get("observed", ()),
    )


def purpose_of(manifest: Manifest) -> dict[str, Any]:
    """What `beyond_data` is for: each limit state's measured histograms, and if it has a target.

    Any evidence stands beside them.
    """
    about, evidence = manifest.about["limit_states"], manifest.about.get("evidence")
    return ({EVIDENCE: evidence} if evidence else {}) | {
        name: [list(basis.histograms), about[name]["target_beta"] is not None]
        for name, basis in bases_of(manifest).items()
        if basis.histograms
    }


def negligible_of(manifest: Manifest) -> float:
    """The pf below which nothing is decided. With evidence, any may be divided by a small one."""
    betas = (one["target_beta"] for one in manifest.about["limit_states"].values())
    allowed = (_BELOW_TARGET * failure_probability(beta) for beta in betas if beta is not None)
    return 0.0 if manifest.about.get("evidence") else min([_NEGLIGIBLE, *allowed])


@dataclass(frozen=True)
class StoredChecks:
    """Made with `budget` when the run had `samples`, and for the `purpose_of` its manifest."""

    samples: int
    budget: int
    calls: int
    warnings: tuple[str, ...]
    findings: Mapping[str, LimitStateResult]
    purpose: Mapping[str, Any]
    evidence: Updating | None = None
    negligible: float = 0.0

    def ignore_correlation(self, manifest: Manifest) -> bool:
        """Version 0.1 took the shares of counted failures as if all variables were independent."""
        return any(
            "correlations" in one for one in manifest.identity["variables"].values()
        ) and any(
            one.sensitivity.failures and not one.sensitivity.failures.correlated
            for one in self.findings.values()
            if one.answer.is_count and one.sensitivity
        )

    def write(self, folder: Path) -> None:
        fields = json_object(vars(self) | warnings_json(self.warnings))
        files.write_checked_json(folder / FILE, fields)

    @classmethod
    def read(cls, folder: Path) -> Self | None:
        """None if there are none, or if they are damaged and have to be made again."""
        if (fields := files.verified(files.read_json(folder / FILE))) is None:
            return None
        states = {name: LimitStateResult.from_json(one) for name, one in fields["findings"].items()}
        sizes = fields["samples"], fields["budget"], fields["calls"]
        return cls(
            *sizes,
            read_warnings(fields),
            states,
            fields.get("purpose", {}),
            from_json(Updating, fields.get("evidence")),
            fields.get("negligible", 0.0),
        )
