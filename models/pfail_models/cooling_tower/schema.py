"""The keys of a ``cooling_tower`` model."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, WrapValidator, field_validator, model_validator

from pfail.errors import suggestion
from pfail.parsing.keys import FormulaKey, Keys, expecting
from pfail.parsing.tables.options import TableKeys
from pfail_models.cooling_tower.wind import CURVES

COMPUTED = "computed"
Scalar = Annotated[float | str, expecting("a number or an expression in quotes")]


def _one_of(keys: Keys, first: str, second: str) -> None:
    if (getattr(keys, first) is None) == (getattr(keys, second) is None):
        raise ValueError(f"give either `{first}` or `{second}`.")


class ProfileKeys(TableKeys):
    """Values at elevations, with straight lines between them."""

    elevations: Annotated[list[float], Field(min_length=2)] | None = None
    """In m, from the base or below to the top or above."""
    values: FormulaKey | None = None
    """One for each elevation."""
    file: str | None = None
    """A table with the column `elevation`, and one named as this key."""
    column: str | None = None
    """The column of values, if it has another name."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if {self.elevations is None, self.values is None} != {self.file is not None}:
            raise ValueError("give `elevations` and `values`, or else a `file`.")
        return self


def _profile(given: Any, _: Any) -> float | str | ProfileKeys:
    """Chooses the form first, so that a fault in a table is reported as that table's."""
    if isinstance(given, dict):
        return ProfileKeys.model_validate(given)
    if isinstance(given, str) or (type(given) in (int, float) and abs(given) < 1e308):
        return given if isinstance(given, str) else float(given)
    raise ValueError(
        "should be a number, an expression in quotes, or { elevations = [...], values = [...] }."
    )


def _not_random(given: Any) -> Any:
    if isinstance(given, str):
        raise ValueError("should be a number: the sections' elevations cannot be random.")
    return given


Profile = Annotated[float | str | ProfileKeys, WrapValidator(_profile)]
Elevation = Annotated[float, Field(ge=0, le=1000), BeforeValidator(_not_random)]


class MeridianKeys(TableKeys):
    """r = offset + (throat_radius − offset)·√(1 + ((z − throat_elevation)/semi_axis)²), in m."""

    throat_radius: Scalar | None = None
    throat_elevation: Scalar | None = None
    semi_axis: Scalar | None = None
    """The hyperbola's vertical semi-axis."""
    offset: Scalar = 0.0
    """The distance of the hyperbola's axis from the tower's."""
    upper_semi_axis: Scalar | None = None
    """For a second hyperbola above the throat."""
    upper_offset: Scalar | None = None
    """For a second hyperbola above the throat."""
    file: str | None = None
    """In place of the formula: a table with the columns `elevation` and `radius`."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        for key in ("throat_radius", "throat_elevation", "semi_axis"):
            _one_of(self, key, "file")
        for key in sorted(self.model_fields_set & {"offset", "upper_semi_axis", "upper_offset"}):
            _one_of(self, key, "file")
        return self


class ConcreteKeys(Keys):
    modulus: Scalar
    """Young's modulus, in MPa."""
    poisson: Scalar = 0.2
    unit_weight: Scalar = 25.0
    """In kN/m³."""
    expansion: Scalar = 1e-5
    """Thermal strain per kelvin."""
    compressive_strength: Scalar | None = None
    """In MPa. Load factors need it."""
    tensile_strength: Scalar = 0.0
    """In MPa. With 0 the wall counts as cracked from the start."""
    tension_stiffening: Scalar = 0.0
    """The share of the tensile strength that is added to the yielding bars' force."""


class SteelKeys(Keys):
    yield_strength: Scalar
    """In MPa."""
    modulus: Scalar = 200_000.0
    """In MPa."""
    axis_distance: Scalar = 0.04
    """From each face to the centre of its bars, in m."""
    meridional_area: Profile | None = None
    """Both faces together, in cm²/m. Load factors need it."""
    hoop_area: Profile | None = None
    """Both faces together, in cm²/m. The non-linear analysis needs it."""


class RingKeys(Keys):
    width: Scalar
    """Radial, in m."""
    depth: Scalar
    """Vertical, in m."""


class ColumnKeys(Keys):
    pairs: Annotated[int, Field(ge=8, le=500)]
    """Two raking columns meet the shell in each head."""
    width: Scalar
    """One column's side along the ring, in m."""
    depth: Scalar
    """One column's side across the ring, in m."""
    height: Scalar | None = None
    """From the top of the footing to the shell, in m. Default: `base`."""
    head_width: Scalar | None = None
    """The length of shell edge that one pair bears on, in m. Default: twice `width`."""


class SoilKeys(Keys):
    modulus: Scalar
    """Young's modulus, in MPa."""
    poisson: Scalar
    damping: Scalar = 0.05
    """Damping ratio, for a computed gust factor."""


