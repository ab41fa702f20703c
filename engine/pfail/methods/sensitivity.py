"""Which variables and sections drive failure."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pfail.arrays import Floats, Ints
from pfail.variables.space import Space

_LISTED = 20


def from_failures(
    space: Space,
    components: Sequence[str],
    u: Floats,
    governing: Ints,
    weights: Floats | None = None,
) -> dict[str, Any]:
    """Shares of failure, from failed samples u (n, dimension) and their components (n,).

    An entry's share is how far failure moves it from its usual distribution: the mean of u² − 1,
    which for a plane boundary is proportional to α². It sees entries that matter in both
    directions, or only for some sections. A change within sampling noise counts as none, except
    that a variable's entries are pooled first. `shift` is the mean of u, so it is negative for a
    resistance. `samples` is the effective number.
    """
    if len(u) == 0:
        return {"samples": 0, "variables": {}, "entries": [], "components": {}}
    weights = np.full(len(u), 1 / len(u)) if weights is None else weights / weights.sum()
    effective = 1 / float(weights @ weights)
    shift = weights @ u * space.random
    excess = (weights @ u**2 - 1) * space.random
    # Where most samples fail, or failure confines an entry, its spread falls instead.
    moved = np.maximum(np.abs(excess), shift**2)
    noise = 2 * np.sqrt(2 / effective)
    sums, sizes = variable_sums(space, excess), variable_sums(space, space.random * 1.0)
    clear = variable_sums(space, np.where(moved > noise, moved, 0.0))
    variables = {
        name: abs(total) if abs(total) > noise * np.sqrt(sizes[name]) else 0.0
        for name, total in sums.items()
    }
    variables = {
        name: share or clear[name] * (sizes[name] == 1) for name, share in variables.items()
    }
    total = sum(variables.values()) or 1.0
    of_components = np.bincount(governing, weights, len(components))
    return {
        "samples": round(effective),
        "variables": {
            name: share / total for name, share in sorted(variables.items(), key=lambda v: -v[1])
        },
        "entries": [
            {
                "entry": space.labels[entry],
                "share": min(float(moved[entry]) / total, 1.0),
                "shift": float(shift[entry]),
            }
            for entry in np.argsort(-moved)[:_LISTED]
            if moved[entry] > noise
        ],
        "components": {
            components[index]: float(of_components[index])
            for index in np.argsort(-of_components)[:_LISTED]
            if of_components[index] > 0
        },
    }


def by_variable(space: Space, values: Floats) -> dict[str, Any]:
    """One value for each entry, as a number or a list for each variable."""
    ends = np.cumsum([shape.width for shape in space.shapes.values()])
    return {
        name: float(part[0]) if shape.size is None else part.tolist()
        for (name, shape), part in zip(space.shapes.items(), np.split(values, ends), strict=False)
    }


def variable_sums(space: Space, values: Floats) -> dict[str, float]:
    return {name: float(np.sum(part)) for name, part in by_variable(space, values).items()}
