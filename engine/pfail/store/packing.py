"""Small arrays and JSON fields in one checksummed file: NumPy's zip format, without pickle."""

import io
import json
import zipfile
import zlib
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pfail.errors import PfailError

_FIELDS = "fields.json"
_PREAMBLE = 10  # bytes of a .npy file before its header, which ends with a newline


class Damaged(PfailError):
    """A file of the run is missing, or is not what was written. The message says which."""


def pack(fields: Any, arrays: Mapping[str, NDArray[Any]], *, compress: bool = False) -> bytes:
    content = io.BytesIO()
    method = zipfile.ZIP_DEFLATED if compress else zipfile.ZIP_STORED
    with zipfile.ZipFile(content, "w") as archive:
        members = {_FIELDS: json.dumps([fields, list(arrays)]).encode()}
        for name, array in arrays.items():
            np.save(member := io.BytesIO(), array, allow_pickle=False)
            members[f"{name}.npy"] = member.getvalue()
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, method, compresslevel=1)
    return content.getvalue()


def unpack(path: Path) -> tuple[Any, dict[str, NDArray[Any]]]:
    """Raises `FileNotFoundError` or `Damaged`."""
    content = io.BytesIO(path.read_bytes())
    try:
        with zipfile.ZipFile(content) as archive:
            fields, names = json.loads(archive.read(_FIELDS))
            members = {name: archive.read(f"{name}.npy") for name in names}
        return fields, {name: _array(data) for name, data in members.items()}
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, RuntimeError, ValueError, OSError):
        raise Damaged(f"{path.parent.name}/{path.name} fails its checksum") from None


def _array(data: bytes) -> NDArray[Any]:
    """As `numpy.load`, which would spend most of its time parsing the same few headers."""
    start = data.index(b"\n", _PREAMBLE) + 1
    shape, by_columns, dtype = _header(data[:start])
    values = np.frombuffer(bytearray(data), dtype, offset=start)
    return values.reshape(shape, order="F" if by_columns else "C")


@lru_cache(256)
def _header(header: bytes) -> tuple[Any, ...]:
    file = io.BytesIO(header)
    np.lib.format.read_magic(file)
    return np.lib.format.read_array_header_1_0(file)
