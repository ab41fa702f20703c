"""Write the tables of chimney_assessment.toml: ``python configs/assessment/make_survey.py``.

All of them are synthetic. The chimney does not exist, and nothing here was measured. The readings
are drawn from the populations below, which an assessment of a real chimney would not know.

The shell is sized for a straight shaft of 330 m, by partial factors. Under 1.5 times the load of a
50-year wind of 28 m/s, no section passes its ultimate moment, with strengths of 30 / 1.5 MPa in
the concrete and 500 / 1.15 MPa in the bars. Each has the lightest bars, from 12 mm up, that achieve
this and make up 0.3% of the wall. The trim bars replace the bars that the openings cut.
"""

import math
from pathlib import Path

import numpy as np

SEED = 1
ELEVATIONS = [*range(0, 150, 15), *range(150, 300, 30)]
VERTICAL_BARS = [20] * 4 + [16] * 9 + [12] * 2
SILL, LINTEL, OPENING_WIDTH = 15, 30, 6
DRAWN_AT = (0, 60, 135, 240, 330)
RADIUS, WALL = (13.0, 10.6, 8.7, 7.0, 5.65), (0.70, 0.55, 0.42, 0.29, 0.20)

READINGS = 36  # round each section; they are normal about the drawing's value
RADIUS_COV, WALL_COV, CLASS_WIDTH = 0.002, 0.04, 0.01
CORE_MEAN, CORE_COV = 38.0, 0.13  # C30/37, lognormal
CORES = [5] * 5 + [4] * 5 + [3] * 5  # more where the stresses are high and access is easy
YEARS, WIND_MEAN, WIND_COV = 40, 21.0, 0.13  # Gumbel, with a 50-year value of 28 m/s


def drawing() -> list[str]:
    rows = (
        f"{z},{diameter},{OPENING_WIDTH if SILL <= z <= LINTEL else 0}"
        for z, diameter in zip(ELEVATIONS, VERTICAL_BARS, strict=True)
    )
    return ["elevation (m),vertical_diameter (mm),opening_width (m)", *rows]


def survey(generator: np.random.Generator, drawn: tuple[float, ...], cov: float) -> list[str]:
    rows = ["elevation (m),lower (m),upper (m),count"]
    for z in ELEVATIONS:
        readings = np.interp(z, DRAWN_AT, drawn) * generator.normal(1, cov, READINGS)
        classes, counts = np.unique(np.floor(readings / CLASS_WIDTH), return_counts=True)
        for index, count in zip(classes, counts, strict=True):
            rows.append(f"{z},{index * CLASS_WIDTH:.2f},{(index + 1) * CLASS_WIDTH:.2f},{count}")
    return rows


def cores(generator: np.random.Generator) -> list[str]:
    spread = math.sqrt(math.log(1 + CORE_COV**2))
    levels = np.repeat(ELEVATIONS, CORES)
    strengths = generator.lognormal(math.log(CORE_MEAN) - spread**2 / 2, spread, len(levels))
    rows = (f"{z},{strength:.1f}" for z, strength in zip(levels, strengths, strict=True))
    return ["elevation (m),strength (MPa)", *rows]


def winds(generator: np.random.Generator) -> list[str]:
    scale = WIND_MEAN * WIND_COV * math.sqrt(6) / math.pi
    speeds = generator.gumbel(WIND_MEAN - np.euler_gamma * scale, scale, YEARS)
    return ["year,speed (m/s)", *(f"{year},{speed:.1f}" for year, speed in enumerate(speeds, 1))]


def tables() -> dict[str, str]:
    """Each file's text, under a title that says that it is synthetic."""
    generator = np.random.default_rng(SEED)
    contents = {
        "sections.csv": ("Vertical bars and flue openings as drawn", drawing()),
        "radius.csv": ("Survey of the inner radius", survey(generator, RADIUS, RADIUS_COV)),
        "wall.csv": ("Survey of the wall thickness", survey(generator, WALL, WALL_COV)),
        "cores.csv": ("Cores as equivalent cylinder strengths", cores(generator)),
        "winds.csv": ("Annual maxima of the 10-minute mean wind at 10 m", winds(generator)),
    }
    return {
        name: "\n".join([f"{title} (synthetic: written by make_survey.py)", "", *rows, ""])
        for name, (title, rows) in contents.items()
    }


if __name__ == "__main__":
    for name, text in tables().items():
        Path(__file__).with_name(name).write_text(text, encoding="utf-8", newline="\n")
