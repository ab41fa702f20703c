"""The keys of the study file. Variables and model kinds keep their own beside their code."""

from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import BeforeValidator, Field, model_validator

from pfail.parsing.keys import Keys, Numbers
from pfail.study.decision_schema import EvidenceKeys, LifeKeys
from pfail.study.limit_states.schema import LimitStateKeys

Keep: TypeAlias = Literal["all", "worst", "summary"]
MAX_SAMPLES = 10**13


def _whole(value: Any) -> Any:
    """TOML reads 1e6 as a float."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


Count = Annotated[int, Field(ge=0, le=MAX_SAMPLES), BeforeValidator(_whole)]


class Settings(Keys):
    name: str | None = Field(default=None, min_length=1)
    """The study's name. Default: the file's."""
    description: str = ""
    """A paragraph for the head of the report."""
    seed: int = Field(default=0, ge=0, lt=2**63)
    samples: Annotated[int, Field(ge=1, le=MAX_SAMPLES), BeforeValidator(_whole)] = 10_000
    """How many samples a run draws; with `cov`, the most that it may draw."""
    cov: float | None = Field(default=None, gt=0, le=1)
    """Stop once every counted failure probability has this coefficient of variation."""
    keep: Keep = "all"
    """What is stored: inputs and outputs, each limit state's worst section, or only statistics."""
    design: Literal["random", "lhs", "sobol"] = "random"
    """Independent samples, Latin hypercubes or scrambled Sobol points."""
    design_size: int | None = Field(default=None, ge=2, le=2**30)
    """Samples in each Latin hypercube."""
    target_beta: float | None = Field(default=None, ge=-10, le=30)
    """The reliability index that every limit state should reach."""

    period: float | None = Field(default=None, gt=0)
    """The years that the loads refer to, and so pf and target_beta. It converts nothing."""
    model_uncertainty: list[str] = Field(default_factory=list)
    """The variables that stand for the uncertainty of the model itself."""

    @model_validator(mode="after")
    def _size_needs_hypercubes(self) -> Self:
        if self.design_size is not None and self.design != "lhs":
            raise ValueError('design_size applies only with design = "lhs".')
        return self


class Checks(Keys):
    budget: Count | None = None
    """The most model calls for cross-checks. Default: 200,000, but 0 for external models."""


class StudyKeys(Keys):
    study: Settings = Settings()
    variables: dict[str, Any]
    correlations: list[Any] = Field(default_factory=list)
    constants: dict[str, Numbers] = Field(default_factory=dict)
    model: dict[str, Any] = Field(default_factory=lambda: {"kind": "expression"})
    limit_states: dict[str, LimitStateKeys]
    evidence: dict[str, EvidenceKeys] = Field(default_factory=dict)
    life: LifeKeys | None = None
    checks: Checks = Checks()
    units: dict[str, str] = Field(default_factory=dict)
    """Units of variables, outputs and limit states, by name. They label; they convert nothing."""
    ecov: dict[str, Any] | None = None
    cluster: dict[str, Any] | None = None
