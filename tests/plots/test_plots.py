import io
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

import pfail
from pfail import plots
from pfail.store.blocks import Store
from tests.runs.inspection.runs import labelled, plane, tube


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return tube(tmp_path_factory.mktemp("tube"), "checks.budget=3000", checks=True)


def test_the_plots_need_no_pyplot():
    code = "import sys, pfail; pfail.plots.tails; assert 'matplotlib.pyplot' not in sys.modules"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_a_notebook_can_show_a_figure(run):
    assert plots.reliability(run)._repr_png_().startswith(b"\x89PNG")


def test_the_histogram_and_its_curve_are_the_margins_density(run):
    (axes,) = plots.histograms(run, "sway").axes
    x, density = axes.lines[-1].get_data()
    assert density == pytest.approx(stats.norm(1.2, 0.6).pdf(x), abs=0.04)
    x, y = axes.collections[0].get_paths()[0].vertices.T
    assert abs(np.dot(x, np.roll(y, 1)) - np.dot(y, np.roll(x, 1))) / 2 == pytest.approx(
        1, abs=0.01
    )


def test_the_tail_crosses_the_limit_at_the_counted_probability(run):
    (axes,) = plots.tails(run, ["sway"]).axes
    counted = run.limit_states["sway"].estimates["counted"].pf
    assert np.interp(0, *np.array(axes.lines[0].get_data())[:, ::-1]) == pytest.approx(
        counted, rel=0.05
    )
    assert axes.get_yscale() == "log"


def test_the_sections_show_the_mean_utilisation(run):
    (axes,) = plots.sections(run).axes
    expected = (run.dataset["S"].values[:, None] / run.dataset["R"].values).mean(axis=0)
    assert axes.lines[0].get_xdata() == pytest.approx(expected, rel=1e-5)


def test_the_sensitivity_is_forms_alpha_squared(run):
    (axes,) = plots.sensitivity(run, "wall").axes
    assert [label.get_text() for label in axes.get_yticklabels()] == ["R", "S"]
    lengths = [end[0] for _, end in axes.collections[0].get_segments()]
    assert lengths == pytest.approx([0.64, 0.36], abs=0.005)


def test_an_inputs_density_is_its_distributions(run):
    x, density = plots.inputs(run, "S").axes[0].lines[0].get_data()
    assert density == pytest.approx(stats.norm(3, 0.6).pdf(x), rel=0.01)


def test_pearsons_diagram_draws_the_inverse_gamma_line(run):
    b1, b2 = plots.pearson_diagram(run).axes[0].lines[1].get_data()
    skewness, excess = stats.invgamma(40).stats("sk")
    assert np.interp(skewness**2, b1, b2) == pytest.approx(excess + 3, rel=1e-4)


def test_convergence_reads_only_the_first_samples(tmp_path, monkeypatch):
    run, blocks = plane(tmp_path, samples=100_000, options={"block_size": 6000}), set()
    read = Store.read
    monkeypatch.setattr(Store, "read", lambda s, b, *a, **k: blocks.add(b) or read(s, b, *a, **k))
    sizes, pf = plots.convergence(run).axes[0].lines[1].get_data()
    assert blocks == {0, 1}
    failed = np.cumsum(run.dataset["u"].values > 2)[sizes - 1]
    assert np.nan_to_num(pf) == pytest.approx(failed / sizes)


def test_dollars_and_backslashes_in_labels_are_not_mathematics(tmp_path):
    bad = r"$\oops{$"
    run = labelled(tmp_path, [bad, "b"], limit_state=bad, text=bad, checks=True)
    study = pfail.Study(
        variables={"R": {"distribution": "normal", "mean": 5, "std": 1}},
        constants={"t": 0},
        limit_states={bad: "R - 2 - t"},
        life={"years": 2, "renewed": ["R"], "time": "t"},
        period=1,
    )
    own = {
        "life": pfail.life(study, cov=0.3, workers=0),
        "sweep": pfail.sweep(study, "constants.t", [0, 1], cov=0.3, workers=0),
    }
    for name in sorted(set(plots.__all__) - {"evidence"}):  # which shows no limit state
        figure = getattr(plots, name)(own.get(name, run))
        figure.savefig(io.BytesIO(), format="png", dpi=20)
        assert any(
            bad in text.get_text() for text in figure.findobj(lambda a: hasattr(a, "get_text"))
        )


def test_what_cannot_be_drawn_is_refused_in_words(run):
    with pytest.raises(pfail.InputError, match="no sections"):
        plots.sections(run, "sway")
    with pytest.raises(pfail.InputError, match="Did you mean 'wall'"):
        plots.tails(run, "walls")
    with pytest.raises(pfail.InputError, match="no random variable 'T'"):
        plots.inputs(run, "T")
