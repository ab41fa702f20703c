"""The ``chimney`` kind: a tapered reinforced concrete chimney, from a table of sections."""

from pfail_models.chimney.building import build
from pfail_models.chimney.schema import ChimneyKeys

SCHEMA = ChimneyKeys

__all__ = ["SCHEMA", "build"]
