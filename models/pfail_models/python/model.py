"""The two forms of a Python model: a function in a file, and a function in memory."""

import re
import sys
import threading
from abc import abstractmethod
from collections.abc import Callable, Mapping
from contextlib import nullcontext, redirect_stdout
from pathlib import Path
from typing import Any, cast

import numpy as np

from pfail.arrays import Floats
from pfail.errors import InputError, suggestion
from pfail.model import AnalysisError, Model
from pfail.parsing.contents import digests
from pfail.parsing.fingerprint import PortableFunction
from pfail_models.python.bundle import Bundle
from pfail_models.python.importing import import_bundle

Function = Callable[[dict[str, Any]], Mapping[str, Any]]
_READING = re.compile(
    rb"""\b(?:open(?!\((?:.*[ ,=])?["'][awx]b?["'])|(?:read|load|open_)\w*|\w*from(?:txt|file))\("""
)


class PythonModel(Model):
    may_crash = True

    @abstractmethod
    def function(self) -> Function: ...

    def analyse(self, x: Mapping[str, Floats], scratch: Path | None = None) -> Mapping[str, Any]:
        # Copies, so that `x["R"] *= 2` in the user's function cannot alter what is stored.
        own = {
            name: np.array(value, dtype=float, order="C") if np.ndim(value) else float(value)
            for name, value in x.items()
        }
        function = self.function()
        # Standard output is for results. Only one thread may swap it, and workers have no need.
        in_driver = threading.current_thread() is threading.main_thread()
        try:
            with redirect_stdout(sys.stderr) if in_driver else nullcontext():
                return function(own)
        except SystemExit as stop:
            raise AnalysisError(f"the function called sys.exit({stop.code!r}).") from None


class FileModel(PythonModel):
    def __init__(self, bundle: Bundle, name: str, vectorized: bool) -> None:
        self.bundle = bundle
        self.name = name
        self.vectorized = vectorized

    def function(self) -> Function:
        members = vars(import_bundle(self.bundle))
        if not callable(members.get(self.name)):
            known = [name for name, member in members.items() if callable(member)]
            raise InputError(
                f"{self.bundle.main} has no function '{self.name}'. {suggestion(self.name, known)}"
            )
        return cast(Function, members[self.name])

    def identity(self) -> Mapping[str, Any]:
        return {
            "function": f"{self.bundle.main}:{self.name}",
            "vectorized": self.vectorized,
            "files": digests({**self.bundle.sources, **self.bundle.data}),
        }

    def may_read_files(self) -> bool:
        return any(_READING.search(source) for source in self.bundle.sources.values())


class CallableModel(PythonModel):
    def __init__(self, function: Function, data: Mapping[str, bytes], vectorized: bool) -> None:
        self._function = PortableFunction(function)
        self._files = digests(data)
        self.vectorized = vectorized

    def function(self) -> Function:
        return self._function.call

    def identity(self) -> Mapping[str, Any]:
        return {
            "function": self._function.identity(),
            "vectorized": self.vectorized,
            "files": self._files,
        }
