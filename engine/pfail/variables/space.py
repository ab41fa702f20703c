"""All of a study's variables as one vector, and its map from standard normal space."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pfail.arrays import Bools, Floats, Shape
from pfail.variables.marginal import Marginal


@dataclass(frozen=True)
class Variable:
    """A named number or vector, with one marginal for each entry."""

    name: str
    marginals: tuple[Marginal, ...]
    shape: Shape


@dataclass(frozen=True)
class Space:
    """The entries of all variables in order, those of fixed value included."""

    variables: tuple[Variable, ...]

    @cached_property
    def marginals(self) -> tuple[Marginal, ...]:
        return tuple(marginal for variable in self.variables for marginal in variable.marginals)

    @property
    def dimension(self) -> int:
        return len(self.marginals)

    @cached_property
    def shapes(self) -> dict[str, Shape]:
        return {variable.name: variable.shape for variable in self.variables}

    @cached_property
    def labels(self) -> list[str]:
        return [entry for name, shape in self.shapes.items() for entry in shape.entries(name)]

    @cached_property
    def random(self) -> Bools:
        """Which entries vary."""
        return np.array([marginal.moments()[1] != 0 for marginal in self.marginals], dtype=bool)

    def physical(self, u: Floats) -> Floats:
        """Values (n, dimension) at independent standard normal points (n, dimension)."""
        return np.stack([m.from_normal(u[:, j]) for j, m in enumerate(self.marginals)], axis=1)
