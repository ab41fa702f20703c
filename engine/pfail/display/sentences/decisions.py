"""Warnings on evidence, on a life, and on a sweep or the search for a value."""

from collections.abc import Callable

from pfail.display.numbers import probability, quoted

_CHECK = "Check its units and its std, and whether the model can explain what was seen."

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
    "conflict_with_evidence": "The study finds its own evidence nearly impossible, so it cannot "
    "be judged against the target of {target:g}.",
    "only_prior": "The evidence has not been applied, so the figures cannot be judged against the "
    "target of {target:g}.",
}
