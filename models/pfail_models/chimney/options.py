"""Which keys of the further analyses go together. A key that would be ignored is refused."""

from pfail.errors import InputError
from pfail_models.chimney.schema import ChimneyKeys
from pfail_models.chimney.sections import Sections

STATIC_WIND = ("wind_pressure", "wind_exponent")
"""The inputs that `wind_speed` replaces."""

_SERVES = {
    "ultimate": ("crushing_strain", "bar_strain_limit"),
    "opening_width": ("opening_count", "trim_diameter", "trim_count"),
    "trim_diameter": ("trim_count",),
    "trim_count": ("trim_diameter",),
    "wind_speed": ("roughness_length", "air_density", "damping", "vortex_shedding"),
    "vortex_shedding": ("strouhal", "lift"),
}
"""For each key, those that have no effect without it."""

_DYNAMIC = {
    "short_term_modulus": "The natural frequencies depend on the modulus without creep, in MPa.",
    "damping": "It is the share of critical damping, such as 0.01, and has no default.",
}


def check_options(keys: ChimneyKeys, sections: Sections) -> None:
    given = {name for name, value in keys if value is not None and value is not False}
    for needed, names in _SERVES.items():
        for name in (name for name in names if name in given and needed not in given):
            wanted = f"{needed} = true" if getattr(keys, needed) is False else needed
            raise InputError(
                f"model.{name}: has no effect without {wanted}. Give both, or neither."
            )
    if "wind_speed" not in given:
        return
    for name in (name for name in STATIC_WIND if name in given or sections.has(name)):
        place = f"model.{name}" if name in given else f"{sections.table.name}, column {name}"
        raise InputError(
            f"{place}: remove it, since wind_speed is given. The pressure, its profile and its "
            "gusts then follow from wind_speed and roughness_length."
        )
    for name, reason in _DYNAMIC.items():
        if name not in given:
            raise InputError(f"model.{name}: give this key, since wind_speed is given. {reason}")
