"""Limit states that are written as Python functions. Each becomes an output of the model."""

import inspect
import re
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pfail.arrays import Axis, Floats
from pfail.errors import InputError, located, suggestion
from pfail.model import Model
from pfail.parsing.fingerprint import PortableFunction

_SIDES = ("margin", "demand", "capacity")


@dataclass(frozen=True)
class LimitStateFunction:
    """A function whose `parameters` are named for what they take. `place` is its key."""

    function: PortableFunction
    parameters: Mapping[str, inspect.Parameter]
    place: str

    def arguments(self, known: Collection[str]) -> list[str]:
        """The `known` names that it takes."""
        for name, one in self.parameters.items():
            if one.kind is one.VAR_KEYWORD:
                return list(known)
            if name in known and one.default is not one.empty:
                raise InputError(
                    f"{self.place}: its parameter '{name}' has a value of its own, and the study "
                    "has another of that name. Rename one."
                )
            if name not in known and one.default is one.empty:
                raise InputError(
                    f"{self.place}: its parameter '{name}' is no variable, constant or output. "
                    f"{suggestion(name, known)}"
                )
        return [name for name in self.parameters if name in known]

    def __call__(self, sampled: Mapping[str, Any], constants: Mapping[str, Floats]) -> Any:
        """Its value for one sample, or for many if they lie along the first axis of `sampled`."""
        known = {**sampled, **constants}
        found = self.function.call(
            **{n: np.array(known[n], float)[()] for n in self.arguments(known)}
        )
        if found is None or np.asarray(found).dtype == bool:
            what = "nothing" if found is None else "true or false"
            raise InputError(
                f"{self.place}: the function returned {what}. Return R - S or the like."
            )
        return found

    def on_batch(self, sampled: Mapping[str, Any], constants: Mapping[str, Floats]) -> Any:
        try:
            return self(sampled, constants)
        except InputError:
            raise
        except (TypeError, ValueError) as error:
            names = self.arguments([*sampled, *constants])
            if all(np.ndim(constants[n] if n in constants else sampled[n][0]) == 0 for n in names):
                # A function of plain numbers, with `math.log` or `if` in it, cannot take arrays.
                rows = zip(*sampled.values(), strict=True)
                return [self(dict(zip(sampled, row, strict=True)), constants) for row in rows]
            if not re.search("broadcast|ambiguous", str(error)):
                raise
            raise InputError(
                f"{self.place}: {error}. A number comes as an array (samples,) and a vector as "
                "(samples, entries), so write R - S[:, None] and R.min(axis=1); or a formula."
            ) from None


@dataclass
class WithFunctions(Model):
    """A model, and after it the `functions`, whose values join its outputs."""

    model: Model
    functions: Mapping[str, LimitStateFunction]
    constants: Mapping[str, Floats]

    def __post_init__(self) -> None:
        self.vectorized, self.slow = self.model.vectorized, self.model.slow
        self.timeout, self.may_crash = self.model.timeout, self.model.may_crash

    def analyse(self, x: Mapping[str, Floats], scratch: Path | None = None) -> Mapping[str, Any]:
        outputs = self.model.analyse(x, scratch)
        if not isinstance(outputs, Mapping):
            return outputs  # the runner says what is wrong with that
        values = {name: one for name, one in {**x, **outputs}.items() if name not in self.constants}
        if self.vectorized:
            count = len(next(iter(x.values())))
            values = {n: v if np.ndim(v) else np.full(count, v) for n, v in values.items()}
        return dict(outputs) | {
            name: (one.on_batch if self.vectorized else one)(values, self.constants)
            for name, one in self.functions.items()
        }

    def identity(self) -> Mapping[str, Any]:
        parts = {name: one.function.identity() for name, one in self.functions.items()}
        return {**self.model.identity(), "limit_state_functions": parts}

    def axes(self) -> Mapping[str, Axis]:
        declared = self.model.shapes() or {}
        return {**self.model.axes(), **{n: s.axis for n, s in declared.items() if s.axis}}

    def may_read_files(self) -> bool:
        return self.model.may_read_files()

    def notes(self) -> tuple[str, ...]:
        return self.model.notes()


def extract_functions(
    limit_states: Any, taken: Collection[str]
) -> tuple[Any, dict[str, LimitStateFunction]]:
    """The limit states with an output's name in place of each function, and those functions."""
    if not isinstance(limit_states, Mapping):
        return limit_states, {}
    tables, functions = {}, dict[str, LimitStateFunction]()
    for name, given in limit_states.items():
        tables[name] = table = {"margin": given} if callable(given) else given
        for side in _SIDES if isinstance(table, Mapping) else ():
            if callable(table.get(side)):
                output = f"{side}_of_" + re.sub(r"[^A-Za-z0-9_]", "_", str(name))
                while output in functions or output in taken:
                    output += "_"
                functions[output] = _checked(table[side], f"limit_states.{name}")
                tables[name] = {**tables[name], side: output}
    return tables, functions


def _checked(function: Callable[..., Any], place: str) -> LimitStateFunction:
    with located(place):
        with suppress(ValueError, TypeError):  # some compiled functions have no signature
            parameters = dict(inspect.signature(function).parameters)
            if all(
                p.kind not in (p.POSITIONAL_ONLY, p.VAR_POSITIONAL) for p in parameters.values()
            ):
                return LimitStateFunction(PortableFunction(function), parameters, place)
        raise InputError("name its parameters for the variables, as in lambda R, S: R - S.")
