"""The ``cooling_tower`` kind: a shell of revolution on columns, a ring footing and soil."""

from pfail_models.cooling_tower.model import build
from pfail_models.cooling_tower.nonlinear.model import pushovers
from pfail_models.cooling_tower.schema import TowerKeys

SCHEMA = TowerKeys

__all__ = ["SCHEMA", "build", "pushovers"]
