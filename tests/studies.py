"""Small studies with known answers, and ways to compare what runs stored."""

from pathlib import Path

import numpy as np
import xarray

import pfail

ROOT = Path(__file__).parents[1]
STACK88 = ROOT / "configs" / "stack88" / "stack88.toml"
BARE = {"workers": 0, "checks": False, "report": False}

R_MINUS_S = """
[study]
name = "beam"
samples = 2000

[variables.R]
distribution = "normal"
mean = 4.0
std = 1.0

[variables.S]
distribution = "normal"
mean = 2.0
std = 1.0

[model]
kind = "expression"
[model.outputs]
g = "R - S"

[limit_states.failure]
margin = "g"
"""


def normal(mean=0.0, std=1.0, **keys):
    return {"distribution": "normal", "mean": mean, "std": std, **keys}


def study_of(margin, **keys):
    """One limit state over one standard normal `u`, unless `variables` says otherwise."""
    keys.setdefault("variables", {"u": normal()})
    return pfail.Study(limit_states={"failure": {"margin": margin}}, **keys)


def stack88(*overrides):
    return pfail.load_study(STACK88, overrides)


def bare_run(study, folder, **options):
    return pfail.run(study, folder, **BARE | options)


def stored(folder):
    """Every array of a run, read with plain xarray."""
    with xarray.open_zarr(Path(folder) / "samples.zarr") as data:
        return {name: variable.values for name, variable in data.variables.items()}


def assert_same_run(one, other):
    first, second = stored(one), stored(other)
    assert first.keys() == second.keys()
    for name in first:
        np.testing.assert_array_equal(first[name], second[name], err_msg=name)
    assert pfail.open_run(one).summary().to_json() == pfail.open_run(other).summary().to_json()


def snapshot(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}
