"""Hoop stress against the cracked strip's closed form, and cracks against structuralcodes."""

import itertools

import numpy as np
import pytest
from structuralcodes.codes import ec2_2004 as ec2

from pfail_models.chimney.wall import crack_width, hoop_neutral_axis, layer, materials
from tests.models.chimney.chimneys import once, tube


def eurocode_width(stress, wall, x, diameter, spacing, cover, f_ck):
    """In mm. A negative `x` is a neutral axis beyond the wall, which is then all in tension."""
    depth = cover + diameter / 2
    height = ec2.hc_eff(wall, wall - depth, x) if x >= 0 else min(2.5 * depth, wall / 2)
    ratio = ec2.rho_p_eff(np.pi / 4 * diameter**2, 0, 0, height * spacing)
    modular = ec2.alpha_e(200_000, ec2.Ecm(ec2.fcm(f_ck)))
    strain = ec2.eps_sm_eps_cm(stress, modular, ratio, ec2.kt("long"), ec2.fctm(f_ck), 200_000)
    if spacing > ec2.w_spacing(cover, diameter):
        return ec2.wk(ec2.sr_max_far(wall, max(x, 0)), strain)
    k_2 = ec2.k2(max(-x, 0) / (wall - x))
    return ec2.wk(ec2.sr_max_close(cover, diameter, ratio, ec2.k1("bond"), k_2), strain)


@pytest.mark.parametrize("f_ck", [14, 30, 70])
@pytest.mark.parametrize("x", [-3000.0, -150.0, 0.0, 60.0, 200.0])
def test_crack_widths_match_structuralcodes(x, f_ck):
    made_of = materials(f_ck + 8.0, 200_000.0)
    for stress, diameter, spacing in itertools.product((80.0, 400.0), (12.0, 32.0), (100.0, 300.0)):
        bars = layer(diameter, spacing, 40.0)
        ours = crack_width(stress, (300 - x) * 1e-6, -x * 1e-6, 0.3, bars, made_of)
        assert 1000 * ours == pytest.approx(
            eurocode_width(stress, 300, x, diameter, spacing, 40, f_ck), rel=1e-9
        )


def test_a_crack_widens_without_a_jump_as_it_passes_through_the_wall():
    bars, made_of = layer(16.0, 150.0, 40.0), materials(30.0, 200_000.0)
    widths = [crack_width(300.0, 1e-3, inside, 0.2, bars, made_of) for inside in (-1e-12, 1e-12)]
    assert widths[0] == pytest.approx(widths[1], rel=1e-8)


def test_compressed_bars_mean_no_crack():
    assert crack_width(-5.0, 1e-6, -1e-3, 0.3, layer(16.0, 150.0, 40.0), materials(30.0, 2e5)) == 0


def test_hoop_stress_and_vertical_cracks_follow_the_cracked_strip():
    outputs = once(tube(temperature_drop=60))
    d, ratio = 254, np.pi / 4 * 12**2 / 150 / 254
    k = np.sqrt((10 * ratio) ** 2 + 20 * ratio) - 10 * ratio
    stress = 200_000 * 1e-5 * 60 * d * (1 - k) / 300
    assert outputs["sigma_h"] == pytest.approx(stress, rel=1e-12)
    for third in ("a_v1", "a_v2"):
        assert outputs[third] == pytest.approx(eurocode_width(stress, 300, k * d, 12, 150, 40, 22))


@pytest.mark.parametrize(("concrete", "inner_compressed"), [(5000.0, True), (40_000.0, False)])
def test_a_strip_with_inner_hoops_carries_no_axial_force(concrete, inner_compressed):
    outer, inner = layer(12.0, 200.0, 40.0), layer(16.0, 150.0, 40.0)
    x = hoop_neutral_axis(0.25, outer, inner, concrete, 2e5, 3e5)
    assert (x > inner.depth) == inner_compressed
    pull = 3e5 * outer.area * (0.25 - outer.depth - x)
    pull += (2e5 if inner_compressed else 3e5) * inner.area * (inner.depth - x)
    assert pull == pytest.approx(concrete * x * x / 2, rel=1e-12)
