"""The ways in which pfail stops, each with the exit status that the command gives it."""

import errno
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from difflib import get_close_matches

RESUME = "Run the same command again to resume."


class PfailError(Exception):
    """A failure whose message is all that the user needs."""

    exit_status = 1


class InputError(PfailError, ValueError):
    """Bad input. The message names the place, the cause and, where known, the remedy."""

    exit_status = 2


class Stopped(PfailError):
    """Work ended early and nothing is lost: the same call resumes it."""

    exit_status = 75


def is_full_disk(error: OSError) -> bool:
    """A quota that is used up counts too."""
    return error.errno in (errno.ENOSPC, getattr(errno, "EDQUOT", errno.ENOSPC))


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place`, such as a file or a key, in front of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else lists some."""
    choices = list(known)
    folded = {choice.casefold(): choice for choice in choices}
    if near := get_close_matches(word.casefold(), folded, n=1):
        return f"Did you mean '{folded[near[0]]}'?"
    listed = ", ".join(choices[:20]) + (", ..." if len(choices) > 20 else "")
    return f"Known: {listed or 'none'}."


def limit_states_among(names: str | Sequence[str] | None, known: Collection[str]) -> list[str]:
    """These limit states, checked; or all that are `known`."""
    names = [names] if isinstance(names, str) else names
    for name in names or ():
        if name not in known:
            raise InputError(f"there is no limit state '{name}'. {suggestion(name, known)}")
    return list(dict.fromkeys(names or known))
