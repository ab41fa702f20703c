"""Dask workers in a mount namespace of their own, in which one folder is another, empty one."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

_UNSHARE = ["unshare", "--map-root-user", "--mount"]
_MOUNT = 'mount -t tmpfs -o size="$1" none "$2" && shift 2 && exec "$@"'
_CLUSTER = """
import sys
from distributed import LocalCluster
options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
with LocalCluster(int(sys.argv[1]), threads_per_worker=1, processes=False, **options) as cluster:
    print(cluster.scheduler_address, flush=True)
    sys.stdin.read()
"""


def hiding(folder: Path, command: list[str], size: str = "64m") -> list[str]:
    """The `command`, for which `folder` is an empty file system of this `size`."""
    folder.mkdir(parents=True, exist_ok=True)
    return [*_UNSHARE, "sh", "-c", _MOUNT, "sh", size, str(folder), *command]


@cache
def can_unshare() -> bool:
    with suppress(OSError):
        return not subprocess.run(hiding(Path.cwd(), ["true"]), capture_output=True).returncode
    return False


@contextmanager
def unshared_cluster(folder: Path, workers: int) -> Iterator[str]:
    """The address of a cluster that does not see what is in `folder`."""
    command, pipe = hiding(folder, [sys.executable, "-c", _CLUSTER, str(workers)]), subprocess.PIPE
    with subprocess.Popen(
        command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, text=True
    ) as cluster:
        yield cluster.stdout.readline().strip()
