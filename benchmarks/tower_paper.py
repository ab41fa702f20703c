"""The Maoming tower beside Tables 1 and 2 of its paper: ``python -m benchmarks.tower_paper``."""

import shutil
import tempfile
from collections.abc import Mapping
from itertools import product
from pathlib import Path

import numpy as np

import pfail
from pfail.arrays import Floats
from pfail_models.cooling_tower.model import TowerModel
from pfail_models.cooling_tower.wind import CURVES, gust_weights
from tests.models.cooling_tower import calculix_columns

STUDY = Path(__file__).parents[1] / "configs" / "tower_maoming.toml"
GUST_FACTORS = {"elastic": 2.10, "rigid": 2.24}
WIND_MODELS = {1: (19.25, 1 / 0.382), 2: (17.78, 1 / 0.450)}
# For wind models 1 and 2. The continuous entries of model 1 are printed as 0.0013 and 0.0069.
TABLE_1 = {
    ("columns", "elastic"): (0.0386, 0.0114),
    ("columns", "rigid"): (0.0609, 0.0196),
    ("continuous", "elastic"): (0.00069, 0.00009),
    ("continuous", "rigid"): (0.0013, 0.00021),
}
TABLE_2 = {"elastic": 0.0088, "rigid": 0.0154}
LIFTING = {
    "rim": "limit_states.rim.margin=least_soil_pressure",
    "uplift": "limit_states.uplift.margin=hold_down_force - uplift_force",
    "backfilled": "limit_states.backfilled.margin=hold_down_force + 18 * 2 * 4 - uplift_force",
    "column": "limit_states.column.margin=-column_tension",
}


def variant(support: str, ground: str, wind: int = 2, *more: str) -> pfail.Study:
    mode, scale = WIND_MODELS[wind]
    changes = [f"model.support={support}", f"model.ground={ground}"]
    changes += [f"model.wind.gust_factor={GUST_FACTORS[ground]}"]
    changes += [f"variables.V.mode={mode}", f"variables.V.scale={scale}"]
    return pfail.load_study(STUDY, [*changes, *more])


def by_form(study: pfail.Study, name: str) -> pfail.Estimate:
    return pfail.form(study, limit_states=[name], workers=0).limit_states[name].answer


def at_speeds(study: pfail.Study, *speeds: float) -> Mapping[str, Floats]:
    """The outputs under the nominal weight, with the wall free of thermal stress."""
    others = {name: np.full(len(speeds), value) for name, value in (("T", 5.0), ("G", 1), ("R", 1))}
    return study.model.analyse({"V": np.array(speeds), **others})


def papers_speed(support: str, ground: str, wind: int = 2) -> float:
    mode, scale = WIND_MODELS[wind]
    return float(mode - scale * np.log(-np.log1p(-TABLE_1[support, ground][wind - 1])))


def tables() -> None:
    print("Table 1: support, ground, wind model; pf and critical speed, ours and the paper's")
    for (support, ground), wind in product(TABLE_1, WIND_MODELS):
        found = by_form(variant(support, ground, wind), "simplified")
        printed = TABLE_1[support, ground][wind - 1]
        speeds = found.details["design_point"]["V"], papers_speed(support, ground, wind)
        print(f"{support:11}{ground:8}{wind} {found.pf:9.2e}{printed:9.2e}", np.round(speeds, 1))

    print("Table 2: ground; FORM, Monte Carlo with its interval, the paper")
    for ground, printed in TABLE_2.items():
        study = variant("columns", ground)
        with tempfile.TemporaryDirectory() as folder:
            run = pfail.run(study, Path(folder, "run"), workers=0, checks=False, report=False)
            counted = run.limit_states["comprehensive"].estimates["counted"]
        figures = by_form(study, "comprehensive").pf, counted.pf, counted.lower, counted.upper
        print(f"{ground:8}", np.round(figures, 5), printed)

    print("Columns on soil, wind model 2: one assumption changed; pf of Table 1")
    for change in (
        *(f"model.columns.head_width={width}" for width in (0.6, 1.2, 2.0)),
        *(f"model.wind.curve={curve}" for curve in ("GB ribbed", "K1.0", "K1.5")),
        "model.sections=[6.8]",
        "model.wind.gust_factor=computed",
    ):
        print(
            f"{change:34}{by_form(variant('columns', 'elastic', 2, change), 'simplified').pf:9.2e}"
        )


