"""A block's record. A block counts once this is on the disk, and not before."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from pfail.statistics.tally import Tally
from pfail.statistics.worst import Worst
from pfail.store.packing import pack, unpack


@dataclass(frozen=True)
class Record:
    tally: Tally
    errors: Mapping[int, str]
    """The reason for each errored sample."""
    stamps: Mapping[str, list[Any]]
    """Each array's chunk as it was written, with its checksum first."""
    head: Worst | None = None
    """With no arrays, the block's share of the run's first samples."""

    def trailer(self, array: str) -> bytes:
        return bytes.fromhex(self.stamps[array][0])

    def encode(self) -> bytes:
        arrays = dict(vars(self.tally))
        reasons = {reason: k for k, reason in enumerate(dict.fromkeys(self.errors.values()))}
        fields = {"samples": arrays.pop("samples"), "errored": arrays.pop("errored")}
        fields |= {"reasons": list(reasons), "stamps": self.stamps}
        arrays["buckets"] = np.diff(arrays["buckets"], prepend=0).astype("<u4")
        arrays["counts"] = arrays["counts"].astype("<u4")
        errors = [(sample, reasons[reason]) for sample, reason in self.errors.items()]
        arrays["errors"] = np.array(errors, "<i8").reshape(-1, 2)
        if self.head is not None:
            arrays |= vars(self.head)
        # Beside chunks a record is small. Without them it is all that takes space.
        return pack(fields, arrays, compress=not self.stamps)

    @classmethod
    def read(cls, path: Path) -> Self:
        fields, arrays = unpack(path)
        errors = {sample: fields["reasons"][k] for sample, k in arrays.pop("errors").tolist()}
        head = None
        if "margin" in arrays:
            head = Worst(arrays.pop("margin"), arrays.pop("utilisation"), arrays.pop("governing"))
        arrays["buckets"] = np.cumsum(arrays["buckets"], dtype=np.int64)
        arrays["counts"] = arrays["counts"].astype(np.int64)
        return cls(
            Tally(fields["samples"], fields["errored"], **arrays), errors, fields["stamps"], head
        )
