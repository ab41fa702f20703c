"""A model's source file with the modules beside it that it imports, and its data."""

import ast
import getpass
import hashlib
import os
import posixpath
import sys
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PureWindowsPath

from pfail.errors import InputError
from pfail.parsing.source import Source
from pfail.store.files import publish


@dataclass(frozen=True)
class Bundle:
    """All that a worker needs to import the model. File names are relative to the study."""

    main: str
    sources: Mapping[str, bytes]
    data: Mapping[str, bytes]
    origin: str | None
    """The study's folder on the machine that read it."""

    @cached_property
    def key(self) -> str:
        contents = (self.main, self.origin, sorted({**self.sources, **self.data}.items()))
        return hashlib.sha256(repr(contents).encode()).hexdigest()[:16]

    def module_file(self, module: str) -> str | None:
        """The file of a dotted module name, if it is one of the bundle's."""
        return next((f for f in _candidates(self.main, module) if f in self.sources), None)

    def has(self, module: str) -> bool:
        """Whether `module` is in the bundle, perhaps only as a folder of modules."""
        folder = _candidates(self.main, module)[0].removesuffix("__init__.py")
        return bool(self.module_file(module)) or any(f.startswith(folder) for f in self.sources)

    def locate(self) -> dict[str, Path]:
        """Where each file is to be found on this machine, for ``__file__``.

        That is its true place if it can be seen from here. A model with data, or one that is
        away from home, gets a copy: data edited in the middle of a run must not reach it.
        """
        if self.origin and not self.data and Path(self.origin, self.main).is_file():
            return {name: Path(self.origin, name) for name in self.sources}
        files = {**self.sources, **self.data}
        parts = {name: _relative_parts(name) for name in files}
        depth = max(path.count("..") for path in parts.values())
        base = _private_folder().joinpath(self.key, *["study"] * depth)
        paths = {name: Path(os.path.normpath(base.joinpath(*parts[name]))) for name in files}
        for name, path in paths.items():
            _place(path, files[name])
        return paths


def read_bundle(source: Source, file: str, data: Mapping[str, bytes]) -> Bundle:
    """Read `file`, and follow its import statements to the modules beside it."""
    main = posixpath.normpath(file.replace("\\", "/"))
    sources: dict[str, bytes] = {}
    waiting = [(main, "")]
    while waiting:
        name, package = waiting.pop()
        if name in sources:
            continue
        sources[name] = source.read(name)
        for module in _imported(_parse(sources[name], name), package):
            as_package, as_file = _candidates(main, module)
            if source.exists(as_package):
                waiting.append((as_package, module))
            elif source.exists(as_file):
                waiting.append((as_file, module.rpartition(".")[0]))
    origin = str(source.folder.resolve()) if source.folder else None
    return Bundle(main, sources, data, origin)


def _candidates(main: str, module: str) -> tuple[str, str]:
    stem = posixpath.join(posixpath.dirname(main), *module.split("."))
    return f"{stem}/__init__.py", f"{stem}.py"


def _parse(content: bytes, name: str) -> ast.Module:
    try:
        return ast.parse(content, name)
    except (SyntaxError, ValueError) as error:
        if b"\0" in content:
            raise InputError(f"{name} is not saved as UTF-8 text, which Python needs.") from None
        line = getattr(error, "lineno", None) or 1
        raise InputError(f"{name}, line {line}: {getattr(error, 'msg', error)}.") from None


def _imported(tree: ast.Module, package: str) -> Iterator[str]:
    """Every module that the code's import statements may mean, with the packages above it."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            paths = [alias.name.split(".") for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            above = package.split(".") if package and node.level else []
            start = above[: len(above) + 1 - node.level]
            start += node.module.split(".") if node.module else []
            paths = [start, *([*start, alias.name] for alias in node.names if alias.name != "*")]
        else:
            continue
        yield from (".".join(path[: end + 1]) for path in paths for end in range(len(path)))


def _relative_parts(name: str) -> tuple[str, ...]:
    path = PureWindowsPath(posixpath.normpath(name.replace("\\", "/")))
    return path.parts[1:] if path.anchor else path.parts


def _private_folder() -> Path:
    """A folder that all of a user's workers on a machine share, so that none leaves its own."""
    user = getpass.getuser() if sys.platform == "win32" else os.getuid()
    folder = Path(tempfile.gettempdir(), f"pfail-models-{user}")
    folder.mkdir(mode=0o700, exist_ok=True)
    if sys.platform != "win32" and folder.lstat().st_uid != user:
        return Path(tempfile.mkdtemp(prefix="pfail-models-"))
    return folder


def _place(path: Path, content: bytes) -> None:
    if path.is_file() and path.read_bytes() == content:
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as partial:
        partial.write(content)
    publish(Path(partial.name), path)
