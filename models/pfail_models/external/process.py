"""One attempt at running the program, under its supervisor."""

import os
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pfail.model import AnalysisError, AnalysisInterrupted
from pfail_models.external import supervisor
from pfail_models.external.keys import STDERR, STDOUT, ExternalKeys

# A queue system signals a job's processes one by one, and may reach the program first.
_GRACE = 0.25
_FROM_OUTSIDE = [
    getattr(signal, name)
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGUSR1")
    if hasattr(signal, name)
]
_WINDOWS_CTRL_C = 0xC000013A


@contextmanager
def finished_program(keys: ExternalKeys, folder: Path) -> Iterator[None]:
    """Run the program in `folder`. The body reads its results, if it ended with status 0.

    Any `AnalysisError`, the body's too, becomes `AnalysisInterrupted` if a signal from outside
    comes at about that time: a program that is told to stop may end in any way at all.
    """
    process = _start(keys, folder)
    assert process.stdout is not None
    program, ending = 0, ""
    failure = None
    try:
        program = int(process.stdout.readline() or 0)
        ending = process.stdout.readline().decode().strip()
        _judge(ending, keys)
        yield
    except AnalysisError as error:
        failure = error
        time.sleep(_GRACE)
    finally:
        process.communicate(b".")
        if program and not ending:
            supervisor.kill_group(program)
    if process.returncode == supervisor.SIGNALLED or process.returncode < 0:
        raise AnalysisInterrupted("the analysis was stopped from outside.")
    if failure is not None:
        raise failure


def _start(keys: ExternalKeys, folder: Path) -> "subprocess.Popen[bytes]":
    program, *arguments = keys.command
    if (folder / program).is_file():
        program = str(folder / program)
    elif sys.platform == "win32":
        program = shutil.which(program) or program
    stdin = folder / keys.stdin if keys.stdin else os.devnull
    orders = [folder, keys.timeout or "inf", stdin, folder / STDOUT, folder / STDERR]
    return subprocess.Popen(
        [sys.executable, "-I", "-S", supervisor.__file__, *map(str, orders), program, *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={**os.environ, "PWD": str(folder), **keys.environment},
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def _judge(ending: str, keys: ExternalKeys) -> None:
    how, _, detail = ending.partition(" ")
    program = keys.command[0]
    if how == "timeout":
        raise AnalysisError(f"{program} timed out: it ran past the timeout of {keys.timeout:g} s.")
    if how == "unstartable":
        raise AnalysisError(
            f"cannot start '{program}': {detail}. Is it installed, and on the worker's PATH?"
        )
    if how != "exit":
        raise AnalysisError(f"the process that supervises {program} failed.")
    status = int(detail)
    # A shell script reports its child's signal as 128 plus the number.
    if -status in _FROM_OUTSIDE or status in (130, 143, _WINDOWS_CTRL_C):
        raise AnalysisInterrupted(f"{program} was stopped from outside (status {status}).")
    if status > 0:
        raise AnalysisError(f"{program} ended with exit status {status}.")
    if status < 0:
        name = f"signal {-status}"
        with suppress(ValueError):
            name = signal.Signals(-status).name
        hint = ", perhaps for lack of memory" if name == "SIGKILL" else ""
        raise AnalysisError(f"{program} was ended by {name}{hint}.")
