"""``pfail submit``: another command, with its own flags, as a Slurm job."""

import inspect
import logging
import re
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

from typer import Context, Option

from pfail.api.rehearsal import rehearsal
from pfail.cli import decide, estimate, run
from pfail.cli.studies import default_folder, opened_study
from pfail.errors import InputError, PfailError
from pfail.parsing.paths import local_path

if TYPE_CHECKING:
    from pfail.study.definition import Study
    from pfail_cluster.batch import Batch

Value = TypeVar("Value")
_Command = Callable[..., None]
_DECISIONS = (decide.life, decide.sweep, decide.solve)
_DRIVER_MEBIBYTES = 4096
# A job has these flags with a meaning of its own, or has no use for them.
_NOT_PASSED_ON = ("workers", "time_limit", "scheduler", "as_json")
_HELP = """Run a study as a Slurm job that requeues itself until the run is done.

For another command, put its name first: pfail submit estimate STUDY --budget 300.
The same goes for form, life, sweep and solve.

With a cluster table, and neither --nodes nor --workers, the job holds only the driver,
which keeps worker jobs in the queue.
"""


@dataclass(frozen=True)
class _Job:
    """The flags that shape the job."""

    nodes: Annotated[int | None, Option(min=1, help="Nodes of the job. Default: 1.")] = None
    workers: Annotated[
        int | None, Option(min=1, help="Workers on each node. Default: whole nodes.")
    ] = None
    walltime: Annotated[
        str | None,
        Option("--walltime", "--time", metavar="HH:MM:SS", help="Time limit. Default: 1 hour."),
    ] = None
    time_limit: Annotated[
        float | None, Option(min=1, metavar="SECONDS", help="Stop and requeue this early.")
    ] = None
    memory: Annotated[str | None, Option(metavar="SIZE", help="On each node, as 16GB.")] = None
    partition: Annotated[str | None, Option(metavar="NAME", help="Slurm's partition.")] = None
    account: Annotated[str | None, Option(metavar="NAME", help="The account to charge.")] = None
    directive: Annotated[
        list[str] | None, Option(metavar="OPTION", help="For sbatch: --directive=--qos=long.")
    ] = None
    dry_run: Annotated[bool, Option("--dry-run", help="Only print the script.")] = False


def _as_job(command: _Command) -> _Command:
    """A command that submits `command`, and has its flags and the job's."""
    theirs = inspect.signature(command).parameters
    passed = [one for one in theirs.values() if one.name not in _NOT_PASSED_ON]
    own = inspect.signature(_Job).parameters

    def submit(context: Context, **flags: Any) -> None:
        from pfail_cluster.errors import ClusterError

        if context.args:
            names = ", ".join(name.split()[1] for name in NAMED)
            raise InputError(
                f"submit takes one study, not '{flags['study']}' and '{context.args[0]}'. The name "
                f"of a command comes right after submit, and is one of {names}."
            )
        job = _Job(**{name: flags.pop(name) for name in own})
        try:
            _submit(command, {n: p.default for n, p in theirs.items()}, flags, job, context)
        except ClusterError as error:
            raise PfailError(str(error)) from None

    first = inspect.signature(submit).parameters["context"]
    submit.__doc__ = f"Run pfail {command.__name__} as a Slurm job that requeues itself until done."
    submit.__annotations__ = {}
    submit.__signature__ = inspect.Signature([first, *passed, *own.values()])  # type: ignore[attr-defined]
    return submit


submit = _as_job(run.run)
submit.__doc__ = _HELP
NAMED = {
    f"submit {command.__name__}": _as_job(command)
    for command in (run.run, estimate.form, estimate.estimate, *_DECISIONS)
}


def _submit(
    command: _Command, defaults: dict[str, Any], flags: dict[str, Any], job: _Job, context: Context
) -> None:
    from pfail_cluster.batch import batch_script

    with opened_study(flags["study"], flags["overrides"], flags["cluster"]) as study:
        folder = flags["out"] = local_path(flags["out"] or default_folder(study)).resolve()
    with rehearsal():
        command(**defaults | flags | {"workers": job.workers})
    # An estimate may go on beside a run, in its folder.
    log = folder / ("slurm.log" if command is run.run else f"slurm-{command.__name__}.log")
    batch, workers = _batch(study, log, job, flags["threads"])
    batch = _with_flags(batch, job)
    _check_time(study, batch)
    python = (study.cluster and study.cluster.python) or sys.executable
    words = [python, "-P", "-m", "pfail", command.__name__, *_words(context, flags)]
    # Each requeued job would otherwise undo what the one before it has found.
    once = [word for word in words if word == "--retry-errored"]
    words = [word for word in words if word not in once] + [f"--workers={workers}"] * bool(workers)
    script = batch_script(batch, words, Path.cwd(), once)
    if job.dry_run:
        print(script, end="")
        return
    print(f"Submitted batch job {_send(script, log, command is run.run)}")
    print(f"Its log is {log}. {_whereabouts(command, folder)}", file=sys.stderr)


