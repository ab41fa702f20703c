"""A checked study, whether it came from a file or from code."""

import copy
import pickle
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from pfail.arrays import Shape
from pfail.defaults import DEFAULT_BUDGET
from pfail.errors import InputError, limit_states_among, located, suggestion
from pfail.model import ModelContext
from pfail.parsing.expressions.syntax import canonical
from pfail.parsing.keys import checked
from pfail.parsing.source import Source
from pfail.sampling.design import Design
from pfail.sampling.sampler import Sampler
from pfail.study.data_basis import DataBasis, data_bases
from pfail.study.ecov_schema import EcovKeys
from pfail.study.evidence import observations_of
from pfail.study.kinds import build_model
from pfail.study.life import check_life
from pfail.study.limit_states.compiled import CompiledLimitStates, outputs_needed
from pfail.study.limit_states.functions import WithFunctions, extract_functions
from pfail.study.mistakes.behaviour import Seen, misbehaviour
from pfail.study.mistakes.consequences import gathered
from pfail.study.mistakes.misplaced import wrong_targets
from pfail.study.mistakes.review import review
from pfail.study.schema import Settings, StudyKeys
from pfail.study.variable_uses import variable_uses
from pfail.variables.build import build_space
from pfail.variables.inference.histograms import exact_histograms
from pfail.variables.inference.misfit import misfit_variables
from pfail.variables.space import Space
from pfail.warning import CodedWarning, recording, warn
from pfail_cluster.settings import ClusterSettings


@dataclass(frozen=True)
class Origin:
    """Where a study came from. `file` is its name in `source`, or None if it was built in code.

    A `space` takes the place of the variables that the file states.
    """

    source: Source
    file: str | None = None
    overrides: Sequence[str] = ()
    shown: str = "the study"
    space: Space | None = None


@dataclass(frozen=True)
class Document:
    """A study's `tables` as they were given. They may hold lambdas, which pickle refuses."""

    tables: Mapping[str, Any]

    def __reduce__(self) -> tuple[Any, ...]:
        import cloudpickle

        return _unpickled, (cloudpickle.dumps(self.tables),)


def _unpickled(tables: bytes) -> Document:
    return Document(pickle.loads(tables))


