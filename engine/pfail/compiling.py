"""The one way in which numba kernels are declared."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile with IEEE arithmetic, cached on disk, releasing the GIL.

    Without fast-math a result cannot depend on its place in a vectorised loop, which is what
    keeps runs equal bit for bit whatever the block size.
    """
    return compiled(function)


def compiled(function: Function, **options: Any) -> Function:
    """As `kernel`, with further options for `numba.njit`."""
    jit = numba.njit(cache=True, nogil=True, error_model="numpy", **options)
    return cast(Function, jit(function))
