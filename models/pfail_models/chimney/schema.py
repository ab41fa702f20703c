"""The keys of ``[model]`` for ``kind = "chimney"``."""

from typing import Annotated

from pydantic import Field

from pfail.parsing.keys import FormulaKey
from pfail.parsing.tables.options import TableKeys

Numbers = Annotated[list[float], Field(min_length=1)]


class ChimneyKeys(TableKeys):
    """A tapered reinforced concrete chimney.

    Each key from `inner_radius` to `deviation` takes one value or one for each section, and may
    be left to the column of the same name in the table of sections. The keys after
    `deviation` switch further analyses on, and a column does not stand in for them.
    """

    sections: str
    """The table of sections: a file with the column `elevation`, in m above the ground."""
    height: FormulaKey
    """The elevation of the top, in m. Sections above it are left out."""
    top_radius_taper: float = Field(0.0, ge=-0.5, le=0.5)
    """How much the inner radius shrinks per metre above the last section, in m/m."""
    top_wall_taper: float = Field(0.0, ge=-0.1, le=0.1)
    """How much the wall thins per metre above the last section, in m/m."""
    bar_strength: FormulaKey
    """The bars' yield strength in MPa: one value, or one for each of `bar_diameters`."""
    bar_diameters: Numbers | None = None
    """The diameters, in mm, that the entries of `bar_strength` belong to."""
    deviation_elevations: Numbers | None = None
    """The elevations, in m, at which `deviation` was measured, if they are not the sections'."""

    inner_radius: FormulaKey | None = None
    """Of the concrete shell, in m."""
    wall: FormulaKey | None = None
    """The shell's thickness, in m."""
    concrete_strength: FormulaKey | None = None
    """The concrete's compressive strength, in MPa."""
    concrete_modulus: FormulaKey | None = None
    """The concrete's effective modulus, after creep and heat, in MPa."""
    vertical_diameter: FormulaKey | None = None
    """Of the outer vertical bars, in mm."""
    vertical_spacing: FormulaKey | None = None
    """Of the outer vertical bars, in mm."""
    hoop_diameter: FormulaKey | None = None
    """Of the outer hoop bars, in mm."""
    hoop_spacing: FormulaKey | None = None
    """Of the outer hoop bars, in mm."""
    inner_vertical_diameter: FormulaKey | None = None
    """Of the inner vertical bars, in mm. Default: 0, no such bars."""
    inner_vertical_spacing: FormulaKey | None = None
    """Of the inner vertical bars, in mm."""
    inner_hoop_diameter: FormulaKey | None = None
    """Of the inner hoop bars, in mm. Default: 0, no such bars."""
    inner_hoop_spacing: FormulaKey | None = None
    """Of the inner hoop bars, in mm."""
    cover: FormulaKey | None = None
    """Clear cover at both faces, in mm. The vertical bars lie behind the hoops."""
    steel_modulus: FormulaKey | None = None
    """In MPa. Default: 200,000."""
    tension_stiffening: FormulaKey | None = None
    """A tensioned bar's mean strain over its strain at a crack. Default: 1, no stiffening."""
    unit_weight: FormulaKey | None = None
    """Of the reinforced concrete, in kN/m³. Default: 25."""
    lining_weight: FormulaKey | None = None
    """In kN for each m² of the shell's inner face. Default: 0."""
    wind_pressure: FormulaKey | None = None
    """Velocity pressure at 10 m, with any gust and load factors, in kPa."""
    wind_exponent: FormulaKey | None = None
    """Above 10 m, the pressure grows as (elevation / 10 m) to this power. Default: 0."""
    drag: FormulaKey | None = None
    """The force coefficient, on the outer diameter."""
    temperature_drop: FormulaKey | None = None
    """From the shell's inner face to its outer face, in K. Default: 0."""
    thermal_expansion: FormulaKey | None = None
    """Per K. Default: 1e-5."""
    deviation: FormulaKey | None = None
    """The axis's horizontal offset, in one plane, in m. Default: 0."""

    ultimate: bool = False
    """Whether to give `M_u`, each section's ultimate moment under its axial force."""
    crushing_strain: FormulaKey | None = None
    """The concrete's strain at the ultimate moment. Default: 0.0035."""
    bar_strain_limit: FormulaKey | None = None
    """The bars' greatest strain at the ultimate moment. Default: 0.01."""

    opening_width: FormulaKey | None = None
    """Of each opening, in m, at every section from its sill to its lintel; 0 at the others."""
    opening_count: FormulaKey | None = None
    """The number of equal openings, evenly spaced round a section. Default: 1."""
    trim_diameter: FormulaKey | None = None
    """Of the added vertical bars beside the openings, in mm."""
    trim_count: FormulaKey | None = None
    """The number of those bars at each side of each opening."""

    foundation_stiffness: FormulaKey | None = None
    """The moment that rotates the foundation, in MNm per radian. Default: rigid."""
    short_term_modulus: FormulaKey | None = None
    """The concrete's modulus under wind, in MPa. Default: `concrete_modulus`."""

    wind_speed: FormulaKey | None = None
    """The greatest 10-minute mean wind at 10 m over the site's own terrain, in m/s. It replaces
    `wind_pressure`, and pfail then works out the gust response."""
    roughness_length: FormulaKey | None = None
    """Of the terrain, in m. It sets the wind's profile and turbulence. Default: 0.05."""
    air_density: FormulaKey | None = None
    """In kg/m³. Default: 1.25."""
    damping: FormulaKey | None = None
    """The structure's damping as a share of critical damping; not the logarithmic decrement."""
    vortex_shedding: bool = False
    """Whether to add the response across the wind, at every speed up to `wind_speed`."""
    strouhal: FormulaKey | None = None
    """The Strouhal number. Default: 0.2."""
    lift: FormulaKey | None = None
    """The standard deviation of the lift coefficient. Default: 0.2."""
