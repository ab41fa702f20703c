"""Write the synthetic survey of the chimney studies: ``python configs/chimney/make_survey.py``.

Nothing here was measured. At each section, readings are drawn from a normal distribution about an
assumed design value, cut at 2.5 standard deviations, and counted in classes. The class widths
are the steps between the values in Table 1 of Krakovski, "Reliability estimation of tall RC
chimneys", and the profile passes through that table's radius and wall at 130 m.
"""

from pathlib import Path
from statistics import NormalDist

import numpy as np

SEED = 1
READINGS = 200
CUT = 2.5
ELEVATIONS = [*range(0, 181, 10), *range(195, 286, 15)]
PROFILE_AT = [0, 60, 130, 230, 330]
# File: design values along the profile, standard deviation, class width, heading's unit.
QUANTITIES = {
    "radius.csv": ([15.0, 11.7, 9.6, 7.1, 5.6], 0.05, 0.02, "m"),
    "wall.csv": ([0.80, 0.65, 0.49, 0.32, 0.22], 0.018, 0.01, "m"),
    "strength.csv": ([22.0] * 5, 2.5, 1.0, "MPa"),
}


def tables() -> dict[str, str]:
    """Each file's text."""
    generator, normal = np.random.default_rng(SEED), NormalDist()
    texts = {}
    for name, (profile, std, width, unit) in QUANTITIES.items():
        lines = [f"elevation,lower ({unit}),upper ({unit}),count"]
        for elevation in ELEVATIONS:
            shares = generator.uniform(normal.cdf(-CUT), normal.cdf(CUT), READINGS)
            scatter = std * np.array([normal.inv_cdf(share) for share in shares])
            classes = np.floor((np.interp(elevation, PROFILE_AT, profile) + scatter) / width)
            for index in np.arange(classes.min(), classes.max() + 1):
                count = np.count_nonzero(classes == index)
                lines.append(f"{elevation},{index * width:g},{(index + 1) * width:g},{count}")
        texts[name] = "\n".join(lines) + "\n"
    return texts


if __name__ == "__main__":
    for name, text in tables().items():
        Path(__file__).with_name(name).write_text(text, encoding="utf-8", newline="\n")
