"""What the results rest on: the variables, the limit states, the model and the software."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from typing import Any

import pfail
from pfail.display.blocks import Table
from pfail.display.numbers import listed, span
from pfail.display.readings import readings_table
from pfail.runs.inputs import inputs_of
from pfail.runs.stored_run import StoredRun
from pfail.variables.wording import in_brief

MOST_ROWS = 100
_LONGEST = 160
_DESIGNS = {"random": "independent samples", "lhs": "Latin hypercubes", "sobol": "Sobol points"}
_KEPT = {
    "all": "every sample's inputs and outputs",
    "worst": "every sample's worst sections",
    "summary": "statistics and the most critical samples",
}


def variables(run: StoredRun) -> Table:
    rows = [
        [
            one.name,
            in_brief(one.declared),
            f"{one.shape.width:,}" + (f" by {one.shape.axis.name}" if one.shape.axis else ""),
            run.manifest.about["units"].get(one.name, ""),
            span(one.mean, 4),
            *(span(values, 3) for values in (one.std, one.fractile(0.05), one.fractile(0.95))),
        ]
        for one in inputs_of(run)[:MOST_ROWS]
    ]
    figures = "mean", "std. deviation", "5% fractile", "95% fractile"
    return Table(["variable", "distribution", "entries", "unit", *figures], rows, range(4, 8))


def tables(run: StoredRun) -> Table:
    return readings_table(run.manifest.about.get("tables", ()))


def correlations(run: StoredRun) -> list[str]:
    declared = run.manifest.identity["variables"]
    stated = (one for variable in declared.values() for one in variable.get("correlations", ()))
    return list(dict.fromkeys(_correlation(one) for one in stated)) + [
        f"{name}: {', '.join(f'{key} = {_brief(text)}' for key, text in one['given'].items())}"
        for name, one in declared.items()
        if "given" in one
    ]


def definitions(run: StoredRun) -> Table:

    def condition(keys: Mapping[str, Any]) -> str:
        if "margin" in keys:
            return f"{_brief(keys['margin'])} < 0"
        if "demand" in keys:
            return f"{_brief(keys['demand'])} > {_brief(keys['capacity'])}"
        ((kind, members),) = keys.items()
        return f"{kind} of {listed(members, 50)} {'fails' if kind == 'any' else 'fail'}"

    rows = [[name, condition(keys)] for name, keys in run.manifest.identity["limit_states"].items()]
    return Table(["limit state", "fails when"], rows)


def settings_of(identity: Mapping[str, Any], more: Mapping[str, Any]) -> list[tuple[str, str]]:
    """The constants, the model's keys and any `more`, each in brief."""
    model = {key: value for key, value in identity["model"].items() if key != "kind"}
    return [*_flat(identity["constants"]), *_flat(model), *_flat(more)]


def provenance(run: StoredRun) -> Table:
    manifest, result = run.manifest, run.summary()
    about, drawn = manifest.about, manifest.identity["study"]
    digest = hashlib.sha256(json.dumps(manifest.identity, sort_keys=True).encode()).hexdigest()
    planned = "" if result.finished else f" of {manifest.target:,} planned"
    rows = [
        ("Study", about["file"] or "built in code"),
        ("Changed for this run", "; ".join(about["overrides"])),
        ("Files read", listed([name for name in about["files"] if name != about["file"]], 20)),
        ("Fingerprint of the study", digest[:16]),
        ("Model", manifest.identity["model"]["kind"].replace("_", " ")),
        ("Samples", f"{result.samples:,}{planned}, of which {result.errored:,} errored"),
        ("Sampling", f"{_DESIGNS[drawn['design']]}, seed {drawn['seed']}"),
        ("Model calls", f"{result.calls:,}, with {result.calls - result.samples:,} for checks"),
        ("Stored", _KEPT[manifest.keep]),
    ]
    for entry in manifest.provenance:
        software = (f"{k} {v}" for k, v in entry.items() if k not in ("since", "platform"))
        since = entry["since"][:16].replace("T", " ")
        rows.append(("Computed", f"{since} UTC with {', '.join(software)} on {entry['platform']}"))
    rows.append(("Report", f"pfail {pfail.__version__}"))
    return Table((), [row for row in rows if row[1]])


def _correlation(stated: Mapping[str, Any]) -> str:
    how = ", ".join(f"{key} {_brief(value)}" for key, value in stated.items() if key != "variables")
    return f"{listed(stated['variables'], 10)}: {how}"


def _flat(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{prefix}{key}.")
        elif value not in (None, []):
            yield f"{prefix}{key}", _brief(value)


def _brief(value: Any) -> str:
    if isinstance(value, list):
        if len(value) > 6 and all(isinstance(item, int | float) for item in value):
            return f"{len(value):,} values from {min(value):.6g} to {max(value):.6g}"
        text = f"[{', '.join(map(_brief, value[:_LONGEST]))}]"
    else:
        text = f"{value:.10g}" if isinstance(value, float) else str(value)
    return text if len(text) <= _LONGEST else f"{text[:_LONGEST]}…"
