"""A Slurm job that runs a resumable command, and requeues itself until that is done."""

import shlex
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pfail_cluster.cores import NODE_CORES
from pfail_cluster.errors import ClusterError
from pfail_cluster.settings import clock

# The command runs in the background, since a shell holds traps back while it waits for one in
# the foreground. A job that somebody cancelled is no longer RUNNING, and stays cancelled.
_RUN_AND_REQUEUE = """\
warned=0
warn() {{ warned=1; [[ -n $driver ]] && kill -USR1 "$driver" 2>/dev/null; }}
driver=
trap warn USR1 TERM

limit=$(({limit} - SECONDS))
{command}{once} --time-limit $((limit > 1 ? limit : 1)) &
driver=$!
while kill -0 "$driver" 2>/dev/null; do wait "$driver"; done
wait "$driver"
status=$?

# 0, 1 and 2 are final. 75 is a clean stop, and the warning may also have ended it otherwise.
if ((status < 0 || status > 2)) && ((warned || SECONDS >= {limit} - 1)); then
    unset SLURM_CLUSTERS "${{!SQUEUE_@}}"
    state=$(squeue -h --all -j "$SLURM_JOB_ID" -o %T)
    if ((${{SLURM_RESTART_COUNT:-0}} >= {requeues})); then
        echo "The run is unfinished after {requeues} requeues. Submit it again to go on." >&2
    elif [[ $state == RUNNING || $state == SIGNALING ]]; then
        echo "Requeueing: the run ended with status $status, and the job is $state." >&2
        scontrol requeue "$SLURM_JOB_ID"
    else
        echo "Not requeued: the run ended with status $status, and the job is $state." >&2
    fi
fi
exit "$status"
"""
_MOST_REQUEUES = 200


@dataclass(frozen=True)
class Batch:
    """What to ask Slurm for. Without `cores`, that is whole nodes."""

    name: str
    log: Path
    walltime: int
    """In seconds."""
    nodes: int = 1
    cores: int | None = None
    mebibytes: int | None = None
    partition: str | None = None
    account: str | None = None
    directives: Sequence[str] = ()
    prologue: Sequence[str] = ()
    time_limit: float | None = None
    """Seconds after which to stop and requeue, if sooner than the wall time demands."""

    @property
    def notice(self) -> int:
        """How many seconds before the wall time the command is told to stop."""
        return max(min(120, self.walltime // 5), 1)

    @property
    def working_time(self) -> int:
        return max(round(min(self.walltime - self.notice, self.time_limit or self.walltime)), 1)


def batch_script(
    batch: Batch, command: Sequence[str], folder: Path, once: Sequence[str] = ()
) -> str:
    """The script that runs `command` in `folder`. The command must take ``--time-limit``.

    It gets the flags `once` only until the job is first requeued.
    """
    options = {
        "job-name": batch.name,
        "output": _quoted(str(batch.log).replace("%", "%%")),
        "open-mode": "append",
        "time": clock(batch.walltime),
        "signal": f"B:USR1@{batch.notice}",
        "nodes": batch.nodes,
        "ntasks-per-node": 1,
        "cpus-per-task": batch.cores,
        "mem": batch.mebibytes and f"{batch.mebibytes}M",
        "partition": batch.partition,
        "account": batch.account,
    }
    directives = [f"--{name}={value}" for name, value in options.items() if value is not None]
    directives += ["--requeue", *([] if batch.cores else ["--exclusive"]), *batch.directives]
    first_time = f" $( ((${{SLURM_RESTART_COUNT:-0}})) || echo {shlex.join(once)})" if once else ""
    body = _RUN_AND_REQUEUE.format(
        command=shlex.join(command),
        once=first_time,
        limit=batch.working_time,
        requeues=_MOST_REQUEUES,
    )
    header = ["#!/usr/bin/env bash", *(f"#SBATCH {directive}" for directive in directives)]
    setup = [f"cd {shlex.quote(str(folder))} || exit 1", *batch.prologue]
    if batch.cores and batch.nodes > 1:
        setup.append(f"export {NODE_CORES}={batch.cores}")
    return "\n".join([*header, "", *setup, "", body])


def submit_script(script: Path) -> str:
    """The id of the job that now runs `script`, with its cluster if that was chosen."""
    try:
        answer = subprocess.run(["sbatch", "--parsable", script], capture_output=True, text=True)
    except FileNotFoundError:
        raise ClusterError(
            "there is no sbatch on this machine. Submit from the cluster's login node; "
            "--dry-run prints the script."
        ) from None
    if answer.returncode:
        raise ClusterError(f"Slurm refused {script}: {answer.stderr.strip()}")
    return answer.stdout.strip().splitlines()[-1].replace(";", " on cluster ")


def _quoted(text: str) -> str:
    """`text` as sbatch reads it in a directive, which is not as a shell would."""
    if not text.isprintable() or "\\" in text:
        raise ClusterError(f"Slurm cannot write to {text!r}. Choose a plainer folder name.")
    return '"' + text.replace('"', '\\"') + '"'
