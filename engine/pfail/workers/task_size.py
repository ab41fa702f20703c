"""How much goes into one task, which is what spares the scheduler."""

import math

_TASK_SECONDS = 2.0
_TASKS_A_SECOND = 40


def task_seconds(threads: int) -> float:
    """Two seconds; or longer, if so many `threads` would otherwise swamp the driver."""
    return max(_TASK_SECONDS, threads / _TASKS_A_SECOND)


def task_size(left: int, total: int, seconds: float, threads: int) -> int:
    """How many of the items that are `left` of a `total`, and take `seconds` each.

    Tasks shrink towards the end, so that the workers finish together. But they come no more than
    twice as often for that, unless a worker would otherwise get none at all.
    """
    full = task_seconds(threads) / seconds
    least = min(threads / (2 * _TASKS_A_SECOND) / seconds, math.ceil(total / threads))
    return int(max(min(full, left / (3 * threads)), min(full / 8, left / threads), least, 1))
