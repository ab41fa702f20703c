"""Which of a limit state's variables rest on few measurements. It needs only a study's identity."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from pfail.study.variable_uses import Use, variable_uses


@dataclass(frozen=True)
class DataBasis:
    """Of the variables that one limit state may depend on.

    `histograms` gives for each measured one Σ 1/n over its entries, where n is the number of
    measurements. That is infinite for shares. `pooled` are inferred, and their entries may act
    together or are correlated. `misfits` are inferred, and contradicted by their own measurements.
    """

    histograms: Mapping[str, float] = field(default_factory=dict)
    pooled: tuple[str, ...] = ()
    misfits: tuple[str, ...] = ()
    uses: Mapping[str, Use] = field(default_factory=dict)


def data_bases(
    identity: Mapping[str, Any],
    exact: Collection[str],
    misfits: Collection[str] = (),
    observed: Collection[str] = (),
) -> dict[str, DataBasis]:
    """For each limit state. `exact` names the histograms that are no samples.

    The variables that evidence has `observed` bear on every limit state.
    """
    histograms, least_use = {}, {}
    for name, variable in identity["variables"].items():
        entries = variable.get("entries") or [variable] * variable.get("size", 1)
        own = [one for one in entries if one["distribution"] == "histogram"]
        if own and name not in exact:
            histograms[name] = sum(
                one.get("maximum_of", 1) * one.get("events", 1) * _per_measurement(one)
                for one in own
            )
        surveys = [
            str(one.get("pool") or one["measurements"]) for one in entries if "measurements" in one
        ]
        if surveys and "correlations" in variable:
            least_use[name] = Use.ALONE
        elif len(set(surveys)) < len(surveys):
            least_use[name] = Use.UNKNOWN
    bases = {}
    for name in identity["limit_states"]:
        read = variable_uses(identity, name) if histograms or least_use or misfits else {}
        read = dict.fromkeys(observed, Use.ALONE) | read
        bases[name] = DataBasis(
            {n: sparse for n, sparse in histograms.items() if n in read},
            tuple(n for n, least in least_use.items() if n in read and read[n] >= least),
            tuple(n for n in misfits if n in read),
            read,
        )
    return bases


def _per_measurement(histogram: Mapping[str, Any]) -> float:
    counts = histogram["counts"]
    return math.inf if any(count % 1 for count in counts) else 1 / sum(counts)