def gust_factors() -> None:
    print("At 30 m/s: ground; gust factor computed, fully correlated, the paper's; frequency in Hz")
    for ground, printed in GUST_FACTORS.items():
        computed = "columns", ground, 2, "model.wind.gust_factor=computed"
        partly, fully = (
            at_speeds(variant(*computed, f"model.turbulence.fully_correlated={switch}"), 30.0)
            for switch in ("false", "true")
        )
        figures = partly["peak_gust_factor"], fully["peak_gust_factor"], [printed]
        print(f"{ground:8}", np.concatenate([*figures, partly["natural_frequency"]]).round(2))


def equation_11() -> None:
    """With H/2 for H/z, the bracket is one factor on the mean pressure at all heights.

    If K is solved from eq. 10 with that bracket, the factor is the gust factor itself. If K is
    that of eq. 9's uniform gust, it is [1 + K·(H/2)^α]².
    """
    print("Eq. 11: support, ground, curve; critical speed with H/z, with H/2 and its own K,")
    print("with H/2 and the K of H/z; the paper's speed; the last bracket over the gust factor")
    for support, ground in TABLE_1:
        for curve in CURVES if support == "continuous" else ("GB smooth", "ACI 334"):
            study = variant(support, ground, 2, f"model.wind.curve={curve}")
            assert isinstance(study.model, TowerModel) and study.model.solution
            moments, factor = study.model.solution.moments, GUST_FACTORS[ground]
            assert moments is not None
            k = gust_weights(np.array([factor]), moments)[0, 1]
            bracket = (1 + k * (90 / 2) ** (1 / 7)) ** 2
            mean = variant(
                support, ground, 2, f"model.wind.curve={curve}", "model.wind.gust_factor=1"
            )
            gusty, steady = at_speeds(study, 1.0), at_speeds(mean, 1.0)
            forces = np.r_[gusty["wind_force"][0], steady["wind_force"][0] * [factor, bracket]]
            speeds = np.sqrt((652.5 - gusty["weight_force"][0]) / forces).round(1)
            rest = f"{papers_speed(support, ground):.1f} {bracket / factor:.2f}"
            print(f"{support:11}{ground:8}{curve:10}", speeds, rest)


def uplift() -> None:
    print("Wind model 2: ground, event; speed at the nominal weight, pf by FORM and by counting")
    for ground in GUST_FACTORS:
        study = variant("continuous", ground, 2, "model.support_forces=true", *LIFTING.values())
        speeds = np.arange(0, 50, 0.01)
        found = at_speeds(study, *speeds)
        contact = found["hold_down_force"] - found["uplift_force"]
        margins = found["least_soil_pressure"], contact, contact + 144, -found["column_tension"]
        with tempfile.TemporaryDirectory() as folder:
            run = pfail.run(study, Path(folder, "run"), workers=0, checks=False, report=False)
            for name, margin in zip(LIFTING, margins, strict=True):
                counted = run.limit_states[name].estimates["counted"]
                figures = by_form(study, name).pf, counted.pf, counted.lower, counted.upper
                print(
                    f"{ground:8}{name:11}{speeds[np.argmax(margin < 0)]:5.1f}", np.round(figures, 5)
                )
        print("At 0 and at 30 m/s:")
        for name, values in at_speeds(study, 0.0, 30.0).items():
            if values.ndim == 1 or name == "meridional_moment":
                print(f"  {name:25}", values.ravel().round(1))


def beside_calculix() -> None:
    print("Rigid ground, 30 m/s without gusts: load, output; ours, CalculiX on two meshes")
    bricks = []
    for refinement in (1, 2):
        with tempfile.TemporaryDirectory() as folder:
            grid = calculix_columns.Maoming.meshed(refinement)
            bricks.append(calculix_columns.solve(Path(folder), grid))
    for load, q, g in (("wind", 1, 0), ("weight", 0, 1), ("both", 1, 1)):
        changes = "model.support_forces=true", "model.wind.gust_factor=1"
        study = variant("columns", "rigid", 2, *changes, f"model.weight_factor={g}")
        ours, pressure = at_speeds(study, 30.0 * q), q * 1.225 * 30**2 / 2000
        ends, heads = (
            np.array([pressure * wind[key] + g * weight[key] for wind, weight in bricks])
            for key in ("ends", "heads")
        )
        for name, theirs in {
            "column_tension": ends[..., 0],
            "column_compression": -ends[..., 0],
            "column_radial_moment": np.abs(ends[..., 1]),
            "column_tangential_moment": np.abs(ends[..., 2]),
            "head_moment": np.abs(heads),
        }.items():
            figures = np.r_[ours[name], theirs.reshape(2, -1).max(axis=1)]
            print(f"{load:7}{name:25}", figures.round(1))


def main() -> None:
    tables()
    gust_factors()
    equation_11()
    uplift()
    if shutil.which("ccx"):
        beside_calculix()


if __name__ == "__main__":
    main()
