"""A strip of the wall: the stress in its hoop bars, and the width of its cracks. MN and m."""

import math
from typing import NamedTuple

from pfail.compiling import kernel

# EN 1992-1-1:2004, 7.3.4, with the recommended values.
_K_T = 0.4  # long-term loading
_K_1 = 0.8  # ribbed bars
_K_3 = 3.4
_K_4 = 0.425


class Bars(NamedTuple):
    """A layer of bars: `depth` from the nearer face to their centres, `area` per metre of wall."""

    diameter: float
    spacing: float
    depth: float
    area: float


class Materials(NamedTuple):
    """What a crack's width depends on, in MPa."""

    steel_modulus: float
    secant_modulus: float
    tensile_strength: float


@kernel
def layer(diameter: float, spacing: float, cover: float) -> Bars:
    """The layer with this diameter, spacing and clear cover, all in mm. Diameter 0 is none."""
    area = math.pi / 4 * diameter * diameter / spacing if diameter > 0 else 0.0
    return Bars(diameter / 1000, spacing / 1000, (cover + diameter / 2) / 1000, area / 1000)


@kernel
def materials(strength: float, steel_modulus: float) -> Materials:
    """E_cm and f_ctm by EN 1992-1-1 Table 3.1, taking the concrete's actual `strength` as f_cm."""
    # The table's two laws for f_ctm cross at C50/60, so the lesser changes over without a jump.
    tensile = min(0.3 * max(strength - 8, 0.0) ** (2 / 3), 2.12 * math.log(1 + strength / 10))
    return Materials(steel_modulus, 22_000 * (strength / 10) ** 0.3, tensile)


@kernel
def hoop_neutral_axis(
    wall: float, outer: Bars, inner: Bars, concrete: float, steel: float, stiffened: float
) -> float:
    """Depth x of the compressed inner zone of a cracked strip that is bent without axial force.

    From E_c x² / 2 = Σ E A (d − x), with the moduli of the concrete, of compressed bars (`steel`)
    and of tensioned bars (`stiffened`).
    """
    pull, reach = stiffened * outer.area, wall - outer.depth
    inner_compressed = concrete * inner.depth**2 / 2 < pull * (reach - inner.depth)
    other = (steel if inner_compressed else stiffened) * inner.area
    total, moment = pull + other, pull * reach + other * inner.depth
    return 2 * moment / (total + math.sqrt(total * total + 2 * concrete * moment))


@kernel
def crack_width(
    stress: float, outside: float, inside: float, wall: float, bars: Bars, made_of: Materials
) -> float:
    """Characteristic width, in m, of cracks in the outer face, by EN 1992-1-1:2004, 7.3.4.

    `stress` is that of `bars` at the crack. `outside` and `inside` are the strains of the faces.
    """
    if stress <= 0:
        return 0.0
    # h − x. In a wall that is cracked through, the neutral axis lies beyond the inner face: so
    # h_c,ef passes smoothly from Figure 7.1 b (a slab) to 7.1 c (a member in tension).
    stretched = wall * outside / (outside - inside) if outside > inside else math.inf
    ratio = bars.area / min(2.5 * bars.depth, stretched / 3, wall / 2)  # (7.10)
    modular = made_of.steel_modulus / made_of.secant_modulus
    relief = _K_T * made_of.tensile_strength * (1 + modular * ratio) / ratio
    strain = max(stress - relief, 0.6 * stress) / made_of.steel_modulus  # (7.9)
    if bars.spacing > 5 * bars.depth * (1 + 1e-12):
        return 1.3 * min(stretched, wall) * strain  # (7.14)
    k_2 = (outside + max(inside, 0.0)) / (2 * outside)  # (7.13)
    cover = bars.depth - bars.diameter / 2
    return (_K_3 * cover + _K_1 * k_2 * _K_4 * bars.diameter / ratio) * strain  # (7.11), (7.8)