def _words(context: Context, flags: dict[str, Any]) -> Iterator[str]:
    """The arguments that give `flags` again."""
    for parameter in context.command.params:
        if (value := flags.get(str(parameter.name))) is None or value == parameter.default:
            continue
        if isinstance(value, bool):
            yield (parameter.opts if value else parameter.secondary_opts)[0]
            continue
        flag = f"{parameter.opts[0]}=" if parameter.param_type_name == "option" else ""
        for one in value if isinstance(value, list) else [value]:
            yield f"{flag}{one.absolute() if isinstance(one, Path) else one}"


def _batch(study: "Study", log: Path, job: _Job, threads: int | None) -> "tuple[Batch, int | None]":
    """The job that the study's cluster table implies, and the command's ``--workers``."""
    from pfail_cluster.batch import Batch
    from pfail_cluster.cores import workers_for
    from pfail_cluster.directives import for_driver
    from pfail_cluster.settings import ClusterSettings, duration, mebibytes

    table = study.cluster or ClusterSettings(kind="slurm")
    if table.kind != "slurm":
        raise InputError(
            f"cluster.kind: pfail submit writes Slurm jobs only. For {table.kind}, start "
            "the command on the login node: it submits the worker jobs itself."
        )
    batch = Batch(
        name="pfail-" + re.sub(r"[^A-Za-z0-9_.-]+", "_", study.name)[:40],
        log=log,
        walltime=duration(table.walltime),
        partition=table.queue,
        account=table.account,
        directives=table.directives,
        prologue=table.prologue,
    )
    workers, threads = job.workers, threads or table.threads
    if study.cluster and job.nodes is None and workers is None:
        directives = for_driver(table.directives)
        return replace(batch, cores=1, mebibytes=_DRIVER_MEBIBYTES, directives=directives), None
    if study.cluster and workers is None:
        workers = workers_for(threads, table.cores)
    batch = replace(
        batch,
        nodes=job.nodes or 1,
        cores=workers and workers * threads,
        mebibytes=mebibytes(table.memory) if table.memory else None,
    )
    return batch, workers if batch.nodes == 1 else None


def _with_flags(batch: "Batch", job: _Job) -> "Batch":
    from pfail_cluster import settings

    if (walltime := job.walltime) and walltime.isdecimal():  # minutes, as for sbatch
        walltime = settings.clock(60 * int(walltime))
    extra = [_parsed("--directive", settings.one_line, line) for line in job.directive or ()]
    asked: dict[str, Any] = {
        "walltime": _parsed("--walltime", settings.duration, walltime),
        "mebibytes": _parsed("--memory", settings.mebibytes, job.memory),
        "partition": _parsed("--partition", settings.one_word, job.partition),
        "account": _parsed("--account", settings.one_word, job.account),
        "time_limit": job.time_limit,
        "directives": [*batch.directives, *extra],
    }
    return replace(batch, **{key: value for key, value in asked.items() if value is not None})


def _parsed(flag: str, parse: Callable[[str], Value], text: str | None) -> Value | None:
    try:
        return None if text is None else parse(text)
    except ValueError as error:
        raise InputError(f"{flag}: {error}") from None


def _check_time(study: "Study", batch: "Batch") -> None:
    longest = study.model.timeout
    if longest is not None and longest > batch.working_time:
        logging.getLogger("pfail").warning(
            f"An analysis may take {longest:g} s, but the job stops after {batch.working_time} s. "
            "One that takes longer than that can never finish."
        )


def _send(script: str, log: Path, is_run: bool) -> str:
    from pfail.api.working import METHODS
    from pfail.store import files
    from pfail.store.lock import driver_of
    from pfail_cluster.batch import submit_script

    folder, path = log.parent, log.with_suffix(".sh")
    if driver := driver_of(folder if is_run else folder / METHODS):
        raise InputError(f"{folder}: another pfail is working on this folder ({driver}).")
    files.make_folder(folder)
    files.write(path, script.encode())
    return submit_script(path)


def _whereabouts(command: _Command, folder: Path) -> str:
    if command is run.run:
        return f"To follow the run: pfail status {folder}"
    endings = ".html, .csv and .json" if command in _DECISIONS else ".json"
    return f"The result will be at its end, and in {folder / command.__name__}{endings}."
