"""Input files with a sample's values in them. The language is Jinja's, in its sandbox."""

import math
import traceback
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from jinja2 import (
    StrictUndefined,
    Template,
    TemplateError,
    TemplateSyntaxError,
    Undefined,
    meta,
    nodes,
)
from jinja2.sandbox import SandboxedEnvironment

from pfail.errors import InputError, suggestion
from pfail.model import AnalysisError
from pfail_models.external.numbers import finite, number_format

_MATHEMATICS = ("sqrt", "exp", "log", "sin", "cos", "tan", "pi")


def check_template(name: str, text: str, example: Mapping[str, Any]) -> None:
    """Raise `InputError` for faults that would show with any values, given some `example`."""
    try:
        tree = _environment(None).parse(text)
        unknown = meta.find_undeclared_variables(tree) - example.keys()
        template = _compiled(text, None)
    except TemplateSyntaxError as error:
        remedy = " A format is written {{ R | number('.3e') }}." if "':'" in str(error) else ""
        cause = str(error.message).rstrip(".")
        raise InputError(f"{name}, line {error.lineno}: {cause}.{remedy}") from None
    # A filter binds before arithmetic, so `1000 * R | number(...)` would repeat the text.
    for product in tree.find_all(nodes.BinExpr):
        if isinstance(product.right, nodes.Filter) and product.right.name == "number":
            raise InputError(
                f"{name}, line {product.lineno}: put the arithmetic in brackets before its "
                "format: {{ (1000 * R) | number('.3e') }}."
            )
    try:
        template.render(example)
    except (TemplateError, TypeError) as error:
        word = next((word for word in unknown if f"'{word}' is undefined" in str(error)), None)
        cause = f"unknown name '{word}'. {suggestion(word, example)}" if word else f"{error}."
        raise InputError(f"{_place(name, error)}: {cause}") from None
    except (ArithmeticError, ValueError):
        return  # The example's values are to blame; true ones may do.


def render(name: str, text: str, values: Mapping[str, Any], default_format: str | None) -> str:
    try:
        return _compiled(text, default_format).render(values)
    except (TemplateError, TypeError, ArithmeticError, ValueError) as error:
        raise AnalysisError(f"{_place(name, error)}: {error}.") from None


@lru_cache(maxsize=32)
def _compiled(text: str, default_format: str | None) -> Template:
    return _environment(default_format).from_string(text)


def _environment(default_format: str | None) -> SandboxedEnvironment:
    write = number_format(default_format) if default_format else repr

    def finalize(value: Any) -> Any:
        if isinstance(value, list):
            return ", ".join(str(finalize(item)) for item in value)
        if isinstance(value, complex):
            raise ValueError(f"{value} is no real number")
        return write(finite(value)) if isinstance(value, float) else value

    environment = SandboxedEnvironment(
        undefined=StrictUndefined,
        finalize=finalize,
        keep_trailing_newline=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update({name: getattr(math, name) for name in _MATHEMATICS})
    environment.filters["number"] = _formatted
    return environment


def _formatted(value: Any, spec: str) -> str | list[Any]:
    if isinstance(value, Undefined):
        return str(value)  # This raises, and says what is undefined.
    if isinstance(value, list):
        return [_formatted(item, spec) for item in value]
    try:
        write = number_format(spec)
    except ValueError as error:
        raise TemplateError(str(error).rstrip(".")) from None
    return write(finite(value))


def _place(name: str, error: Exception) -> str:
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == "<template>"]
    return f"{name}, line {lines[-1]}" if lines else name
