"""What a reader must know first: the verdict and its reason, and what calls for action."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass

from pfail.display import numbers
from pfail.display.blocks import Cell, Row, Table
from pfail.results.estimate import FORM, PEARSON, Estimate, reliability_index
from pfail.results.limit_state import LimitStateResult
from pfail.results.sensitivity import in_words
from pfail.warning import coded

_HEADLINES = {
    "met": "The target reliability is met",
    "missed": "The target reliability is not met",
    "undecided": "It is not shown whether the target reliability is met",
}
_STANDINGS = {
    "missed": "The target is missed for",
    "undecided": "The evidence is not enough for",
    "met": "The target is met for",
    None: "No target is stated for",
}
_URGENCY: Mapping[str | None, int] = {"missed": 0, "undecided": 1}
# These say how an answer came about, or what its table shows already. They ask for nothing.
_REMARKS = {
    *("no_failures", "bound_out_of_range", "bound_narrow_region", "bound_of_member"),
    *("bound_of_members", "moved_to_member", "only_bound_confirmed", "surrogates_used"),
}
_MOST_ACTIONS = 3


@dataclass(frozen=True)
class Conclusion:
    """From these `limit_states`. `set_figure` may typeset each figure in a sentence."""

    limit_states: Mapping[str, LimitStateResult]
    provisional: bool = False
    set_figure: Callable[[str], str] = str
    suspect: bool = False

    @property
    def ranked(self) -> list[str]:
        """First the limit states that miss their target, and then the likeliest to fail."""

        def calm(name: str) -> tuple[float, ...]:
            one = self.limit_states[name]
            urgency = _URGENCY.get(one.verdict, len(_URGENCY))
            pf = max(one.pf or 0, (one.beyond_data and one.beyond_data.pf) or 0)
            # As they are printed, so that a system leads a member which it merely equals.
            figures = (-float(f"{figure:.1e}") for figure in (pf, one.answer.upper or 0))
            system = one.statistics is not None and not one.statistics.sections
            return urgency, one.verdict is None, *figures, not system

        return sorted(self.limit_states, key=calm)

    @property
    def lead(self) -> LimitStateResult:
        return self.limit_states[self.ranked[0]]

    @property
    def headline(self) -> str:
        text = self._without_target()
        if verdict := self.lead.verdict:
            partly = verdict == "met" and not all(s.verdict for s in self.limit_states.values())
            text = _HEADLINES[verdict] + " where one is stated" * partly
        return f"Provisional: {text[0].lower()}{text[1:]}" if self.provisional else text

    @property
    def sentences(self) -> list[str]:
        """The leading limit state's pf with its period, and the reason for its verdict."""
        ranked, lead = self.ranked, self.lead
        subject = (
            f"For “{ranked[0]}”, the limit state of most concern, the" if ranked[1:] else "The"
        )
        found = [f"{subject} {self._probability(lead.answer)}.", numbers.period(lead.period)]
        if beyond := _higher_beyond(lead):
            within = self.set_figure(lead.answer.brief)
            names = numbers.listed(beyond.inferred)
            found[:1] = [
                f"{subject} {self._probability(beyond)}, with values beyond the histograms of "
                f"{names}.",
                f"The histograms as they stand give {within}.",
            ]
        if lead.prior:
            given = "That is given the evidence. " * bool(lead.answer.upper or lead.answer.pf)
            without = "Without it" if given else "Without the evidence"
            found.insert(-1, f"{given}{without}, the {self._probability(lead.prior)}.")
        found += ["The study may hold a mistake, so read its warnings first."] * self.suspect
        if lead.verdict is None:
            return [*found, "The study states no target, so it neither passes nor fails."]
        groups = {v: [n for n in ranked if self.limit_states[n].verdict == v] for v in _STANDINGS}
        others = [
            f"{_STANDINGS[v]} {numbers.quoted(names)}." for v, names in groups.items() if names
        ]
        if len(others) == 1:
            others = [f"{_STANDINGS[lead.verdict]} all {len(ranked)} limit states."] * (
                len(ranked) > 1
            )
        return [*found, lead.verdict.reason, *others]

    def answers(
        self, descriptions: Mapping[str, str] | None = None, most: int | None = None
    ) -> Table:
        """The answers of the `most` limit states of most concern, with their checks beside them."""
        states, shown = self.limit_states, set(self.ranked[:most])
        columns: dict[str, dict[str, str | Cell | None]] = {
            "target": {n: one.verdict and one.verdict.cell() for n, one in states.items()},
            "beyond data": {n: _brief(one.beyond_data) for n, one in states.items()},
            "prior": {n: _brief(one.prior) for n, one in states.items()},
            **{
                "prior " * bool(self.lead.prior and self.lead.statistics) + title: {
                    n: _check(one, method) for n, one in states.items()
                }
                for method, title in ((PEARSON, "Pearson"), (FORM, "FORM"))
            },
        }
        columns = {title: cells for title, cells in columns.items() if any(cells.values())}
        rows: list[Row] = [
            [
                Cell(name, aside=(descriptions or {}).get(name, "")),
                _brief(one.answer) or "-",
                one.answer.interval_text(digits=2),
                one.answer.beta_text,
                *(cells[name] or "-" for cells in columns.values()),
            ]
            for name, one in states.items()
            if name in shown
        ]
        headings = ["limit state", "pf", "95% interval", "beta", *columns]
        return Table(headings, rows, [i for i, h in enumerate(headings) if i and h != "target"])

    def drivers(self) -> Iterator[str]:
        """Sentences on what drives the leading limit state, and on what its data leave open."""
        lead = self.lead
        if lead.sensitivity and (shares := lead.sensitivity.failures or lead.sensitivity.form):
            if variables := in_words(shares.variables):
                inherited = ", with what correlation passes on" * bool(
                    getattr(shares, "correlated", ())
                )
                subject = "Within the histograms, failure" if _higher_beyond(lead) else "Failure"
                yield f"{subject} is driven by {variables}{inherited}."
            if len(shares.components) > 1 and (components := in_words(shares.components)):
                yield f"{'There it' if _higher_beyond(lead) else 'It'} fails at {components}."
        beyond = lead.beyond_data
        if beyond and (beyond.pf or beyond.upper) and not _higher_beyond(lead):
            names = numbers.listed(beyond.inferred)
            yield f"With values beyond the histograms of {names}, the {self._probability(beyond)}."
        yield from lead.data_sentences()

    def actions(self, most: int | None = _MOST_ACTIONS) -> list[str]:
        """Those warnings of the answers that call for action: each kind once, the worst first."""
        places = []
        for name in self.ranked:
            one = self.limit_states[name]
            beyond = coded(one.beyond_data.warnings if one.beyond_data else ())
            own = [
                w
                for w in coded(one.answer.warnings)
                if not (w.code == "end_bin" and one.beyond_data)
            ]
            places.append((name, own + [text for text in beyond if text.code == "data_contradict"]))
        return calling_for_action(places)[:most]

    def _probability(self, estimate: Estimate) -> str:
        pf, beta = (self.set_figure(text) for text in (estimate.brief, estimate.beta_text))
        if estimate.is_bound:
            return (
                f"probability of failure is below {pf.lstrip('<').strip()}. That is a bound: it "
                "need not be zero"
            )
        if estimate.pf is None:
            return "probability of failure could not be estimated"
        odds = (
            f", or 1 in {numbers.rough(1 / estimate.pf)}"
            if numbers.TINY < estimate.pf < 0.1
            else ""
        )
        index = "" if reliability_index(estimate.pf) is None else f" (β\u00a0=\u00a0{beta})"
        doubt = "" if estimate.status == "ok" else ", but that is not reliable"
        return f"probability of failure is {pf}{odds}{index}{doubt}"

    def _without_target(self) -> str:
        """The highest of all, so a bound that lies above every estimate must not be passed over."""
        lead, answers = self.lead, [one.answer for one in self.limit_states.values()]
        answer, several = lead.answer, len(answers) > 1
        if beyond := _higher_beyond(lead):
            pf = self.set_figure(beyond.brief)
            return f"The probability of failure is about {pf}, once values beyond the data count"
        if all(one.is_bound for one in answers):
            bound = self.set_figure(numbers.probability(answer.upper))
            return (
                f"No failure was found: {'each' if several else 'its'} probability is below {bound}"
            )
        if answer.pf is None:
            return "The probability of failure could not be estimated"
        hidden = any(one.is_bound and (one.upper or 0) > answer.pf for one in answers)
        which = ("highest estimated " if hidden else "highest ") if several else ""
        doubt = "about" if answer.status == "ok" else "uncertain, but perhaps"
        return f"The {which}probability of failure is {doubt} {self.set_figure(answer.brief)}"


