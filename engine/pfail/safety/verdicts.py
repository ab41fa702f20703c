"""What the safety formats found, as JSON and as text."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pfail.safety.formats import Ecov
from pfail.safety.fractile import Simulated
from pfail.safety.presentation import VERDICTS, aligned, figure

_TITLES = {
    "ecov": "ECOV",
    "design_values": "design values",
    "gamma_r": "gamma_R",
    "gamma_s": "gamma_s",
}


@dataclass(frozen=True)
class Assessment:
    """Each resistance's checks, and its simulation if one was asked for.

    `materials` holds the values that each analysis gave the material variables.
    """

    study: str | None
    alpha: float
    beta: float
    resistances: Mapping[str, Ecov]
    simulations: Mapping[str, Simulated]
    materials: Mapping[str, Mapping[str, Any]]
    calls: int = 0
    warnings: tuple[str, ...] = ()

    @property
    def passes(self) -> bool:
        """ECOV's verdict on all resistances."""
        return all(result.passes for result in self.resistances.values())

    def to_json(self) -> dict[str, Any]:
        names = ("study", "alpha", "beta", "passes", "calls", "materials", "warnings")
        simulations = {name: one.to_json() for name, one in self.simulations.items()}
        resistances = {
            name: result.to_json() | {"simulation": simulations.get(name)}
            for name, result in self.resistances.items()
        }
        return {name: getattr(self, name) for name in names} | {"resistances": resistances}

    def all_warnings(self) -> list[str]:
        """Those of the whole, then each resistance's under its name."""
        parts: list[tuple[str, Ecov | Simulated]] = [
            *self.resistances.items(),
            *self.simulations.items(),
        ]
        return [*self.warnings, *(f"{name}: {w}" for name, part in parts for w in part.warnings)]

    def __str__(self) -> str:
        return _text(self)


def _text(assessment: Assessment) -> str:
    study = f"{assessment.study}: " if assessment.study else ""
    parts = [f"{study}alpha = {assessment.alpha:g}, beta = {assessment.beta:g}"]
    if materials := assessment.materials:
        rows = [[_TITLES.get(name, name), *row.values()] for name, row in materials.items()]
        parts.append(aligned([["materials", *materials["mean"]], *rows]))
    for name, result in assessment.resistances.items():
        table: list[list[Any]] = [["format", "resistance", "factor", "design", "demand", "verdict"]]
        table += [[_TITLES[key], *_cells(check.to_json())] for key, check in result.formats.items()]
        lines = [
            f"{name}: mean {figure(result.mean)}, characteristic "
            f"{figure(result.characteristic)}, v = {result.cov:.4f}",
            aligned(table),
        ]
        if simulation := assessment.simulations.get(name):
            lines.append(_simulation_text(simulation))
        parts.append("\n".join(lines))
    return "\n\n".join([*parts, _conclusion(assessment)])


def _conclusion(assessment: Assessment) -> str:
    failing = [
        _TITLES[key]
        for result in assessment.resistances.values()
        for key, check in result.formats.items()
        if not check.passes
    ]
    failing += ["simulation" for one in assessment.simulations.values() if one.passes is False]
    verdict = f"By ECOV the design {VERDICTS[assessment.passes]}"
    if assessment.passes and failing:
        return f"{verdict}, but it FAILS by {' and by '.join(dict.fromkeys(failing))}."
    return f"{verdict}."


def _cells(check: Mapping[str, Any]) -> list[Any]:
    return [check[key] for key in ("resistance", "factor", "design_resistance", "demand", "passes")]


def _simulation_text(found: Simulated) -> str:
    return (
        f"Simulated design resistance {figure(found.design_resistance)} (95%: "
        f"{figure(found.lower)} to {figure(found.upper)}): {VERDICTS[found.passes]}.\n"
        f"{found.samples:,} samples have mean {figure(found.mean)} and v = {figure(found.cov)}; "
        f"{found.below_ecov:,} lie below ECOV's value, where it expects "
        f"{found.probability * found.samples:.1f}."
    )
