"""All of a study's variables as one vector, and its map from standard normal space."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from graphlib import TopologicalSorter
from typing import Any

import numpy as np

from pfail.arrays import Bools, Floats, Ints, Shape, columns, named
from pfail.variables.distributions.copulas import Copula
from pfail.variables.distributions.families import Constant
from pfail.variables.distributions.marginal import End, Marginal
from pfail.variables.rule import Rule
from pfail.warning import warning


@dataclass(frozen=True)
class Variable:
    """A named number or vector, with one marginal for each entry.

    If its parameters depend on other variables, its values come from its `rule`. The marginals
    then only describe it.
    """

    name: str
    marginals: tuple[Marginal, ...]
    shape: Shape
    rule: Rule | None = None

    def identity(self) -> dict[str, Any]:
        """The variable as JSON. A distribution that all entries share stands once."""
        distinct = {id(marginal): marginal for marginal in self.marginals}
        described = {key: dict(marginal.identity()) for key, marginal in distinct.items()}
        entries = [described[id(marginal)] for marginal in self.marginals]
        shared = all(entry == entries[0] for entry in described.values())
        identity: dict[str, Any] = entries[0] if shared else {"entries": entries}
        if self.shape.size is not None:
            identity["size"] = self.shape.size
        if (axis := self.shape.axis) is not None:
            identity |= {"by": axis.name, "sections": list(axis.labels)}
        return identity


@dataclass(frozen=True, eq=False)
class Correlation:
    """The Nataf model: for the `entries` of a space, which ascend, z = `factor` · u.

    `factor` is the lower Cholesky factor of their correlation in normal space. `stated` is what
    the study asked for, as JSON.
    """

    entries: Ints
    factor: Floats
    stated: tuple[Mapping[str, Any], ...] = ()


@dataclass(frozen=True, eq=False)
class Pairs:
    """A copula joins each of the entries `first` to one of `second`, as the study `stated`."""

    first: Ints
    second: Ints
    copula: Copula
    stated: Mapping[str, Any]


@dataclass(frozen=True)
class Space:
    """The entries of all variables in order, those of fixed value included."""

    variables: tuple[Variable, ...]
    correlation: Correlation | None = None
    pairs: tuple[Pairs, ...] = ()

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
    def owners(self) -> list[str]:
        """The variable that each entry belongs to."""
        return [variable.name for variable in self.variables for _ in variable.marginals]

    @cached_property
    def labels(self) -> list[str]:
        return [entry for name, shape in self.shapes.items() for entry in shape.entries(name)]

    @cached_property
    def random(self) -> Bools:
        """Which entries vary."""
        return np.array([not isinstance(one, Constant) for one in self.marginals], dtype=bool)

    @cached_property
    def linked(self) -> Ints:
        """The entries that a correlation or a copula joins to others, ascending."""
        parts = [entries for one in self.pairs for entries in (one.first, one.second)]
        parts += [self.correlation.entries] if self.correlation else []
        return np.sort(np.concatenate([np.empty(0, np.int64), *parts]))

    @cached_property
    def rules(self) -> dict[str, Rule]:
        """Those of the conditional variables, each after all that it depends on."""
        rules = {variable.name: variable.rule for variable in self.variables if variable.rule}
        order = TopologicalSorter({name: rule.parents for name, rule in rules.items()})
        return {name: rules[name] for name in order.static_order() if name in rules}

    def causes(self, name: str) -> set[str]:
        """The variables that this one's parameters depend on, directly or through others."""
        found = {name}
        for other in reversed(self.rules):
            found.update(self.rules[other].parents if other in found else ())
        return found - {name}

    def with_effects(self, names: set[str]) -> set[str]:
        """These variables, and all whose parameters depend on them."""
        return names | {name for name in self.rules if self.causes(name) & names}

    def correlated(self, u: Floats) -> Floats:
        """Each entry's own standard normal value z, at independent points u (..., dimension).

        That of a conditional variable is its place in the distribution that its parents give it.
        """
        if not len(self.linked):
            return u
        z = np.array(u, dtype=float)
        if self.correlation is not None:
            entries = self.correlation.entries
            z[..., entries] = u[..., entries] @ self.correlation.factor.T
        self.join(z)
        return z

    def independent(self, z: Floats) -> Floats:
        """The inverse of `correlated`."""
        u = np.array(z, dtype=float)
        with np.errstate(invalid="ignore"):
            if self.correlation is not None:
                entries = self.correlation.entries
                u[..., entries] = z[..., entries] @ np.linalg.pinv(self.correlation.factor).T
            for one in self.pairs:
                u[..., one.second] = one.copula.independent(z[..., one.first], z[..., one.second])
        return u

    def physical(self, u: Floats) -> Floats:
        """Values (n, dimension) at independent standard normal points (n, dimension)."""
        return self.values(self.correlated(u))

    def values(self, z: Floats) -> Floats:
        """Values (n, dimension) at the entries' own standard normal values."""
        x = np.empty(z.T.shape)
        for entries, from_normal in self._stacks:
            x[entries] = from_normal(z.T[entries])
        self.condition(x.T)
        return np.ascontiguousarray(x.T)

    def join(self, u: Floats) -> None:
        """Apply the copulas to standard normal points (..., dimension), in place."""
        for one in self.pairs:
            u[..., one.second] = one.copula.second(u[..., one.first], u[..., one.second])

    def condition(self, x: Floats) -> None:
        """In points (n, dimension), replace the conditional variables' z by their values."""
        views = named(x, self.shapes) if self.rules else {}
        for name, rule in self.rules.items():
            views[name][...] = rule.from_normal(views[name], views)

    def medians(self) -> dict[str, Floats]:
        """The values at u = 0 by name, as one sample: (1,) or (1, size)."""
        return named(self.physical(np.zeros((1, self.dimension))), self.shapes)

    def standard(self, x: Floats) -> Floats:
        """The inverse of `physical`. A value outside its variable's range gives no finite point."""
        z, views, where = np.zeros(x.shape), named(x, self.shapes), columns(self.shapes)
        for entry in np.flatnonzero(self.random):
            if self.owners[entry] not in self.rules:
                z[:, entry] = self.marginals[entry].to_normal(x[:, entry])
        for name, rule in self.rules.items():
            z[:, where[name]] = rule.to_normal(x[:, where[name]], views)
        return np.where(np.isfinite(z), self.independent(z), z)

    def identity(self) -> dict[str, Any]:
        """All that decides the samples, as JSON by variable name."""
        identity = {variable.name: variable.identity() for variable in self.variables}
        if self.correlation is not None:
            # The factor is triangular, so the order of correlated variables decides their values.
            order = list(dict.fromkeys(self.owners[entry] for entry in self.correlation.entries))
            for position, name in enumerate(order):
                stated = [dict(one) for one in self.correlation.stated if name in one["variables"]]
                identity[name] |= {"correlations": stated, "order_among_correlated": position}
        for one in self.pairs:
            for name in one.stated["variables"]:
                identity[name] |= {"correlations": [dict(one.stated)]}
        return identity

    def end_bin_warnings(self, u: Floats) -> tuple[str, ...]:
        """Warnings on the histograms that the design point u (dimension,) takes to their end."""
        z, x = self.correlated(u), self.physical(u[np.newaxis])[0]
        # An entry matters if it makes up 1% of β², or is a standard deviation out by itself.
        matters = np.abs(z) >= min(max(0.1 * float(np.linalg.norm(u)), 0.1), 1.0)
        found: dict[tuple[str, End], list[dict[str, Any]]] = {}
        for entry in sorted(np.flatnonzero(matters), key=lambda entry: -abs(z[entry])):
            if ending := self.marginals[entry].end_bin(x[entry]):
                found.setdefault((self.owners[entry], ending[0]), []).append(
                    {"entry": self.labels[entry], "value": float(x[entry]), "limit": ending[1]}
                )
        return tuple(
            warning("end_bin", variable=name, end=end, **entries[0], others=len(entries) - 1)
            for (name, end), entries in found.items()
        )

    @cached_property
    def _stacks(self) -> list[tuple[Ints, Callable[[Floats], Floats]]]:
        classes: dict[type[Marginal], list[int]] = {}
        for entry, marginal in enumerate(self.marginals):
            classes.setdefault(type(marginal), []).append(entry)
        return [
            (np.array(entries), kind.stacked([self.marginals[entry] for entry in entries]))
            for kind, entries in classes.items()
        ]
