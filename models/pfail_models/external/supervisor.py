"""Runs one program, and sees to it that none of its processes is left, come what may.

A script, not a module: ``supervisor.py FOLDER SECONDS STDIN STDOUT STDERR COMMAND...``. It starts
for every analysis, so it imports little. It prints the program's process id, and then how the
program ended. Its standard input is its lifeline. If that closes, the worker is gone: the program
is killed and the folder removed. One byte instead releases it, and leaves the folder.
"""

import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress

SIGNALLED = 75
_SET_PARENT_DEATH_SIGNAL = 1
_SET_CHILD_SUBREAPER = 36


def main() -> int:
    folder, seconds, stdin, stdout, stderr, *command = sys.argv[1:]
    causes: list[str] = []
    running: list[int] = []

    def end(cause: str) -> None:
        causes.append(cause)
        for pid in running:
            kill_group(pid)

    def listen() -> None:
        end("released" if os.read(0, 1) else "orphaned")

    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGUSR1"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda *_: end("signalled"))
    listener = threading.Thread(target=listen)
    try:
        program = _start(command, folder, stdin, stdout, stderr)
    except OSError as error:
        _say(f"0\nunstartable {error.strerror}")
        listener.start()
    else:
        running.append(program.pid)
        _say(str(program.pid))
        listener.start()
        if causes:
            kill_group(program.pid)
        timer = threading.Timer(min(float(seconds), threading.TIMEOUT_MAX), end, ["timeout"])
        timer.start()
        status = program.wait()
        timer.cancel()
        kill_group(running.pop())
        _kill_strays()
        _say("timeout" if "timeout" in causes else f"exit {status}")
    listener.join()
    if "orphaned" in causes:
        import shutil

        shutil.rmtree(folder, ignore_errors=True)
    return SIGNALLED if "signalled" in causes else 0


def kill_group(leader: int) -> None:
    with suppress(OSError):
        if sys.platform == "win32":
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(leader)], capture_output=True)
        else:
            os.killpg(leader, signal.SIGKILL)


def _start(
    command: list[str], folder: str, stdin: str, stdout: str, stderr: str
) -> "subprocess.Popen[bytes]":
    die_with_parent = None
    if sys.platform == "linux":
        import ctypes
        from functools import partial

        prctl = ctypes.CDLL(None).prctl
        # Orphans then come to this process, even those that left the program's group.
        prctl(_SET_CHILD_SUBREAPER, 1)
        die_with_parent = partial(prctl, _SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)
    with open(stdin, "rb") as given, open(stdout, "wb") as out, open(stderr, "wb") as err:  # noqa: PTH123
        return subprocess.Popen(
            command,
            cwd=folder,
            stdin=given,
            stdout=out,
            stderr=err,
            start_new_session=True,
            preexec_fn=die_with_parent,
        )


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
    sys.exit(main())
