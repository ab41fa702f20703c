"""The example in configs/calculix, against beam theory."""

from pathlib import Path

import numpy as np
import pytest
import xarray

import pfail
from pfail.model import AnalysisError

pytestmark = pytest.mark.calculix

STUDY = Path(__file__).parents[3] / "configs/calculix/cantilever.toml"
L, B = 2000, 50


def test_every_section_deflects_as_timoshenkos_beam(tmp_path):
    pfail.run(pfail.load_study(STUDY), tmp_path / "run", samples=6, workers=0, report=False)
    run = xarray.open_zarr(tmp_path / "run/samples.zarr").load()
    x = run.position * L
    bending = run.P * x**2 * (3 * L - x) / (6 * run.E * B * run.h**3 / 12)
    shear = run.P * x / (5 / 6 * run.E / 2 * B * run.h)
    np.testing.assert_allclose(run.deflection, bending + shear, rtol=2e-3)


def test_form_finds_the_closed_form_reliability(command):
    # ln(deflection) is normal: a sum of the logarithms of P, 1/E and 1/h³.
    powers, means, covs = np.array([[1, -1, -3], [5000, 210000, 100], [0.2, 0.05, 0.02]])
    variances = np.log1p(covs**2)
    median = 4 * L**3 / B * np.exp(powers @ (np.log(means) - variances / 2))
    beta = np.log(L / 100 / median) / np.sqrt(powers**2 @ variances)
    tip = "limit_states.sag.demand='deflection[-1]'"
    found = command("form", STUDY, "--set", tip, "--workers=0", "--json").json["limit_states"][
        "sag"
    ]["answer"]
    # Shear, which the closed form leaves out, adds 0.15% to the deflection: 0.007 in beta.
    assert found["beta"] == pytest.approx(beta - 0.007, abs=0.003)


def test_a_bad_deck_is_an_error_in_calculixs_words(tmp_path):
    model = pfail.load_study(STUDY, ["model.number_format='.20e'"]).model
    x = {"P": 1.0, "E": 1.0, "h": 1.0, "L": L, "b": B}
    with pytest.raises(AnalysisError, match=r"(?s)status 201.*nonpositive jacobian"):
        model.analyse(x, tmp_path / "errored")
