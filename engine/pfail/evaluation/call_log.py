"""A log with one file for each call, named for its inputs: a vectorised model's slow batches."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from pfail.arrays import Floats
from pfail.evaluation.analyses import Analyses
from pfail.store import files
from pfail.store.journal import KEY_BYTES
from pfail.store.packing import Damaged, pack, unpack

CALLS = "calls"


def key_of(x: Floats) -> bytes:
    return hashlib.sha256(np.asarray(x, "<f8").tobytes()).digest()[:KEY_BYTES]


@dataclass(frozen=True)
class CallLog:
    folder: Path

    @classmethod
    def of(cls, run: Path, function: Any) -> Self:
        """The log of one `function`, described as JSON. A changed one starts a log of its own."""
        digest = hashlib.sha256(json.dumps(function).encode()).hexdigest()
        return cls(run / CALLS / digest[:16])

    def get(self, key: bytes) -> tuple[Floats, Analyses] | None:
        """The inputs and what they gave."""
        try:
            fields, arrays = unpack(self.path(key))
        except (FileNotFoundError, Damaged):
            return None
        outputs = {name: arrays[f"output{k}"] for k, name in enumerate(fields["outputs"])}
        analyses = Analyses(fields["count"], outputs, dict(fields["errors"]), fields["seconds"])
        return np.atleast_2d(arrays["inputs"]), analyses

    def put(self, x: Floats, analyses: Analyses) -> None:
        fields = {
            "count": analyses.count,
            "outputs": list(analyses.outputs),
            "errors": list(analyses.errors.items()),
            "seconds": analyses.seconds,
        }
        arrays = {f"output{k}": values for k, values in enumerate(analyses.outputs.values())}
        files.write(self.path(key_of(x)), pack(fields, {"inputs": x, **arrays}))

    def keys(self) -> list[bytes]:
        """The latest first."""
        paths = self.folder.glob(f"{'[0-9a-f]' * 2}/{'[0-9a-f]' * 30}.npz")
        latest = sorted(paths, key=lambda path: -path.stat().st_mtime)
        return [bytes.fromhex(path.parent.name + path.stem) for path in latest]

    def path(self, key: bytes) -> Path:
        return self.folder / key[:1].hex() / f"{key[1:].hex()}.npz"
