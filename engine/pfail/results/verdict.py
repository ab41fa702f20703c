"""Whether limit states reach their target reliability, and why."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from pfail.results.estimate import Estimate, failure_probability, reliability_index
from pfail.results.limit_state import LimitStateResult, Verdict
from pfail.study.data_basis import DataBasis
from pfail.study.limit_states.layout import Combination
from pfail.study.mistakes.consequences import undermined
from pfail.warning import CodedWarning, coded, warning

_UNSEEN = -math.log(0.025)  # n measurements leave at most this over n beyond an end, at 97.5%.
_Z = 1.96
_ON_EVIDENCE = dict.fromkeys(
    ("evidence_conflict", "evidence_impossible", "survival_conflict"), "conflict_with_evidence"
)
_ON_EVIDENCE |= dict.fromkeys(("evidence_not_found", "evidence_uncertain"), "unreliable")
_ON_EVIDENCE |= {"evidence_not_applied": "only_prior"}


def with_verdicts(
    limit_states: Mapping[str, LimitStateResult],
    targets: Mapping[str, float | None],
    combinations: Mapping[str, Combination],
    bases: Mapping[str, DataBasis],
    period: float | None = None,
    warnings: Iterable[str] = (),
) -> dict[str, LimitStateResult]:
    """Adds ``met`` or ``missed`` only where a trusted 95% interval lies wholly on one side.

    A limit state also meets its target if one that fails whenever it does is safe enough.
    But none is `met` if one of the `warnings` on the study undermines it.
    """
    judged, doubts = {}, undermined(warnings, targets, combinations)
    for name, found in limit_states.items():
        verdict = None
        if (target := targets[name]) is not None:
            word, reason = _verdict(found, bases[name], target)
            for wider in (n for n in _implied(name, combinations)[1:] if n in limit_states):
                if _verdict(limit_states[wider], bases[wider], target)[0] == "met" != word:
                    code = "met_by_system" if word == "undecided" else "systems_disagree"
                    word = "met" if word == "undecided" else "undecided"
                    reason = warning(code, target=target, system=wider)
                    break
            if word == "met" and name in doubts:
                word, reason = "undecided", warning("study_in_doubt", target=target)
            verdict = Verdict(word, target, reason)
        judged[name] = replace(found, verdict=verdict, period=period)
    return judged


def _verdict(found: LimitStateResult, basis: DataBasis, target: float) -> tuple[str, CodedWarning]:
    """`met` is withheld if measurements contradict their families, and that may decide it."""
    word, reason = _judged(found, basis, target)
    allowed = failure_probability(target)
    weighed = (
        text.facts["variable"]
        for one in filter(None, (found.answer, found.beyond_data))
        for text in coded(one.warnings)
        if text.code == "data_contradict" and text.facts["pf"] + (one.pf or 0) > allowed
    )
    # Without the cross-checks, there is no sensitivity to weigh them by.
    names = [*weighed, *(() if found.sensitivity else basis.misfits)]
    names = [n for n in dict.fromkeys(names) if n in basis.misfits or n in basis.histograms]
    if word == "met" and names:
        return "undecided", warning("families_contradicted", variables=names)
    return word, reason


def _judged(found: LimitStateResult, basis: DataBasis, target: float) -> tuple[str, CodedWarning]:
    allowed, answer = failure_probability(target), found.answer
    # An `ok` answer is trusted, and so is a count's interval, however few samples failed.
    others = [answer] if found.prior else found.estimates.values()  # a run's are prior
    trusted = [answer] * (answer.status == "ok" or answer.is_probed) + [
        e for e in others if e.is_count
    ]
    if code := next((code for code in _ON_EVIDENCE if answer.warns(code)), None):
        return "undecided", warning(_ON_EVIDENCE[code], target=target)
    meeting = [one for one in trusted if one.upper is not None and one.upper <= allowed]
    missing = [one for one in trusted if (one.lower or 0) > allowed]
    facts: dict[str, Any] = {"target": target, "beta": (meeting or missing or [answer])[0].beta}
    if (
        basis.pooled
        and meeting
        and not found.prior
        and not (meeting[0] is answer and found.statistical)
    ):
        if answer.status != "ok" or not found.statistical:
            return "undecided", warning("dependence_unchecked", variables=basis.pooled)
        meeting = []  # a count of independent entries does not overrule the corrected answer
    if missing:
        code = (
            "estimates_disagree" if meeting else "missed_on_data" if found.statistical else "missed"
        )
        return "undecided" if meeting else "missed", warning(code, **facts)
    no_failure = answer.is_bound and (answer.upper or 1) <= allowed
    if (
        basis.histograms
        and (meeting or no_failure)
        and (judged := _beyond(found, basis, meeting, target))
    ):
        return judged
    if meeting:
        least = reliability_index(meeting[0].upper)
        return "met", warning(
            "met_on_data" if found.statistical else "met", target=target, least=least
        )
    if answer.is_bound and not answer.is_count:
        return "undecided", warning("only_a_bound", **facts)
    if answer.upper is None:
        return "undecided", warning("no_interval", **facts)
    return "undecided", warning(
        "interval_holds_target" if answer.is_trusted else "unreliable", **facts
    )


def _beyond(
    found: LimitStateResult, basis: DataBasis, meeting: list[Estimate], target: float
) -> tuple[str, CodedWarning] | None:
    """The verdict where the histograms as they stand meet the target, or reach no failure."""
    allowed, beyond = failure_probability(target), found.beyond_data
    names = list(basis.histograms)
    left = [name for name in names if beyond is None or name not in beyond.inferred]
    facts = {"target": target, "variables": names, "beta": beyond and beyond.beta}
    if (
        beyond
        and beyond.upper is not None
        and (beyond.status == "ok" or beyond.is_bound)
        and not beyond.warns(*_ON_EVIDENCE)
    ):
        if beyond.upper <= allowed and (meeting or beyond.status == "ok") and not left:
            return "met", warning(
                "met_beyond_data", target=target, least=reliability_index(beyond.upper)
            )
        if beyond.upper > allowed and beyond.status == "ok":
            near = (beyond.lower or 0) <= allowed
            return "undecided", warning(
                "beyond_data_near" if near else "beyond_data_misses", **facts
            )
    if not meeting:
        return None
    # Whatever the populations, n measurements give a probability to within about √(pf / n).
    upper, sparse = meeting[0].upper or 0.0, sum(basis.histograms.values())
    if upper + _Z * math.sqrt(upper * sparse) + 2 * _UNSEEN * sparse <= allowed:
        return None
    if shares := [name for name in names if math.isinf(basis.histograms[name])]:
        return "undecided", warning("histogram_of_shares", variables=shares)
    if left and beyond:
        return "undecided", warning("histogram_too_coarse", variables=left)
    return "undecided", warning("beyond_data_unchecked", variables=names)


def _implied(name: str, combinations: Mapping[str, Combination]) -> list[str]:
    """The limit states that fail whenever this one does, itself first."""
    found = [name]
    for one in found:
        series = [n for n, c in combinations.items() if c.kind == "any" and one in c.members]
        parallel = one in combinations and combinations[one].kind == "all"
        found += [
            n for n in (*series, *(combinations[one].members if parallel else ())) if n not in found
        ]
    return found
