"""Finding model kinds through their entry points."""

from collections.abc import Mapping
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from pfail.errors import InputError, suggestion
from pfail.model import Model, ModelContext


def installed_kinds() -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in entry_points(group="pfail.models")}


def build_model(table: Mapping[str, Any], context: ModelContext) -> Model:
    kinds, kind = installed_kinds(), table.get("kind")
    if kind is None:
        raise InputError(f"model.kind: this key is required. Known: {', '.join(kinds)}.")
    if not isinstance(kind, str) or kind not in kinds:
        raise InputError(f"model.kind: unknown kind {kind!r:.60}. {suggestion(str(kind), kinds)}")
    model: Model = kinds[kind].load()({k: v for k, v in table.items() if k != "kind"}, context)
    return model