class WindKeys(Keys):
    speed: Scalar | None = None
    """The mean speed at 10 m, in m/s."""
    pressure: Scalar | None = None
    """In place of `speed`: the velocity pressure at 10 m, in kPa."""
    air_density: Scalar = 1.225
    """In kg/m³."""
    exponent: Scalar
    """α of the speed's profile (z/10)^α. The pressure grows with 2α."""
    gust_factor: Scalar
    """Peak over mean overturning moment: 1 if the wind includes gusts, or "computed"."""
    curve: str | None = None
    """A named pressure curve."""
    coefficients: Annotated[list[float], Field(min_length=1, max_length=37)] | None = None
    """In place of `curve`: a₀, a₁, ... of Cp = Σ aₙ cos nθ, positive towards the wall."""
    internal_suction: Scalar = 0.0
    """As a multiple of the velocity pressure at the top."""

    @field_validator("curve")
    @classmethod
    def _known_curve(cls, curve: str | None) -> str | None:
        if curve is not None and curve not in CURVES:
            raise ValueError(f"unknown curve {curve!r:.40}. {suggestion(curve, CURVES)}")
        return curve

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        _one_of(self, "speed", "pressure")
        _one_of(self, "curve", "coefficients")
        if self.gust_factor == COMPUTED and self.speed is None:
            raise ValueError("a computed gust factor needs `speed` in place of `pressure`.")
        if self.gust_factor == COMPUTED and self.coefficients and not any(self.coefficients[1:]):
            raise ValueError("a computed gust factor needs a pressure that varies round the ring.")
        return self


class TurbulenceKeys(Keys):
    intensity: Scalar = 0.173
    """The gusts' standard deviation over the mean speed at 10 m. The default is open country."""
    length: Scalar = 1200.0
    """The length in Davenport's spectrum, in m."""
    vertical_decay: Scalar = 10.0
    """C in the coherence exp(−C·f·distance/V), up the shell."""
    lateral_decay: Scalar = 16.0
    """The same, round the shell."""
    fully_correlated: bool = False
    """In place of the decays: the same gust meets the whole tower at once."""
    damping: Scalar = 0.016
    """The concrete's damping ratio."""
    duration: Scalar = 600.0
    """The time over which the speed is a mean, in s."""

    @model_validator(mode="after")
    def _one_coherence(self) -> Self:
        decays = self.model_fields_set & {"vertical_decay", "lateral_decay"}
        if self.fully_correlated and decays:
            raise ValueError(f"fully correlated gusts do not decay. Remove `{min(decays)}`.")
        return self


class TemperatureKeys(Keys):
    """The wall is air·share(z) + offset(z) warmer than when it was free of stress, in K."""

    air: Scalar = 0.0
    share: Profile = 1.0
    offset: Profile = 0.0
    difference: Scalar = 0.0
    """The inner face's temperature less the outer's."""


class CombinationKeys(Keys):
    scaled: Literal["all", "wind"]
    """What λ multiplies: λ·(G + W), or G + λ·W."""
    weight: Annotated[float, Field(ge=0)] = 1.0
    """The partial factor on self-weight."""
    wind: Annotated[float, Field(gt=0)] = 1.0
    """The partial factor on wind."""


class NonlinearKeys(Keys):
    stiffening_range: Scalar = 1.0
    """The strain up to which cracked concrete carries tension, over the bars' yield strain."""
    hardening: Scalar = 0.0
    """The bars' modulus after yield, in MPa."""
    crushing_strain: Scalar = 0.0035
    """The shortening at which the concrete is crushed."""
    bar_strain: Scalar = 0.01
    """The greatest strain of the bars, as a mean over cracks and the concrete between them."""
    ring_area: Scalar | None = None
    """All hoop bars of the top ring, in cm². Default: the same ratio as in the wall below it."""
    large_displacements: bool = True
    """Without them the load factor is too high. Switch them off only to see their effect."""
    harmonics: Annotated[int, Field(ge=2, le=96)] = 32
    """The highest harmonic round the ring."""
    layers: Annotated[int, Field(ge=3, le=41)] = 7
    """Layers of concrete through the wall."""
    step: Annotated[float, Field(ge=0.01, le=0.5)] = 0.15
    """The share by which each step increases the displacement."""


