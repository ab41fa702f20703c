"""Workers on all nodes of the Slurm job that the driver runs in."""

import os
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from pfail_cluster.errors import ClusterError
from pfail_cluster.node import Plan, orders_file
from pfail_cluster.scheduler import Started, network_host, new_keys, own_scheduler
from pfail_cluster.settings import ClusterSettings
from pfail_cluster.worker import Orders

# Slurm numbers its own steps, such as the shell of salloc, from here.
_SPECIAL_STEPS = 0xFFFFFFF0
_LEAVING = 2


def allocated_nodes() -> int:
    """The nodes that this process may start workers on. Under srun, that is only its own."""
    nodes, step = os.environ.get("SLURM_JOB_NUM_NODES", ""), os.environ.get("SLURM_STEP_ID", "")
    in_step = step.isdigit() and int(step) < _SPECIAL_STEPS
    return int(nodes) if nodes.isdigit() and not in_step else 1


@contextmanager
def allocation_cluster(
    settings: ClusterSettings | None, folder: Path | None, preload: Sequence[str], threads: int = 1
) -> Iterator[Started]:
    settings = settings or ClusterSettings(kind="slurm")
    keys = new_keys() if settings.tls else None
    cores = os.environ.get("SLURM_CPUS_PER_TASK")
    plan = Plan(preload, int(cores) if cores else None, threads)
    host = network_host(settings.interface)
    # The scheduler closes before the step, which tells its workers to leave.
    with ExitStack() as later, own_scheduler(host, keys) as (client, scheduler):
        orders = Orders(scheduler.address, keys, interface=settings.interface)
        step = _start_step(later.enter_context(orders_file(folder, orders, plan)))
        later.callback(_end_step, step)

        def check() -> None:
            if step.poll() is not None:
                raise ClusterError(
                    f"the workers have ended (srun's status is {step.returncode}); "
                    "their own messages are above."
                )

        yield client, check


def _end_step(step: "subprocess.Popen[bytes]") -> None:
    """Slurm logs errors for a step that is killed, so idle workers get a moment to go."""
    try:
        step.wait(_LEAVING)
    except subprocess.TimeoutExpired:
        step.terminate()
        step.wait()


def _start_step(orders: Path) -> "subprocess.Popen[bytes]":
    nodes = allocated_nodes()
    options = [f"--nodes={nodes}", f"--ntasks={nodes}", "--ntasks-per-node=1", "--whole"]
    # The loss of one node is no reason to stop the others.
    options += ["--kill-on-bad-exit=0", "--wait=0", "--export=ALL", "--quiet"]
    node = [sys.executable, "-P", "-m", "pfail_cluster.node", "--orders", str(orders)]
    try:
        return subprocess.Popen(
            ["srun", *options, *node], stdin=subprocess.DEVNULL, stdout=2, start_new_session=True
        )
    except OSError as error:
        raise ClusterError(f"cannot start workers on the job's nodes: {error}") from None
