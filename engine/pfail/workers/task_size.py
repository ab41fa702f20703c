"""How much goes into one task, which is what spares the scheduler."""

_TASK_SECONDS = 2.0
_TASKS_A_SECOND = 40


def task_seconds(threads: int) -> float:
    """Two seconds; or longer, if so many `threads` would otherwise swamp the driver."""
    return max(_TASK_SECONDS, threads / _TASKS_A_SECOND)


def task_size(left: int, seconds: float, threads: int) -> int:
    """How many of the `left` items, which take `seconds` each.

    Tasks shrink towards the end, so that the workers finish together.
    """
    full = task_seconds(threads) / seconds
    return max(int(min(full, left / (3 * threads))), int(min(full / 8, left / threads)), 1)
