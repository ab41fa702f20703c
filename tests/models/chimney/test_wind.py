"""The gust and vortex responses against direct integration of their spectra, and closed forms."""

import numpy as np
import pytest

from pfail.arrays import Shape
from pfail_models.chimney.wind import resultant
from tests.models.chimney.chimneys import cone, once
from tests.models.chimney.spectra import Shaft

TALL, SMALL = (300, (13, 6), (0.7, 0.23)), (120, (3.5, 2.5), (0.35, 0.2))
CASES = [(TALL, 0.05, 4e6), (SMALL, 0.3, 1e9)]


def site(roughness, spring):
    return {"roughness_length": roughness, "foundation_stiffness": spring}


@pytest.mark.parametrize("speed", [15, 45])
@pytest.mark.parametrize(("shape", "roughness", "spring"), CASES)
def test_gusts_match_the_integral_of_their_spectrum(shape, roughness, spring, speed):
    outputs = once(cone(*shape, wind_speed=speed, **site(roughness, spring)))
    shaft = Shaft(*shape, roughness, spring=1e6 * spring)
    assert outputs["frequency"] == pytest.approx(shaft.omega[:3] / (2 * np.pi), rel=0.01)
    expected = sum(shaft.along(speed, 0.7)) / 1e6
    assert outputs["M_along"][:4] == pytest.approx(expected[:4], rel=0.015)
    # Near the top, the split into background and resonance is less exact.
    assert outputs["M_along"][4] == pytest.approx(expected[4], rel=0.04)


@pytest.mark.parametrize("speed", [20, 50])
@pytest.mark.parametrize(("shape", "roughness", "spring"), CASES)
def test_vortices_match_the_integral_of_their_spectrum(shape, roughness, spring, speed):
    outputs = once(cone(*shape, wind_speed=speed, vortex_shedding=True, **site(roughness, spring)))
    shaft = Shaft(*shape, roughness, spring=1e6 * spring)
    expected = np.max([shaft.across(v) for v in np.geomspace(5, speed, 50)], axis=0) / 1e6
    assert outputs["M_across"][:5] == pytest.approx(expected, rel=0.05)


class Cylinder:
    """A prismatic shaft in the terms of EN 1991-1-4, whose closed forms are a second check."""

    def __init__(self, height, radius, wall, roughness):
        self.height, self.width, self.roughness = height, 2 * (radius + wall), roughness
        self.mass = 25e3 / 9.81 * np.pi * wall * (2 * radius + wall)
        self.shape = height, (radius, radius), (wall, wall)

    def turbulence(self, z):
        return 1 / np.log(np.maximum(z, 10) / self.roughness)

    def profile(self, z):
        return self.turbulence(10) / self.turbulence(z)

    def analyse(self, **keys):
        return once(cone(*self.shape, roughness_length=self.roughness, damping=0.016, **keys))


CYLINDERS = [Cylinder(100, 3, 0.25, 0.05), Cylinder(200, 7, 0.35, 0.3)]


@pytest.mark.parametrize("shaft", CYLINDERS)
def test_gusts_on_a_cylinder_are_near_the_eurocodes_structural_factor(shaft):
    """By (6.1) and annex B, which also credit the lack of correlation across the width."""
    outputs, level = shaft.analyse(wind_speed=28), 0.6 * shaft.height
    n, v, intensity = outputs["frequency"][0], 28 * shaft.profile(level), shaft.turbulence(level)
    scale = 300 * (level / 200) ** (0.67 + 0.05 * np.log(shaft.roughness))
    background = 1 / (1 + 0.9 * ((shaft.width + shaft.height) / scale) ** 0.63)
    eta = 4.6 * n / v * np.array([shaft.height, shaft.width])
    admittance = np.prod(1 / eta + np.expm1(-2 * eta) / (2 * eta**2))
    decrement = 2 * np.pi * 0.016 + 0.7 * 1.25 * shaft.width * v / (2 * n * shaft.mass)
    spectrum = 6.8 * n * scale / v / (1 + 10.2 * n * scale / v) ** (5 / 3)
    resonance = np.pi**2 / (2 * decrement) * spectrum * admittance
    root = np.sqrt(2 * np.log(600 * n * np.sqrt(resonance / (background + resonance))))
    factor = 1 + 2 * (root + 0.6 / root) * intensity * np.sqrt(background + resonance)
    z = np.linspace(0, shaft.height, 1001)
    pressure = 1.25 / 2 * (28 * shaft.profile(z)) ** 2 * (1 + 7 * shaft.turbulence(z))
    moment = factor / (1 + 7 * intensity) * np.trapezoid(0.7 * shaft.width * pressure * z, z)
    assert 1 < outputs["M_along"][0] / (moment / 1e6) < 1.1


