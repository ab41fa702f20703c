"""The study file's ``[evidence.NAME]`` and ``[life]`` tables."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from pfail.parsing.keys import Keys, Numbers

MOST_YEARS = 1000


class EvidenceKeys(Keys):
    """Something that was seen on this structure. All estimates are conditional on it."""

    holds: str | None = None
    """A comparison that is known to be true, as after a survived load: ``"R - G > 40"``."""
    measured: str | None = None
    """An expression over variables and outputs, whose value was measured."""
    value: Numbers | None = None
    """The reading, or a list of them."""
    std: Numbers | None = None
    """The standard deviation of a reading's error, which is normal and independent."""
    at: dict[str, Numbers] = Field(default_factory=dict)
    """The values that some constants or variables had when this was seen."""
    description: str = ""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        keys = ("holds", "measured", "value", "std")
        given = [key for key in keys if getattr(self, key) is not None]
        if given not in (["holds"], ["measured", "value", "std"]):
            found = ", ".join(given) or "none of them"
            raise ValueError(f"give holds, or else measured with value and std; found {found}.")
        if (
            self.std is not None
            and min(self.std if isinstance(self.std, list) else [self.std]) <= 0
        ):
            raise ValueError(
                f"std should be above 0, as no reading is exact; not {self.std!r:.60}."
            )
        return self


class LifeKeys(Keys):
    """The years that `pfail life` goes through."""

    years: Annotated[int, Field(ge=1, le=MOST_YEARS)]
    """The number of the last year. The years survived count towards it."""
    renewed: list[str]
    """The variables that are drawn anew each year. Every other variable lasts."""
    time: str | None = None
    """The constant that takes each year's number, from 1."""
    survived: Annotated[int, Field(ge=0)] = 0
    """The years that the structure has already stood."""

    @model_validator(mode="after")
    def _years_are_left(self) -> Self:
        if self.survived >= self.years:
            raise ValueError(
                f"years ({self.years}) is the number of the last year, so it must be above "
                f"survived ({self.survived}). For {self.years} more years, write "
                f"years = {self.survived + self.years}."
            )
        return self
