"""Two runs side by side, sample by sample where they share random numbers."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from pfail.display.blocks import Block, Heading, Paragraph, Row, Table
from pfail.display.json_fields import json_object
from pfail.display.numbers import period_label
from pfail.errors import InputError
from pfail.results.estimate import HEADINGS, Estimate
from pfail.results.limit_state import LimitStateResult
from pfail.results.result import ByLimitState
from pfail.results.samples import QUANTITIES, Quantity
from pfail.runs.inspection import differences as tests
from pfail.runs.inspection.differences import FAILED, SAFE, Difference, Spread
from pfail.runs.stored_run import StoredRun
from pfail.study.identity import differences
from pfail.warning import warning, warnings_json

_STRETCH = 1 << 14
_BEYOND_CHANCE = 0.001
"""Two runs of one study differ only if something outside it did, such as a solver's version."""
_DRAWING = ("seed", "design", "design_size")
_PLACES = ("first", "second")
_CHANGES_SHOWN = 12
_CONCLUSIONS = {
    "higher": "the second is more likely to fail",
    "lower": "the second is less likely to fail",
    "undecided": "these runs cannot tell which is more likely to fail",
}


@dataclass(frozen=True)
class SampleTests:
    """What one limit state's samples show. `discordant` pairs failed only in the first, second."""

    failures: Difference
    means: Mapping[Quantity, Difference | None]
    discordant: tuple[int, int] | None = None


@dataclass(frozen=True)
class LimitStateComparison:
    """One limit state in both runs, which may be runs of `one_study`."""

    first: LimitStateResult
    second: LimitStateResult
    samples: SampleTests
    one_study: bool

    @property
    def apart(self) -> int:
        """+1 or −1 if the second's trustworthy interval is wholly above or below the first's."""
        (low, high), (other_low, other_high) = _trusted(self.first), _trusted(self.second)
        return (other_low > high) - (other_high < low)

    @property
    def conclusion(self) -> Literal["higher", "lower", "undecided"]:
        """Of the second's pf. Never "equal": no sample can show that."""
        if self.one_study and self.samples.failures.p_value >= _BEYOND_CHANCE:
            return "undecided"
        evidence = self.apart + self.samples.failures.direction
        return "higher" if evidence > 0 else "lower" if evidence < 0 else "undecided"

    def blocks(self, mixed: bool) -> Iterator[Block]:
        """`mixed` margins are those of a system's members, whose units may differ."""
        answers = zip(_PLACES, (self.first.answer, self.second.answer), strict=True)
        rows: list[Row] = [[place, *answer.cells(), answer.method] for place, answer in answers]
        yield Table(["run", *HEADINGS, "method"], rows, figures=(1, 2, 3))
        tests = self.samples
        lines = [
            ["answers:", f"their trustworthy intervals {'lie apart' if self.apart else 'overlap'}"]
        ]
        if tests.discordant:
            words = "{:,} fail only in the first, {:,} only in the second"
            lines.append(["pairs:", words.format(*tests.discordant)])
        if tests.discordant != (0, 0):
            lines.append(["counted pf:", str(tests.failures)])
        lines += [
            [f"mean {quantity}:", str(difference or "too few finite values to tell")]
            for quantity, difference in tests.means.items()
            if quantity != "margin" or not mixed
        ]
        yield from (Paragraph(f" {label} {text}") for label, text in lines)

    def to_json(self) -> dict[str, Any]:
        only_first, only_second = self.samples.discordant or (None, None)
        discordant = {"only_first": only_first, "only_second": only_second}
        means = {str(q): (found := self.samples.means.get(q)) and vars(found) for q in QUANTITIES}
        return {
            "first": self.first.answer.to_json(),
            "second": self.second.answer.to_json(),
            "conclusion": self.conclusion,
            "intervals_apart": bool(self.apart),
            "failures": vars(self.samples.failures) | discordant,
            **means,
        }


@dataclass(frozen=True, repr=False)
class Comparison(ByLimitState[LimitStateComparison]):
    """`pairs` is 0 if the runs share no random numbers. `changes` lead from first to second."""

    runs: tuple[StoredRun, StoredRun]
    pairs: int
    changes: list[str]
    limit_states: Mapping[str, LimitStateComparison]
    warnings: list[str]

    def blocks(self) -> Iterator[Block]:
        for place, run in zip(_PLACES, self.runs, strict=True):
            about = f"{run.summary().study}, {run.samples:,} samples, in {run.folder}"
            about += f" ({period_label(run.summary().period)})"
            yield Paragraph(f"{place}: {about}", "strong", verbatim=True)
        yield Paragraph(
            f"They share random numbers, so {self.pairs:,} samples are compared in pairs."
            if self.pairs
            else "They share no random numbers. With one seed, a smaller difference would show."
        )
        if self.changes:
            yield Heading("From the first study to the second")
            yield from (Paragraph(f" {change}") for change in self.changes[:_CHANGES_SHOWN])
            if (more := len(self.changes) - _CHANGES_SHOWN) > 0:
                yield Paragraph(f" and {more:,} more, which --json lists")
        for name, one in self.limit_states.items():
            yield Heading(f"{name}: {_CONCLUSIONS[one.conclusion]}")
            yield from one.blocks(any(run.layout.by_utilisation(name) for run in self.runs))
        yield Paragraph(
            "\nChanges are second minus first, with 95% intervals. Where nothing differs, about "
            "one test in twenty still finds more than noise; and within noise does not mean equal.",
            "muted",
        )

    def to_json(self) -> dict[str, Any]:
        first, second = (
            {"folder": str(run.folder), "study": run.summary().study, "samples": run.samples}
            for run in self.runs
        )
        pairing = {"paired": self.pairs > 0, "pairs": self.pairs, "changes": self.changes}
        found = {"limit_states": self.limit_states, **warnings_json(self.warnings)}
        return json_object({"first": first, "second": second, **pairing, **found})


