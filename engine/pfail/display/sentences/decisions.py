"""Warnings on evidence, on a life, and on a sweep or the search for a value."""

from collections.abc import Callable

from pfail.display.numbers import listed, probability, quoted

_CHECK = "Check its units and its std, and whether the model can explain what was seen."
_SCANNED = "at all {values} values of {key} that were tried, from {low:g} to {high:g}"


def _not_monotonic(key: str, crossings: list[list[float]]) -> str:
    places = listed([f"between {low:g} and {high:g}" for low, high in crossings])
    return (
        f"pf is not monotonic in {key}: it both rises and falls within the range. "
        + (
            f"It crosses the target {places}. The value is that of the first crossing, so narrow "
            "the range for another. "
            if crossings[1:]
            else ""
        )
        + "A sweep shows the curve."
    )


SENTENCES: dict[str, str | Callable[..., str]] = {
    "evidence_conflict": lambda names, chance: (
        f"The evidence {quoted(names)} is in conflict with the study, which gives "
        f"{'nearly no chance' if chance < 1e-12 else 'a chance of ' + probability(chance, 1)} to "
        f"evidence so far out. {_CHECK}"
    ),
    "evidence_impossible": lambda names: (
        f"The evidence {quoted(names)} is in conflict with the study: no sample agrees with it. "
        f"{_CHECK} A value that was measured needs measured, value and std, and not ==."
    ),
    "evidence_not_found": lambda names: (
        f"No sample was found that agrees with the evidence {quoted(names)}. Raise the budget, or "
        "check that the evidence is possible."
    ),
    "evidence_uncertain": "The probability of the evidence itself is not reliable. {reason}",
    "evidence_not_applied": "Only the cross-checks apply the evidence, and they were not made for "
    "it. Run again with a budget in [checks], or use pfail estimate.",
    "samples_are_prior": "The samples know nothing of the evidence. So the count, the Pearson "
    "curve, FORM, the histograms and the sections are prior. Only the answer, its verdict and "
    "the shares in failure are updated.",
    "form_on_readings": "FORM takes a measurement's likelihood as two planes, which is rough. "
    "Rely on a sampling method.",
    "survival_conflict": lambda years, chance: (
        f"That the structure has survived {years} years is in conflict with the study, which gives "
        f"that a chance of at most {probability(chance, 1)}. The model may be too cautious."
    ),
    "none_alive": "No sample is still alive after the year {year}, so later ones have no pf.",
    "histograms_inferred": lambda variables: (
        f"The histograms of {listed(variables)} were replaced by distributions inferred from their "
        "measurements, so that values beyond the data count."
    ),
    "probes_shared": "Other failure modes were sought in full only at the ends of the range, so "
    "one that matters only here can be missed. Confirm a value with pfail estimate.",
    "not_monotonic": _not_monotonic,
    "met_throughout": f"The range holds no solution: β is above the target {_SCANNED}.",
    "missed_throughout": f"The range holds no solution: β is below the target {_SCANNED}.",
    "no_crossing_found": "No solution was found for {key} from {low:g} to {high:g}, but some "
    "estimates are too rough to rule one out. Raise the budget, or widen the range.",
    "solution_unconfirmed": "The estimate at {key} = {value:g} does not confirm that the target is "
    "just reached there. Either pf jumps, or the budget is too small.",
    "solution_doubtful": "The value cannot be relied on. {reason}",
    "conflict_with_evidence": "The study finds its own evidence nearly impossible, so it cannot "
    "be judged against the target of {target:g}.",
    "only_prior": "The evidence has not been applied, so the figures cannot be judged against the "
    "target of {target:g}.",
}
