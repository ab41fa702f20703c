"""Estimates against sample size, and how many samples a precision needs."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from pfail.display.blocks import Block, Heading, Paragraph, Table
from pfail.display.json_fields import json_object
from pfail.display.numbers import interval, period, rough
from pfail.errors import InputError
from pfail.parsing.keys import whole_number
from pfail.results.estimate import COUNTED, PEARSON, Estimate
from pfail.results.limit_state import LimitStateResult
from pfail.results.result import ByLimitState
from pfail.runs.inspection.history import logarithmic, reachable, tallies_at
from pfail.runs.stored_run import StoredRun
from pfail.runs.summary import sample_estimates
from pfail.warning import warning, warnings_json

if TYPE_CHECKING:
    import pandas

_PAPER_STEP = 500
_MOST_STEPS = 2000
_STEADY = 1.5


@dataclass(frozen=True)
class Precision:
    """What counting takes to reach the coefficient of variation `cov`.

    `needed` follows from the answer's pf, `at_least` and `at_most` from its interval.
    """

    cov: float
    reached: bool
    needed: int | None
    at_least: int | None
    at_most: int | None
    limited_by_errors: bool


@dataclass(frozen=True)
class History:
    """One limit state's `estimates` by method, at each of the sample sizes."""

    estimates: list[Mapping[str, Estimate]]
    answer: Estimate
    precision: Precision
    remarks: list[str]


