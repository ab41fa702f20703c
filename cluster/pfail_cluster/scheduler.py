"""A Dask scheduler inside the driver's process, and the client that uses it."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from socket import gethostbyname, gethostname
from typing import TYPE_CHECKING, Any, TypeAlias

from pfail_cluster.errors import ClusterError
from pfail_cluster.worker import DASK_CONFIG

if TYPE_CHECKING:
    from distributed import Client

    from pfail_cluster.roster import Roster

Started: TypeAlias = "tuple[Client, Callable[[], None]]"
"""A client, and a check that raises `ClusterError` once its workers are past hoping for."""


def network_host(interface: str | None) -> str:
    """This machine's address as other nodes reach it. No wildcard is ever listened on."""
    from distributed.utils import get_ip_interface

    try:
        return get_ip_interface(interface) if interface else gethostbyname(gethostname())
    except (OSError, ValueError) as error:
        raise ClusterError(f"cluster.interface: no address to listen on: {error}") from None


def new_keys() -> dict[str, Any]:
    """Arguments of `distributed.Security` with a key pair that is made for this one cluster."""
    from distributed import Security

    made = Security.temporary()
    names = [name for name in made.__slots__ if name.endswith(("_file", "_key", "_cert"))]
    return {"require_encryption": True} | {name: getattr(made, name) for name in names}


@contextmanager
def quiet_dask() -> Iterator[None]:
    """Dask logs a traceback for each lost worker, which to a run is routine."""
    import distributed  # noqa: F401  (its import sets the levels)

    loggers = [logging.getLogger(name) for name in ("distributed", "tornado", "asyncio")]
    loggers += [
        logging.getLogger(name)
        for name in list(logging.root.manager.loggerDict)
        if name.startswith(("distributed.", "tornado."))
    ]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


@contextmanager
def own_scheduler(host: str, keys: dict[str, Any] | None) -> "Iterator[tuple[Client, Roster]]":
    """A new scheduler that listens on `host` and as yet has no workers: its client and roster."""
    import dask
    from distributed import Client, Scheduler, Security, SpecCluster

    from pfail_cluster.roster import Roster

    roster = Roster()
    security = Security(**keys) if keys else None
    options = {
        "host": host,
        "port": 0,
        "protocol": "tls" if keys else "tcp",
        "security": security,
        "plugins": [roster],
        "dashboard": False,
        "dashboard_address": "127.0.0.1:0",
    }
    with quiet_dask():
        try:
            with dask.config.set(DASK_CONFIG):
                cluster = SpecCluster(
                    scheduler={"cls": Scheduler, "options": options}, security=security
                )
        except (OSError, RuntimeError) as error:
            raise ClusterError(f"cannot listen on {host}: {error.__cause__ or error}") from None
        with cluster, Client(cluster, set_as_default=False) as client:
            yield client, roster
