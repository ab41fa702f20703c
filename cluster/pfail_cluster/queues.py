"""The four queue systems. dask-jobqueue writes, submits and cancels their jobs."""

import asyncio
import base64
import getpass
import hashlib
import importlib
import math
import os
import re
import shlex
import subprocess
import sys
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from pfail_cluster.directives import clusters
from pfail_cluster.errors import ClusterError
from pfail_cluster.node import JOB_START
from pfail_cluster.settings import ClusterSettings, clock, duration

_PATIENCE = 60


@dataclass(frozen=True)
class Queue:
    """The worker jobs of the run whose `orders` they read."""

    settings: ClusterSettings
    orders: Path

    @property
    def name(self) -> str:
        """The jobs' name: the same when a run resumes, and within Grid Engine's ten letters."""
        digest = hashlib.sha256(bytes(self.orders.parent)).digest()
        return "pfail" + base64.b32encode(digest).decode()[:5].lower()

    def log(self, label: str) -> Path:
        return self.orders.with_name(f"{label}.log")

    def job(self, label: str) -> Any:
        """A job of dask-jobqueue, whose workers' names begin with `label`."""
        settings = self.settings
        prologue = [
            f"export {JOB_START}=$(date +%s)",
            # No two queue systems quote a path alike, but they all run a shell.
            f"exec >>{shlex.quote(str(self.log(label)))} 2>&1",
            f"cd {shlex.quote(str(Path.cwd()))}",
            *settings.prologue,
        ]
        return job_class(settings.kind)(
            scheduler="",
            name=label,
            job_name=self.name,
            cores=settings.cores,
            processes=1,
            memory=f"{settings.mebibytes}MiB",
            queue=settings.queue,
            python=f"exec {shlex.quote(settings.python or sys.executable)} -P",
            worker_command="pfail_cluster.node",
            worker_extra_args=["--orders", shlex.quote(str(self.orders))],
            job_script_prologue=prologue,
            **_dialect(settings),
        )

    def submit(self, label: str) -> str:
        job = self.job(label)
        program = job.submit_command
        if self.settings.kind == "slurm":  # jobs are found by name, so nothing may replace it
            job.submit_command += f" --job-name={self.name}"
        try:
            asyncio.run(job.start())
        except FileNotFoundError:
            raise ClusterError(
                f"there is no {program} on this machine. Run this on the cluster, "
                "or give --workers N to compute here."
            ) from None
        except (RuntimeError, ValueError, OSError) as error:
            cause = str(error).rpartition("stderr:")[2].strip() or "it gave no reason"
            raise ClusterError(f"{program} refused a worker job: {cause}") from None
        return str(job.job_id)

    def listed(self) -> set[str] | None:
        """The ids of the jobs that wait or run, or None if the queue system does not answer."""
        user, name = getpass.getuser(), self.name
        command, line = {
            "slurm": (["squeue", "-h", "--all", *self._ours(), "-o", "%i %t"], r"(\d+) (?!CG)"),
            "pbs": (["qselect", "-u", user, "-N", name, "-s", "QRHWTS"], r"(\d+)"),
            "sge": (["qstat", "-u", user], rf" *(\d+) +\S+ +{name} +\S+ +[^Ed ]+ "),
            "lsf": (["bjobs", "-noheader", "-o", "jobid", "-J", name], r"(\d+)"),
        }[self.settings.kind]
        if (answer := _ask(command)) is None:
            return None
        if answer.returncode and not re.search("is not found|No .*job found", answer.stderr):
            return None
        return set(re.findall(f"^{line}", answer.stdout, re.MULTILINE))

    def cancel(self, ids: set[str]) -> bool:
        """End these jobs, and all others of this name. False if the queue system does not answer.

        A submission that seemed to fail may have left a job whose id is not known.
        """
        if self.settings.kind == "slurm":  # by name, since an id means another job elsewhere
            answer = _ask(["scancel", *self._ours()])
            return answer is not None and not answer.returncode
        ids = ids | (self.listed() or set())
        program = job_class(self.settings.kind).cancel_command
        return not ids or _ask([program, *sorted(ids)]) is not None

    def _ours(self) -> list[str]:
        """The options by which squeue and scancel find these jobs."""
        where = [f"--clusters={named}"] if (named := clusters(self.settings.directives)) else []
        return [f"--user={getpass.getuser()}", f"--name={self.name}", *where]


def _ask(command: list[str]) -> "subprocess.CompletedProcess[str] | None":
    # A user's defaults, such as SQUEUE_PARTITION, would hide jobs.
    plain = {k: v for k, v in os.environ.items() if not k.startswith(("SQUEUE_", "SCANCEL_"))}
    try:
        return subprocess.run(command, capture_output=True, text=True, timeout=_PATIENCE, env=plain)
    except (OSError, subprocess.TimeoutExpired):
        return None


@cache
def job_class(kind: str) -> Any:
    from unittest.mock import patch

    # On import, dask-jobqueue makes Ctrl-C exit with status 0, or off the main thread fails to.
    with patch("signal.signal"):
        module = importlib.import_module(f"dask_jobqueue.{kind}")
    return getattr(module, f"{kind.upper()}Job")


def _dialect(settings: ClusterSettings) -> dict[str, Any]:
    """The arguments that differ between dask-jobqueue's classes."""
    seconds = duration(settings.walltime)
    own: dict[str, Any] = {"walltime": clock(seconds)}
    own["account" if settings.kind in ("slurm", "pbs") else "project"] = settings.account
    directives = ["-o /dev/null"]
    if settings.kind == "slurm":
        # A job that the queue starts again would live beside its replacement.
        directives.append("--no-requeue")
    elif settings.kind == "pbs":
        directives.append("-j oe")
    elif settings.kind == "sge":
        directives.append("-S /bin/bash")
        if settings.memory:
            own["resource_spec"] = f"h_vmem={math.ceil(settings.mebibytes / settings.cores)}M"
        if settings.cores > 1 and not any(d.startswith("-pe") for d in settings.directives):
            directives.append(f"-pe smp {settings.cores}")
    else:
        own["walltime"] = clock(seconds + 59)[:-3]
    return own | {"job_extra_directives": [*directives, *settings.directives]}