@dataclass(frozen=True, repr=False)
class Convergence(ByLimitState[History]):
    """Each limit state's estimates at these sample `sizes`."""

    study: str
    sizes: list[int]
    limit_states: Mapping[str, History]
    warnings: list[str]
    period: float | None

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row for each limit state, number of samples and method: pf and its interval."""
        import pandas

        rows = [
            (name, size, method, one.pf, one.lower, one.upper, one.status)
            for name, history in self.limit_states.items()
            for size, estimates in zip(self.sizes, history.estimates, strict=True)
            for method, one in estimates.items()
        ]
        columns = ["limit_state", "samples", "method", "pf", "lower", "upper", "status"]
        return pandas.DataFrame(rows, columns=columns)

    def blocks(self) -> Iterator[Block]:
        yield Heading(f"{self.study}: {self.sizes[-1]:,} samples. {period(self.period)}")
        for name, history in self.limit_states.items():
            answer, rows = history.answer, []
            about = f"{interval(answer.lower, answer.upper)}; {answer.method}, {answer.status}"
            yield Heading(f"{name}: the answer is {answer.pf_text} ({about})")
            for size, estimates in zip(self.sizes, history.estimates, strict=True):
                count, curve = estimates[COUNTED], estimates[PEARSON]
                counted = f"{count.failures:,}", count.pf_text, interval(count.lower, count.upper)
                fitted = curve.pf_text + "?" * (curve.status == "unreliable")
                rows.append([f"{size:,}", *counted, fitted, interval(curve.lower, curve.upper)])
            headings = ["samples", "failed", COUNTED, "95% interval", PEARSON, "95% interval"]
            yield from (Table(headings, rows, range(6)), Paragraph(" ".join(history.remarks)))
        yield Paragraph(
            "\nEach row holds the samples of the rows above it, so rows that agree prove nothing. "
            "A Pearson interval covers sampling noise, but not the error of the curve itself; "
            "? marks a curve that the count does not confirm.",
            "muted",
        )

    def to_json(self) -> dict[str, Any]:
        def fields(one: History) -> dict[str, Any]:
            steps = [{"samples": n, **e} for n, e in zip(self.sizes, one.estimates, strict=True)]
            return {"steps": steps, **{k: v for k, v in vars(one).items() if k != "estimates"}}

        states = {name: fields(history) for name, history in self.limit_states.items()}
        head = {"study": self.study, "samples": self.sizes[-1], "period": self.period}
        return json_object({**head, "limit_states": states, **warnings_json(self.warnings)})


def converge(
    run: StoredRun, step: int | None, log: bool, cov: float, limit_states: Sequence[str] | None
) -> Convergence:
    if not 1e-6 <= cov <= 1:
        raise InputError(f"--cov: should be from 1e-6 to 1, such as 0.05 for 5%, not {cov:g}.")
    summary, step = run.summary(), step if step is None else whole_number("step", step, 1, 10**13)
    names = summary.chosen(limit_states)
    wanted = _wanted(summary.samples, step, log)
    sizes, warnings = reachable(run, wanted, run.readable), list(summary.warnings)
    if step and not set(wanted) <= set(sizes):
        warnings.append(
            warning("sizes_moved", samples=run.readable, block_size=run.manifest.block_size)
        )
    rows = [sample_estimates(tally, run.manifest) for tally in tallies_at(run, sizes)]
    histories = {}
    for name in names:
        findings = summary.limit_states[name]
        estimates: list[Mapping[str, Estimate]] = [row[name] for row in rows]
        needs = precision(findings, cov)
        remarks = [precision_in_words(findings, needs), *_on_steadiness(estimates, findings)]
        histories[name] = History(estimates, findings.of_samples, needs, remarks)
    return Convergence(summary.study, sizes, histories, warnings, summary.period)


def precision(findings: LimitStateResult, cov: float) -> Precision:
    """n = (1 − pf) / (pf·cov²), which holds for independent samples."""
    count = findings.count
    basis = count if findings.of_samples.upper is None else findings.of_samples

    def samples(pf: float | None) -> int | None:
        # Near pf = 1 the formula asks for no samples at all, but the exact interval does.
        needed = max((1 - pf) / pf / cov**2, 2 / cov) if pf else math.inf
        return math.ceil(needed) if math.isfinite(needed) else None

    reached = (
        count.status == "ok"
        and (count.cov or 0) <= cov
        and (count.lower or 0) >= (count.pf or 0) * (1 - 2 * cov)
    )
    needed = samples(basis.pf)
    limited = bool(count.errored and needed and needed <= count.calls and not reached)
    return Precision(cov, reached, needed, samples(basis.upper), samples(basis.lower), limited)


def precision_in_words(findings: LimitStateResult, needs: Precision) -> str:
    count, goal = findings.count, f"coefficient of variation of {100 * needs.cov:g}%"
    if needs.reached:
        return f"The count has reached a {goal}: it is at {count.cov:.1%}."
    if needs.at_least is None:
        return f"Nothing can fail, so no number of samples gives a {goal}."
    doubt = "" if findings.of_samples.is_trusted else " That rests on an unreliable answer."
    if needs.needed is None:
        return (
            f"A {goal} needs at least {rough(needs.at_least)} samples, and perhaps far more: "
            f"only a bound on pf is known.{doubt}"
        )
    if needs.limited_by_errors:
        return "The errored analyses limit the precision. Find out why they errored."
    span = f"to {rough(needs.at_most)}" if needs.at_most else "or more"
    return (
        f"A {goal} needs about {rough(needs.needed)} samples ({rough(needs.at_least)} {span}); "
        f"the run has {count.calls:,}.{doubt}"
    )


def _wanted(samples: int, step: int | None, log: bool) -> Sequence[int]:
    if step and log:
        raise InputError("give --step or --log, not both.")
    if step is None:
        if log or not 2 * _PAPER_STEP <= samples <= 20 * _PAPER_STEP:
            return logarithmic(100 if samples >= 1000 else 10, samples)
        step = _PAPER_STEP
    if samples > step * _MOST_STEPS:
        raise InputError(
            f"--step: {step:,} cuts {samples:,} samples into more than {_MOST_STEPS:,} rows. "
            f"Take {math.ceil(samples / _MOST_STEPS):,} or more, or --log."
        )
    return range(step, samples, step)


def _on_steadiness(
    estimates: Sequence[Mapping[str, Estimate]], findings: LimitStateResult
) -> list[str]:
    """A Pearson curve settles with the four moments, whether or not its tail is right."""
    last = [row[PEARSON].pf or 0 for row in estimates[-3:]]
    if len(last) < 3 or not 0 < max(last) <= _STEADY * min(last):
        return []
    pearson, steady = findings.estimates[PEARSON], "The last three Pearson estimates are alike"
    if findings.agreement[PEARSON].agrees is False:
        return [f"{steady}, and still disagree with the answer, {findings.of_samples.pf_text}."]
    if pearson.status != "ok":
        return [f"{steady}. That is no proof: they share their samples and their curve's error."]
    return []
