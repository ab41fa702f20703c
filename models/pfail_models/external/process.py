"""One attempt at running the program, under a supervisor."""

import json
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, ClassVar

from pfail.model import AnalysisError, AnalysisInterrupted
from pfail_models.external import supervisor
from pfail_models.external.keys import STDERR, STDOUT, ExternalKeys

# A queue system signals a job's processes one by one, and may reach the program first.
_GRACE = 0.25
_LINGER = 1.0
_WINDOWS_CTRL_C = 0xC000013A


@contextmanager
def finished_program(keys: ExternalKeys, folder: Path) -> Iterator[None]:
    """Run the program in `folder`. The body reads its results, if it ended with status 0.

    Any `AnalysisError`, the body's too, becomes `AnalysisInterrupted` if a signal from outside
    comes at about that time: a program that is told to stop may end in any way at all.
    """
    failure = None
    with _Supervisor.borrowed() as own:
        try:
            _judge(own.run(_job(keys, folder)), keys)
            yield
        except AnalysisError as error:
            failure = error
            time.sleep(_GRACE)
        own.ask("")
    if failure is not None:
        raise failure


class _Supervisor:
    """To start one costs more than many an analysis, so each waits a moment for another."""

    _idle: ClassVar[dict["_Supervisor", threading.Timer]] = {}

    def __init__(self) -> None:
        self._program = 0
        self._process = subprocess.Popen(
            [sys.executable, "-I", "-S", supervisor.__file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )

    @classmethod
    @contextmanager
    def borrowed(cls) -> Iterator["_Supervisor"]:
        own = cls._take() or cls()
        try:
            yield own
        except BaseException:
            own._close()
            raise
        timer = cls._idle[own] = threading.Timer(_LINGER, own._expire)
        timer.daemon = True
        timer.start()

    def run(self, job: dict[str, Any]) -> str:
        """How the program ended."""
        self._program = int(self.ask(json.dumps(job)))
        ending, self._program = self._answer(), 0
        return ending

    def ask(self, line: str) -> str:
        assert self._process.stdin is not None
        with suppress(OSError):
            self._process.stdin.write(f"{line}\n".encode())
            self._process.stdin.flush()
        return self._answer()

    def _answer(self) -> str:
        assert self._process.stdout is not None
        if line := self._process.stdout.readline():
            return str(line.decode().strip())
        if self._process.wait() > 0:
            raise OSError("the process that supervises analyses has failed.")
        raise AnalysisInterrupted("the analysis was stopped from outside.")

    @classmethod
    def _take(cls) -> "_Supervisor | None":
        with suppress(KeyError):
            own, timer = cls._idle.popitem()
            timer.cancel()
            if own._process.poll() is None:
                return own
            own._close()
        return None

    def _expire(self) -> None:
        if self._idle.pop(self, None):
            self._close()

    def _close(self) -> None:
        self._process.communicate()
        if self._program and self._process.returncode:  # it did not get to clear up
            supervisor.kill_group(self._program)


def _job(keys: ExternalKeys, folder: Path) -> dict[str, Any]:
    program, *arguments = keys.command
    if (folder / program).is_file():
        program = str(folder / program)
    elif sys.platform == "win32":
        program = shutil.which(program) or program
    stdin = folder / keys.stdin if keys.stdin else os.devnull
    return {
        "command": [program, *arguments],
        "folder": str(folder),
        "streams": [str(path) for path in (stdin, folder / STDOUT, folder / STDERR)],
        "environment": {**os.environ, "PWD": str(folder), **keys.environment},
        "timeout": keys.timeout,
    }


def _judge(ending: str, keys: ExternalKeys) -> None:
    how, _, detail = ending.partition(" ")
    program = keys.command[0]
    if how == "timeout":
        raise AnalysisError(f"{program} timed out: it ran past the timeout of {keys.timeout:g} s.")
    if how == "unstartable":
        raise AnalysisError(
            f"cannot start '{program}': {detail}. Is it installed, and on the worker's PATH?"
        )
    status = int(detail)
    # A shell script reports its child's signal as 128 plus the number.
    if -status in supervisor.FROM_OUTSIDE or status in (130, 143, _WINDOWS_CTRL_C):
        raise AnalysisInterrupted(f"{program} was stopped from outside (status {status}).")
    if status > 0:
        raise AnalysisError(f"{program} ended with exit status {status}.")
    if status < 0:
        name = f"signal {-status}"
        with suppress(ValueError):
            name = signal.Signals(-status).name
        hint = ", perhaps for lack of memory" if name == "SIGKILL" else ""
        raise AnalysisError(f"{program} was ended by {name}{hint}.")
