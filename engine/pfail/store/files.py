"""Writing files so that a crash leaves either the old content or the whole of the new."""

import errno
import json
import os
import sys
import time
import uuid
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO, TypeVar

from pfail.arrays import PAGE
from pfail.errors import InputError, Stopped, is_full_disk

Outcome = TypeVar("Outcome")
_PATIENCE = 10.0
_WINDOWS = sys.platform == "win32"
_PARTIAL = ".partial"
_WORTH_DIRECT = 1 << 17


@contextmanager
def staged(path: Path, *parts: Any) -> Iterator[Path]:
    """A file beside `path` whose content, the buffers `parts`, has reached the disk."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{uuid.uuid4().hex}{_PARTIAL}")
    try:
        with temporary.open("wb") as file:
            for part in parts:
                file.write(memoryview(part)[_write_past_cache(file, part) :])
            file.flush()
            os.fsync(file.fileno())
        yield temporary
    finally:
        remove(temporary)


def _write_past_cache(file: BinaryIO, part: Any) -> int:
    """Write a large first part straight to the disk, where that works. Returns the bytes written.

    Samples are written once and seldom read. Copying them into the page cache would cost about
    as much as computing them. It works for buffers that start on a page.
    """
    if sys.platform != "linux" or len(part) < _WORTH_DIRECT or file.tell():
        return 0
    import fcntl

    flags, written = fcntl.fcntl(file, fcntl.F_GETFL), 0
    with suppress(OSError):  # the ordinary write then meets any real fault again
        fcntl.fcntl(file, fcntl.F_SETFL, flags | os.O_DIRECT)
        written = os.write(file.fileno(), memoryview(part)[: len(part) // PAGE * PAGE])
    fcntl.fcntl(file, fcntl.F_SETFL, flags)
    file.seek(written)
    return written


def _patiently(action: Callable[[], Outcome], path: Path) -> Outcome:
    """On Windows and its shares, a file that is open elsewhere cannot be replaced or removed.

    Readers and virus scanners soon let go. A spreadsheet program does not.
    """
    waited, pause = 0.0, 0.005
    while True:
        try:
            return action()
        except OSError as error:
            if not isinstance(error, PermissionError) and error.errno != errno.EBUSY:
                raise
            if waited >= _PATIENCE:
                cause = f"{error.strerror}. If another program has this file open, close it there"
                raise PermissionError(error.errno, cause, str(path)) from None
        time.sleep(pause)
        waited, pause = waited + pause, min(2 * pause, 0.5)


def remove(path: Path) -> None:
    """Delete a file, if it is there."""
    _patiently(lambda: path.unlink(missing_ok=True), path)


def publish(temporary: Path, path: Path) -> None:
    _patiently(lambda: temporary.replace(path), path)
    # Windows and some network file systems cannot sync a folder, and need not.
    with suppress(OSError):
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def write(path: Path, content: bytes) -> None:
    """Leaves a file alone that already has this content, so a finished run needs no space."""
    with suppress(OSError):
        if path.read_bytes() == content:
            return
    with staged(path, content) as temporary:
        publish(temporary, path)


def write_json(path: Path, fields: Any) -> None:
    write(path, json.dumps(fields, indent=1, ensure_ascii=False, allow_nan=False).encode() + b"\n")


def read_json(path: Path) -> Any:
    """The file's content, or None if it is missing or damaged."""
    try:
        # Windows also refuses to open a file while it is being replaced.
        return json.loads(_patiently(path.read_bytes, path) if _WINDOWS else path.read_bytes())
    except (FileNotFoundError, NotADirectoryError, ValueError):
        return None


def write_checked_json(path: Path, fields: dict[str, Any]) -> None:
    write_json(path, fields | {"checksum": _checksum(fields)})


def verified(content: Any) -> dict[str, Any] | None:
    """The fields that `write_checked_json` was given, or None if `content` is not those."""
    if not isinstance(content, dict):
        return None
    fields = {key: value for key, value in content.items() if key != "checksum"}
    return fields if content.get("checksum") == _checksum(fields) else None


def _checksum(fields: dict[str, Any]) -> int:
    return zlib.crc32(json.dumps(fields).encode())


def sweep(folder: Path) -> None:
    """Remove what killed writers left under `folder`."""
    for path in folder.rglob(f".*{_PARTIAL}"):
        with suppress(OSError):
            path.unlink()


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError):
        raise InputError(f"{folder}: a file is in the way of this folder.") from None
    except PermissionError:
        raise InputError(f"{folder}: no permission to make this folder.") from None


@contextmanager
def full_disk_stops(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if not is_full_disk(error):
            raise
        raise Stopped(
            f"{folder}: the disk is full. Make room, and run the same command again to resume."
        ) from None
