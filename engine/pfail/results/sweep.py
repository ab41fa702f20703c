"""pf against one key of a study, and the value at which it reaches the target."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

from pfail.display import numbers
from pfail.display.blocks import Block, Cell, Heading, Paragraph, Row, Table
from pfail.display.json_fields import json_object
from pfail.results.conclusion import Conclusion, brief_cell
from pfail.results.decision import MOST_ROWS, Decision, figures
from pfail.results.estimate import Estimate, Status
from pfail.results.limit_state import LimitStateResult
from pfail.results.result import ByLimitState
from pfail.results.updating import Updating


@dataclass(frozen=True)
class SweepRow:
    """The results at one `value`, as `estimate` has them. ``row["g"]`` gives one limit state's."""

    value: float
    limit_states: Mapping[str, LimitStateResult]
    evidence: Updating | None = None

    def __getitem__(self, name: str) -> LimitStateResult:
        return self.limit_states[name]

    def to_json(self) -> dict[str, Any]:
        return json_object({key: one for key, one in vars(self).items() if one is not None})


@dataclass(frozen=True, repr=False)
class Sweep(Decision):
    """What `pfail.sweep` finds.

    Attributes:
        calls: Every model evaluation.
        key: The key that was varied.
        rows: For each of its values: the ``value``, and ``limit_states`` as `estimate` has them.
    """

    key: str
    rows: tuple[SweepRow, ...]

    @property
    def period(self) -> float | None:
        return next(iter(self.rows[0].limit_states.values())).period

    def by_concern(self) -> list[str]:
        """By their mean rank among the limit states of a row."""
        ranks = [Conclusion(row.limit_states).ranked for row in self.rows]
        return sorted(ranks[0], key=lambda name: sum(one.index(name) for one in ranks))

    @property
    def headline(self) -> str:
        return f"the probability of failure against {self.key}"

    def sentences(self) -> Iterator[str]:
        ranked, rows = self.by_concern(), sorted(self.rows, key=lambda row: row.value)
        subject = f"For “{ranked[0]}”, the limit state of most concern, it" if ranked[1:] else "It"
        ends = dict.fromkeys(
            f"{row[ranked[0]].answer.brief} at {_text(row.value)}" for row in (rows[0], rows[-1])
        )
        given = ", given the evidence" * bool(rows[0].evidence)
        yield f"{subject} is {', and '.join(ends)}{given}."
        yield numbers.period(self.period)
        verdicts = [
            [one.verdict for one in row.limit_states.values() if one.verdict] for row in rows
        ]
        met = [
            _text(row.value) for row, own in zip(rows, verdicts, strict=True) if set(own) == {"met"}
        ]
        if met:
            where = "every value" if len(met) == len(rows) else numbers.listed(met, 12)
            yield f"The target is met at {where}."
        elif verdicts[0]:
            yield "No value is shown to meet the target."

    def tables(self, *, details: bool) -> Iterator[Block]:
        ranked = self.by_concern()
        for name in ranked[: None if details else max(MOST_ROWS // len(self.rows), 1)]:
            yield from [Heading(name)] * (len(ranked) > 1)
            yield self._table(name)

    def _table(self, name: str) -> Table:
        states = [row[name] for row in self.rows]
        columns: dict[str, list[Cell | None]] = {
            "target": [one.verdict.cell() if one.verdict else None for one in states],
            "beyond data": [brief_cell(o.beyond_data) if o.beyond_data else None for o in states],
            "prior": [brief_cell(one.prior) if one.prior else None for one in states],
        }
        columns = {title: cells for title, cells in columns.items() if any(cells)}
        rows: list[Row] = [
            [
                *(
                    _text(row.value),
                    brief_cell(one.answer),
                    one.answer.interval_text(2),
                    one.answer.beta_text,
                ),
                *(cells[k] or "-" for cells in columns.values()),
            ]
            for k, (row, one) in enumerate(zip(self.rows, states, strict=True))
        ]
        headings = ["value", "pf", "95% interval", "beta", *columns]
        return Table(
            headings, rows, [i for i, title in enumerate(headings) if i and title != "target"]
        )

    def estimates(self) -> Iterator[tuple[str, Estimate]]:
        for name in self.by_concern():
            yield from ((f"{name} at {_text(row.value)}", row[name].answer) for row in self.rows)

    def records(self) -> list[dict[str, Any]]:
        states = [one for row in self.rows for one in row.limit_states.values()]
        others = [key for key in ("prior", "beyond_data") if any(getattr(s, key) for s in states)]
        return [
            {"value": row.value, "limit_state": name, **figures(one.answer)}
            | {"method": one.answer.method, "target_beta": one.details["target_beta"]}
            | {"verdict": one.details["verdict"], "period": one.period}
            | {f"{key}_pf": getattr(getattr(one, key), "pf", None) for key in others}
            for row in self.rows
            for name, one in row.limit_states.items()
        ]

    def to_json(self) -> dict[str, Any]:
        """The object that the command prints with ``--json``."""
        return self._json({"period": self.period, "key": self.key, "rows": self.rows})


@dataclass(frozen=True, repr=False)
class Solved(Sweep, ByLimitState[LimitStateResult]):
    """What `pfail.solve` finds. ``result["g"]`` gives one limit state's results at the value.

    Attributes:
        value: Where the limit states just reach their target. None if the range has no such value.
        lower: The lower end of its 95% interval.
        upper: The upper end.
        status: ``ok``, ``unreliable`` or ``failed``. The warnings say why.
        safer: Whether the target is met ``above`` or ``below`` the value.
        limit_states: The sampled estimates at the value, which confirm it.
        rows: Every value that was tried, as in a sweep.
    """

    value: float | None
    lower: float | None
    upper: float | None
    status: Status
    safer: Literal["above", "below"] | None
    limit_states: Mapping[str, LimitStateResult]
    evidence: Updating | None = None

    @property
    def tone(self) -> str:
        return "met" if self.status == "ok" else "undecided"

    @property
    def headline(self) -> str:
        if self.value is None:
            return f"no value of {self.key} was found that just reaches the target"
        doubt = "" if self.status == "ok" else ", but that is not reliable"
        return f"the target is just reached at {self.key} = {_text(self.value)}{doubt}"

    def sentences(self) -> Iterator[str]:
        if self.lower is None or self.upper is None:
            yield from super().sentences()
            return
        lower, upper = _text(self.lower), _text(self.upper)
        yield f"The 95% interval of that value is {lower} to {upper}."
        side, safe, more = (
            ("Higher", upper, "more") if self.safer == "above" else ("Lower", lower, "less")
        )
        yield (
            f"{side} values are safer" + f", so take {safe} or {more}" * (self.status == "ok") + "."
        )
        name = Conclusion(self.limit_states).ranked[0]
        given, own = " and the evidence" * bool(self.evidence), self.limit_states[name].answer
        yield f"With that value{given}, a new estimate gives “{name}” a β of {own.beta_text}."
        yield numbers.period(self.period)

    def tables(self, *, details: bool) -> Iterator[Block]:
        if self.limit_states:
            # Right at the target, a verdict could only be a matter of chance.
            yield Conclusion(
                {n: replace(one, verdict=None) for n, one in self.limit_states.items()}
            ).answers()
        if details or not self.limit_states:
            yield from [Paragraph("\nThese values were tried:")] * bool(self.limit_states)
            yield from super().tables(details=details)

    def actions(self) -> list[str]:
        return (
            Conclusion(self.limit_states).actions(None) if self.limit_states else super().actions()
        )

    def to_json(self) -> dict[str, Any]:
        """The object that the command prints with ``--json``."""
        own = ("value", "lower", "upper", "status", "safer", "limit_states")
        seen = {"evidence": self.evidence} if self.evidence else {}
        return super().to_json() | json_object({key: getattr(self, key) for key in own} | seen)


def _text(value: float) -> str:
    return f"{value:.10g}"
