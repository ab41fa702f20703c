"""Workers on all nodes of the Slurm job that the driver runs in."""

import os
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from pfail_cluster.cores import NODE_CORES, in_step, per_node, workers_for
from pfail_cluster.descriptors import CONNECTIONS, make_room
from pfail_cluster.errors import ClusterError
from pfail_cluster.node import Plan, orders_file
from pfail_cluster.scheduler import Started, network_host, new_keys, own_scheduler
from pfail_cluster.settings import ClusterSettings
from pfail_cluster.worker import Orders

# srun would hold each node's one task to the cores of one of the job's tasks.
_PER_TASK = ("SLURM_CPUS_PER_TASK", "SRUN_CPUS_PER_TASK", "SLURM_TRES_PER_TASK")
_LEAVING = 2


def allocated_nodes() -> int:
    """The nodes that this process may start workers on. Under srun, that is only its own."""
    nodes = os.environ.get("SLURM_JOB_NUM_NODES", "")
    return int(nodes) if nodes.isdigit() and not in_step() else 1


def allocated_workers(threads: int) -> int:
    """How many workers the nodes of this job hold together."""
    nodes = per_node("SLURM_JOB_CPUS_PER_NODE")
    return sum(workers_for(threads, _asked_cores() or cores) for cores in nodes)


def _asked_cores() -> int | None:
    return next(iter(per_node(NODE_CORES)), None)


@contextmanager
def allocation_cluster(
    settings: ClusterSettings | None, folder: Path | None, preload: Sequence[str], threads: int = 1
) -> Iterator[Started]:
    settings = settings or ClusterSettings(kind="slurm")
    keys = new_keys() if settings.tls else None
    make_room(allocated_workers(threads), CONNECTIONS)
    plan = Plan(preload, _asked_cores(), threads)
    host = network_host(settings.interface)
    # The scheduler closes before the step, which tells its workers to leave.
    with ExitStack() as later, own_scheduler(host, keys) as (client, roster):
        orders = Orders(roster.address, keys, interface=settings.interface)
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
    options += ["--kill-on-bad-exit=0", "--wait=0", "--export=ALL", "--quiet", "--cpu-bind=none"]
    environment = {name: value for name, value in os.environ.items() if name not in _PER_TASK}
    node = [sys.executable, "-P", "-m", "pfail_cluster.node", "--orders", str(orders)]
    try:
        return subprocess.Popen(
            ["srun", *options, *node],
            stdin=subprocess.DEVNULL,
            stdout=2,
            env=environment,
            start_new_session=True,
        )
    except OSError as error:
        raise ClusterError(f"cannot start workers on the job's nodes: {error}") from None
