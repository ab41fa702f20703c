"""One Dask worker in a process of its own: ``python -m pfail_cluster.worker [MODULE ...]``.

It imports the modules, reads its `Orders` as one line of standard input, and lives for as long
as that input stays open. On standard output it says only that it has joined the scheduler.
Unlike a child of `multiprocessing`, it never imports the user's script.
"""

import asyncio
import importlib
import json
import os
import signal
import sys
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any
from uuid import uuid4

from pfail_cluster import lifetime

JOINED = b"joined\n"
RETIRED = 0
UNREACHABLE = 69

DASK_CONFIG: dict[str, Any] = {
    # An analysis may hold the interpreter for hours, and so miss every heartbeat.
    "distributed.scheduler.worker-ttl": None,
    "distributed.scheduler.idle-timeout": None,
    "distributed.scheduler.no-workers-timeout": None,
    # The driver submits a lost task again by itself, and takes more care with it then.
    "distributed.scheduler.allowed-failures": 0,
    # Dask's watch on itself would take a twentieth of the cores.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.tick.cycle": "10s",
    "distributed.admin.system-monitor.interval": "10s",
    "distributed.scheduler.active-memory-manager.start": False,
    # Dask's web pages ask for no credentials.
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
}


@dataclass(frozen=True)
class Orders:
    """Whom a worker serves, and until when."""

    scheduler: str
    security: dict[str, Any] | None = None
    """Arguments of `distributed.Security`."""
    job: str = "local"
    """The start of the worker's name."""
    host: str | None = None
    interface: str | None = None
    path: list[str] = field(default_factory=list)
    """The driver's `sys.path`, so that what it pickles by name can be found."""
    end: float | None = None
    """The Unix time at which the job is over."""
    fresh: float | None = None
    """Seconds that the first workers of a job have."""


def main() -> None:
    # The driver decides when to stop. Solvers would inherit SIG_IGN, but not a handler.
    for name in ("SIGINT", "SIGUSR1"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda *_: None)
    began = time.time()
    lifeline, report = os.dup(0), os.dup(1)
    os.dup2(2, 1)  # what a model prints is no result
    with open(os.devnull) as nothing:  # noqa: PTH123
        os.dup2(nothing.fileno(), 0)
    for module in ("distributed", *sys.argv[1:]):
        importlib.import_module(module)
    with open(lifeline, "rb", closefd=False) as pipe:
        line = pipe.readline()
    if not line:
        return
    _die_with(lifeline)
    status = asyncio.run(_serve(Orders(**json.loads(line)), began, report))
    # An orderly exit would wait for the thread of an abandoned analysis.
    os._exit(status)


async def _serve(orders: Orders, began: float, report: int) -> int:
    import logging

    import dask
    from distributed import Security, Worker

    dask.config.set(DASK_CONFIG)
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    sys.path[:] = dict.fromkeys([*orders.path, *sys.path])
    try:
        worker = Worker(
            orders.scheduler,
            name=f"{orders.job}/{uuid4().hex[:8]}",
            nthreads=1,
            memory_limit=0,
            host=orders.host,
            interface=orders.interface,
            security=Security(**orders.security) if orders.security else None,
            dashboard=False,
            dashboard_address="127.0.0.1:0",
            death_timeout=60,
        )
        if orders.end is not None and orders.fresh is not None:
            lifetime.limit(worker, orders.end, orders.fresh - (time.time() - began))
        await worker
    except (OSError, RuntimeError, ValueError) as error:
        remedy = "" if orders.host else " Does cluster.interface name a network that joins them?"
        cause = error.__cause__ or error
        print(f"cannot join the driver at {orders.scheduler}: {cause}.{remedy}", file=sys.stderr)
        return UNREACHABLE
    os.write(report, JOINED)
    await worker.finished()
    return RETIRED


def _die_with(lifeline: int) -> None:
    """End this process, and those that it starts, once the pipe's other end is closed."""

    def watch() -> None:
        os.read(lifeline, 1)
        if sys.platform != "win32" and os.getpgrp() == os.getpid():
            os.killpg(0, signal.SIGKILL)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
    if sys.platform == "linux":
        import fcntl

        # The thread cannot run while compiled code holds the interpreter. The kernel can: it is
        # told to answer any news on the pipe by killing this process's group.
        with suppress(OSError):
            fcntl.fcntl(lifeline, fcntl.F_SETOWN, -os.getpid())
            fcntl.fcntl(lifeline, fcntl.F_SETSIG, signal.SIGKILL)
            fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)


if __name__ == "__main__":
    main()
