"""The log of a model that takes one sample at a time. Analyses are found by their exact inputs.

Those that end together are one frame of a journal. A folder may also hold analyses with a file
each, as a `CallLog`; those are read and forgotten alike.
"""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import chain, islice
from pathlib import Path
from typing import Any, Self

import numpy as np

from pfail.arrays import Floats, Shape
from pfail.evaluation.analyses import Analyses, joined
from pfail.evaluation.call_log import CALLS, CallLog, key_of
from pfail.store import files
from pfail.store.journal import Journal
from pfail.store.packing import Damaged

Entry = tuple[Floats, Analyses]
"""One analysis, after its inputs (1, dimension)."""


class AnalysisLog:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._journal, self._files = Journal(folder), CallLog(folder)
        self._has_files = any(folder.glob("*/"))
        self._frame = lru_cache(16)(self._read_frame)

    @classmethod
    def of_model(
        cls, run: Path, identity: Mapping[str, Any], variables: Mapping[str, Shape]
    ) -> Self:
        """For a study's `identity` as it is stored."""
        sizes = {name: shape.size for name, shape in variables.items()}
        return cls(CallLog.of(run, [identity["model"], identity["constants"], sizes]).folder)

    @classmethod
    def all_in(cls, run: Path) -> list[Self]:
        return [cls(folder) for folder in sorted((run / CALLS).glob("*/"))]

    def get(self, x: Floats) -> list[Analyses | None]:
        """For each of the points `x` (n, dimension), its analysis if that is logged."""
        return [entry and entry[1] for entry in self._entries([key_of(point) for point in x])]

    def analyse(self, x: Floats, shapes: Mapping[str, Shape] | None = None) -> Analyses:
        """Stands in for the model where every analysis has been made. Raises `Damaged`."""
        if len(found := [analysis for analysis in self.get(x) if analysis]) < len(x):
            raise Damaged(f"{self.folder}: an analysis is missing from this log")
        return joined(found, shapes)

    def put(self, x: Sequence[Floats] | Floats, analyses: Sequence[Analyses]) -> None:
        """They are on the disk when this returns."""
        if analyses:
            self._journal.append([key_of(point) for point in x], _encoded(x, analyses))

    def forget(self, x: Floats) -> None:
        """Have the points `x` (n, dimension) analysed afresh when they next come up."""
        self._forget([key_of(point) for point in x])

    def forget_errored(self) -> None:
        self._forget([key for key, entry in self._latest_first() if not entry or entry[1].errors])

    def results(self) -> Iterator[Entry]:
        """The analyses that did not error, the latest first."""
        return (entry for _, entry in self._latest_first() if entry and not entry[1].errors)

    def before(self, start: str, most: int) -> list[Entry]:
        """The latest `most` entries, as of the first call with this `start`."""
        noted = self.folder / f"start-{start}.json"
        if not isinstance(names := files.read_json(noted), list):
            keys = islice(chain.from_iterable(self._keys()), most)
            files.write_json(noted, names := sorted({key.hex() for key in keys}))
        # A name may also be that of the entry's own file.
        listed = [bytes.fromhex(name.removesuffix(".npz").replace("/", "")) for name in names]
        return [entry for entry in self._entries(listed) if entry]

    def count(self) -> int:
        return len(self._journal) + sum(1 for _ in self.folder.glob("*/*.npz"))

    def _keys(self) -> Iterator[list[bytes]]:
        yield from self._journal.latest_first()
        yield from ([key] for key in self._files.keys())  # noqa: SIM118

    def _latest_first(self) -> Iterator[tuple[bytes, Entry | None]]:
        for keys in self._keys():
            yield from zip(keys, self._entries(keys), strict=True)

    def _entries(self, keys: Sequence[bytes]) -> list[Entry | None]:
        places, entries = self._journal.find(keys), list[Entry | None]([None] * len(keys))
        # In the journal's order, so that each frame is read once.
        for (frame, row), k in sorted((place, k) for k, place in enumerate(places) if place):
            entries[k] = rows[row] if (rows := self._frame(frame)) else None
        if not self._has_files:
            return entries
        return [entry or self._files.get(key) for key, entry in zip(keys, entries, strict=True)]

    def _read_frame(self, frame: int) -> list[Entry]:
        return _decoded(content) if (content := self._journal.content(frame)) else []

    def _forget(self, keys: Sequence[bytes]) -> None:
        self._journal.withdraw(keys)
        for key in keys if self._has_files else ():
            files.remove(self._files.path(key))


def _encoded(x: Iterable[Floats], analyses: Sequence[Analyses]) -> bytes:
    """A line of JSON, and then each analysis's inputs and outputs as little-endian doubles."""
    layouts: dict[tuple[object, ...], int] = {}
    rows, numbers = [], list[Floats]()
    for point, one in zip(x, analyses, strict=True):
        layout = len(point), *((name, values.shape[1:]) for name, values in one.outputs.items())
        rows.append([layouts.setdefault(layout, len(layouts)), one.seconds, one.errors.get(0)])
        numbers += [point, *one.outputs.values()]
    line = json.dumps({"layouts": list(layouts), "rows": rows}).encode()
    return line + b"\n" + np.concatenate(numbers, axis=None, dtype="<f8").tobytes()


def _decoded(content: bytes) -> list[Entry]:
    line, _, rest = content.partition(b"\n")
    fields, numbers = json.loads(line), np.frombuffer(bytearray(rest), "<f8")
    entries, at = [], 0
    for layout, seconds, reason in fields["rows"]:
        dimension, *shapes = fields["layouts"][layout]
        x, outputs = numbers[None, at : (at := at + dimension)], {}
        for name, shape in shapes:
            values = numbers[at : (at := at + (shape[0] if shape else 1))]
            outputs[name] = values[None] if shape else values
        entries.append((x, Analyses(1, outputs, {} if reason is None else {0: reason}, seconds)))
    return entries
