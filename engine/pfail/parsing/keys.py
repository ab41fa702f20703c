"""Checking a table of the study file against its schema, with messages for people."""

from collections.abc import Mapping, Sequence
from numbers import Real
from types import UnionType
from typing import Annotated, Any, TypeVar, Union, get_args, get_origin

from pydantic import BaseModel, ConfigDict, Field, ValidationError, WrapValidator
from pydantic_core import ErrorDetails

from pfail.errors import InputError, suggestion

Schema = TypeVar("Schema", bound=BaseModel)


class Keys(BaseModel):
    """Base of every table's schema. A docstring under a field becomes its help in editors."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, strict=True, allow_inf_nan=False, use_attribute_docstrings=True
    )


def expecting(description: str) -> WrapValidator:
    """Gives a union one message, in place of the complaint of whichever member came first."""

    def validate(value: Any, inner: Any) -> Any:
        try:
            return inner(value)
        except ValidationError:
            raise ValueError(f"should be {description}, not {value!r:.60}.") from None

    return WrapValidator(validate)


Numbers = Annotated[
    float | Annotated[list[float], Field(min_length=1)],
    expecting("a finite number or a list of them"),
]
FormulaKey = Annotated[
    float | str | list[float | str],
    expecting("a number, an expression in quotes or a list of them"),
]


def checked(schema: type[Schema], table: object, place: str) -> Schema:
    """`table` as an instance of `schema`, or an `InputError` that names the key under `place`."""
    try:
        return schema.model_validate(table)
    except ValidationError as failure:
        # A misspelt key also makes the right one missing: the misspelling is the cause.
        error = min(
            failure.errors(), key=lambda e: (e["type"] != "extra_forbidden", -len(e["loc"]))
        )
        raise InputError(_message(error, schema, table, place)) from None


def whole_number(name: str, value: Any, least: int, most: int) -> int:
    """A function's argument, which may be written as 1e6."""
    if not (isinstance(value, Real) and least <= float(value) <= most and value % 1 == 0):
        raise InputError(
            f"{name}: should be a whole number from {least} to {most:,}, not {value!r}."
        )
    return int(float(value))


def _message(error: ErrorDetails, schema: type[BaseModel], table: object, place: str) -> str:
    path = _path(error, table)
    key = place + "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in path)
    if error["type"] == "extra_forbidden":
        cause = f"unknown key. {suggestion(str(path[-1]), _known_keys(schema, path[:-1]))}"
    elif error["type"] == "missing":
        cause = "this key is required."
    elif error["type"] == "value_error":
        cause = str(error["ctx"]["error"])
    elif error["type"] == "string_type":
        cause = f"should be text in quotes, not {error['input']!r:.60}."
    elif error["type"] in ("model_type", "dict_type"):
        cause = f"should be a table, not {error['input']!r:.60}."
    else:
        expected = error["msg"].removeprefix("Input ").replace("a valid integer", "a whole number")
        cause = f"{expected.replace('a valid', 'a')}, not {error['input']!r:.60}."
    return f"{key.lstrip('.')}: {cause}" if key else cause


def _path(error: ErrorDetails, table: Any) -> list[int | str]:
    """The error's location without the names of union members, which the user never wrote."""
    path: list[int | str] = []
    for part in error["loc"]:
        if (isinstance(table, Mapping) and part in table) or (
            isinstance(table, list) and isinstance(part, int)
        ):
            path.append(part)
            table = table[part]  # type: ignore[index]
    return [*path, error["loc"][-1]] if error["type"] == "missing" else path


def _known_keys(annotation: Any, path: Sequence[int | str]) -> list[str]:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin in (Union, UnionType, Annotated):
        return [key for member in arguments for key in _known_keys(member, path)]
    if origin in (dict, list) and path:
        return _known_keys(arguments[-1], path[1:])
    if origin is None and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        fields = {info.alias or name: info for name, info in annotation.model_fields.items()}
        if not path:
            return list(fields)
        if path[0] in fields:
            return _known_keys(fields[str(path[0])].annotation, path[1:])
    return []
