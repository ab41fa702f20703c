"""Importing a bundle under a package name of its own, so that two ``model.py`` never meet."""

import builtins
import importlib
import posixpath
import sys
import threading
import traceback
from collections.abc import Sequence
from contextlib import redirect_stdout
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from pfail.errors import InputError
from pfail_models.python.bundle import Bundle

_importers: dict[str, "_Importer"] = {}
_lock = threading.RLock()


def import_bundle(bundle: Bundle) -> ModuleType:
    """The bundle's main module, which runs once in each process."""
    with _lock:
        if bundle.key not in _importers:
            _importers[bundle.key] = _Importer(bundle)
            sys.meta_path.insert(0, _importers[bundle.key])
        importer = _importers[bundle.key]
        try:
            with redirect_stdout(sys.stderr):
                return importlib.import_module(f"{importer.package}.{importer.main}")
        except (Exception, SystemExit) as error:
            raise InputError(importer.explain(error)) from None


class _Importer(MetaPathFinder, Loader):
    def __init__(self, bundle: Bundle) -> None:
        self.package = f"_pfail_model_{bundle.key}"
        self.main = posixpath.basename(bundle.main).removesuffix(".py").replace(".", "_")
        self._bundle = bundle
        self._paths = bundle.locate()

    def find_spec(self, fullname: str, path: object, target: object = None) -> ModuleSpec | None:
        package, _, module = fullname.partition(".")
        if package != self.package:
            return None
        file = self._file(module)
        if file is None:
            is_folder = not module or self._bundle.has(module)
            return ModuleSpec(fullname, self, is_package=True) if is_folder else None
        is_package = module != self.main and file.endswith("__init__.py")
        spec = ModuleSpec(fullname, self, origin=str(self._paths[file]), is_package=is_package)
        spec.has_location = True
        return spec

    def exec_module(self, module: ModuleType) -> None:
        if file := self._file(module.__name__.partition(".")[2]):
            source, path = self._bundle.sources[file], self._paths[file]
            vars(module)["__builtins__"] = {**vars(builtins), "__import__": self._import}
            exec(compile(source, path, "exec", dont_inherit=True), vars(module))

    def explain(self, error: BaseException) -> str:
        """The error, at the last line of the user's that it passed through."""
        names = {str(path): name for name, path in self._paths.items()}
        place = self._bundle.main
        for frame in traceback.extract_tb(error.__traceback__):
            if frame.filename in names:
                place = f"{names[frame.filename]}, line {frame.lineno}"
        if isinstance(error, SyntaxError) and error.filename in names:
            return f"{names[error.filename]}, line {error.lineno}: {error.msg}."
        cause = f"{type(error).__name__}: {error}".replace(f"{self.package}.", "").rstrip(".")
        if isinstance(error, FileNotFoundError):
            cause += ". List data under model.files, and open it from Path(__file__).parent"
        elif isinstance(error, ModuleNotFoundError):
            cause += f". Install it for {sys.executable}, or put it beside {self._bundle.main}"
        elif isinstance(error, SystemExit):
            cause += '. Put a script\'s own work under `if __name__ == "__main__":`'
        return f"{place}: {cause}."

    def _file(self, module: str) -> str | None:
        if module == self.main:
            return self._bundle.main
        return self._bundle.module_file(module) if module else None

    def _import(
        self,
        name: str,
        globals: Any = None,
        locals: Any = None,
        fromlist: Sequence[str] | None = (),
        level: int = 0,
    ) -> ModuleType:
        """The import statement as the bundle's modules see it: their siblings come first."""
        first = name.partition(".")[0]
        if level or not self._bundle.has(first):
            return builtins.__import__(name, globals, locals, fromlist, level)
        module = builtins.__import__(f"{self.package}.{name}", globals, locals, fromlist)
        return module if fromlist else sys.modules[f"{self.package}.{first}"]
