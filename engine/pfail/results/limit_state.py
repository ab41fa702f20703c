"""All that was found for one limit state."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from pfail.arrays import Shape
from pfail.display.blocks import Block, Cell, Paragraph, Row, Table, Tone
from pfail.display.displayed import Displayed
from pfail.display.json_fields import from_json, json_object
from pfail.display.numbers import period
from pfail.errors import InputError
from pfail.results.agreement import Agreement
from pfail.results.design_point import DesignPoint
from pfail.results.estimate import COUNTED, FORM, HEADINGS, PEARSON, Estimate, reliability_index
from pfail.results.samples import PearsonCurves, SampleStatistics
from pfail.results.sensitivity import Sensitivity, in_words, leading
from pfail.results.statistical import Statistical
from pfail.warning import CodedWarning, warning

ESTIMATE_HEADINGS = ("method", *HEADINGS, "against the answer")
_LEAST_GAIN = 0.07
_HIGHEST_BETA = 8  # The failed samples say little about safer populations than that.
_TONES: Mapping[str, Tone] = {"met": "good", "undecided": "doubtful", "missed": "bad"}


@dataclass(frozen=True, eq=False, repr=False)
class Verdict(str):
    """The word ``met``, ``missed`` or ``undecided``, which also holds its target and its reason."""

    word: str
    target_beta: float
    reason: CodedWarning

    def __new__(cls, word: str, *_: Any) -> Self:
        return super().__new__(cls, word)

    def cell(self) -> Cell:
        return Cell(f"{self.target_beta:g} {self}", _TONES[self])


@dataclass(frozen=True, repr=False)
class LimitStateResult(Displayed):
    """One limit state's results, as ``result["name"]`` gives them.

    Attributes:
        answer: The estimate that pfail stands behind.
        estimates: Every estimate, by the name of its method.
        verdict: ``met``, ``missed`` or ``undecided``. None if there is no target.
        sensitivity: What drives failure.
        agreement: Of a run: whether ``pearson`` and ``form`` agree with the answer.
        statistics: Of a run: what its samples show.
        statistical: With inferred variables: the credible range of the structure's own pf.
        beyond_data: With measured histograms: the estimate for their inferred forms.
        prior: With evidence: the answer without it. A run's `estimates` are then prior too.
        period: The years that pf and the target refer to, if the study states them.
    """

    answer: Estimate
    estimates: Mapping[str, Estimate]
    verdict: Verdict | None = None
    sensitivity: Sensitivity | None = None
    agreement: Mapping[str, Agreement] = field(default_factory=dict)
    statistics: SampleStatistics | None = None
    statistical: Statistical | None = None
    beyond_data: Estimate | None = None
    period: float | None = None
    prior: Estimate | None = None

    @property
    def verdict_reason(self) -> CodedWarning:
        """One sentence, with a ``code``."""
        return self.verdict.reason if self.verdict else warning("no_target")

    @property
    def pf(self) -> float | None:
        """The answer's probability of failure. None or 0 if only ``answer.upper`` is known."""
        return self.answer.pf

    @property
    def beta(self) -> float | None:
        """The answer's reliability index."""
        return self.answer.beta

    @property
    def of_samples(self) -> Estimate:
        """The answer that a run's samples can be set against: they know no evidence."""
        return self.prior or self.answer

    @property
    def design_point(self) -> DesignPoint:
        """FORM's nearest design point. Raises `InputError`, with the reason, if there is none."""
        if self.form is None:
            raise InputError("FORM was not run for this result. pfail.form gives a design point.")
        if self.form.design_point is None:
            raise InputError(" ".join(self.form.warnings))
        return self.form.design_point

    @property
    def alpha(self) -> Mapping[str, Any]:
        """FORM's α by variable: negative for a resistance, and positive for a load."""
        return self.design_point.alpha

    @property
    def details(self) -> dict[str, Any]:
        """The JSON fields other than ``answer`` and ``estimates``."""
        fields = {"target_beta": self.verdict and self.verdict.target_beta, "verdict": self.verdict}
        reason = self.verdict_reason
        found: dict[str, Any] = {"verdict_reason": reason, "verdict_code": reason.code}
        found |= {key: getattr(self, key) for key in ("period", "statistical", "beyond_data")}
        found |= {key: one for key in ("sensitivity", "prior") if (one := getattr(self, key))}
        run = {"agreement": self.agreement, **vars(self.statistics)} if self.statistics else {}
        return json_object({**fields, **found, **run})

    @property
    def form(self) -> Estimate | None:
        return self.estimates.get(FORM)

    @property
    def count(self) -> Estimate:
        """Every run has one."""
        return self.estimates[COUNTED]

    @property
    def curves(self) -> PearsonCurves | None:
        return self.estimates[PEARSON].curves if PEARSON in self.estimates else None

    def estimate_rows(self) -> list[Row]:
        """Under `ESTIMATE_HEADINGS`: the answer, and then the other estimates."""
        mark = ", prior" * bool(self.prior and self.statistics)
        shown = {self.of_samples.method if mark else self.answer.method}
        rows: list[Row] = [[self.answer.method, *self.answer.cells(), Cell("the answer", "strong")]]
        if self.prior:
            rows.append(
                [f"{self.prior.method}, prior", *self.prior.cells(), "without the evidence"]
            )
        rows += [
            [m + mark, *one.cells(), self.agreement[m].cell() if m in self.agreement else ""]
            for m, one in self.estimates.items()
            if m not in shown
        ]
        return [*rows, ["beyond data", *self.beyond_data.cells(), ""]] if self.beyond_data else rows

    def data_sentences(self) -> Iterator[str]:
        """What the inferred variables leave open, and the fewest tests that reach the target."""
        if (found := self.statistical) is None:
            return
        low, high = (
            reliability_index(min(max(p, 1e-300), 1 - 1e-16)) or 0.0
            for p in (found.upper, found.lower)
        )
        high_text = f"{high:.1f}" if high < _HIGHEST_BETA else f"more than {_HIGHEST_BETA}"
        where = f"between {low:.1f} and {high_text}" if low < _HIGHEST_BETA else f"at {high_text}"
        yield f"The data leave the structure's own β {where}."
        if len(found.variables) > 1:
            yield f"That range comes from the data of {in_words(found.variables)}."

        if found.more_tests and self.beta is not None and self.verdict != "met":
            best = max(found.more_tests, key=lambda one: one.beta)
            target = self.verdict.target_beta if self.verdict else -math.inf
            own = (one for one in found.more_tests if one.variable == best.variable)
            more = next((one for one in own if one.beta >= target), best)
            tests = f"{more.tests:,} more tests of {more.variable} like these would"
            gain = f"β from {self.beta:.1f} to about {more.beta:.1f}"
            if more.beta < self.beta + _LEAST_GAIN:
                yield f"Even {tests} hardly change β."
            elif more.beta < target:
                yield f"Even {tests} only raise {gain}."
            else:
                yield f"{tests} raise {gain}."

    def blocks(self, variables: Mapping[str, Shape] | None = None) -> Iterator[Block]:
        yield Table(ESTIMATE_HEADINGS, self.estimate_rows(), figures=(1, 2, 3))
        if (
            self.statistics
            and max(len(self.statistics.governing), len(self.statistics.sections)) > 1
        ):
            governs = {row.section: row.share for row in self.statistics.governing}
            yield Paragraph(f" governs: {', '.join(leading(governs))}")
        if self.sensitivity and (shares := self.sensitivity.failures or self.sensitivity.form):
            if drivers := leading(shares.variables):
                shared = " (with what correlation passes on)" * bool(
                    getattr(shares, "correlated", ())
                )
                yield Paragraph(f" driven by: {', '.join(drivers)}{shared}")
            if len(shares.components) > 1:
                yield Paragraph(f" fails at: {', '.join(leading(shares.components))}")
        if self.statistical:
            yield Paragraph(f" {' '.join(self.data_sentences())}")

        yield Paragraph(f" {period(self.period)}" + f" {self.verdict_reason}" * bool(self.verdict))
        if self.answer.design_point:
            yield self.answer.design_point.table(variables)

    def all_warnings(self) -> tuple[str, ...]:
        return self.answer.warnings

    def to_json(self) -> dict[str, Any]:
        return json_object({"answer": self.answer, "estimates": self.estimates}) | self.details

    @classmethod
    def from_json(cls, fields: Mapping[str, Any]) -> Self:
        reason = CodedWarning(
            fields.get("verdict_reason", ""), fields.get("verdict_code", "uncoded"), {}
        )
        return cls(
            Estimate.from_json(fields["answer"]),
            {name: Estimate.from_json(one) for name, one in fields["estimates"].items()},
            Verdict(fields["verdict"], fields["target_beta"], reason)
            if fields.get("verdict")
            else None,
            from_json(Sensitivity, fields.get("sensitivity")),
            {m: from_json(Agreement, one) for m, one in fields.get("agreement", {}).items()},
            from_json(SampleStatistics, fields) if "margin" in fields else None,
            from_json(Statistical, fields.get("statistical")),
            Estimate.from_json(fields["beyond_data"]) if fields.get("beyond_data") else None,
            fields.get("period"),
            Estimate.from_json(fields["prior"]) if fields.get("prior") else None,
        )
