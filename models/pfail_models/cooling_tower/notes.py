"""What the tower's analysis leaves out, as sentences for the report."""

from collections.abc import Iterator

from pfail_models.cooling_tower.schema import TowerKeys


def notes(keys: TowerKeys) -> Iterator[str]:
    linear = keys.analysis == "linear"
    if linear:
        yield (
            "The shell is linear, uncracked and perfect: buckling, imperfections, creep and "
            "interference from other buildings are left out. Only the listed sections are "
            "checked."
        )
    else:
        yield from _nonlinear_notes(keys)
    yield from _support_notes(keys)
    if keys.wind and keys.wind.curve:
        yield (
            f"The pressure curve '{keys.wind.curve}' has not been compared with the text of "
            "its code. Check it, or give the code's own coefficients."
        )
    if keys.dynamic:
        yield (
            "The gust factor is that of the meridional force at the windward base, under "
            "quasi-steady buffeting. Turbulence that the tower itself sheds is left out, so "
            "the factor can lie well below a code's or a wind tunnel's: compare them."
        )
    if keys.combinations and linear:
        yield (
            "Load factors check meridional membrane forces from weight and wind, ring by "
            "ring, and leave out hoop forces, shear, bending and temperature. They can be too "
            'high: check them with analysis = "nonlinear".'
        )
    for table, setting in keys.idle_tables().items():
        if getattr(keys, table):
            yield f"[model.{table}] is not used; it would be with {setting}."
    if linear and keys.steel and keys.steel.hoop_area is not None:
        yield 'steel.hoop_area is not used; it would be with analysis = "nonlinear".'


def _nonlinear_notes(keys: TowerKeys) -> Iterator[str]:
    yield (
        "The shell is perfect, deforms symmetrically about the wind, and is loaded once, by a "
        "static pressure of fixed direction. Imperfections, creep, shrinkage, earlier storms, "
        "transverse shear and the anchorage of bars are left out. All below the shell stays "
        "elastic, and is not checked."
    )
    yield (
        "The load factors depend strongly on the tension that cracked concrete carries. Try a "
        "smaller nonlinear.stiffening_range, and check the result with more harmonics."
    )
    if keys.nonlinear and not keys.nonlinear.large_displacements:
        yield "Large displacements are switched off, so the load factors are too high."


def _support_notes(keys: TowerKeys) -> Iterator[str]:
    if keys.support_forces and keys.uses("footing"):
        yield (
            "The footing is taken to stay on the ground. Where least_soil_pressure is negative it "
            "would lift, and that sample's forces no longer hold. Uplift is not yet collapse. "
            "Backfill and groundwater are left out."
        )
    else:
        yield (
            "Uplift from the ground is not checked, and it can come long before the wall fails. "
            "In a linear analysis with [model.footing], support_forces = true gives the forces "
            "below the shell."
        )
    if keys.support == "continuous":
        yield "The concentration of force above the column heads is left out."
    if keys.uses("columns") and keys.analysis == "linear":
        yield (
            "At the lower edge, meridional_moment is a mean over heads and gaps. Above a column "
            "head it is too low, and so is the steel demand. With support_forces = true, "
            "head_moment gives the moment there."
        )
