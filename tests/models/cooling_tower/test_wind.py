"""Pressure curves, the equivalent static pressure and the gust factor."""

import numpy as np
import pytest
from scipy.integrate import quad

from pfail_models.cooling_tower import gusts
from pfail_models.cooling_tower.meridian import Hyperbola
from pfail_models.cooling_tower.mesh import Mesh, graded_nodes
from pfail_models.cooling_tower.shell import Shell
from pfail_models.cooling_tower.structure import Tower
from pfail_models.cooling_tower.wind import CURVES, gust_weights, named_curve
from tests.models.cooling_tower.towers import CYLINDER, ON_SOIL, analysed, config_table, tower

GUSTY = {"speed": "V", "exponent": 0.0, "gust_factor": "computed", "curve": "GB smooth"}
UNIFORM = [{"vertical_decay": 0.001, "lateral_decay": 0.001}, {"fully_correlated": True}]
# Shock and Vibration 2021, article 9969671, table 4.
DRAG = {"K1.0": 0.66, "K1.1": 0.64, "K1.2": 0.60, "K1.3": 0.56, "K1.5": 0.49, "K1.6": 0.46}
DRAG |= {"GB smooth": 0.39, "GB ribbed": 0.41}


@pytest.mark.parametrize("name", DRAG)
def test_named_curves_have_their_published_drag(name):
    assert np.pi * named_curve(name)[1] / 2 == pytest.approx(DRAG[name], abs=0.012)


@pytest.mark.parametrize("name", CURVES)
def test_named_curves_stagnate_on_the_windward_side(name):
    assert named_curve(name).sum() == pytest.approx(1.4 if name == "BS 4485" else 1, abs=0.02)


@pytest.mark.parametrize(("factor", "k"), [(2.10, 0.418), (2.24, 0.462), (1.0, 0.0)])
def test_the_maoming_gusts_are_those_of_the_corrected_equations(factor, k):
    moments = tower("VTGR", **config_table("tower_maoming.toml")).solution.moments
    assert gust_weights(np.array([factor]), moments)[0, 1] == pytest.approx(k, abs=5e-4)


def test_the_gust_factor_multiplies_the_overturning_moment():
    wind = {"speed": 30, "exponent": 0.2, "gust_factor": "G", "coefficients": [0, 1]}
    model = tower("G", base=0, meridian=CYLINDER, support="pinned", wind=wind, sections=[0])
    moment = np.pi * 20 * 1.225 * 30**2 / 2000 * quad(lambda z: z * (z / 10) ** 0.4, 0, 90)[0]
    for factor in (1.0, 2.24):
        force = analysed(model, G=factor)["wind_force"]
        assert force * np.pi * 20**2 == pytest.approx(factor * moment, rel=1e-3)


@pytest.mark.parametrize("coherence", UNIFORM)
def test_in_slow_uniform_gusts_the_force_scatters_twice_as_much_as_the_speed(
    coherence, monkeypatch
):
    monkeypatch.setattr(gusts, "peak_factor", lambda _: 3.0)
    air = {"intensity": 0.1, "length": 1e4} | coherence
    found = analysed(tower("V", wind=GUSTY, turbulence=air | {"damping": 0.5}), V=5.0)
    assert found["peak_gust_factor"] - 1 == pytest.approx(3 * 2 * 0.1, rel=2e-3)


@pytest.mark.parametrize("coherence", UNIFORM)
@pytest.mark.parametrize("damping", [0.005, 0.02])
def test_one_oscillator_in_uniform_gusts_has_davenports_background_and_resonance(
    damping, coherence, monkeypatch
):
    """G = 1 + 2·g·I·√(1 + R), with R = π·f·S(f)/(4ζσ²) at the natural frequency."""
    frequency, speed = 1.0, gusts.SPEEDS[4]

    def oscillator(structure, *_):
        area = structure.shell.area
        return gusts.Influence(area, area[:, None], np.array([frequency]), np.array([damping]))

    monkeypatch.setattr(gusts, "influence", oscillator)
    monkeypatch.setattr(gusts, "peak_factor", lambda _: 3.5)
    air = {"intensity": 0.15} | coherence
    found = analysed(tower("V", wind=GUSTY, turbulence=air, elements=8), V=speed)
    x = 1200 * frequency / speed
    resonance = np.pi / (4 * damping) * 2 / 3 * x**2 / (1 + x**2) ** (4 / 3)
    expected = 2 * 3.5 * 0.15 * np.sqrt(1 + resonance)
    assert found["peak_gust_factor"] - 1 == pytest.approx(expected, rel=0.02)


