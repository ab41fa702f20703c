"""One state of equilibrium, how near it is to each criterion, and the way to the next."""

from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import Self

import numpy as np

from pfail.arrays import Floats
from pfail.model import AnalysisError
from pfail_models.cooling_tower.nonlinear.equilibrium import descend
from pfail_models.cooling_tower.nonlinear.factorising import Factorised
from pfail_models.cooling_tower.nonlinear.kinematics import ROTATIONS
from pfail_models.cooling_tower.nonlinear.section import Memory, Settled
from pfail_models.cooling_tower.nonlinear.system import System

GREATEST_ROTATION = 0.2
"""In radians. There the linear curvatures are 2% too small."""


class Criterion(IntEnum):
    """What decides a load factor. The values are those of the output `criterion_NAME`."""

    PEAK = 1
    CRUSHING = 2
    BAR_STRAIN = 3
    BUCKLING = 4
    ROTATION = 5


@dataclass(frozen=True)
class Limits:
    """The greatest shortening of the concrete and the greatest strain of the bars."""

    crushing_strain: float
    bar_strain: float


@dataclass(frozen=True)
class State:
    """The displacements `u` under the loads `held` + `factor`·`growing` and the `free` strains.

    `history` is the wall's memory before this state.
    """

    system: System
    u: Floats
    history: Memory
    held: Floats
    free: Floats
    factor: float = 0.0

    @classmethod
    def unloaded(cls, system: System) -> Self:
        wall, none = system.wall, np.zeros(np.prod(system.harmonics.shape))
        virgin = wall.virgin(len(system.harmonics.angles))
        return cls(system, none, virgin, none, np.zeros((len(wall.thickness), 6)))

    def next(self, guess: Self, control: Floats | None, attempts: int) -> Self | None:
        """The equilibrium that follows this one, under the loads of `guess`. None if not found.

        With a `control`, that load takes whatever factor keeps its displacement as guessed.
        Each further attempt begins with the stiffness at which the last one ended.
        """
        trial, stiffness = replace(guess, history=self._settled.memory), self.stiffness

        def unbalanced(u: Floats) -> Floats:
            return self.system.resistance(u, guess.free, trial.history) - guess.held

        for _ in range(attempts):
            found = descend(unbalanced, trial.u, stiffness, control, trial._energy)
            trial = replace(trial, u=found.u, factor=found.factor)
            if found.converged:
                return trial
            if not np.isfinite(found.u).all() or trial.rotation > 1:
                return None
            stiffness = trial.stiffness
        return None

    @cached_property
    def strains(self) -> Floats:
        return self._deformation[1]

    @cached_property
    def rotation(self) -> float:
        return float(np.abs(self._deformation[0][:, ROTATIONS]).max())

    @property
    def cracking(self) -> float:
        """1 at first cracking."""
        return self._settled.stretch / self.system.wall.concrete.cracking_strain

    @property
    def yielding(self) -> float:
        """1 at first yield."""
        steel = self.system.wall.steel
        return self._bar_strain * steel.modulus / steel.strength

    def utilisations(self, limits: Limits) -> dict[Criterion, float]:
        """Each is 1 where its criterion ends the path."""
        shortening = -float(self.system.wall.face_strains(self.strains)[1].min())
        return {
            Criterion.CRUSHING: shortening / limits.crushing_strain,
            Criterion.BAR_STRAIN: self._bar_strain / limits.bar_strain,
            Criterion.ROTATION: self.rotation / GREATEST_ROTATION,
        }

    @property
    def stable(self) -> bool:
        """False if the wall would buckle under this load, even if its materials did not soften."""
        return self._tangent is not None and (not self.system.watches_skew or self.stable_in_skew)

    @cached_property
    def stable_in_skew(self) -> bool:
        """The same for motions that are antisymmetric about the wind, which no path contains."""
        return self._factorised(self._forces, skew=True) is not None

    @cached_property
    def stiffness(self) -> Factorised:
        """For the search. In an unstable state it leaves out what the forces take from it."""
        if found := self._tangent or self._factorised(np.zeros_like(self.strains)):
            return found
        raise AnalysisError("the non-linear analysis met a singular stiffness.")

    @cached_property
    def _tangent(self) -> Factorised | None:
        return self._factorised(self._forces)

    def _factorised(self, forces: Floats, skew: bool = False) -> Factorised | None:
        return self.system.factorised(self._deformation[0], self._settled.stiffness, forces, skew)

    @cached_property
    def _deformation(self) -> tuple[Floats, Floats]:
        return self.system.deformation(self.u, self.free)

    @cached_property
    def _forces(self) -> Floats:
        return self.system.wall.forces(self.strains, self.history)

    @cached_property
    def _settled(self) -> Settled:
        return self.system.wall.settled(self.strains, self.history)

    @cached_property
    def _bar_strain(self) -> float:
        return float(np.abs(self.system.wall.bar_strains(self.strains)).max())

    @property
    def _energy(self) -> float:
        """The work of the sections' forces on their strains."""
        harmonics, work = self.system.harmonics, (self._forces * self.strains).sum(axis=1)
        return float(harmonics.area @ np.abs(work) @ harmonics.weights)
