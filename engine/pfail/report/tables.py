"""The report's tables of results."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from pfail.defaults import DEFAULT_COV
from pfail.display import numbers
from pfail.display.blocks import Cell, Row, Table
from pfail.results.estimate import FORM, PEARSON
from pfail.results.limit_state import ESTIMATE_HEADINGS
from pfail.results.result import Result
from pfail.results.sensitivity import leading
from pfail.runs.inspection.convergence import precision
from pfail.runs.stored_run import StoredRun

_ENTRIES_SHOWN = 4
_LONGEST_REASON = 300
_METHODS = {
    PEARSON: "Pearson curve",
    FORM: "FORM",
    "sorm": "SORM",
    "active": "Active learning",
    "beyond data": "Beyond the data",
    "importance": "Importance sampling",
    "subset": "Subset simulation",
}


def estimates(result: Result) -> Table:
    """Each limit state's answer, and then its other estimates."""
    rows = (
        row
        for name, one in result.limit_states.items()
        for row in _grouped(name, ([_title(str(m)), *rest] for m, *rest in one.estimate_rows()))
    )
    return Table(["limit state", *ESTIMATE_HEADINGS], list(rows), figures=(2, 3, 4))


def agreement(result: Result) -> Iterator[str]:
    """A sentence each on whether the Pearson curve and FORM agree with the answers."""
    verbs = {False: "disagrees with", True: "agrees with", None: "cannot be checked against"}
    states, answer = result.limit_states, "the prior answer" if result.evidence else "the answer"
    for method, subject in ((PEARSON, "The Pearson curve"), (FORM, "FORM")):
        judged = {n: s.agreement[method].agrees for n, s in states.items() if method in s.agreement}
        groups = {verb: [n for n in judged if judged[n] is is_so] for is_so, verb in verbs.items()}
        whom = {verb: f" for {numbers.quoted(names)}" for verb, names in groups.items() if names}
        if len(judged) == len(states):
            every = " for every limit state" * (len(states) > 1)
            whom[[*whom][-1]] = " for the rest" if len(whom) > 1 else every
        if whom:
            yield f"{subject} {'. It '.join(f'{v} {answer}{w}' for v, w in whom.items())}."


def governing(run: StoredRun) -> Table:
    """Where there is a choice: the sections that most often govern all samples, and failures."""
    rows: list[Row] = []
    for name, one in run.limit_states.items():
        if one.statistics and len(run.layout.systems[name].components) > 1:
            governs, found = one.statistics.governing, one.sensitivity
            failed = sum(row.failures for row in governs)
            failures: Mapping[str, float] = {r.section: r.failures / (failed or 1) for r in governs}
            if found and found.failures and found.failures.samples > failed:
                failures = found.failures.components
            elif found and found.form and not failed:
                failures = found.form.components
            samples = "\n".join(leading({row.section: row.share for row in governs}))
            rows.append(
                [name, samples, "\n".join(leading(failures)) or Cell("no failure found", "muted")]
            )
    return Table(["limit state", "governs most samples", "governs most failures"], rows)


def design_points(run: StoredRun) -> Table:
    """The entries of greatest |α|, for each limit state that has a design point."""
    headings: Sequence[str] = ()
    rows: list[Row] = []
    for name, one in run.limit_states.items():
        if one.form and (point := one.form.design_point):
            own = point.table(run.layout.variables, run.manifest.about["units"], _ENTRIES_SHOWN)
            remarks = [f"nearest of {point.count:,} points"] * (point.count > 1)
            remarks += ["FORM is unreliable here"] * (one.form.status != "ok")
            headings = own.headings
            rows += _grouped(Cell(name, aside="; ".join(remarks)), own.rows)
    return Table(["limit state", *headings], rows, figures=(2, 4))


def sample_sizes(result: Result) -> Table:
    rows = []
    for name, one in result.limit_states.items():
        count, needs = one.count, precision(one, DEFAULT_COV)
        needed = f"at least {numbers.rough(needs.at_least)}" if needs.at_least else "-"
        if needs.reached or needs.limited_by_errors:
            needed = "reached" if needs.reached else "limited by the errors"
        elif needs.needed:
            needed = f"about {numbers.rough(needs.needed)}"
        failed = f"{count.failures:,}" + f", and {count.errored:,} errored" * bool(count.errored)
        rows.append([name, failed, "-" if count.cov is None else f"{count.cov:.1%}", needed])
    headings = ["failed samples", "coefficient of variation of the count"]
    goal = f"samples to bring it to {DEFAULT_COV:.0%}"
    return Table(["limit state", *headings, goal], rows, figures=(1, 2, 3))


def reasons(result: Result) -> Table:
    return Table(
        (), [[name, result[name].verdict_reason] for name in result if result[name].verdict]
    )


def open_by_data(result: Result) -> Table:
    rows = [[name, " ".join(one.data_sentences())] for name, one in result.limit_states.items()]
    return Table((), [row for row in rows if row[1]])


def errors(result: Result) -> Table:
    samples: dict[str, list[str]] = {}
    for error in result.errors:
        samples.setdefault(error.reason[:_LONGEST_REASON], []).append(str(error.sample))
    return Table((), [[f"sample {numbers.listed(own)}", why] for why, own in samples.items()])


def _title(label: str) -> str:
    method, *rest = label.partition(",")
    return "".join([_METHODS.get(method, method.capitalize()), *rest])


def _grouped(name: str | Cell, rows: Iterable[Row]) -> list[Row]:
    return [["" if index else name, *row] for index, row in enumerate(rows)]