class TowerKeys(Keys):
    analysis: Literal["linear", "nonlinear"] = "linear"
    """`nonlinear` pushes the cracked shell to failure, for the load factors of `combinations`."""
    base: Elevation
    """The elevation of the shell's lower edge above the ground, in m."""
    top: Elevation
    """The elevation of its upper edge, in m."""
    meridian: MeridianKeys
    thickness: Profile
    """In m: a number, an expression that may use the elevation z, or a table."""
    sections: Annotated[list[float], Field(min_length=1, max_length=500)] | None = None
    """Elevations at which results are wanted. Default: 21, evenly from base to top."""
    elements: Annotated[int, Field(ge=4, le=200)] = 30
    """Finite elements along the meridian, before those that a table of thicknesses adds."""
    support: Literal["fixed", "pinned", "continuous", "columns"] = "fixed"
    """`continuous` has the columns' stiffness; `columns` also their concentration of force."""
    ground: Literal["rigid", "elastic"] = "rigid"
    """`elastic` puts the footing on a half-space."""
    weight_factor: Scalar = 1.0
    """Multiplies the load of self-weight, but not the mass."""
    redistribution: Annotated[float, Field(ge=0, le=60)] = 0.0
    """The arc over which yielding bars share their force, in degrees."""
    support_forces: bool = False
    """Adds outputs for the columns, their heads, and the footing's contact with the ground."""
    concrete: ConcreteKeys
    steel: SteelKeys | None = None
    top_ring: RingKeys | None = None
    columns: ColumnKeys | None = None
    footing: RingKeys | None = None
    soil: SoilKeys | None = None
    wind: WindKeys | None = None
    turbulence: TurbulenceKeys | None = None
    temperature: TemperatureKeys | None = None
    nonlinear: NonlinearKeys | None = None
    combinations: dict[str, CombinationKeys] = Field(default_factory=dict)
    """Each gives the output load_factor_NAME."""

    @property
    def dynamic(self) -> bool:
        return self.wind is not None and self.wind.gust_factor == COMPUTED

    def idle_tables(self) -> dict[str, str]:
        """Tables that this variant does not use, each with the setting that would use it."""
        idle = {}
        if self.support in ("fixed", "pinned"):
            idle["columns"] = 'support = "columns" or "continuous"'
        if self.ground == "rigid":
            if not self.support_forces:
                idle["footing"] = 'ground = "elastic" or support_forces = true'
            idle["soil"] = 'ground = "elastic"'
        if not self.dynamic:
            idle["turbulence"] = f'wind.gust_factor = "{COMPUTED}"'
        if self.analysis == "linear":
            idle["nonlinear"] = 'analysis = "nonlinear"'
        return idle

    def uses(self, table: str) -> bool:
        return getattr(self, table) is not None and table not in self.idle_tables()

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.top <= self.base:
            raise ValueError(f"top ({self.top:g}) must lie above base ({self.base:g}).")
        idle = self.idle_tables()
        for table, switch in (("columns", "support"), ("footing", "ground"), ("soil", "ground")):
            given = getattr(self, table) is not None
            needs = self.ground == "elastic" if switch == "ground" else table not in idle
            if not given and needs:
                raise ValueError(f'{switch} = "{getattr(self, switch)}" needs [model.{table}].')
            if given and table in idle and switch not in self.model_fields_set:
                raise ValueError(
                    f"[model.{table}] is used only with {idle[table]}. Set `{switch}`."
                )
        if self.support_forces and not (self.uses("columns") or self.uses("footing")):
            raise ValueError(
                'support_forces needs [model.footing], or support = "columns" or "continuous".'
            )
        if self.combinations:
            needed = {
                "[model.wind]": self.wind,
                "concrete.compressive_strength": self.concrete.compressive_strength,
                "steel.meridional_area": self.steel.meridional_area if self.steel else None,
            }
            if missing := [name for name, value in needed.items() if value is None]:
                raise ValueError(f"the load factors of combinations need {' and '.join(missing)}.")
        return self

    @model_validator(mode="after")
    def _fit_for_analysis(self) -> Self:
        hoop_bars = self.steel is not None and self.steel.hoop_area is not None
        if self.analysis == "linear":
            if (self.nonlinear or hoop_bars) and "analysis" not in self.model_fields_set:
                given = "[model.nonlinear]" if self.nonlinear else "steel.hoop_area"
                raise ValueError(
                    f'{given} is used only with analysis = "nonlinear". Set `analysis`.'
                )
            return self
        if not self.combinations:
            raise ValueError('analysis = "nonlinear" needs at least one of [model.combinations].')
        if not hoop_bars:
            raise ValueError('analysis = "nonlinear" needs steel.hoop_area.')
        if self.nonlinear and self.nonlinear.ring_area is not None and not self.top_ring:
            raise ValueError("nonlinear.ring_area needs [model.top_ring].")
        refused = {
            "sections": (self.sections, "It checks the whole shell"),
            "redistribution": (self.redistribution, "It finds the redistribution itself"),
            "support_forces": (self.support_forces, "They come from the linear analysis"),
            "concrete.tension_stiffening": (
                self.concrete.tension_stiffening,
                "Its own key is nonlinear.stiffening_range",
            ),
            'support = "columns"': (
                self.support == "columns",
                'It cannot concentrate the force above the heads, so use "continuous"',
            ),
        }
        for key, (used, reason) in refused.items():
            if used:
                raise ValueError(f'analysis = "nonlinear" does not take {key}. {reason}.')
        return self

    @field_validator("combinations")
    @classmethod
    def _usable_names(cls, tables: dict[str, CombinationKeys]) -> dict[str, CombinationKeys]:
        for name in tables:
            if not f"load_factor_{name}".isidentifier():
                raise ValueError(f"the name {name!r:.40} may hold only letters, digits and _.")
        return tables
