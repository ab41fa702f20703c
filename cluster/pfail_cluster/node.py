"""The workers of one batch job on one node: ``python -m pfail_cluster.node --orders FILE``."""

import argparse
import json
import os
import shutil
import signal
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from pfail_cluster.cores import workers_for
from pfail_cluster.descriptors import PIPES, make_room
from pfail_cluster.errors import ClusterError
from pfail_cluster.pool import Pool
from pfail_cluster.worker import Orders

JOB_START = "PFAIL_JOB_START"
"""The variable in which a job's script notes the Unix time, before its prologue takes any."""


@dataclass(frozen=True)
class Plan:
    """What each node does. Without `cores` it uses all that it is given."""

    preload: Sequence[str]
    cores: int | None = None
    threads: int = 1
    walltime: float | None = None


@contextmanager
def orders_file(folder: Path | None, orders: Orders, plan: Plan) -> Iterator[Path]:
    """A file for the nodes to read. It holds the cluster's keys, so only its owner can.

    Without a `folder` it lies under the working directory, which nodes are likely to share.
    """
    try:
        home = folder or Path(tempfile.mkdtemp(prefix="pfail-jobs-", dir=Path.cwd()))
        home.mkdir(parents=True, exist_ok=True)
        # Jobs of a driver that was killed then end as soon as they start.
        for stale in home.glob("orders-*.json"):
            stale.unlink()
        descriptor, name = tempfile.mkstemp(".json", "orders-", home.resolve())
        with os.fdopen(descriptor, "w") as file:
            json.dump({"orders": asdict(orders), "plan": asdict(plan)}, file)
    except OSError as error:
        raise ClusterError(f"cannot write the worker jobs' orders: {error}") from None
    try:
        yield Path(name)
    finally:
        Path(name).unlink(missing_ok=True)
        if folder is None:
            shutil.rmtree(home, ignore_errors=True)


def main() -> int | str:
    parser = argparse.ArgumentParser(allow_abbrev=False)
    parser.add_argument("--orders", type=Path, required=True)
    parser.add_argument("--name", default="node")
    # dask-jobqueue adds the options of Dask's own worker, which the orders replace.
    arguments, _ = parser.parse_known_args()
    signal.signal(signal.SIGUSR1, lambda *_: None)
    try:
        written = json.loads(arguments.orders.read_bytes())
    except OSError as error:
        return f"{error}. Either the run is over, or this node cannot see the run's folder."
    orders, plan = Orders(**written["orders"]), Plan(**written["plan"])
    orders = replace(orders, job=arguments.name)
    if plan.walltime is not None:
        spare = min(60, plan.walltime / 20)
        end = float(os.environ[JOB_START]) + plan.walltime - spare
        orders = replace(orders, end=end, fresh=end - time.time())
    size = workers_for(plan.threads, plan.cores)
    try:
        make_room(size, PIPES)
    except ClusterError as error:
        return str(error)
    pool = Pool(size, plan.preload, plan.threads, replaces_retired=False)
    pool.serve(orders)
    pool.wait()
    return int(pool.failed)


if __name__ == "__main__":
    sys.exit(main())
