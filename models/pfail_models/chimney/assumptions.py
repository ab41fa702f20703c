"""What the report says of the analysis and of what it leaves out."""

from collections.abc import Set

_STATIC = (
    "The chimney is a cantilever on {foundation}, under its weight, a static wind in the "
    "plane of its lean, and a steady temperature drop. Vortex shedding, earthquake, {rest} "
    "are left out, and gusts count only through the wind pressure given."
)
_DYNAMIC = (
    "The chimney is a cantilever on {foundation}, under its weight, a gusty wind in the plane of "
    "its lean, and a steady temperature drop. The wind's moment is the expected peak in ten "
    "minutes, with resonance in three modes of the uncracked shaft. {shedding}, {rest} are left "
    "out."
)
_VORTICES = (
    "Vortex shedding follows Vickery and Basu's model, at every speed up to the given one, for a "
    "chimney that stands alone in turbulent wind. A neighbour, or smooth air at a low critical "
    "speed, can make it much stronger. Fatigue is not checked."
)
_LINEAR = (
    "Concrete takes no tension, and concrete and steel are otherwise linear: a section fails "
    "when a stress first reaches the strength. Beyond that, cracks and deflection are "
    "understated. Bars in compression are not checked."
)
_ULTIMATE = (
    "M_u is the ultimate moment of a section, with yielding bars and non-linear concrete. All "
    "other outputs take the materials as linear, without tension in the concrete. Once bars "
    "yield, the deflection and the second-order part of M are therefore understated. For "
    "concrete above C50/60, M_u is overstated."
)
_OPENINGS = (
    "A section with openings stays plane, and is bent in its worst direction. The corners, "
    "lintels and sills of the openings, and the anchorage of their trim bars, are not checked."
)
_WALL = (
    "Hoop stress and vertical cracks come from the temperature drop alone. Ring bending by the "
    "wind, and shear, are left out.",
    "Crack widths follow EN 1992-1-1:2004, 7.3.4, for long-term loading and ribbed bars, at the "
    "outer face, which is taken as cracked wherever its bars are in tension.",
)


def assumptions(keys: Set[str]) -> tuple[str, ...]:
    """For a study that gives these `keys`."""
    shedding, pierced = "vortex_shedding" in keys, "opening_width" in keys
    loads = (_DYNAMIC if "wind_speed" in keys else _STATIC).format(
        foundation="an elastic foundation, whose bearing capacity is not checked"
        if "foundation_stiffness" in keys
        else "a rigid foundation",
        shedding="Earthquake" if shedding else "Vortex shedding, earthquake",
        rest="sunshine and settlement" if pierced else "sunshine, settlement and openings",
    )
    return (
        loads,
        *([_VORTICES] if shedding else []),
        _ULTIMATE if "ultimate" in keys else _LINEAR,
        *([_OPENINGS] if pierced else []),
        *_WALL,
    )
