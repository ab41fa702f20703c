"""The chimney studies at 130 m beside the paper: ``python -m benchmarks.chimney_paper``.

The figures are Tables 1 and 2 of Krakovski, "Reliability estimation of tall RC chimneys", in m,
MPa and mm. The output is the table in docs/chimney.md.
"""

import numpy as np

import pfail
from tests.models.chimney.chimneys import CONFIGS, variables_at

ELEVATION = 130.0
TABLE_1 = {
    "r": [9.69, 9.57, 9.57, 9.63, 9.61],
    "h": [0.475, 0.465, 0.495, 0.505, 0.505],
    "S": [19.5, 19.5, 19.5, 20.5, 25.5],
}
TABLE_2 = {
    300: {
        "sigma_c": [11.0, 11.2, 10.6, 10.7, 10.9],
        "sigma_v": [193, 190, 197, 200, 200],
        "sigma_h": [253, 250, 260, 263, 263],
        "a_v2": [0.75, 0.72, 0.79, 0.83, 0.83],
        "a_h2": [0.74, 0.71, 0.78, 0.80, 0.80],
    },
    330: {
        "sigma_c": [9.7, 8.9, 8.6, 8.6, 10.3],
        "sigma_v": [192, 189, 197, 218, 217],
        "sigma_h": [276, 253, 259, 263, 222],
        "a_v2": [0.73, 0.71, 0.87, 0.66, 0.78],
        "a_h2": [0.72, 0.70, 0.83, 0.85, 0.77],
    },
}
DECIMALS = {"sigma_c": 1, "sigma_v": 0, "sigma_h": 0, "a_v2": 2, "a_h2": 2}


def comparison() -> str:
    lines = ["| Chimney | Output | 1 | 2 | 3 | 4 | 5 |", "|---" * 7 + "|"]
    for height, printed in TABLE_2.items():
        study = pfail.load_study(CONFIGS / f"chimney_{height}m.toml")
        x = variables_at(study, np.zeros((5, study.space.dimension)))
        for name, values in TABLE_1.items():
            x[name][:, study.space.shapes[name].axis.labels.index(ELEVATION)] = values
        outputs, shapes = study.model.analyse(x), study.model.shapes()
        for name, theirs in printed.items():
            ours, digits = (
                outputs[name][:, shapes[name].axis.labels.index(ELEVATION)],
                DECIMALS[name],
            )
            cells = " | ".join(
                f"{a:.{digits}f} / {b:.{digits}f} ({a / b - 1:+.0%})"
                for a, b in zip(ours, theirs, strict=True)
            )
            lines.append(f"| {height} m | `{name}`, {study.units[name]} | {cells} |")
    return "\n".join(lines)


if __name__ == "__main__":
    print(comparison())
