"""Calling a model in a process of its own, so that a crash costs one call and not the caller.

That process is ``python -m pfail.workers.isolation [MODULE ...]``. Requests and answers are
pickles, on its standard input and output.
"""

import importlib
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import IO, Any, TypeVar

import cloudpickle

from pfail.model import AnalysisInterrupted

Subject = TypeVar("Subject")
Outcome = TypeVar("Outcome")
_FROM_OUTSIDE = ("SIGINT", "SIGTERM", "SIGHUP", "SIGUSR1")
_GRACE = 0.25  # A queue system ends a job's processes one by one, and may reach this one first.

_active: "ContextVar[Isolation | None]" = ContextVar("isolation", default=None)


class Crash(Exception):
    """The call ended its process. The message says how."""


def active_isolation() -> "Isolation | None":
    return _active.get()


class Isolation:
    """For one thread. Its process starts with the first call."""

    def __init__(self) -> None:
        self.has_crashed = False
        self._process: subprocess.Popen[bytes] | None = None
        self._sent: dict[int, object] = {}
        self._in_use = threading.Lock()

    @contextmanager
    def active(self) -> Iterator[None]:
        token = _active.set(self)
        try:
            with self._in_use:
                yield
        finally:
            _active.reset(token)

    def call(
        self,
        function: Callable[[Subject, Any], Outcome],
        subject: Subject,
        argument: object,
        modules: Sequence[str],
    ) -> Outcome:
        """``function(subject, argument)``. `modules` are imported once for all crashes."""
        if self._process is None:
            self._start(modules)
        if id(subject) not in self._sent:
            self._ask(_keep, id(subject), cloudpickle.dumps(subject))
            self._sent[id(subject)] = subject
        outcome: Outcome = self._ask(_apply, function, id(subject), argument)
        return outcome

    def close_if_idle(self) -> None:
        """Any thread may call this."""
        if self._in_use.acquire(blocking=False):
            try:
                self.close()
            finally:
                self._in_use.release()

    def close(self) -> None:
        import psutil

        process, self._process = self._process, None
        self._sent.clear()
        if process is not None:
            with suppress(psutil.Error):
                for member in psutil.Process(process.pid).children(recursive=True):
                    member.kill()
            process.kill()
            with suppress(OSError):
                process.communicate()

    def _start(self, modules: Sequence[str]) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-u", "-m", __name__, *modules],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        )

    def _ask(self, *request: object) -> Any:
        assert self._process and self._process.stdin and self._process.stdout
        try:
            _send(self._process.stdin, request)
            kind, answer = pickle.load(self._process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            kind, answer = "ended", self._process.wait()
            self.close()
        except BaseException:
            self.close()
            raise
        if kind == "returned":
            return answer
        if kind == "raised":
            raise answer
        self._sent.clear()
        how = _ending(answer)
        if how in _FROM_OUTSIDE:
            raise AnalysisInterrupted(f"the analysis was ended by {how}.")
        if request[0] is _keep:
            raise OSError(f"a process for the model cannot start: it ended with {how}.")
        if how == "SIGKILL":
            time.sleep(_GRACE)
        self.has_crashed = True
        raise Crash(how + ", perhaps for lack of memory" * (how == "SIGKILL"))


def _ending(status: int) -> str:
    with suppress(ValueError):
        return signal.Signals(-status).name
    return f"exit status {status}"


def _send(pipe: IO[bytes], message: object) -> None:
    pipe.write(cloudpickle.dumps(message))
    pipe.flush()


_subjects: dict[int, object] = {}


def _keep(name: int, pickled: bytes) -> None:
    _subjects[name] = pickle.loads(pickled)


def _apply(function: Callable[[Any, Any], object], name: int, argument: object) -> object:
    return function(_subjects[name], argument)


def _serve(requests: IO[bytes], answers: IO[bytes]) -> None:
    with suppress(EOFError, BrokenPipeError):
        while True:
            function, *arguments = pickle.load(requests)
            try:
                answer = "returned", function(*arguments)
            except (Exception, AnalysisInterrupted) as error:
                answer = "raised", error
            _send(answers, answer)
    answers.close()


def _main() -> None:
    signal.signal(signal.SIGINT, lambda *_: None)  # The caller decides when to stop.
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    for module in sys.argv[1:]:
        importlib.import_module(module)
    # To find the one sample in a batch takes a dozen crashes, and a fork spares each the imports.
    while sys.platform == "linux" and (child := os.fork()):
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        if _has_hung_up(requests):
            return
        _send(answers, ("ended", status))
    _serve(requests, answers)
    os._exit(0)


def _has_hung_up(requests: IO[bytes]) -> bool:
    """A caller who waits for an answer sends nothing."""
    import select

    return bool(select.select([requests], [], [], 0)[0])


if __name__ == "__main__":
    importlib.import_module("pfail.workers.isolation")._main()
