"""Checking which variables last, and which are renewed each year."""

from collections.abc import Mapping

from pfail.arrays import Floats
from pfail.errors import InputError, suggestion
from pfail.study.decision_schema import LifeKeys
from pfail.variables.space import Space


def check_life(life: LifeKeys, space: Space, constants: Mapping[str, Floats]) -> None:
    """What lasts must be independent of what is renewed, or else a cause of it."""
    for name in life.renewed:
        if name not in space.shapes:
            hint = suggestion(name, space.shapes)
            raise InputError(f"life.renewed: there is no variable '{name}'. {hint}")
    if life.time is not None and (life.time not in constants or constants[life.time].ndim):
        numbers = [name for name, value in constants.items() if not value.ndim]
        raise InputError(
            f"life.time: '{life.time}' is no single number in [constants]. "
            f"{suggestion(life.time, numbers)}"
        )
    renewed = set(life.renewed)
    for name, rule in space.rules.items():
        if name not in renewed and not rule.certain and (causes := space.causes(name) & renewed):
            raise InputError(
                f"life.renewed: '{name}' depends on '{min(causes)}', which is renewed, so it "
                "cannot last. List both."
            )
    stated = [*(space.correlation.stated if space.correlation else ())]
    for table in (*stated, *(one.stated for one in space.pairs)):
        if (own := set(table["variables"])) & renewed and own - renewed:
            raise InputError(
                f"life.renewed: '{min(own & renewed)}' is renewed, but correlated with "
                f"'{min(own - renewed)}', which lasts. List both or neither; or write a parameter "
                "of the first as an expression of the second."
            )
