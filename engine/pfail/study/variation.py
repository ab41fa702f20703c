"""A study with one number changed, as `life`, `sweep` and `solve` need it."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from pfail.errors import InputError, located, suggestion
from pfail.study.definition import Study
from pfail.variables.distributions.families import Constant
from pfail.variables.space import Space
from pfail.warning import recording

_TABLES = ("constants", "variables", "model", "limit_states", "correlations", "evidence")
_NAMED = {"constants": "constant", "variables": "variable", "limit_states": "limit state"}


def varied(study: Study, key: str, value: float | list[float]) -> Study:
    """The study with this `value` at a dotted `key`. What is noticed meanwhile is not logged."""
    path, document = [part.strip() for part in key.split(".")], study.document.tables
    with located(study.origin.shown), recording(quietly=True) as warnings:
        with located(key):
            _check_path(path, document)
            changed = _with_value(document, path, value)
        readers = stated_with(study, path[1]) if path[0] == "constants" else []
        with located(f"with {key} = {value}"):
            new_space = bool(readers) or path[0] in ("variables", "correlations")
            other = study.rebuilt(changed, warnings, new_space=new_space)
    if not readers:
        return other
    # The rest keep the distributions that they have now, which need not be those of the tables.
    pairs = zip(other.space.variables, study.space.variables, strict=True)
    variables = tuple(new if new.name in readers else old for new, old in pairs)
    return other.with_space(replace(other.space, variables=variables))


def with_evidence_held(study: Study, key: str) -> Study:
    """Its evidence was seen on the structure as stated, whatever value the `key` takes later.

    Only a constant that nothing else reads, such as the size of a proof load, changes the evidence.
    """
    table, name, *_ = (part.strip() for part in key.split("."))
    document = study.document.tables
    if table == "model" and (seen := [one.name for one in study.evidence if one.outputs]):
        raise InputError(
            f"{key}: evidence.{seen[0]} reads the model's outputs, so this key would also change "
            "what was seen. Put a constant into the key, and vary that constant."
        )
    in_model = study.model.formulas() is None or _reads(document.get("model"), name)
    readers = set(stated_with(study, name))
    if table != "constants" or not (in_model or readers or _reads(document["limit_states"], name)):
        return study
    changing = {name, *study.space.with_effects(readers)}
    held = {
        one.name: document["evidence"][one.name]
        | {"at": {name: study.constants[name].tolist(), **one.keys.at}}
        for one in study.evidence
        if changing & set(one.names) or (one.outputs and (in_model or readers))
    }
    if not held:
        return study
    changed = {**document, "evidence": document["evidence"] | held}
    return study.rebuilt(changed, list(study.warnings), new_space=False)


def check_effect(study: Study, key: str, place: str) -> None:
    """Refuses a constant that nothing reads. A model that is no formula may read any."""
    table, name, *_ = (part.strip() for part in key.split("."))
    others = {own: one for own, one in study.document.tables.items() if own in _TABLES[1:]}
    if table == "constants" and study.model.formulas() is not None and not _reads(others, name):
        raise InputError(f"{place}: no formula reads the constant '{name}', so it changes nothing.")


def stated_with(study: Study, constant: str) -> list[str]:
    """The variables whose parameters may read this constant."""
    return [
        name for name, one in study.document.tables["variables"].items() if _reads(one, constant)
    ]


def _reads(value: Any, name: str) -> bool:
    if isinstance(value, Mapping):
        return any(_reads(one, name) for key, one in value.items() if key != "description")
    if isinstance(value, list):
        return any(_reads(one, name) for one in value)
    return isinstance(value, str) and name in re.findall(r"[^\W\d]\w*", value)


def held_at(
    study: Study, values: Mapping[str, float | list[float]], updated: Callable[[Space], Space]
) -> Study:
    """The study in which these constants and variables have these values. The rest is `updated`."""
    for name, value in values.items():
        if name in study.constants:
            spread = (study.constants[name] * 0 + value).tolist()
            study = varied(study, f"constants.{name}", spread)
    variables = list(updated(study.space).variables)
    for place, variable in enumerate(variables):
        if (given := values.get(variable.name)) is not None:
            numbers = given if isinstance(given, list) else [given] * variable.shape.width
            variables[place] = replace(variable, marginals=tuple(map(Constant, numbers)), rule=None)
    return study.with_space(replace(study.space, variables=tuple(variables)))


def _check_path(path: list[str], document: Mapping[str, Any]) -> None:
    inputs = {name: table for table in _TABLES[:2] for name in document.get(table, ())}
    if path[0] not in _TABLES or len(path) < 2 or path[-1] == "target_beta":
        own = f"{inputs.get(path[0])}.{'.'.join(path)}"
        hint = f"Did you mean '{own}'?" if path[0] in inputs else "One is constants.NAME."
        tables = ", ".join(_TABLES)
        raise InputError(f"pf depends on the numbers in {tables}, and this is none of them. {hint}")
    if path[0] in _NAMED and path[1] not in (known := document.get(path[0], ())):
        raise InputError(f"there is no {_NAMED[path[0]]} '{path[1]}'. {suggestion(path[1], known)}")


def _with_value(holder: Any, path: list[str], value: float | list[float]) -> Any:
    """A copy of the tables and lists on the way. Only the last key may be new."""
    if not path:
        if isinstance(holder, int | float) or holder is None or isinstance(value, list):
            return value
        if isinstance(holder, list):
            raise InputError("it is a list. Name one entry by its index, as in constants.h.0.")
        if isinstance(holder, Mapping):
            numbers = [key for key, one in holder.items() if isinstance(one, int | float)]
            raise InputError(f"it is a table. Name one of its numbers: {', '.join(numbers)}.")
        raise InputError(f"it is {holder!r:.60}, and no number. Put a constant into it.")
    part, *rest = path
    if isinstance(holder, list):
        if not (part.isdecimal() and int(part) < len(holder)):
            raise InputError(f"'{part}' is no index of this list, from 0 to {len(holder) - 1}.")
        index = int(part)
        return [*holder[:index], _with_value(holder[index], rest, value), *holder[index + 1 :]]
    if not isinstance(holder, Mapping):
        raise InputError(f"there is no table of keys in which to set '{part}'.")
    if rest and part not in holder:
        raise InputError(f"there is no table '{part}'. {suggestion(part, holder)}")
    return {**holder, part: _with_value(holder.get(part), rest, value)}
