"""``pfail submit``."""

import logging
import re
import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

from typer import Option

from pfail.cli import options
from pfail.cli.studies import default_folder, opened_study
from pfail.errors import InputError, PfailError

if TYPE_CHECKING:
    from pfail.study.definition import Study
    from pfail_cluster.batch import Batch

Value = TypeVar("Value")
_DRIVER_MEBIBYTES = 4096


def submit(
    study: options.StudyFile,
    out: options.Out = None,
    samples: options.Samples = None,
    seed: options.Seed = None,
    cov: Annotated[float | None, Option(help="As for pfail run.")] = None,
    limit_state: Annotated[
        list[str] | None, Option(metavar="NAME", help="As for pfail run.")
    ] = None,
    overrides: options.Overrides = None,
    block_size: Annotated[int | None, Option(min=1, help="As for pfail run.")] = None,
    no_checks: Annotated[bool, Option("--no-checks", help="As for pfail run.")] = False,
    no_report: Annotated[bool, Option("--no-report", help="As for pfail run.")] = False,
    retry_errored: Annotated[bool, Option("--retry-errored", help="As for pfail run.")] = False,
    cluster: options.ClusterFile = None,
    nodes: Annotated[int | None, Option(min=1, help="Nodes of the job. Default: 1.")] = None,
    workers: Annotated[
        int | None, Option(min=1, help="Workers on each node. Default: whole nodes.")
    ] = None,
    threads: options.Threads = None,
    walltime: Annotated[
        str | None,
        Option("--walltime", "--time", metavar="HH:MM:SS", help="Time limit. Default: 1 hour."),
    ] = None,
    time_limit: Annotated[
        float | None, Option(min=1, metavar="SECONDS", help="Stop and requeue this early.")
    ] = None,
    memory: Annotated[str | None, Option(metavar="SIZE", help="On each node, as 16GB.")] = None,
    partition: Annotated[str | None, Option(metavar="NAME", help="Slurm's partition.")] = None,
    account: Annotated[str | None, Option(metavar="NAME", help="The account to charge.")] = None,
    directive: Annotated[
        list[str] | None, Option(metavar="OPTION", help="For sbatch: --directive=--qos=long.")
    ] = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Only print the script.")] = False,
) -> None:
    """Run a study as a Slurm job that requeues itself until the run is done.

    With a cluster table, and neither --nodes nor --workers, the job holds only the driver,
    which keeps worker jobs in the queue.
    """
    from pfail.runs.manifests import stored_manifest
    from pfail_cluster import settings
    from pfail_cluster.batch import batch_script
    from pfail_cluster.errors import ClusterError

    with opened_study(study, overrides, cluster) as opened:
        loaded = opened.with_settings(samples=samples, seed=seed, cov=cov)
    folder = (out or default_folder(loaded)).resolve()
    # What would be refused is refused now, and not after a night in the queue.
    loaded.chosen(limit_state)
    stored_manifest(loaded, folder)
    if walltime and walltime.isdecimal():  # minutes, as for sbatch
        walltime = settings.clock(60 * int(walltime))
    asked = {
        "walltime": _parsed("--walltime", settings.duration, walltime),
        "mebibytes": _parsed("--memory", settings.mebibytes, memory),
        "partition": _parsed("--partition", settings.one_word, partition),
        "account": _parsed("--account", settings.one_word, account),
        "time_limit": time_limit,
    }
    batch, workers = _batch(loaded, folder, nodes, workers, threads)
    batch = replace(batch, **{key: value for key, value in asked.items() if value is not None})  # type: ignore[arg-type]
    extra = [str(_parsed("--directive", settings.one_line, line)) for line in directive or ()]
    batch = replace(batch, directives=[*batch.directives, *extra])
    _check_time(loaded, batch)
    values: dict[str, Sequence[object]] = {
        "out": [folder],
        "samples": [samples],
        "seed": [seed],
        "cov": [cov],
        "limit-state": limit_state or [],
        "set": overrides or [],
        "block-size": [block_size],
        "cluster": [cluster and cluster.absolute()],
        "workers": [workers],
        "threads": [threads],
    }
    switches = {"no-checks": no_checks, "no-report": no_report, "retry-errored": retry_errored}
    python = (loaded.cluster and loaded.cluster.python) or sys.executable
    command = [python, "-P", "-m", "pfail", "run", str(study.absolute())]
    for name, given in values.items():
        command += [f"--{name}={value}" for value in given if value is not None]
    command += [f"--{name}" for name, is_on in switches.items() if is_on]
    try:
        script = batch_script(batch, command, Path.cwd())
        if dry_run:
            print(script, end="")
        else:
            _send(script, batch, folder)
    except ClusterError as error:
        raise PfailError(str(error)) from None


def _batch(
    study: "Study", folder: Path, nodes: int | None, workers: int | None, threads: int | None
) -> "tuple[Batch, int | None]":
    """The job that the study's cluster table implies, and the run's ``--workers``."""
    from pfail_cluster.batch import Batch
    from pfail_cluster.settings import ClusterSettings, duration, mebibytes

    table = study.cluster or ClusterSettings(kind="slurm")
    if table.kind != "slurm":
        raise InputError(
            f"cluster.kind: pfail submit writes Slurm jobs only. For {table.kind}, start "
            "pfail run on the login node: it submits the worker jobs itself."
        )
    batch = Batch(
        name="pfail-" + re.sub(r"[^A-Za-z0-9_.-]+", "_", study.name)[:40],
        log=folder / "slurm.log",
        walltime=duration(table.walltime),
        partition=table.queue,
        account=table.account,
        directives=table.directives,
        prologue=table.prologue,
    )
    threads = threads or table.threads
    if study.cluster and workers is None and threads > table.cores:
        raise InputError(
            f"threads: {threads} exceeds a job's cores ({table.cores}). Raise cluster.cores."
        )
    if study.cluster and nodes is None and workers is None:
        return replace(batch, cores=1, mebibytes=_DRIVER_MEBIBYTES), None
    if study.cluster and workers is None:
        workers = table.cores // threads
    batch = replace(
        batch,
        nodes=nodes or 1,
        cores=workers and workers * threads,
        mebibytes=mebibytes(table.memory) if table.memory else None,
    )
    return batch, workers if batch.nodes == 1 else None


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


def _send(script: str, batch: "Batch", folder: Path) -> None:
    from pfail.store import files
    from pfail.store.lock import driver_of
    from pfail_cluster.batch import submit_script

    if driver := driver_of(folder):
        raise InputError(f"{folder}: another pfail is working on this folder ({driver}).")
    files.make_folder(folder)
    files.write(folder / "slurm.sh", script.encode())
    job = submit_script(folder / "slurm.sh")
    print(f"Submitted batch job {job}")
    print(f"Its log is {batch.log}. To follow the run: pfail status {folder}", file=sys.stderr)
