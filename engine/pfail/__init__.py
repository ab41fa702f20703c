"""Distributed Monte Carlo for structural reliability.

Data pass through the packages in this order: `parsing`, `variables`, `sampling`, `study`,
`evaluation`, `reliability` and `statistics`, `results`, `runs`, `decisions`, `report`.

The names in `__all__` are the public interface. They load when first used, so that the command's
help needs neither Dask nor numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.2.0"

if TYPE_CHECKING:
    from pfail.api.check import check
    from pfail.api.decide import life, solve, sweep
    from pfail.api.estimate import estimate, form
    from pfail.api.fit import fit
    from pfail.api.run import run
    from pfail.api.stored_run import Run, compare, open_run
    from pfail.errors import InputError, PfailError, Stopped
    from pfail.pearson.curve import Pearson
    from pfail.results.estimate import Estimate
    from pfail.results.result import Result
    from pfail.study.definition import Study
    from pfail.study.loading import load_study

__all__ = [
    "Estimate",
    "InputError",
    "Pearson",
    "PfailError",
    "Result",
    "Run",
    "Stopped",
    "Study",
    "check",
    "compare",
    "estimate",
    "fit",
    "form",
    "life",
    "load_study",
    "open_run",
    "run",
    "solve",
    "sweep",
]

_HOMES = {
    "errors": ("InputError", "PfailError", "Stopped"),
    "pearson.curve": ("Pearson",),
    "results.estimate": ("Estimate",),
    "results.result": ("Result",),
    "api.check": ("check",),
    "api.decide": ("life", "solve", "sweep"),
    "api.estimate": ("estimate", "form"),
    "api.fit": ("fit",),
    "api.run": ("run",),
    "api.stored_run": ("Run", "compare", "open_run"),
    "study.definition": ("Study",),
    "study.loading": ("load_study",),
}
_NAMESPACES = ("model", "plots", "safety")


def __getattr__(name: str) -> Any:
    if name in _NAMESPACES:
        return import_module(f"pfail.{name}")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"pfail.{home}"), name)
    raise AttributeError(f"module 'pfail' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*__all__, *_NAMESPACES, "__version__"]
