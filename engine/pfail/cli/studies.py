"""The study, and the folder, that a command line names."""

import re
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pfail.study.definition import Study


def study_from(path: Path, overrides: list[str] | None, cluster: Path | None = None) -> "Study":
    from pfail.study.loading import load_cluster, load_study

    study = load_study(path, overrides or ())
    return study if cluster is None else study.with_cluster(load_cluster(cluster))


def default_folder(study: "Study") -> Path:
    return Path("runs", re.sub(r"[^\w.-]+", "_", study.name).strip("._")[:100] or "study")