@pytest.mark.parametrize("shaft", CYLINDERS)
def test_vortices_on_a_cylinder_are_near_the_eurocodes_second_approach(shaft):
    """By (E.14) with C_c = 0.01, far from the limiting amplitude, and in the first mode."""
    n, b, h = shaft.analyse()["frequency"][0], shaft.width, shaft.height
    outputs = shaft.analyse(wind_speed=1.5 * n * b / 0.2 / shaft.profile(h), vortex_shedding=True)
    air, k_a = 1.25 * b**2 / shaft.mass, 1 - 3 * shaft.turbulence(h)
    sigma = b * 0.01 / 0.2**2 * np.sqrt(air * b / h / (0.016 / air - k_a))
    peak = np.sqrt(2) * (1 + 1.2 * np.arctan(0.75 * (0.016 / air / k_a) ** 4))
    moment = peak * sigma * shaft.mass * (2 * np.pi * n * h / 1.8751) ** 2
    assert outputs["M_across"][0] == pytest.approx(moment / 1e6, rel=0.1)


def test_without_damping_lock_in_reaches_the_limiting_amplitude():
    """The top swings steadily by √2 × 0.4 D, in each mode that the wind reaches."""
    keys = {"variables": {"zeta": Shape()}, "damping": "zeta", "lift": 0.01, "unit_weight": 5}
    outputs = once(cone(100, (1.5, 1.5), (0.2, 0.2), vortex_shedding=True, **keys), zeta=1e-9)
    inertia_forces = (
        5e3 / 9.81 * np.pi * (1.7**2 - 1.5**2) * (2 * np.pi * outputs["frequency"]) ** 2
    )
    inertia_forces = inertia_forces[:2]
    # ∫φ z dz = 2 H² / λ² for a mode whose top moves by 2, with the cantilever's roots λ.
    moments = inertia_forces * np.sqrt(2) * 0.4 * 3.4 * 100**2 / np.array([1.8751, 4.6941]) ** 2
    assert outputs["M_across"][0] == pytest.approx(np.hypot(*moments) / 1e6, rel=0.03)


def test_a_stronger_wind_keeps_the_moments_of_the_speeds_that_it_has_passed():
    model = cone(
        *TALL, variables={"V": Shape()}, wind_speed="V", damping=0.006, vortex_shedding=True
    )
    outputs = model.analyse({"V": np.linspace(0, 40, 400)})
    for name in ("M", "M_along", "M_across"):
        moments = outputs[name][:, :5]
        assert (moments >= 0.99 * np.maximum.accumulate(moments)).all(), name
    assert outputs["M"][150, 0] > outputs["M_across"][150, 0] > 2 * outputs["M_along"][150, 0]


def test_the_gusts_moment_loads_the_shaft_like_a_static_wind():
    outputs = once(cone(20, (4, 4), (0.3, 0.3)))
    assert outputs["M"] == pytest.approx(outputs["M_along"], rel=1e-3)


@pytest.mark.parametrize("parts", [(3, 2, 1), (3, 2, 3.2), (1, 1, 5), (0, 2, 1), (3, 0, 4)])
def test_the_resultant_is_the_peak_in_the_worst_direction(parts):
    (mean, gusts, across), way = map(float, parts), np.linspace(0, np.pi / 2, 10_001)
    peaks = mean * np.cos(way) + np.hypot(gusts * np.cos(way), across * np.sin(way))
    assert resultant(mean, gusts, across**2) == pytest.approx(peaks.max(), rel=1e-7)
