"""The worker processes of one machine, each started again when it dies."""

import json
import logging
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict

from pfail_cluster.cores import thread_counts
from pfail_cluster.worker import JOINED, RETIRED, UNREACHABLE, Orders

log = logging.getLogger("pfail")

_FAILED_STARTS = 4


class Pool:
    """Starts `size` workers at once; they do their imports while they wait for `serve`.

    Dask's nanny is not used: it runs the user's script again in each worker, changes the
    driver's environment, and waits seconds for a running task when it closes.
    """

    def __init__(
        self, size: int, preload: Sequence[str], threads: int, *, replaces_retired: bool = True
    ) -> None:
        self._command = [sys.executable, "-P", "-u", "-m", "pfail_cluster.worker", *preload]
        # Dask's tokens need the same hashes on every worker.
        self._environment = {"PYTHONHASHSEED": "1", **os.environ, **thread_counts(threads)}
        self._orders = b""
        self._replaces_retired = replaces_retired
        self._ordered = threading.Event()
        self._closed = False
        self._lock = threading.Lock()
        self._processes: set[subprocess.Popen[bytes]] = set()
        self.failed = False
        """Whether a worker could not start."""
        self._keepers = [threading.Thread(target=self._keep, daemon=True) for _ in range(size)]
        for keeper in self._keepers:
            keeper.start()

    def serve(self, orders: Orders) -> None:
        self._orders = json.dumps(asdict(orders)).encode() + b"\n"
        self._ordered.set()

    def wait(self) -> None:
        for keeper in self._keepers:
            keeper.join()

    def close(self) -> None:
        """Kill the workers. Whatever they have finished is on disk already."""
        with self._lock:
            self._closed = True
            for process in self._processes:
                _kill(process)
        self._ordered.set()
        self.wait()

    def _keep(self) -> None:
        failures = 0
        while failures < _FAILED_STARTS:
            try:
                has_joined, status = self._run_one()
            except OSError as error:  # the system allows no more processes, or no more files
                log.warning("A worker process cannot be started: %s.", error.strerror)
                break
            if self._closed or (status == RETIRED and not self._replaces_retired):
                return
            if status == UNREACHABLE and not has_joined:
                break
            failures = 0 if has_joined else failures + 1
            log.debug("A worker ended with status %s, and is replaced.", status)
        self.failed = True

    def _run_one(self) -> tuple[bool, int | None]:
        """Whether the worker got as far as the scheduler, and its exit status."""
        with self._lock:
            if self._closed:
                return False, None
            # In a group of its own, the terminal's Ctrl-C does not reach it.
            process = subprocess.Popen(
                self._command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                bufsize=0,
                env=self._environment,
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
            self._processes.add(process)
        assert process.stdin is not None and process.stdout is not None
        with process.stdin, process.stdout:
            self._ordered.wait()
            with suppress(OSError):
                process.stdin.write(self._orders)
            has_joined = any(line.endswith(JOINED) for line in process.stdout)
            process.wait()
        with self._lock:
            self._processes.remove(process)
            _kill(process)
        return has_joined, process.returncode


def _kill(process: "subprocess.Popen[bytes]") -> None:
    """End a worker and the children that its model started."""
    with suppress(ProcessLookupError, PermissionError):
        if sys.platform == "win32":
            process.kill()
        else:
            os.killpg(process.pid, signal.SIGKILL)
