"""The keys of the study file. Variables and model kinds keep their own beside their code."""

from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import BeforeValidator, Field, model_validator

from pfail.keys import FormulaKey, Keys, expecting

Keep: TypeAlias = Literal["all", "worst", "summary"]
MAX_SAMPLES = 10**13


def _whole(value: Any) -> Any:
    """TOML reads 1e6 as a float."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


Count = Annotated[int, Field(ge=0, le=MAX_SAMPLES), BeforeValidator(_whole)]
Numbers = Annotated[
    float | Annotated[list[float], Field(min_length=1)],
    expecting("a finite number or a list of them"),
]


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

    @model_validator(mode="after")
    def _size_needs_hypercubes(self) -> Self:
        if self.design_size is not None and self.design != "lhs":
            raise ValueError('design_size applies only with design = "lhs".')
        return self


class LimitStateKeys(Keys):
    demand: FormulaKey | None = None
    """The action effect. The limit state fails where it exceeds the capacity."""
    capacity: FormulaKey | None = None
    margin: FormulaKey | None = None
    """In place of demand and capacity: fails where this is below zero."""
    any: list[str] | None = Field(default=None, min_length=1)
    """A series system: fails when any of these limit states does."""
    all: list[str] | None = Field(default=None, min_length=1)
    """A parallel system: fails when all of these limit states do."""
    description: str = ""
    target_beta: float | None = Field(default=None, ge=-10, le=30)
    """This limit state's own target, in place of the study's."""

    @property
    def definition(self) -> dict[str, Any]:
        return self.model_dump(exclude_none=True, exclude={"description", "target_beta"})

    @property
    def members(self) -> list[str]:
        return self.any or self.all or []

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if list(self.definition) not in (["demand", "capacity"], ["margin"], ["any"], ["all"]):
            given = " and ".join(self.definition) or "none of them"
            raise ValueError(f"give demand and capacity, or margin, or any, or all; found {given}.")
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
    checks: Checks = Checks()
    units: dict[str, str] = Field(default_factory=dict)
    """Units of variables, outputs and limit states, by name. They label; they convert nothing."""
    ecov: dict[str, Any] | None = None
    cluster: dict[str, Any] | None = None
