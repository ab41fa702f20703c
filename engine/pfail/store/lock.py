"""One driver for a folder, and no writes from the workers of an earlier one."""

import errno
import os
import socket
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from filelock import FileLock, Timeout

from pfail.errors import InputError, PfailError
from pfail.store import files

_LOCK, _DRIVER = "driver.lock", "driver.json"


@dataclass(frozen=True)
class Fence:
    """The right to write blocks, which ends when another driver takes the folder."""

    folder: Path
    token: str

    @classmethod
    def found(cls, folder: Path) -> Self:
        """That of whoever holds the folder now."""
        return cls(folder, (files.read_json(folder / _DRIVER) or {}).get("token", ""))

    def holds(self) -> bool:
        """False, too, on a machine on which this path is another folder, or none."""
        with suppress(PermissionError):
            return self == self.found(self.folder)
        return False

    def __call__(self) -> None:
        if not self.holds():
            raise FencedOut(self.folder, socket.gethostname())


class FencedOut(PfailError):
    """Its arguments are the folder, and the host that may not write to it."""

    def __str__(self) -> str:
        return f"{self.args[0]}: another driver has taken this run over."


@contextmanager
def locked(folder: Path) -> Iterator[Fence]:
    """Hold the folder. The system frees the lock when its holder dies, however that happens."""
    files.make_folder(folder)
    lock = FileLock(folder / _LOCK)
    try:
        lock.acquire(timeout=1)  # `driver_of` holds it for a moment
    except Timeout:
        raise InputError(
            f"{folder}: another pfail is working on this folder ({_holder(folder)}). "
            "Wait for it or stop it, or choose another --out."
        ) from None
    except PermissionError:
        raise InputError(f"{folder}: no permission to write here.") from None
    except (NotImplementedError, OSError) as error:
        if isinstance(error, OSError) and error.errno not in (errno.ENOLCK, errno.EOPNOTSUPP):
            raise
        raise InputError(
            f"{folder}: this file system cannot lock files, so two drivers could spoil the run. "
            "Choose another --out, or have it mounted with locks (for Lustre, -o flock)."
        ) from None
    try:
        fence = Fence(folder, uuid.uuid4().hex)
        driver = {"token": fence.token, "host": socket.gethostname(), "process": os.getpid()}
        files.write_json(folder / _DRIVER, driver)
        try:
            yield fence
        finally:
            with suppress(PfailError, OSError):
                fence()
                files.remove(folder / _DRIVER)
    finally:
        lock.release()


def driver_of(folder: Path) -> str | None:
    """The live driver of the folder, in words, if it has one."""
    if not (folder / _DRIVER).exists():
        return None
    try:
        with FileLock(folder / _LOCK, timeout=0):
            return None
    except Timeout:
        return _holder(folder)
    except (OSError, NotImplementedError):  # no right to write, or no locks here
        return f"{_holder(folder)}, unless that has died"


def _holder(folder: Path) -> str:
    driver = files.read_json(folder / _DRIVER) or {}
    return f"process {driver.get('process', '?')} on {driver.get('host', '?')}"
