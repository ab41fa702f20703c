"""A scheduler that somebody else has started."""

import json
import logging
import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from pfail_cluster.errors import ClusterError
from pfail_cluster.scheduler import Started, quiet_dask

if TYPE_CHECKING:
    from distributed import Client

log = logging.getLogger("pfail")

LOST = "the connection to the Dask scheduler is lost. Run again to resume."
_PATIENCE = 10


@contextmanager
def running_scheduler(place: str) -> Iterator[Started]:
    """A client of the scheduler at an address, or in a file. Keys come from Dask's settings."""
    from distributed import Client

    address = scheduler_address(place)
    with quiet_dask():
        try:
            client = Client(address, timeout=_PATIENCE, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError, AssertionError) as error:
            remedy = "Is it running, and can this machine reach it?"
            if address.startswith("tls://"):
                remedy += " Its keys belong in Dask's settings, under distributed.comm.tls."
            raise ClusterError(
                f"no Dask scheduler answers at {address} ({error}). {remedy}"
            ) from None
        with client:
            yield client, _Vigil(client)


class _Vigil:
    """Says so when the scheduler has long been without workers. They may yet come."""

    def __init__(self, client: "Client") -> None:
        self._client = client
        self._due = time.monotonic() + _PATIENCE

    def __call__(self) -> None:
        try:
            workers = self._client.nthreads()
        except (OSError, RuntimeError, AttributeError):
            raise ClusterError(LOST) from None
        if workers:
            self._due = time.monotonic() + 6 * _PATIENCE
        elif time.monotonic() > self._due:
            self._due = math.inf
            log.warning("The scheduler has no workers. The run waits for some to join it.")


def scheduler_address(place: str) -> str:
    """`place` itself, or the address in the file that ``--scheduler-file`` wrote there."""
    if "://" in place or (place.rpartition(":")[2].isdigit() and not Path(place).exists()):
        return place
    try:
        return str(json.loads(Path(place).read_bytes())["address"])
    except OSError as error:
        raise ClusterError(
            f"cannot read the scheduler file '{place}': {error.strerror}. "
            "An address looks like tcp://node1:8786."
        ) from None
    except (ValueError, KeyError, TypeError):
        raise ClusterError(
            f"'{place}' holds no address. `dask scheduler --scheduler-file` writes such a file."
        ) from None
