"""What every one-dimensional distribution offers."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

from pfail.arrays import Floats


class Marginal(ABC):
    """One random number's distribution. Subclasses are frozen dataclasses."""

    @abstractmethod
    def from_normal(self, u: Floats) -> Floats:
        """x = F⁻¹(Φ(u)), elementwise and accurate in both tails."""

    @abstractmethod
    def to_normal(self, x: Floats) -> Floats:
        """u = Φ⁻¹(F(x)), elementwise and accurate in both tails."""

    @abstractmethod
    def moments(self) -> tuple[float, float]:
        """Mean and standard deviation."""

    @abstractmethod
    def identity(self) -> Mapping[str, Any]:
        """The family, under "distribution", and all its parameters, as JSON."""