def calling_for_action(places: Iterable[tuple[str, Iterable[str]]]) -> list[str]:
    """Of the warnings at these places, the first of each kind that asks for something."""
    kinds: dict[str, tuple[str, dict[str, None]]] = {}
    for place, warnings in places:
        for text in coded(warnings):
            if text.code not in _REMARKS:
                kinds.setdefault(text if text.code == "uncoded" else text.code, (text, {}))[1][
                    place
                ] = None
    return [
        f"{next(iter(own))}{f' (and {len(own) - 1} more)' * (len(own) > 1)}: {text}"
        for text, own in kinds.values()
    ]


def _higher_beyond(one: LimitStateResult) -> Estimate | None:
    """`beyond_data`, if the answer alone would mislead."""
    beyond, answer = one.beyond_data, one.answer
    return beyond if beyond and beyond.pf and beyond.pf > 2 * (answer.pf or 0) else None


def _brief(estimate: Estimate | None) -> Cell | None:
    return brief_cell(estimate) if estimate else None


def brief_cell(estimate: Estimate) -> Cell:
    """A question mark shows a figure that is not reliable."""
    doubted = estimate.status == "unreliable" and not estimate.is_bound
    return Cell(estimate.brief + "?" * doubted, "doubtful" if doubted else "")


def _check(one: LimitStateResult, method: str) -> Cell | None:
    if method == one.answer.method or (cell := _brief(one.estimates.get(method))) is None:
        return None
    disagrees = method in one.agreement and one.agreement[method].agrees is False
    return Cell(cell.text, "bad" if disagrees else "muted")
