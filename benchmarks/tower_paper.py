"""The Maoming tower beside Tables 1 and 2 of its paper: ``python -m benchmarks.tower_paper``."""

import tempfile
from itertools import product
from pathlib import Path

import numpy as np

import pfail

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


def variant(support: str, ground: str, wind: int = 2, *more: str) -> pfail.Study:
    mode, scale = WIND_MODELS[wind]
    changes = [f"model.support={support}", f"model.ground={ground}"]
    changes += [f"model.wind.gust_factor={GUST_FACTORS[ground]}"]
    changes += [f"variables.V.mode={mode}", f"variables.V.scale={scale}"]
    return pfail.load_study(STUDY, [*changes, *more])


def by_form(study: pfail.Study, name: str) -> pfail.Estimate:
    return pfail.form(study, limit_states=[name], workers=0).limit_states[name].answer


def main() -> None:
    print("Table 1: support, ground, wind model; pf and critical speed, ours and the paper's")
    for (support, ground), wind in product(TABLE_1, WIND_MODELS):
        found = by_form(variant(support, ground, wind), "simplified")
        printed, (mode, scale) = TABLE_1[support, ground][wind - 1], WIND_MODELS[wind]
        speeds = found.details["design_point"]["V"], mode - scale * np.log(-np.log1p(-printed))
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

    print("At 30 m/s: ground; computed gust factor, the paper's, lowest frequency in Hz")
    x = {name: np.array([value]) for name, value in {"V": 30.0, "T": 0, "G": 1, "R": 1}.items()}
    for ground, printed in GUST_FACTORS.items():
        found = variant("columns", ground, 2, "model.wind.gust_factor=computed").model.analyse(x)
        factor, frequency = found["peak_gust_factor"][0], found["natural_frequency"][0]
        print(f"{ground:8}{factor:6.2f}{printed:6.2f}{frequency:6.2f}")


if __name__ == "__main__":
    main()
