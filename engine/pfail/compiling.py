"""The one way in which numba kernels are declared, and the cache that spares compiling them."""

import getpass
import hashlib
import inspect
import logging
import os
import tempfile
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from filelock import FileLock

try:
    from numba.core.caching import FunctionCache, IndexDataCacheFile
except ImportError:  # they are private to numba; `_SharedCache` then cannot be made
    FunctionCache = object  # type: ignore[assignment,misc]

Function = TypeVar("Function", bound=Callable[..., Any])
_LONGEST_WAIT = 120.0


def kernel(function: Function) -> Function:
    """Compile with IEEE arithmetic, cached on disk, releasing the GIL.

    Without fast-math a result cannot depend on its place in a vectorised loop, which is what
    keeps runs equal bit for bit whatever the block size.
    """
    return compiled(function)


def inner(function: Function, **options: Any) -> Function:
    """A `kernel` that makes no arrays. It need not count references, so views cost it nothing."""
    return compiled(function, _nrt=False, **options)


def compiled(function: Function, calls: Sequence[Any] = (), **options: Any) -> Function:
    """As `kernel`, with options for `numba.njit`. It `calls` these kernels of other packages."""
    callees = (getattr(callee, "py_func", callee) for callee in calls)
    stamp = [_digest(Path(inspect.getfile(each)).parent) for each in (function, *callees)]
    dispatcher: Any = numba.njit(nogil=True, error_model="numpy", **options)(function)
    try:
        if dispatcher is not function and (shared := _cache_of(function, stamp)):
            dispatcher._cache, dispatcher.compile = shared, shared.releasing(dispatcher.compile)
    except (AttributeError, TypeError):  # numba's own cache is no way out: it can be stale
        _mention_no_cache()
    return cast(Function, dispatcher)


@cache
def _mention_no_cache() -> None:
    logging.getLogger("pfail").info(
        f"pfail cannot use the cache of numba {numba.__version__}, so every process compiles "
        "anew. Results are the same. A newer pfail or an older numba starts sooner."
    )


class _SharedCache(FunctionCache):
    """numba's cache, with two changes.

    It is stale when any source beside the kernel changes, since callees are compiled into it.
    And when many workers miss at once, one compiles while the others wait and then load.
    """

    def __init__(self, function: Callable[..., Any], stamp: list[str]) -> None:
        super().__init__(function)  # type: ignore[no-untyped-call]
        del self._cache_file  # fails if numba keeps it elsewhere, and would ignore our stamp
        self._cache_file = IndexDataCacheFile(self.cache_path, self._impl.filename_base, stamp)
        self._held = ExitStack()

    def load_overload(self, signature: Any, context: Any) -> Any:
        if (found := self._load(signature, context)) is not None:
            return found
        with suppress(OSError, NotImplementedError):  # without the lock we merely compile twice
            self._held.enter_context(_lock(self.cache_path).acquire(timeout=_LONGEST_WAIT))
        return self._load(signature, context)

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):  # neither a full disk nor a changed numba must stop the work
            super().save_overload(signature, result)  # type: ignore[no-untyped-call]

    def releasing(self, compile: Callable[[Any], Any]) -> Callable[[Any], Any]:
        def compile_and_release(signature: Any) -> Any:
            with self._held:
                return compile(signature)

        return compile_and_release

    def _load(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)  # type: ignore[no-untyped-call]
        except Exception:  # a torn cache file fails in any way that unpickling can
            with suppress(Exception):
                self.flush()  # type: ignore[no-untyped-call]
            return None


def _cache_of(function: Callable[..., Any], stamp: list[str]) -> _SharedCache | None:
    """Beside the source; in a read-only install, in the user's cache or temporary folder."""
    with suppress(RuntimeError):
        return _SharedCache(function, stamp)
    with suppress(RuntimeError, OSError, KeyError):
        folder = Path(tempfile.gettempdir(), f"pfail-kernels-{getpass.getuser()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        # What lies there is run as code, so it must be this user's alone.
        status = folder.lstat()
        if not hasattr(os, "getuid") or (
            status.st_uid == os.getuid() and not status.st_mode & 0o077
        ):
            numba.config.CACHE_DIR = str(folder)  # type: ignore[attr-defined]
            return _SharedCache(function, stamp)
    return None


@cache
def _lock(folder: str) -> FileLock:
    return FileLock(Path(folder, "compiling.lock"))


@cache
def _digest(folder: Path) -> str:
    sources = (path.read_bytes() for path in (Path(__file__), *sorted(folder.glob("*.py"))))
    return hashlib.sha256(b"".join(sources)).hexdigest()
