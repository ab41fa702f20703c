"""``pfail life``, ``pfail sweep`` and ``pfail solve``."""

import inspect
import logging
from collections.abc import Callable
from decimal import Decimal, InvalidOperation
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import pfail
from pfail.cli import options
from pfail.cli.estimate import estimate, log_folder
from pfail.cli.printing import show_result
from pfail.cli.studies import opened_study
from pfail.defaults import CURVE_BUDGETS, LIFE_BUDGETS, MOST_VALUES
from pfail.errors import InputError

if TYPE_CHECKING:
    from pfail.results.decision import Decision
    from pfail.study.definition import Study

_Decide = Callable[..., "Decision"]


def _like_estimate(budgets: int) -> Callable[[_Decide], Callable[..., None]]:
    """A command with the flags of ``estimate``, and those that a function has after its first two.

    The function takes the study, and the arguments that the flags give.
    """
    words = f"The most model calls in all. Default: {budgets} times that of estimate."
    budget = Annotated[int | None, Option(parser=options.count, metavar="N", help=words)]
    study, *shared = inspect.signature(estimate).parameters.values()
    shared = [one.replace(annotation=budget) if one.name == "budget" else one for one in shared]

    def decorate(decide: _Decide) -> Callable[..., None]:
        own = list(inspect.signature(decide).parameters.values())[2:]

        def command(**flags: Any) -> None:
            extra, take = [flags.pop(one.name) for one in own], flags.pop
            as_json, details = take("as_json"), take("details")
            with opened_study(take("study"), take("overrides"), take("cluster")) as loaded:
                flags |= {
                    "limit_states": take("limit_state"),
                    "out": take("out") or log_folder(loaded),
                }
                result = decide(loaded, flags, *extra)
            show_result(result, as_json, details)
            if out := flags["out"]:
                logging.getLogger("pfail").info(
                    f"Report and table: {out / decide.__name__}.html and .csv"
                )

        command.__name__, command.__doc__ = decide.__name__, decide.__doc__
        command.__annotations__ = {}
        command.__signature__ = inspect.Signature([study, *own, *shared])  # type: ignore[attr-defined]
        return command

    return decorate


@_like_estimate(LIFE_BUDGETS)
def life(study: "Study", flags: dict[str, Any]) -> "Decision":
    """Annual and cumulative pf by year, and the last year that meets the target."""
    return pfail.life(study, **flags)


@_like_estimate(CURVE_BUDGETS)
def sweep(
    study: "Study",
    flags: dict[str, Any],
    vary: Annotated[
        list[str],
        Option(metavar="KEY=VALUES", help="A list, constants.h=4,4.5,5, or first:last:step."),
    ],
) -> "Decision":
    """pf at several values of one number in the study, as for a fragility curve."""
    key, text = _split(vary, "constants.h=4,4.5,5")
    if ":" not in text:
        return pfail.sweep(study, key, map(float, _numbers(key, text, ",")), **flags)
    if len(numbers := _numbers(key, text, ":")) != 3:
        raise InputError(f"--vary {key}: write first:last:step, such as 4:6:0.5, not {text!r:.60}.")
    first, last, step = numbers
    if not step or (steps := (last - first) / step) < 0:
        raise InputError(f"--vary {key}: steps of {step} do not lead from {first} to {last}.")
    if steps >= MOST_VALUES:
        raise InputError(f"--vary {key}: steps of {step} give more than {MOST_VALUES:,} values.")
    return pfail.sweep(
        study, key, [float(first + k * step) for k in range(int(steps) + 1)], **flags
    )


@_like_estimate(CURVE_BUDGETS)
def solve(
    study: "Study",
    flags: dict[str, Any],
    vary: Annotated[list[str], Option(metavar="KEY=LOW:HIGH", help="Such as constants.A=0.3:1.5.")],
    beta: Annotated[float | None, Option(help="The target, in place of the study's.")] = None,
) -> "Decision":
    """The value of one number in the study that just reaches the target."""
    key, text = _split(vary, "constants.A=0.3:1.5")
    if text.count(":") != 1:
        raise InputError(f"--vary {key}: write low:high, such as 0.3:1.5, not {text!r:.60}.")
    low, high = map(float, _numbers(key, text, ":"))
    return pfail.solve(study, key, (low, high), beta=beta, **flags)


def _split(vary: list[str], example: str) -> tuple[str, str]:
    if vary[1:]:
        raise InputError("--vary: only one key can be varied. Fix the others with --set.")
    key, _, text = (part.strip() for part in vary[0].partition("="))
    if not (key and text):
        raise InputError(f"--vary: write it like {example}, not {vary[0]!r:.60}.")
    return key, text


def _numbers(key: str, text: str, separator: str) -> list[Decimal]:
    """As decimals, so that steps of 0.1 reach their last value."""
    numbers = []
    for word in text.strip("[]").split(separator):
        try:
            number = Decimal(word.strip().replace("\N{MINUS SIGN}", "-"))
        except InvalidOperation:
            number = Decimal("NaN")
        if not number.is_finite() or abs(number.adjusted()) > 300:
            raise InputError(f"--vary {key}: {word!r:.60} is no number. Decimals take a point.")
        numbers.append(number)
    return numbers
