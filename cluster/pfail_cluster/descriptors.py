"""Room for the files and connections that many workers keep open."""

import sys
from contextlib import suppress

from pfail_cluster.errors import ClusterError

CONNECTIONS = 4
"""Descriptors for each worker in the scheduler's process."""
PIPES = 2
"""Descriptors for each worker in the process that starts it."""
_SPARE = 32
_AMPLE = 4096


def make_room(workers: int, each: int) -> None:
    """Raise this process's soft limit well above what `workers` need, or refuse to start them.

    It goes no higher, since solvers inherit it, and some close every possible descriptor in turn.
    """
    if sys.platform == "win32":
        return
    import resource

    import psutil

    own = psutil.Process().num_fds() + _SPARE
    needed = own + workers * each
    soft, hard = (
        sys.maxsize if limit == resource.RLIM_INFINITY else limit
        for limit in resource.getrlimit(resource.RLIMIT_NOFILE)
    )
    # macOS has a ceiling that it does not state as the hard limit.
    for wanted in (min(needed, hard), min(max(4 * needed, _AMPLE), hard)):
        if wanted > soft:
            with suppress(ValueError, OSError):
                limits = wanted, resource.getrlimit(resource.RLIMIT_NOFILE)[1]
                resource.setrlimit(resource.RLIMIT_NOFILE, limits)
                soft = wanted
    if soft < needed:
        fitting = (soft - own) // each
        fewer = f", or ask for at most {fitting:,}" if fitting > 0 else ""
        raise ClusterError(
            f"{workers:,} worker{'s need' if workers > 1 else ' needs'} about {needed:,} open "
            f"files, but this process may have only {soft:,}. Have the hard limit raised "
            f"(`ulimit -Hn` shows it){fewer}."
        )
