"""The years of a structure's life, and the last one that meets the target."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import takewhile
from typing import Any

from pfail.display.blocks import Block, Heading, Row, Table
from pfail.display.json_fields import json_object
from pfail.results.conclusion import brief_cell
from pfail.results.decision import MOST_ROWS, Decision, figures
from pfail.results.estimate import Estimate
from pfail.results.limit_state import Verdict
from pfail.results.result import ByLimitState
from pfail.results.updating import Updating


@dataclass(frozen=True)
class LifeYear:
    """One year of one limit state.

    Attributes:
        year: Its number, from 1.
        annual: The probability of failure in this year, given survival until then.
        cumulative: The probability of failure from now until the end of this year.
        verdict: On `annual`. None if there is no target.
    """

    year: int
    annual: Estimate
    cumulative: Estimate
    verdict: Verdict | None


@dataclass(frozen=True)
class LimitStateLife:
    """One limit state's life, as ``result["name"]`` gives it.

    Attributes:
        years: Those that follow the years survived.
        target_beta: The target for each year.
        prior: With evidence: the first of those years' pf, with neither evidence nor survival.
    """

    years: tuple[LifeYear, ...]
    target_beta: float | None
    prior: Estimate | None = None

    @property
    def last_year(self) -> int | None:
        """The last year up to which every year meets the target. None if the first does not."""
        met = list(takewhile(lambda one: one.verdict == "met", self.years))
        return met[-1].year if met else None

    @property
    def ending(self) -> LifeYear | None:
        """The first year that has a target and does not meet it."""
        return next((one for one in self.years if one.verdict and one.verdict != "met"), None)

    def to_json(self) -> dict[str, Any]:
        fields = {"target_beta": self.target_beta, "last_year": self.last_year, "years": self.years}
        return json_object(fields | ({"prior": self.prior} if self.prior else {}))

    def table(self, most: int | None) -> Table:
        """At most about so many years, and among them those where the verdict changes."""
        count, ending = len(self.years), self.ending
        step = next((s for s in (1, 2, 5, 10, 20, 50) if count <= s * (most or count)), 100)
        kept = {self.years[0].year, self.years[-1].year, self.last_year, ending and ending.year}
        rows: list[Row] = [
            [
                str(one.year),
                *(brief_cell(one.annual), one.annual.interval_text(2), one.annual.beta_text),
                *(brief_cell(one.cumulative), one.cumulative.interval_text(2)),
                *([one.verdict.cell()] if one.verdict else []),
            ]
            for one in self.years
            if one.year % step == 0 or one.year in kept
        ]
        headings = ["year", "annual pf", "95% interval", "beta", "cumulative pf", "95% interval"]
        return Table(headings + ["target"] * (self.target_beta is not None), rows, range(1, 6))


@dataclass(frozen=True, repr=False)
class Life(Decision, ByLimitState[LimitStateLife]):
    """What `pfail.life` finds. ``result["g"]`` gives one limit state's years.

    Attributes:
        calls: Every model evaluation.
        survived: The years that the structure has stood.
        limit_states: Each limit state's life, by its name.
        evidence: With evidence: how likely the study finds it, and how it moved the variables.
    """

    survived: int
    limit_states: Mapping[str, LimitStateLife]
    evidence: Updating | None = None

    def by_concern(self) -> list[str]:
        """First the limit states whose life ends first, and then the likeliest to fail."""

        def calm(name: str) -> tuple[float, ...]:
            one = self.limit_states[name]
            end, total = one.ending, one.years[-1].cumulative
            year = end.year if end else one.years[-1].year + 1 + (one.target_beta is None)
            return year, not end or end.verdict != "missed", -(total.pf or 0), -(total.upper or 0)

        return sorted(self.limit_states, key=calm)

    @property
    def lead(self) -> LimitStateLife:
        return self.limit_states[self.by_concern()[0]]

    @property
    def tone(self) -> str:
        end = self.lead.ending
        return str(end.verdict) if end else "none" if self.lead.target_beta is None else "met"

    @property
    def headline(self) -> str:
        lead, end = self.lead, self.lead.ending
        if lead.target_beta is None:
            return f"the probability of failure up to year {lead.years[-1].year}"
        if end is None:
            return f"the target is met in every year up to {lead.last_year}"
        if lead.last_year is not None:
            return f"the target is met until year {lead.last_year}"
        if end.verdict == "missed":
            return f"the target is already missed in year {end.year}"
        return f"it is not shown whether the target is met in year {end.year}"

    def sentences(self) -> Iterator[str]:
        name, lead = self.by_concern()[0], self.lead
        first, last = lead.years[0], lead.years[-1]
        subject = (
            f"For “{name}”, the limit state of most concern, the"
            if len(self.limit_states) > 1
            else "The"
        )
        given = ["the evidence"] * bool(self.evidence)
        given += [f"the {self.survived} years survived"] * bool(self.survived)
        yield (
            f"{subject} annual probability of failure is {first.annual.brief} in year {first.year}"
            + f" and {last.annual.brief} in year {last.year}" * (last is not first)
            + f", and {last.cumulative.brief} over these {len(lead.years)} years together"
            * (last is not first)
            + "."
        )
        if given:
            without = f" Without, year {first.year} has {lead.prior.brief}." if lead.prior else ""
            yield f"That is given {' and '.join(given)}.{without}"
        if (end := lead.ending) and end.verdict:
            if end.verdict.reason.code == "interval_holds_target":
                yield f"Year {end.year} is undecided, because its interval holds the target."
            else:
                yield f"Year {end.year}: {end.verdict.reason}"
            if lead.last_year and self.survived:
                yield f"That leaves {lead.last_year - self.survived} more years."
        elif lead.target_beta is None:
            yield "The study states no target, so there is no last year."

    def tables(self, *, details: bool) -> Iterator[Block]:
        ranked = self.by_concern()
        if ranked[1:]:
            rows: list[Row] = [
                [
                    name,
                    str(one.last_year or "-"),
                    *map(brief_cell, (one.years[0].annual, last.annual, last.cumulative)),
                ]
                for name in ranked[: None if details else MOST_ROWS]
                for one in [self.limit_states[name]]
                for last in one.years[-1:]
            ]
            years = (f"pf in year {self.lead.years[k].year}" for k in (0, -1))
            yield Table(["limit state", "last year", *years, "cumulative pf"], rows, range(1, 5))
        for name in ranked[: None if details else 1]:
            yield from [Heading(name)] * (len(ranked) > 1)
            yield self.limit_states[name].table(None if details else MOST_ROWS - 4)
        if self.evidence:
            yield from self.evidence.blocks(None if details else 4)

    def estimates(self) -> Iterator[tuple[str, Estimate]]:
        for name in self.by_concern():
            for one in self.limit_states[name].years:
                yield from ((f"{name} in year {one.year}", e) for e in (one.annual, one.cumulative))

    def records(self) -> list[dict[str, Any]]:
        return [
            {"limit_state": name, "year": one.year, **figures(one.annual, "annual_")}
            | figures(one.cumulative, "cumulative_")
            | {"target_beta": life.target_beta, "verdict": one.verdict and str(one.verdict)}
            for name, life in self.limit_states.items()
            for one in life.years
        ]

    def to_json(self) -> dict[str, Any]:
        """The object that the command prints with ``--json``."""
        fields = {"period": 1, "survived": self.survived, "limit_states": self.limit_states}
        return self._json(fields | ({"evidence": self.evidence} if self.evidence else {}))
