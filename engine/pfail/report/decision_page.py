"""The report of a life, a sweep, a solution, or an estimate with evidence."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import pfail
from pfail import plots
from pfail.display.blocks import Block, Table
from pfail.report import basis
from pfail.report.cautions import NO_MODEL_UNCERTAINTY
from pfail.report.page import environment
from pfail.report.pictures import drawn
from pfail.results.decision import Decision
from pfail.results.life import Life
from pfail.results.result import Result
from pfail.study.definition import Study
from pfail.study.identity import as_stored


@dataclass(frozen=True)
class _Content:
    headline: str
    tone: str
    sentences: Iterable[str]
    actions: Iterable[str]
    tables: Iterable[Block]


def render_decision(result: Decision | Result, study: Study, inputs: Iterable[Block]) -> str:
    """`inputs` describe the study's variables and limit states."""
    if isinstance(result, Result):
        found, figures = result.conclusion(), ["reliability", "evidence"]
        tables = [found.answers(), *(result.evidence.blocks() if result.evidence else ())]
        content = _Content(
            found.headline,
            found.lead.verdict or "none",
            found.sentences,
            found.actions(None),
            tables,
        )
    else:
        figures = ["life" if isinstance(result, Life) else "sweep"]
        figures += ["evidence"] * bool(getattr(result, "evidence", None))
        headline = result.headline[0].upper() + result.headline[1:]
        content = _Content(
            headline, result.tone, result.sentences(), result.actions(), result.tables(details=True)
        )
    stated: dict[str, Any] = (
        {"life": study.life.model_dump()} if isinstance(result, Life) and study.life else {}
    )
    rows = [
        ("Study", study.origin.file or "built in code"),
        ("Changed for this report", "; ".join(study.origin.overrides)),
        ("Model", study.kind.replace("_", " ")),
        ("Seed", str(study.seed)),
        ("Model calls", f"{result.calls:,}, of which {result.errored:,} errored"),
        ("Report", f"pfail {pfail.__version__}"),
    ]
    return (
        environment()
        .get_template("decision.html.j2")
        .render(
            result=result,
            content=content,
            cautions=[
                *result.warnings,
                *content.actions,
                *[NO_MODEL_UNCERTAINTY] * (not study.settings.model_uncertainty),
            ],
            description=study.settings.description,
            pictures=drawn({name: getattr(plots, name) for name in figures}, result),
            inputs=inputs,
            notes=study.model.notes(),
            settings=basis.settings_of(as_stored(study.identity()), stated),
            most=basis.MOST_ROWS,
            provenance=Table((), [row for row in rows if row[1]]),
        )
    )
