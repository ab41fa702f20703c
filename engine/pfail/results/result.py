"""What a run, a FORM analysis or an estimate found."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Generic, Self, TypeVar

from pfail.display.blocks import Block, Heading, Paragraph, Table
from pfail.display.displayed import Displayed
from pfail.display.json_fields import from_json, json_object
from pfail.errors import limit_states_among, suggestion
from pfail.results.conclusion import Conclusion
from pfail.results.limit_state import LimitStateResult
from pfail.results.samples import ErroredSample
from pfail.results.updating import Updating
from pfail.study.mistakes.consequences import suspects
from pfail.warning import coded, read_warnings, warnings_json

if TYPE_CHECKING:
    import pandas

    from pfail.variables.space import Space

Part = TypeVar("Part")

_COUNTS = ("study", "samples", "errored", "calls")
_COLUMNS = ("pf", "beta", "lower", "upper", "method", "status", "calls")
_MOST_ROWS, _MOST_MOVED = 12, 4


class ByLimitState(Displayed, Generic[Part]):
    """A result with a part for each limit state: ``result["g"]``."""

    limit_states: Mapping[str, Part]

    def __getitem__(self, name: str) -> Part:
        if name not in self.limit_states:
            hint = suggestion(str(name), self.limit_states)
            raise KeyError(f"there is no limit state {name!r}. {hint}")
        return self.limit_states[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.limit_states)


@dataclass(frozen=True, repr=False)
class Result(ByLimitState[LimitStateResult]):
    """The results of every limit state. ``result["g"]`` gives those of one.

    Attributes:
        study: The study's name.
        samples: How many samples a run has stored. It is 0 for `form` and `estimate`.
        errored: How many analyses errored.
        calls: Every model evaluation.
        limit_states: Each limit state's results, by its name.
        warnings: Those on the study, and those that concern more than one limit state.
        details: The remaining JSON fields, which the next two attributes fill.
        finished: Of a run: whether it has all its samples.
        errors: Of a run: its first errored samples, with their reasons.
        rounds: Of `form` and `estimate`: how many batches of analyses had to wait for one another.
        evidence: With evidence: how likely the study finds it, and how it moved the variables.
    """

    study: str
    samples: int
    errored: int
    calls: int
    limit_states: Mapping[str, LimitStateResult]
    warnings: tuple[str, ...] = ()
    details: Mapping[str, Any] = field(default_factory=dict)
    finished: bool | None = None
    errors: tuple[ErroredSample, ...] = ()
    variables: "Space | Mapping[str, Any] | None" = field(default=None, compare=False)
    rounds: int | None = None
    evidence: Updating | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "warnings", coded(self.warnings))
        if self.finished is not None:
            run = json_object({"finished": self.finished, "errors": self.errors})
            object.__setattr__(self, "details", {**self.details, **run})

    @cached_property
    def space(self) -> "Space | None":
        """The variables. A stored run has only their identity, from which they are restored."""
        from pfail.variables.restoring import restored_space

        given = self.variables
        return restored_space(given) if isinstance(given, Mapping) else given

    @property
    def period(self) -> float | None:
        """The years that every pf and target refer to, if the study states them."""
        return next((one.period for one in self.limit_states.values()), None)

    def chosen(self, names: str | Sequence[str] | None) -> list[str]:
        """These limit states, checked; or all of them."""
        return limit_states_among(names, self.limit_states)

    def conclusion(self, set_figure: Callable[[str], str] = str) -> Conclusion:
        return Conclusion(
            self.limit_states, self.finished is False, set_figure, suspects(self.warnings)
        )

    def by_concern(self) -> list[str]:
        return self.conclusion().ranked

    def to_dataframe(self) -> "pandas.DataFrame":
        """The answers, with a row for each limit state.

        Returns:
            The columns ``pf``, ``beta``, ``lower``, ``upper``, ``method``, ``status``,
            ``calls``, ``target_beta``, ``verdict`` and ``period``, by the limit state's name.
            With evidence there is also ``prior_pf``.
        """
        import pandas

        rows = [
            {key: getattr(one.answer, key) for key in _COLUMNS}
            | {key: one.details[key] for key in ("target_beta", "verdict", "period")}
            | ({"prior_pf": one.prior.pf} if one.prior else {})
            for one in self.limit_states.values()
        ]
        frame = pandas.DataFrame(rows, index=pandas.Index(list(self), name="limit_state"))
        return frame.astype(dict.fromkeys((*_COLUMNS[:4], "target_beta", "period"), float))

    def warning_table(self, *, of_answers: bool) -> Table:
        """Each warning of the answers, or else of the other estimates, once."""
        places: dict[str, list[str]] = {}
        for name, one in self.limit_states.items():
            others = (
                f"{method}: {text}"
                for method, estimate in (*one.estimates.items(), ("beyond data", one.beyond_data))
                for text in (estimate.warnings if estimate else ())
                if text not in one.answer.warnings
            )
            for text in dict.fromkeys(one.answer.warnings if of_answers else others):
                places.setdefault(text, []).append(name)
        texts: dict[str, list[str]] = {}
        for text, names in places.items():
            everywhere = len(names) == len(self.limit_states) > 1
            texts.setdefault("all" if everywhere else ", ".join(names), []).append(text)
        return Table((), [[where, "\n".join(own)] for where, own in texts.items()])

    def blocks(self, *, details: bool = False) -> Iterator[Block]:
        """A summary for one screen. `details` adds every limit state's estimates and warnings."""
        conclusion = self.conclusion()
        yield Heading(f"{self.study}: {conclusion.headline[0].lower()}{conclusion.headline[1:]}")
        yield Paragraph(" ".join(conclusion.sentences) + "\n")
        yield (answers := conclusion.answers(most=None if details else _MOST_ROWS))
        if drivers := " ".join(conclusion.drivers()):
            yield Paragraph(f"\n{drivers}")
        if self.evidence:
            yield from self.evidence.blocks(None if details else _MOST_MOVED)
        if details:
            yield from self._details()
        else:
            if point := conclusion.lead.answer.design_point:
                yield point.table(self.space.shapes if self.space else None)
            yield from (Paragraph(text, "doubtful") for text in conclusion.actions())
        doubted = any(cell.text.endswith("?") for row in answers.cells() for cell in row[1:])
        left_out = len(self.limit_states) - len(answers.rows)
        yield Paragraph(
            "\n"
            + f"{self.samples:,} samples, " * bool(self.samples)
            + f"{self.errored:,} errored, {self.calls:,} model calls"
            + (f" in {self.rounds:,} round{'s' * (self.rounds > 1)}." if self.rounds else ".")
            + " ? marks an unreliable figure." * doubted
            + f" {left_out:,} limit states of less concern are left out." * bool(left_out)
            + " The flag --details gives the rest." * (not details),
            "muted",
        )

    def _details(self) -> Iterator[Block]:
        for name, one in self.limit_states.items():
            yield Heading(f"{name}: pf {one.answer.pf_text}, beta {one.answer.beta_text}")
            yield from one.blocks(
                self.space.shapes if one.answer.design_point and self.space else None
            )
        for title, of_answers in (("the answers", True), ("the other estimates", False)):
            if (warnings := self.warning_table(of_answers=of_answers)).rows:
                yield from (Heading(f"Warnings on {title}"), warnings)

    def to_json(self) -> dict[str, Any]:
        """The object that the command prints with ``--json``."""
        counts = {name: getattr(self, name) for name in _COUNTS}
        counts |= {} if self.rounds is None else {"rounds": self.rounds}
        counts |= {"evidence": self.evidence} if self.evidence else {}
        states = {"period": self.period, "limit_states": self.limit_states}
        return json_object({**counts, **warnings_json(self.warnings), **states, **self.details})

    @classmethod
    def from_json(cls, fields: Mapping[str, Any]) -> Self:
        states = fields["limit_states"]
        return cls(
            **{name: fields[name] for name in _COUNTS},
            limit_states={name: LimitStateResult.from_json(one) for name, one in states.items()},
            warnings=read_warnings(fields),
            finished=fields.get("finished"),
            rounds=fields.get("rounds"),
            evidence=from_json(Updating, fields.get("evidence")),
            errors=tuple(from_json(ErroredSample, one) for one in fields.get("errors", ())),
        )