class Study:
    """Variables, a model and limit states. The arguments mirror the tables of the study file.

    Args:
        variables: By name: a frozen SciPy distribution, a dict of the file's keys, a number, or
            a list of those for a vector.
        limit_states: By name: the margin as a formula or a function, or a dict of the file's
            keys. A function's parameters are named for variables, constants and outputs, and
            take arrays with the samples on the first axis. Failure is margin < 0.
        model: A function from a dict of inputs to a dict of outputs, or the ``[model]`` table.
        constants: Numbers and lists of numbers, by name.
        correlations: A dict for each ``[[correlations]]`` table.
        evidence: A dict for each ``[evidence.NAME]`` table, by name.
        life: The ``[life]`` table.
        checks: The ``[checks]`` table.
        units: Text by the name of a variable, output or limit state. It converts nothing.
        ecov: The ``[ecov]`` table.
        cluster: The ``[cluster]`` table.
        **settings: The keys of ``[study]``, such as ``name``, ``seed`` and ``target_beta``.

    Examples:
        >>> import pfail
        >>> from scipy.stats import norm
        >>> pfail.Study(
        ...     variables={"R": {"distribution": "lognormal", "mean": 5, "cov": 0.1}, "S": norm(2)},
        ...     limit_states={"g": lambda R, S: R - S, "h": "R - 2 * S"},
        ... )
        <Study 'study': 2 variables, expression model, limit states g, h>
    """

    def __init__(
        self,
        *,
        variables: Mapping[str, Any],
        limit_states: Mapping[str, str | Callable[..., Any] | Mapping[str, Any]],
        model: Callable[..., Any] | Mapping[str, Any] | None = None,
        constants: Mapping[str, Any] | None = None,
        correlations: Sequence[Mapping[str, Any]] | None = None,
        evidence: Mapping[str, Mapping[str, Any]] | None = None,
        life: Mapping[str, Any] | None = None,
        checks: Mapping[str, Any] | None = None,
        units: Mapping[str, str] | None = None,
        ecov: Mapping[str, Any] | None = None,
        cluster: Mapping[str, Any] | None = None,
        **settings: Any,
    ) -> None:
        tables = {
            "study": settings,
            "variables": variables,
            "limit_states": limit_states,
            "model": {"kind": "python", "function": model} if callable(model) else model,
            "constants": constants,
            "correlations": correlations,
            "evidence": evidence,
            "life": life,
            "checks": checks,
            "units": units,
            "ecov": ecov,
            "cluster": cluster,
        }
        given = {name: _plain(table) for name, table in tables.items() if table is not None}
        with recording() as self._warnings:
            self._build(given, Origin(Source(Path.cwd())))

    @classmethod
    def _from_document(
        cls, document: Mapping[str, Any], origin: Origin, warnings: list[CodedWarning]
    ) -> Self:
        """`warnings` are being recorded."""
        study = cls.__new__(cls)
        study._warnings = warnings
        study._build(document, origin)
        return study

    def rebuilt(
        self, document: Mapping[str, Any], warnings: list[CodedWarning], *, new_space: bool
    ) -> Self:
        """A copy with other numbers in its tables. `warnings` are being recorded.

        It is not reviewed for mistakes again, since far values are meant.
        """
        changed = copy.copy(self)
        origin = replace(self.origin, space=None if new_space else self.space)
        changed._build(document, origin, reviewed=True)
        changed.origin, changed.settings, changed.cluster = self.origin, self.settings, self.cluster
        changed._warnings = list(dict.fromkeys([*self._warnings, *warnings]))
        return changed

    def _build(
        self, document: Mapping[str, Any], origin: Origin, *, reviewed: bool = False
    ) -> None:
        inputs = {
            n
            for t in ("variables", "constants")
            if isinstance(document.get(t), dict)
            for n in document[t]
        }
        tables, functions = extract_functions(document.get("limit_states"), inputs)
        keys = checked(
            StudyKeys, {**document, "limit_states": tables} if functions else document, ""
        )
        _check_names(keys)
        self.origin, self.settings, self.units = origin, keys.study, keys.units
        self.document, self.limit_states, self.life = (
            Document(document),
            keys.limit_states,
            keys.life,
        )
        self.ecov = None if keys.ecov is None else checked(EcovKeys, keys.ecov, "ecov")
        self.cluster = (
            None if keys.cluster is None else checked(ClusterSettings, keys.cluster, "cluster")
        )
        self.constants = {name: np.array(value, float) for name, value in keys.constants.items()}
        self.space = origin.space or build_space(
            keys.variables, keys.correlations, origin.source, self.constants
        )
        context = ModelContext(origin.source, self.space.shapes, self.constants, self.space.medians)
        self.model = build_model(keys.model, context)
        if functions:
            if (outputs := self.model.shapes()) is not None:
                for function in functions.values():
                    function.arguments([*self.space.shapes, *self.constants, *outputs])
            self.model = WithFunctions(self.model, functions, self.constants)
        self.kind: str = keys.model["kind"]
        default = 0 if self.model.slow else DEFAULT_BUDGET
        self.budget = default if keys.checks.budget is None else keys.checks.budget
        self.evidence = observations_of(keys.evidence, self.space.shapes, self.constants)
        needed = outputs_needed(self.limit_states, {*self.space.shapes, *self.constants})
        seen = (name for one in self.evidence if not one.keys.at for name in one.outputs)
        self.needed = list(dict.fromkeys([*needed, *seen]))
        compiled = None if (outputs := self.model.shapes()) is None else self._compiled(outputs)
        if self.life:
            check_life(self.life, self.space, self.constants)
        if not reviewed:
            for found in review(keys, self.space, self.model, context, needed, compiled):
                warn(found)

    @property
    def warnings(self) -> tuple[CodedWarning, ...]:
        """What was noticed while the study was read. Every result repeats them."""
        targets = {name: self.target_beta(name) for name in self.limit_states}
        return (*self._warnings, *wrong_targets(targets))

    @property
    def name(self) -> str:
        return self.settings.name or Path(self.origin.file or "study").stem

    @property
    def seed(self) -> int:
        return self.settings.seed

    def __repr__(self) -> str:
        return (
            f"<Study {self.name!r}: {self.space.dimension} variables, {self.kind} model, "
            f"limit states {', '.join(self.limit_states)}>"
        )

    def with_settings(self, **settings: Any) -> Self:
        """A copy with other ``[study]`` values. None leaves a value as it is."""
        changes = {key: _plain(value) for key, value in settings.items() if value is not None}
        changed = copy.copy(self)
        changed.settings = checked(Settings, self.settings.model_dump() | changes, "")
        return changed

    def with_space(self, space: Space) -> Self:
        """A copy whose variables have other distributions."""
        changed = copy.copy(self)
        changed.space = space
        return changed

    @property
    def bases(self) -> dict[str, DataBasis]:
        model = {"kind": "expression", "outputs": self.model.formulas() or {}}
        exact, misfits = exact_histograms(self.space), misfit_variables(self.space)
        return data_bases(self._identity(model), exact, misfits, self.observed)

    @property
    def stated_evidence(self) -> dict[str, dict[str, Any]]:
        """Its tables, as JSON."""
        return {one.name: one.keys.model_dump(exclude_defaults=True) for one in self.evidence}

    @property
    def observed(self) -> list[str]:
        """The variables that the evidence may depend on."""
        names = (n for one in self.evidence for n in one.names if n not in one.keys.at)
        if not (formulas := list(dict.fromkeys(names))):
            return []
        identity = self._identity({"kind": "expression", "outputs": self.model.formulas() or {}})
        return list(variable_uses(identity | {"limit_states": {"": {"margin": formulas}}}, ""))

    def warnings_with(self, seen: Mapping[str, Seen]) -> tuple[CodedWarning, ...]:
        """`warnings`, and those on what analyses showed. Formulas were judged when read."""
        definitions = {name: state.definition for name, state in self.limit_states.items()}
        found = misbehaviour(
            seen if self.model.formulas() is None else {}, definitions, opaque=True
        )
        return (*self.warnings, *gathered(found, self.warnings))

    def with_cluster(self, settings: ClusterSettings) -> Self:
        """A copy that runs on these workers."""
        changed = copy.copy(self)
        changed.cluster = settings
        return changed

    def chosen(self, names: Sequence[str] | None) -> list[str]:
        """These limit states, checked; or all of them."""
        with located(self.origin.shown):
            return limit_states_among(names, self.limit_states)

    def target_beta(self, name: str) -> float | None:
        own = self.limit_states[name].target_beta
        return self.settings.target_beta if own is None else own

    def sampler(self) -> Sampler:
        size = {} if self.settings.design_size is None else {"size": self.settings.design_size}
        return Sampler(self.space, self.seed, Design(self.settings.design, **size))

    def compiled(self, outputs: Mapping[str, Shape]) -> CompiledLimitStates:
        """The limit states, compiled for a model whose outputs have these shapes."""
        with located(self.origin.shown):
            return self._compiled(outputs)

    def _compiled(self, outputs: Mapping[str, Shape]) -> CompiledLimitStates:
        for one in self.evidence:
            one.compiled(self.space.shapes, outputs, self.constants)
        return CompiledLimitStates(
            self.space.shapes, self.constants, outputs, self.model.formulas(), self.limit_states
        )

    def identity(self) -> dict[str, Any]:
        """All that decides a stored sample. Where, and how far, a study runs is no part of it."""
        return self._identity({"kind": self.kind, **self.model.identity()})

    def _identity(self, model: Mapping[str, Any]) -> dict[str, Any]:
        return {
            "study": self.settings.model_dump(include={"seed", "keep", "design", "design_size"}),
            "variables": self.space.identity(),
            "constants": {name: value.tolist() for name, value in self.constants.items()},
            "model": model,
            "limit_states": {
                name: {key: canonical(value) for key, value in state.definition.items()}
                for name, state in self.limit_states.items()
            },
        }


def loaded(study: object) -> Study:
    """An argument that has to be a study, and is easily given as its file."""
    if not isinstance(study, Study):
        raise InputError(f"{study!r:.80} is no Study. Read a file with pfail.load_study(path).")
    return study


def _check_names(keys: StudyKeys) -> None:
    if not keys.variables:
        raise InputError("variables: a study needs at least one variable.")
    if not keys.limit_states:
        raise InputError("limit_states: a study needs at least one limit state.")
    for table, names in (("variables", keys.variables), ("constants", keys.constants)):
        for name in names:
            if not name.isidentifier():
                raise InputError(
                    f"{table}.{name}: a name may hold only letters, digits and _, no digit first."
                )
    for name in keys.study.model_uncertainty:
        if name not in keys.variables:
            hint = suggestion(name, keys.variables)
            raise InputError(f"study.model_uncertainty: there is no variable '{name}'. {hint}")
    for name in keys.constants.keys() & keys.variables.keys():
        raise InputError(f"constants.{name}: a variable already has this name.")


def _plain(value: Any) -> Any:
    """Tuples, NumPy's types and paths as what TOML would give."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Path):
        return str(value)
    return value.tolist() if hasattr(value, "tolist") else value
