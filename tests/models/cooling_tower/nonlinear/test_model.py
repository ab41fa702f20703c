"""The non-linear tower as a study sees it: outputs, errors, refusals and the plot."""

from dataclasses import replace

import numpy as np
import pytest

import pfail
from pfail.errors import InputError
from pfail.model import AnalysisError
from pfail_models.cooling_tower import pushovers
from pfail_models.cooling_tower.nonlinear import equilibrium, state
from pfail_models.cooling_tower.nonlinear.state import Criterion
from tests.models.cooling_tower.nonlinear.walls import (
    COARSE,
    CONCRETE,
    STEEL,
    elastic,
    keys,
    nonlinear_tower,
    pushed,
)
from tests.models.cooling_tower.towers import COLUMNS, CONFIGS, WIND, analysed, tower

STUDY = CONFIGS / "tower_nonlinear.toml"


def tall_tower(**changes):
    """Tall enough for a peak, and far too coarse for a design."""
    meridian = {"throat_radius": 30.0, "throat_elevation": 110.0, "semi_axis": 75.0}
    return nonlinear_tower(top=140.0, meridian=meridian, **changes)


@pytest.fixture(scope="module")
def plain():
    return pushed(tall_tower())


def test_cracking_comes_before_the_peak_and_the_path_goes_beyond_it(plain):
    assert plain.criterion is Criterion.PEAK
    assert 0 < plain.cracking_factor < plain.yield_factor <= plain.load_factor
    assert plain.load_factor == plain.factors.max() > plain.factors[-1]
    assert plain.deflections[-1] > plain.deflection


def test_the_outputs_are_those_of_the_pushover_and_repeat_exactly(plain):
    model = tall_tower()
    found = model.analyse({"unused": np.array(0.0)})
    assert found.keys() == model.shapes().keys()
    assert (found["load_factor_w"], found["criterion_w"]) == (plain.load_factor, 1)
    assert found["cracking_factor_w"] == plain.cracking_factor


def test_the_length_of_the_steps_hardly_matters(plain):
    finer = pushed(tall_tower(nonlinear={"harmonics": 10, "layers": 5, "step": 0.05}))
    assert len(finer.factors) > 1.5 * len(plain.factors)
    assert finer.load_factor == pytest.approx(plain.load_factor, rel=0.005)


def test_the_load_factor_is_inverse_to_the_winds_partial_factor(plain):
    doubled = pushed(tall_tower(combinations={"w": {"scaled": "wind", "wind": 2.0}}))
    assert doubled.load_factor == pytest.approx(plain.load_factor / 2, rel=1e-6)


def test_both_ways_of_scaling_meet_where_they_carry_the_same_load(plain):
    """They differ only by the order in which the cracks opened."""
    same = {"w": {"scaled": "all", "wind": plain.load_factor}}
    assert pushed(tall_tower(combinations=same)).load_factor == pytest.approx(1, abs=0.01)


def test_thermal_cracks_are_there_before_the_wind_and_weaken_the_shell(plain):
    warm = pushed(tall_tower(temperature={"difference": 30}))
    assert warm.cracking_factor == 0
    assert warm.load_factor < plain.load_factor


def test_a_limit_before_the_peak_decides(plain):
    settings = {"harmonics": 10, "layers": 5}
    for key, criterion in (("bar_strain", "BAR_STRAIN"), ("crushing_strain", "CRUSHING")):
        found = pushed(tall_tower(nonlinear=settings | {key: 6e-4}))
        assert found.criterion.name == criterion
        assert found.yield_factor <= found.load_factor < plain.load_factor


@pytest.mark.parametrize(
    ("table", "key", "value"),
    [
        ("steel", "hoop_area", 9.0),
        ("nonlinear", "stiffening_range", 0.8),
        ("nonlinear", "hardening", 5000.0),
        ("nonlinear", "crushing_strain", 6e-4),
        ("nonlinear", "bar_strain", 6e-4),
        ("nonlinear", "ring_area", 30.0),
    ],
)
def test_no_random_input_is_ignored(table, key, value):
    def model(given):
        tables = {"steel": STEEL, "nonlinear": {"harmonics": 7, "layers": 3, "step": 0.4}}
        tables[table] = tables[table] | {key: given}
        return nonlinear_tower("k", elements=4, top_ring={"width": 1, "depth": 0.3}, **tables)

    whole, less = (pushed(model(f"{value} * k"), k=k).load_factor for k in (1.0, 0.5))
    assert less == pushed(model(value / 2), k=1.0).load_factor != whole


def test_a_limit_that_the_weight_alone_passes_gives_a_load_factor_of_zero():
    model = nonlinear_tower(weight_factor=3, nonlinear={"harmonics": 8, "crushing_strain": 1e-4})
    found = pushed(model)
    assert (found.load_factor, found.criterion) == (0, Criterion.CRUSHING)