def compare(first: StoredRun, second: StoredRun) -> Comparison:
    runs = first, second
    if not (names := [name for name in first.limit_states if name in second.limit_states]):
        raise InputError(
            f"{first.folder} and {second.folder} have no limit state of the same name: one has "
            f"{', '.join(first.limit_states):.99}, the other {', '.join(second.limit_states):.99}."
        )
    pairs = min(run.readable for run in runs) if _share_random_numbers(*runs) else 0
    found = _paired(runs, names, pairs) if pairs else {n: _unpaired(runs, n) for n in names}
    a, b = (run.manifest.identity for run in runs)
    one_study = all(a[table] == b[table] for table in a if table != "study")
    contrasts = {
        name: LimitStateComparison(
            first.limit_states[name], second.limit_states[name], found[name], one_study
        )
        for name in names
    }
    warnings = list(_warnings(runs, names, pairs))
    if one_study:
        warnings.append(_on_one_study(found.values(), pairs))
    return Comparison(runs, pairs, list(differences(a, b)), contrasts, warnings)


def _trusted(findings: LimitStateResult) -> tuple[float, float]:
    """A count's interval holds however few samples failed; another method's only if it is ok."""
    answer = findings.answer
    estimate: Estimate = answer if answer.status == "ok" or findings.prior else findings.count
    return estimate.lower or 0.0, 1.0 if estimate.upper is None else estimate.upper


def _share_random_numbers(first: StoredRun, second: StoredRun) -> bool:
    a, b = (run.manifest.identity for run in (first, second))
    alike = all(a["study"][key] == b["study"][key] for key in _DRAWING)
    return alike and bool(a["variables"].keys() & b["variables"].keys())


def _quantities(runs: Sequence[StoredRun], name: str) -> Sequence[Quantity]:
    utilised = all(name in run.layout.utilised for run in runs)
    return QUANTITIES if utilised else QUANTITIES[:1]


def _state(run: StoredRun, name: str) -> int:
    return run.layout.limit_states.index(name)


def _paired(runs: Sequence[StoredRun], names: Sequence[str], pairs: int) -> dict[str, SampleTests]:
    """Reads both stores once, a block or so at a time."""
    tables = {name: np.zeros((3, 3), np.int64) for name in names}
    spreads = {name: dict.fromkeys(_quantities(runs, name), Spread()) for name in names}
    block = max(run.manifest.block_size for run in runs)
    stretch = block * max(_STRETCH // block, 1)
    for start in range(0, pairs, stretch):
        both = [run.store.worst(start, min(start + stretch, pairs)) for run in runs]
        for name in names:
            for quantity, spread in spreads[name].items():
                a, b = (
                    getattr(w, quantity)[_state(r, name)] for r, w in zip(runs, both, strict=True)
                )
                with np.errstate(invalid="ignore", over="ignore"):
                    spreads[name][quantity] = spread.including(b - a)
                if quantity == "margin":
                    tables[name] += tests.outcomes(a, b)
    return {
        name: SampleTests(
            tests.paired_counts(table),
            {quantity: tests.paired_means(spread) for quantity, spread in spreads[name].items()},
            (int(table[FAILED, SAFE]), int(table[SAFE, FAILED])),
        )
        for name, table in tables.items()
    }


def _unpaired(runs: Sequence[StoredRun], name: str) -> SampleTests:
    def spread(run: StoredRun, quantity: Quantity) -> Spread:
        series = run.tally.series(quantity, _state(run, name), run.manifest.centres)
        return Spread(series.finite, series.moments.mean, series.moments.variance * series.finite)

    means = {
        quantity: tests.unpaired_means(*(spread(run, quantity) for run in runs))
        for quantity in _quantities(runs, name)
    }
    counts = (run.limit_states[name].count for run in runs)
    return SampleTests(tests.unpaired_counts(*counts), means)


def _warnings(runs: tuple[StoredRun, StoredRun], names: Sequence[str], pairs: int) -> Iterator[str]:
    for place, run in zip(_PLACES, runs, strict=True):
        yield from (warning("of_one_run", run=place, warning=one) for one in run.summary().warnings)
        if alone := [name for name in run.limit_states if name not in names]:
            yield warning("only_in_one_run", run=place, names=alone)
    first, second = (run.summary().period for run in runs)
    if first and second and first != second:
        yield warning("periods_differ", first=first, second=second)
    if 0 < pairs < min(run.samples for run in runs):
        yield warning("few_pairs", pairs=pairs)
    if any(run.summary().errored for run in runs):
        yield warning("errors_in_comparison")
    if any(_has_infinite(run.limit_states[name]) for run in runs for name in names):
        yield warning("infinite_left_out")
    if any(run.manifest.identity["study"]["design"] != "random" for run in runs):
        yield warning("design_ignored")


def _on_one_study(found: Iterable[SampleTests], pairs: int) -> str:
    if not pairs:
        return warning("one_study")
    if any(mean and (mean.lower or mean.upper) for one in found for mean in one.means.values()):
        return warning("one_study_differs")
    return warning("one_study_same_samples")


def _has_infinite(findings: LimitStateResult) -> bool:
    found = findings.statistics
    return (
        any(one and one.infinite for one in (found.margin, found.utilisation)) if found else False
    )
