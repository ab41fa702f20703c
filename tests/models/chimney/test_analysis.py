"""The kernel against its NumPy oracle, on chimneys of every build, up to and beyond collapse."""

import numpy as np
import pytest

from pfail_models.chimney.analysis import analyse
from tests.models.chimney import oracle
from tests.models.chimney.chimneys import assorted


def test_the_kernel_matches_the_oracle():
    stations = assorted(300, seed=1)
    results, deflection = analyse(stations)
    for name, expected in oracle.analyse(stations).items():
        found = deflection if name == "f" else results[name]
        assert found == pytest.approx(expected, rel=1e-7, abs=1e-9 * np.abs(expected).max()), name


@pytest.mark.parametrize("wind", [(0, 0), (0, 0.05), (-1, 10), (0, 1e4)])
def test_any_chimney_converges_or_is_unstable(wind):
    results, deflection = analyse(assorted(3000, seed=2, slenderness=(6, 50), wind=wind))
    fallen = np.isinf(deflection)
    assert 0 < fallen.mean() < 0.5
    for name in ("sigma_c", "sigma_v", "sigma_h", "a_v", "a_h", "M"):
        assert (results[name][fallen] == np.inf).all()
        assert np.isfinite(results[name][~fallen]).all()


def test_instability_sets_in_where_substitution_stops_converging():
    stations = assorted(400, seed=3, slenderness=(25, 40), wind=(10, 10))
    stations["deviation"] = 0
    calm = stations.copy()
    calm["wind_pressure"] = 0
    # Only those that fall at the full wind, and not without it, have a limit to find.
    stations = stations[np.isinf(analyse(stations)[1]) & np.isfinite(analyse(calm)[1])][:6]
    stands, falls = np.zeros((6, 1)), np.full((6, 1), 10.0)
    for _ in range(40):
        stations["wind_pressure"] = middle = (stands + falls) / 2
        deflection = analyse(stations)[1][:, None]
        assert not np.isnan(deflection).any()
        stands = np.where(deflection < np.inf, middle, stands)
        falls = np.where(deflection < np.inf, falls, middle)

    stations["wind_pressure"] = 0.98 * stands
    assert analyse(stations)[1] == pytest.approx(oracle.analyse(stations)["f"], rel=1e-6)
    stations["wind_pressure"] = 1.02 * falls
    for chimney in stations:
        with pytest.raises(ArithmeticError), np.errstate(all="ignore"):
            oracle.analyse(chimney[None])
