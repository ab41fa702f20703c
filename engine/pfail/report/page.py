"""Putting the report together. It is made from the run's folder alone, and runs no model."""

from functools import partial
from importlib.resources import files as package_files
from pathlib import Path

from jinja2 import Environment, FunctionLoader, StrictUndefined

from pfail.display.html import legible, table_html
from pfail.display.numbers import typeset
from pfail.report import basis, tables
from pfail.report.cautions import cautions, model_uncertainty
from pfail.report.pictures import pictures
from pfail.results.updating import evidence_table
from pfail.runs.stored_run import REPORT, StoredRun
from pfail.store import files


def write_report(run: StoredRun) -> Path:
    """Write DIR/report.html, whole or not at all."""
    path = run.folder / REPORT
    files.write(path, render(run).encode(errors="replace"))
    return path


def render(run: StoredRun) -> str:
    page = environment().get_template("report.html.j2")
    return page.render(
        run=run,
        result=run.summary(),
        about=run.manifest.about,
        conclusion=run.summary().conclusion(typeset),
        cautions=list(cautions(run)),
        model_uncertainty=model_uncertainty(run),
        descriptions={
            n: one["description"] for n, one in run.manifest.about["limit_states"].items()
        },
        pictures=pictures(run),
        evidence=evidence_table(run.manifest.about.get("evidence", {})),
        tables=tables,
        basis=basis,
    )


def _css(text: str) -> str:
    """For a CSS string: nothing but letters and digits stands for itself."""
    return "".join(c if c.isalnum() else f"\\{ord(c):06x}" for c in text)


def environment() -> Environment:
    templates = package_files("pfail.report") / "templates"
    pages = Environment(
        loader=FunctionLoader(lambda name: (templates / name).read_text("utf-8")),
        autoescape=True,
        finalize=legible,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters.update(table=partial(table_html, in_print=True), count="{:,}".format, css=_css)
    return pages
