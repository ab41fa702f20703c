"""The one record that every method returns."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from statistics import NormalDist
from typing import Any, Literal, Self, TypeAlias

from pfail.display import numbers
from pfail.display.blocks import Cell, Tone
from pfail.display.json_fields import from_json, json_object
from pfail.results.design_point import DesignPoint
from pfail.results.samples import PearsonCurves
from pfail.warning import coded, read_warnings, warnings_json

CONFIDENCE = 0.95
COUNTED, PEARSON, FORM = "counted", "pearson", "form"
"""The estimates that every run has, and that the others are judged beside."""

ACTIVE = "active"

Status: TypeAlias = Literal["ok", "unreliable", "failed"]

HEADINGS = ("pf", "95% interval", "beta", "status")
_TONES: Mapping[Status, Tone] = {"ok": "good", "unreliable": "doubtful", "failed": "bad"}
_FIGURES = ("method", "pf", "beta", "lower", "upper", "calls", "status")


@dataclass(frozen=True)
class Estimate:
    """A failure probability, and how far it can be trusted. None marks what does not apply.

    Attributes:
        method: The name of the method that gave it.
        pf: The probability of failure.
        lower: The lower end of its 95% interval.
        upper: The upper end. Without `pf` it is a bound.
        calls: The model calls that it rests on.
        status: ``ok``, ``unreliable`` or ``failed``.
        warnings: Sentences for the engineer, each with a ``code`` and its ``facts``.
        beta: The reliability index. It is −Φ⁻¹(pf) unless the method gives its own.
        details: The remaining JSON fields: a method's own, and those of the attributes below.
        cov: The coefficient of variation of a sampled pf.
        failures: Of a count, how many samples failed.
        errored: Of a count, how many samples errored.
        errored_probability: How likely an analysis is to error.
        design_point: Of FORM and SORM.
        data_warnings: Those warnings that concern the ends of histograms.
        curves: Of the Pearson estimate.
        inferred: Of ``beyond_data``: the histograms that were replaced.
    """

    method: str
    pf: float | None
    lower: float | None = None
    upper: float | None = None
    calls: int = 0
    status: Status = "ok"
    warnings: tuple[str, ...] = ()
    beta: float | None = None
    details: Mapping[str, Any] = field(default_factory=dict, repr=False)
    cov: float | None = field(default=None, repr=False)
    failures: int | None = field(default=None, repr=False)
    errored: int = field(default=0, repr=False)
    errored_probability: float | None = field(default=None, repr=False)
    design_point: DesignPoint | None = field(default=None, repr=False)
    data_warnings: tuple[str, ...] | None = field(default=None, repr=False, compare=False)
    curves: PearsonCurves | None = field(default=None, repr=False)

    inferred: Sequence[str] = field(default=(), repr=False, compare=False)

    def __post_init__(self) -> None:
        if self.design_point is None and "design_point" in self.details:
            object.__setattr__(self, "design_point", DesignPoint.from_json(self.details))
        typed = {k: getattr(self, k) for k in ("cov", "errored_probability", "data_warnings")}
        typed = {key: value for key, value in typed.items() if value is not None}
        typed |= {"inferred": self.inferred} if self.inferred else {}
        if self.failures is not None:
            typed |= {"failures": self.failures, "errored": self.errored, "cov": self.cov}
        for record in filter(None, (typed, self.design_point, self.curves)):
            object.__setattr__(self, "details", {**self.details, **json_object(record)})
        object.__setattr__(self, "warnings", coded(self.warnings))
        if self.beta is None:
            object.__setattr__(self, "beta", reliability_index(self.pf))

    @property
    def is_count(self) -> bool:
        """A count assumes nothing, so its interval holds whatever its status."""
        return self.method == COUNTED

    @property
    def is_bound(self) -> bool:
        """Whether all that is known is that pf lies below `upper`. A curve's 0 bounds nothing."""
        return not self.pf and bool(self.upper) and self.method != PEARSON

    @property
    def is_probed(self) -> bool:
        """Whether it is a bound that analyses in all directions vouch for."""
        return self.warns("bound_probed")

    def warns(self, *codes: str) -> bool:
        return any(one.code in codes for one in coded(self.warnings))

    @property
    def is_trusted(self) -> bool:
        """Whether a decision may rest on its interval."""
        return self.status == "ok" or self.is_count

    @property
    def pf_text(self) -> str:
        return "< " * self.is_bound + numbers.probability(self.upper if self.is_bound else self.pf)

    @property
    def brief(self) -> str:
        """`pf_text` to two digits."""
        return "< " * self.is_bound + numbers.probability(
            self.upper if self.is_bound else self.pf, 2
        )

    def interval_text(self, digits: int = 3) -> str:
        return "-" if self.is_bound else numbers.interval(self.lower, self.upper, digits)

    @property
    def beta_text(self) -> str:
        beta = reliability_index(self.upper) if self.is_bound else self.beta
        digits = 2 if (self.pf or self.upper or 0) >= numbers.TINY else 1
        return "-" if beta is None else f"{'> ' * self.is_bound}{beta:.{digits}f}"

    def cells(self) -> list[str | Cell]:
        """A table's cells under `HEADINGS`."""

        status = Cell("bound only" if self.is_bound else self.status, _TONES[self.status])
        return [self.pf_text, self.interval_text(), self.beta_text, status]

    def doubted(self, *warnings: str) -> Self:
        """The same estimate with these warnings, and no longer `ok` if there are any."""
        status = "unreliable" if warnings and self.status == "ok" else self.status
        return replace(self, status=status, warnings=(*self.warnings, *warnings))

    def noting(self, *warnings: str) -> Self:
        """The same estimate with these warnings, each once, and its status as it was."""
        return replace(self, warnings=tuple(dict.fromkeys((*self.warnings, *warnings))))

    def having(self, **details: Any) -> Self:
        """The same estimate with more of its method's own JSON fields."""
        return replace(self, details={**self.details, **details})

    def to_json(self) -> dict[str, Any]:
        figures = {name: getattr(self, name) for name in _FIGURES}
        return json_object({**figures, **warnings_json(self.warnings), **self.details})

    @classmethod
    def from_json(cls, fields: Mapping[str, Any]) -> Self:
        details = {k: v for k, v in fields.items() if k not in (*_FIGURES, *warnings_json(()))}
        typed = ("cov", "failures", "errored", "errored_probability", "data_warnings", "inferred")
        return cls(
            **{name: fields[name] for name in _FIGURES},
            **{name: fields[name] for name in typed if name in fields},
            warnings=read_warnings(fields),
            details=details,
            curves=from_json(PearsonCurves, fields) if "fits" in fields else None,
        )


def reliability_index(pf: float | None) -> float | None:
    """β = −Φ⁻¹(pf), or None where that is not finite."""
    return -NormalDist().inv_cdf(pf) + 0.0 if pf is not None and 0 < pf < 1 else None


def failure_probability(beta: float) -> float:
    """pf = Φ(−β)."""
    return math.erfc(beta / math.sqrt(2)) / 2


def without_figure(method: str, *warnings: str, calls: int = 0) -> Estimate:
    return Estimate(method, None, calls=calls, status="failed", warnings=warnings)
