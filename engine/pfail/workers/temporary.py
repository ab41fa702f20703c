"""The temporary folder, in which analyses run. If it is full, that says nothing about a sample."""

import os
import shutil
import socket
import tempfile
from pathlib import Path

from pfail.errors import RESUME, Stopped, is_full_disk

_LEAST_ROOM = 1 << 20


def check_room(folder: Path | None = None) -> None:
    """Raise `Stopped` if the temporary folder is full, or a `folder` inside it."""
    folder = folder.parent if folder else _folder()
    if shutil.disk_usage(folder).free < _LEAST_ROOM or _has_no_inode(folder):
        raise _stopped(f"the temporary folder {folder}", ", or set TMPDIR")


def stop_if_full(error: OSError) -> None:
    """Raise `Stopped` if a model's `error` is that of a full disk, or of a used-up quota."""
    if not is_full_disk(error):
        return
    if not isinstance(error.filename, str | Path):
        check_room()
        raise _stopped(
            f"the temporary folder {_folder()}, or another in which the model writes,"
        ) from None
    if (path := Path(error.filename).absolute()).is_relative_to(_folder()):
        raise _stopped(f"the temporary folder {_folder()}", ", or set TMPDIR") from None
    raise _stopped(f"the folder {path.parent}") from None


def _folder() -> Path:
    """Python passes over a TMPDIR that is full, but the programs that it starts do not."""
    stated = Path(os.environ.get("TMPDIR") or tempfile.gettempdir())
    return stated.absolute() if stated.is_dir() else Path(tempfile.gettempdir())


def _has_no_inode(folder: Path) -> bool:
    if not hasattr(os, "statvfs"):
        return False
    status = os.statvfs(folder)
    return status.f_files > 0 and status.f_favail == 0


def _stopped(folder: str, remedy: str = "") -> Stopped:
    return Stopped(f"on {socket.gethostname()}, {folder} is full. Make room{remedy}. {RESUME}")