def test_the_path_ends_where_rotations_leave_the_theory():
    found = pushed(nonlinear_tower(**elastic(1000, harmonics=8, large_displacements=False)))
    assert found.criterion is Criterion.ROTATION


def test_no_convergence_is_an_error_and_no_collapse(monkeypatch):
    def failing(*arguments):
        found = equilibrium.descend(*arguments)
        return replace(found, converged=found.factor < 0.5)

    monkeypatch.setattr(state, "descend", failing)
    model = nonlinear_tower(elements=4, nonlinear={"harmonics": 7, "layers": 3})
    with pytest.raises(AnalysisError, match=r"combinations\.w: .* no equilibrium beyond the load"):
        pushed(model)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"weight_factor": 100}, "no equilibrium under the weight alone"),
        ({"wind": WIND | {"pressure": 0}}, "the load that should grow is zero"),
        ({"thickness": "0.05 + 0 * h"}, "the two layers of bars meet"),
    ],
)
def test_a_sample_without_a_load_factor_says_why(changes, message):
    with pytest.raises(AnalysisError, match=message):
        pushed(nonlinear_tower(["h"], **changes), h=0.0)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"combinations": {}}, "needs at least one of"),
        ({"steel": {"yield_strength": 500, "meridional_area": 8}}, "needs steel.hoop_area"),
        ({"sections": [10.0]}, "does not take sections"),
        ({"redistribution": 20}, "does not take redistribution"),
        ({"concrete": CONCRETE | {"tension_stiffening": 0.4}}, "nonlinear.stiffening_range"),
        ({"support": "columns", "columns": COLUMNS}, 'use "continuous"'),
        ({"meridian": {"throat_radius": 0.5, "throat_elevation": 9, "semi_axis": 99}}, "too thick"),
        ({"nonlinear": {"ring_area": 20}}, r"ring_area needs \[model.top_ring\]"),
        ({"top_ring": {"width": 0.06, "depth": 1}}, "do not fit into a top ring"),
        ({"nonlinear": {"harmonics": 4}}, "the pressure curve alone needs 7"),
        ({"nonlinear": {"harmonics": 96}, "elements": 200}, "Use fewer of either"),
        ({"nonlinear": {"crushing_strain": 3.5}}, "nonlinear.crushing_strain: 3.5 is outside"),
    ],
)
def test_bad_input_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        nonlinear_tower(**changes)


def test_non_linear_keys_need_the_switch_and_leave_the_linear_tower_as_it_is():
    table = keys()
    del table["analysis"]
    with pytest.raises(InputError, match=r"\[model.nonlinear\] is used only with"):
        tower(**table)
    switched_off = tower(**table, analysis="linear")
    del table["nonlinear"]
    bare = tower(**table | {"steel": {k: v for k, v in STEEL.items() if k != "hoop_area"}})
    assert switched_off.identity() == bare.identity()
    assert not any("analysis" in key or "nonlinear" in key for key in bare.identity())
    assert (analysed(switched_off)["load_factor_w"] == analysed(bare)["load_factor_w"]).all()
    assert "steel.hoop_area is not used" in switched_off.notes()[-1]


def test_every_setting_enters_the_identity():
    changes = [{}, {"large_displacements": False}, {"step": 0.1}, {"stiffening_range": 0.5}]
    identities = {str(nonlinear_tower(nonlinear=change).identity()) for change in changes}
    assert len(identities) == len(changes)


@pytest.mark.long
def test_ecov_checks_and_draws_langs_three_combinations(command, tmp_path):
    settings = [part for setting in COARSE for part in ("--set", setting)]
    found = command("ecov", STUDY, *settings, "--workers", 0, "--plot", "paths.svg", "--json").json
    mean = pushovers(pfail.load_study(STUDY, COARSE), **found["materials"]["mean"])
    drawing = (tmp_path / "paths.svg").read_text(encoding="utf-8")
    for name, path in mean.items():
        result = found["resistances"][f"combination_{name}"]
        assert result["characteristic"] < result["mean"] == path.load_factor
        assert f"mean: λ = {path.load_factor:.3f}, peak" in drawing


@pytest.mark.parametrize(
    ("study", "file", "message"),
    [
        (CONFIGS / "tower_ecov.toml", "paths.png", "cannot draw its analyses"),
        (STUDY, "paths.doc", "should end in .png"),
        (STUDY, "missing/paths.png", "there is no folder 'missing'"),
    ],
)
def test_a_plot_that_cannot_be_made_is_refused_at_once(command, study, file, message):
    outcome = command("ecov", study, "--plot", file)
    assert outcome.status == 2
    assert message in outcome.err


def test_pushovers_names_what_is_wrong():
    with pytest.raises(InputError, match="no variable 'fyk'"):
        pushovers(pfail.load_study(STUDY), fyk=500)
    with pytest.raises(InputError, match='analysis = "nonlinear"'):
        pushovers(pfail.load_study(CONFIGS / "tower_ecov.toml"))
