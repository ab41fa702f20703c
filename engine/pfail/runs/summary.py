"""From a run's tally and its cross-checks to its result."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

from pfail.results.agreement import agreements
from pfail.results.estimate import COUNTED, PEARSON, Estimate, without_figure
from pfail.results.limit_state import LimitStateResult
from pfail.results.result import Result
from pfail.results.samples import ErroredSample
from pfail.results.verdict import with_verdicts
from pfail.runs.stored_checks import EVIDENCE, StoredChecks, bases_of
from pfail.statistics.counted import counted
from pfail.statistics.description import describe_limit_state, series_of
from pfail.statistics.pearson_tail import pearson_estimate
from pfail.statistics.tally import Tally
from pfail.store.inventory import Inventory
from pfail.store.manifest import Manifest
from pfail.study.mistakes.behaviour import Seen, are_most, misbehaviour
from pfail.study.mistakes.consequences import gathered
from pfail.warning import coded, read_warnings, warning

_ABOUT_INFERRED = {"sections_depend", "dependence_unresolved", "data_contradict"}


def counts(tally: Tally, manifest: Manifest, only: Collection[str] = ()) -> dict[str, Estimate]:
    """Each limit state's counted estimate, or `only` these."""
    return {
        name: counted(int(failures), tally.samples, tally.errored, groups if groups.size else None)
        for name, failures, groups in zip(
            manifest.layout.limit_states, tally.failures, tally.groups, strict=True
        )
        if not only or name in only
    }


def sample_estimates(tally: Tally, manifest: Manifest) -> dict[str, dict[str, Estimate]]:
    """Each limit state's estimates that need no further analysis: counted and Pearson."""
    layout, estimates = manifest.layout, {}
    for state, (name, count) in enumerate(counts(tally, manifest).items()):
        series = series_of(tally, state, layout, manifest.centres)
        pearson = pearson_estimate(
            series, layout.leading_quantity(name), count, len(layout.limit_states)
        )
        estimates[name] = {COUNTED: count, PEARSON: pearson}
    return estimates


def summarise(
    tally: Tally, inventory: Inventory, manifest: Manifest, checks: StoredChecks | None
) -> Result:
    limit_states, evidence = {}, manifest.about.get("evidence")
    current = checks is not None and checks.purpose.get(EVIDENCE) == evidence
    for state, (name, estimates) in enumerate(sample_estimates(tally, manifest).items()):
        one = _with_checks(name, estimates, tally, checks)
        if one.prior and not current:  # They were made for other evidence.
            one = LimitStateResult(one.prior, one.estimates)
        if evidence and not one.prior:
            unknown = without_figure(COUNTED, warning("evidence_not_applied"))
            one = LimitStateResult(unknown, one.estimates, prior=one.answer)
        limit_states[name] = replace(
            one,
            agreement=agreements(one.of_samples, one.estimates),
            statistics=describe_limit_state(tally, state, manifest.layout, manifest.centres),
        )
    targets = {name: about["target_beta"] for name, about in manifest.about["limit_states"].items()}
    bases, period = bases_of(manifest), manifest.about.get("period")
    mistakes = _on_study(limit_states, tally, manifest)
    return Result(
        study=manifest.about["name"],
        samples=tally.samples,
        errored=tally.errored,
        calls=tally.samples + (checks.calls if checks else 0),
        limit_states=with_verdicts(
            limit_states, targets, manifest.layout.combinations, bases, period, mistakes
        ),
        warnings=(
            *mistakes,
            *[warning("samples_are_prior")] * bool(evidence),
            *_warnings(tally, inventory, manifest, checks),
            *_on_ends_of_data(limit_states, manifest),
        ),
        evidence=checks.evidence if checks and current else None,
        finished=tally.samples >= manifest.target,
        errors=tuple(ErroredSample(*error) for error in inventory.errors.items()),
    )


def _on_study(
    limit_states: Mapping[str, LimitStateResult], tally: Tally, manifest: Manifest
) -> list[str]:
    """What was noticed when the study was read, and what only its model's samples can show."""
    told = read_warnings({"warnings": (), **manifest.about})
    model, seen = manifest.identity["model"], {}
    if model["kind"] == "expression" and "limit_state_functions" not in model:
        return [*told]
    for name in manifest.layout.sections:
        if found := limit_states[name].statistics:
            margin, used = found.margin, found.utilisation
            failures = max(section.failures for section in found.sections)
            seen[name] = Seen(
                failures > 0,
                are_most(failures, tally.samples - tally.errored),
                (margin.min, margin.max),
                None if used is None else (used.max, used.mean, used.std),
            ).given(limit_states[name].of_samples.pf)
    return [
        *told,
        *gathered(misbehaviour(seen, manifest.identity["limit_states"], opaque=True), told),
    ]


def _with_checks(
    name: str, estimates: Mapping[str, Estimate], tally: Tally, checks: StoredChecks | None
) -> LimitStateResult:
    count = estimates[COUNTED]
    if checks is None:
        return LimitStateResult(count, estimates)
    theirs = checks.findings[name]
    others = {method: one for method, one in theirs.estimates.items() if method not in estimates}
    answer = theirs.of_samples
    # A later count would lose what the checks found about the inferred variables.
    inferred = _ABOUT_INFERRED & {text.code for text in coded(answer.warnings)}
    if checks.samples != tally.samples and not inferred:
        answer = count if answer.is_count else min(count, answer, key=_doubt)
    if theirs.prior:
        theirs, answer = replace(theirs, prior=answer), theirs.answer
    own_count = answer.is_count and not theirs.prior
    if not own_count and tally.errored > 0.1 * (answer.pf or 0) * tally.samples:
        answer = answer.doubted(warning("errors_outweigh", errored=tally.errored, pf=count.pf))
    return replace(theirs, answer=answer, estimates={**estimates, **others})


def _doubt(estimate: Estimate) -> tuple[bool, float]:
    width = math.inf if estimate.upper is None else estimate.upper - (estimate.lower or 0)
    return estimate.status != "ok", width


def _warnings(
    tally: Tally, inventory: Inventory, manifest: Manifest, checks: StoredChecks | None
) -> Iterator[str]:
    yield from inventory.damage_warnings()
    if tally.samples < manifest.target:
        yield warning("unfinished", samples=tally.samples, target=manifest.target)
    if inventory.errors:
        first, reason = next(iter(inventory.errors.items()))
        sizes = {"errored": tally.errored, "samples": tally.samples}
        yield warning(
            "samples_errored", **sizes, first=first, reason=(reason or "\n").splitlines()[0]
        )
    if checks:
        yield from checks.warnings
        if checks.ignore_correlation(manifest):
            yield warning("shares_ignore_correlation")


def _on_ends_of_data(limit_states: Mapping[str, LimitStateResult], manifest: Manifest) -> list[str]:
    """A search that reaches no failure may have been stopped by the ends of the histograms."""
    measured = [
        name
        for name, variable in manifest.identity["variables"].items()
        if name not in manifest.about.get("exact", ())
        and any(
            entry["distribution"] == "histogram" and not entry.keys() & {"lower_tail", "upper_tail"}
            for entry in variable.get("entries", [variable])
        )
    ]
    unchecked = (one.answer for one in limit_states.values() if one.beyond_data is None)
    bounded = any(answer.is_bound and not answer.is_count for answer in unchecked)
    return [warning("bound_within_data", variables=measured)] if measured and bounded else []
