"""One analysis from start to end: a fresh folder, the program, its results, and retries."""

import hashlib
import json
import os
import re
import shutil
import tempfile
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from pfail.arrays import Floats, Shape
from pfail.model import AnalysisError, Model
from pfail.parsing.contents import digests
from pfail.workers.temporary import check_room
from pfail_models.external.inputs import Inputs, decoded
from pfail_models.external.keys import STDERR, STDOUT, ExternalKeys
from pfail_models.external.outputs import read_outputs
from pfail_models.external.process import finished_program

_MOST_DOUBLINGS = 4
_TAIL_LINES = 12
_TAIL_BYTES = 1500


class ExternalModel(Model):
    vectorized = False
    slow = True

    def __init__(self, keys: ExternalKeys, inputs: Inputs) -> None:
        self.keys = keys
        self.inputs = inputs
        attempts = range(keys.retries + 1)
        self.timeout = keys.timeout and sum(self._wait_before(k) + keys.timeout for k in attempts)

    def analyse(self, x: Mapping[str, Floats], scratch: Path | None = None) -> Mapping[str, Any]:
        values = {name: np.asarray(value, dtype=float).tolist() for name, value in x.items()}
        # Named for the inputs, so that an errored sample has the same reason in every run.
        keep = scratch and scratch / hashlib.sha256(json.dumps(values).encode()).hexdigest()[:16]
        attempt = 0
        while True:
            time.sleep(self._wait_before(attempt))
            # The node's own disk is the quick one, and the run's may serve a thousand workers.
            folder = Path(tempfile.mkdtemp(prefix="pfail-analysis-"))
            litter = [folder]
            try:
                outputs = self._attempt(folder, values)
                check_room(folder)  # A number that a full disk has cut short is still a number.
                litter += [keep] if keep else []
                return outputs
            except AnalysisError as error:
                check_room(folder)
                if attempt == self.keys.retries:
                    litter.clear()
                    raise AnalysisError(self._reason(error, folder, keep)) from None
                attempt += 1
            finally:
                for path in litter:
                    shutil.rmtree(path, ignore_errors=True)

    def identity(self) -> Mapping[str, Any]:
        settings = self.keys.model_dump(
            exclude={"timeout", "retries", "retry_wait", "files", "templates"},
            exclude_defaults=True,
        )
        templates = {
            name: text.encode(errors="surrogateescape")
            for name, text in self.inputs.templates.items()
        }
        return {**settings, "files": digests(self.inputs.files), "templates": digests(templates)}

    def shapes(self) -> Mapping[str, Shape] | None:
        return {name: rule.shape for name, rule in self.keys.outputs.items()} or None

    def _wait_before(self, attempt: int) -> float:
        """What a retry can mend, such as a licence that is taken, needs time to pass."""
        return self.keys.retry_wait * 2.0 ** min(attempt - 1, _MOST_DOUBLINGS) if attempt else 0.0

    def _attempt(self, folder: Path, values: Mapping[str, Any]) -> dict[str, Floats]:
        self.inputs.write(folder, values, self.keys)
        with finished_program(self.keys, folder):
            if self.keys.error_pattern is not None:
                _check_log(folder, self.keys.error_pattern)
            outputs = read_outputs(folder, self.keys.outputs)
        return {name: np.array(value) for name, value in outputs.items()}

    def _reason(self, error: AnalysisError, folder: Path, keep: Path | None) -> str:
        """The cause, where the analysis's files now are, and the end of what it printed."""
        tails = [(name, _tail(folder / name)) for name in (STDOUT, STDERR)]
        place = str(folder)
        if keep is not None:
            with suppress(OSError):
                keep.parent.mkdir(parents=True, exist_ok=True)
                shutil.rmtree(keep, ignore_errors=True)
                shutil.copytree(folder, keep, symlinks=True, dirs_exist_ok=True)
                shutil.rmtree(folder, ignore_errors=True)
                place = f"the run's folder, under {keep.parent.name}/{keep.name}"
        attempts = f" It was tried {self.keys.retries + 1} times." if self.keys.retries else ""
        lines = [f"{error}{attempts}", f"Its files are kept in {place}"]
        lines += [f"End of {name}:\n{tail}" for name, tail in tails if tail]
        return "\n".join(lines).encode(errors="replace").decode()


def _check_log(folder: Path, pattern: str) -> None:
    for name in (STDOUT, STDERR):
        with suppress(FileNotFoundError), (folder / name).open("rb") as log:
            for line in map(decoded, log):
                if re.search(pattern, line):
                    raise AnalysisError(f"the program reported an error: {line.strip()[:200]}")


def _tail(path: Path) -> str:
    try:
        with path.open("rb") as log:
            log.seek(max(log.seek(0, os.SEEK_END) - _TAIL_BYTES, 0))
            lines = log.read().decode(errors="replace").splitlines()
    except OSError:
        return ""
    printable = ["".join(c if c.isprintable() else " " for c in line).rstrip() for line in lines]
    return "\n".join([f"  {line}" for line in printable if line][-_TAIL_LINES:])
