"""Runs programs one after another, and sees to it that none of their processes is left.

A script of its own, so that it outlives a killed worker. It talks in lines:

    worker: a job, as JSON      supervisor: the program's process id, then how it ended
    worker: an empty line       supervisor: "released", and the folder is the worker's again

If its input closes, or it gets a signal, it kills the program, removes the folder, and exits.
"""

import json
import os
import shutil
import signal
import subprocess
import sys
from contextlib import ExitStack, suppress
from functools import partial
from queue import Empty, SimpleQueue
from threading import TIMEOUT_MAX, Thread
from typing import Any

FROM_OUTSIDE = [
    getattr(signal, name)
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGUSR1")
    if hasattr(signal, name)
]
_SET_PARENT_DEATH_SIGNAL = 1
_SET_CHILD_SUBREAPER = 36

_events: SimpleQueue[bytes | int | None] = SimpleQueue()
"""A line from the worker, the program's exit status, or None for the end."""


def main() -> None:
    for number in FROM_OUTSIDE:
        signal.signal(number, lambda *_: _events.put(None))
    Thread(target=_listen, daemon=True).start()
    prepare = None
    if sys.platform == "linux":
        import ctypes

        prctl = ctypes.CDLL(None).prctl
        # Orphans then come to this process, even those that left the program's group.
        prctl(_SET_CHILD_SUBREAPER, 1)
        prepare = partial(prctl, _SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)
    while isinstance(line := _events.get(), bytes):
        job = json.loads(line)
        if not _run(job, prepare) or _events.get() is None:
            shutil.rmtree(job["folder"], ignore_errors=True)
            return
        _say("released")


def _listen() -> None:
    with suppress(OSError):
        for line in sys.stdin.buffer:
            if line.endswith(b"\n"):
                _events.put(line)
    _events.put(None)


def _run(job: dict[str, Any], prepare: Any) -> bool:
    """Run the program to its end, and return whether the worker still wants to know."""
    try:
        program = _start(job, prepare)
    except (OSError, ValueError) as error:
        _say(f"0\nunstartable {getattr(error, 'strerror', error)}")
        return True
    _say(str(program.pid))
    waiter = Thread(target=lambda: _events.put(program.wait()))
    waiter.start()
    timed_out = False
    try:
        status = _events.get(timeout=min(job["timeout"] or TIMEOUT_MAX, TIMEOUT_MAX / 2))
    except Empty:
        kill_group(program.pid)
        timed_out, status = True, _events.get()
    kill_group(program.pid)
    waiter.join()
    _kill_strays()
    if status is not None:
        _say("timeout" if timed_out else f"exit {status!r}")
    return status is not None


def _start(job: dict[str, Any], prepare: Any) -> "subprocess.Popen[bytes]":
    with ExitStack() as stack:
        stdin, stdout, stderr = (
            stack.enter_context(open(path, mode))  # noqa: PTH123
            for path, mode in zip(job["streams"], ("rb", "wb", "wb"), strict=True)
        )
        return subprocess.Popen(
            job["command"],
            cwd=job["folder"],
            env=job["environment"],
            stdin=stdin,
            stdout=stdout,
            stderr=stderr,
            start_new_session=True,
            preexec_fn=prepare,
        )


def kill_group(leader: int) -> None:
    with suppress(OSError):
        if sys.platform == "win32":
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(leader)], capture_output=True)
        else:
            os.killpg(leader, signal.SIGKILL)


def _kill_strays() -> None:
    """Kill adopted processes, and the children that they leave in turn, until there are none."""
    if sys.platform != "linux":
        return
    with suppress(ChildProcessError):
        while True:
            if os.waitpid(-1, os.WNOHANG)[0] == 0:
                for pid in _children():
                    with suppress(OSError):
                        os.kill(pid, signal.SIGKILL)
                os.waitpid(-1, 0)


def _children() -> list[int]:
    children = []
    for entry in filter(str.isdigit, os.listdir("/proc")):  # noqa: PTH208
        with suppress(OSError, IndexError), open(f"/proc/{entry}/stat", "rb") as stat:  # noqa: PTH123
            if int(stat.read().rpartition(b")")[2].split()[1]) == os.getpid():
                children.append(int(entry))
    return children


def _say(line: str) -> None:
    with suppress(OSError):
        os.write(1, f"{line}\n".encode())


if __name__ == "__main__":
    main()
    os._exit(0)  # the listener may still hold standard input