def test_fully_correlated_gusts_are_the_limit_of_a_slow_decay():
    wind = GUSTY | {"exponent": 0.15}
    slow, full = (
        analysed(tower("V", wind=wind, turbulence=air, elements=8), V=30.0) for air in UNIFORM
    )
    assert full["peak_gust_factor"] == pytest.approx(slow["peak_gust_factor"], rel=1e-3)


def test_the_peak_factor_is_davenports():
    assert gusts.peak_factor(1000) == pytest.approx(3.717 + 0.5772 / 3.717, abs=1e-3)


def test_modal_sums_agree_with_direct_solutions_on_a_grid_of_points():
    """The same physics without modes, reciprocity, element means or a coherence in harmonics."""
    mesh, curve, speed, density = Mesh.between(graded_nodes(6, 90, 8)), [0, 0.3, 0.6], 42.5, 2.5
    wall = np.full(len(mesh.weights), 0.08)
    shell = Shell(mesh, Hyperbola(20.0, 72.0, (46.0, 46.0)), wall, wall[:2], 4e6, 0.2)
    air = gusts.Turbulence(0.2, 1200, 3.0, 3.0, 0.04, 600)
    found = gusts.gust_response(Tower(shell), density, np.array(curve), 0.0, air)

    z, theta = mesh.quadrature.z, np.linspace(0, 2 * np.pi, 120, endpoint=False)
    f = np.r_[np.geomspace(1e-5, 0.1, 30, endpoint=False), np.geomspace(0.1, 5, 110)]
    structure, points = Tower(shell), np.eye(len(z))
    lines = np.zeros((len(f), len(z), len(theta)), dtype=complex)
    for n in range(13):
        free, change = structure.free(n), np.eye(mesh.size)
        change[:6, :6] = structure.from_edge
        stiffness, mass = (
            m[np.ix_(free, free)] for m in (structure._stiffness(n), structure._mass(n, density))
        )
        loads = (change.T @ np.stack([shell.pressure_load(p) for p in points], axis=1))[free]
        row = (gusts._base_force(shell, n) @ change)[free]
        dynamic = stiffness * (1 + 0.08j) - (2 * np.pi * f[:, None, None]) ** 2 * mass
        response = np.linalg.solve(dynamic, row * (1 + 0.08j)) @ loads
        lines += response[..., None] * np.cos(n * theta) * (2 - (n == 0)) / len(theta)
    lines *= curve @ np.cos(np.arange(3)[:, None] * theta)
    radius = np.average(shell.surface.geometry[0][:, 0], weights=mesh.weights)
    arcs = radius * np.abs(np.angle(np.exp(1j * (theta[:, None] - theta))))
    up, around = (np.exp(-3 * f[:, None, None] * d / speed) for d in (np.abs(z[:, None] - z), arcs))
    x = 1200 * f / speed
    spectrum = 4 * 0.04 * 2 / 3 * x**2 / (1 + x**2) ** (4 / 3)
    spectrum *= (lines.conj() * (up @ lines @ around)).sum(axis=(1, 2)).real
    variance, second = np.trapezoid([spectrum, spectrum * f**2], np.log(f))
    excess = (
        gusts.peak_factor(600 * np.sqrt(second / variance))
        * np.sqrt(variance)
        / abs(lines[0].sum())
    )
    assert found.factor(np.array(speed)) - 1 == pytest.approx(excess, rel=0.03)


def test_the_computed_factor_grows_with_speed_and_falls_with_the_soils_damping():
    def factors(**changes):
        model = tower("V", wind=GUSTY, elements=12, **changes)
        return [analysed(model, V=speed) for speed in (20.0, 50.0)]

    rigid = factors()
    light, heavy = (
        factors(**ON_SOIL | {"soil": ON_SOIL["soil"] | {"damping": ratio}})
        for ratio in (0.005, 0.2)
    )
    assert rigid[0]["peak_gust_factor"] < rigid[1]["peak_gust_factor"]
    assert heavy[1]["peak_gust_factor"] < light[1]["peak_gust_factor"]
    assert light[0]["natural_frequency"] < rigid[0]["natural_frequency"]
    given = tower(
        "V", wind=GUSTY | {"gust_factor": float(rigid[1]["peak_gust_factor"])}, elements=12
    )
    assert analysed(given, V=50.0)["wind_force"] == pytest.approx(rigid[1]["wind_force"])
