"""Safety formats and partial factors, for any model.

Names are imported on first use, since reading a study needs only this package's schema.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pfail.safety.actions import combine_actions, dead_load, overturning
    from pfail.safety.assessment import ecov, ecov_plot
    from pfail.safety.design_point import form_factors
    from pfail.safety.design_values import design_value
    from pfail.safety.destination import destination_factor, product_factor
    from pfail.safety.formats import ecov_from_resistances
    from pfail.safety.materials import en1992_values
    from pfail.safety.targets import convert_beta, damage_target, en1990_targets

__all__ = [
    "combine_actions",
    "convert_beta",
    "damage_target",
    "dead_load",
    "design_value",
    "destination_factor",
    "ecov",
    "ecov_from_resistances",
    "ecov_plot",
    "en1990_targets",
    "en1992_values",
    "form_factors",
    "overturning",
    "product_factor",
]

_MODULES = {
    "actions": ("combine_actions", "dead_load", "overturning"),
    "assessment": ("ecov", "ecov_plot"),
    "design_point": ("form_factors",),
    "design_values": ("design_value",),
    "destination": ("destination_factor", "product_factor"),
    "formats": ("ecov_from_resistances",),
    "materials": ("en1992_values",),
    "targets": ("convert_beta", "damage_target", "en1990_targets"),
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module '{__name__}' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
