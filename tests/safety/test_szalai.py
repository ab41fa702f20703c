"""Szalai's "Combinations of actions and partial coefficients of large cooling towers"."""

import math

import numpy as np
import pytest

from pfail import safety

RESISTANCE, LOAD = (0.10, 0.15, 0.20, 0.25), (0.05, 0.10, 0.15, 0.20, 0.25)
TABLE_I = {
    3.574: """1.279 1.529 2.117 4.704  1.366 1.587 2.156 4.730  1.481 1.671 2.217 4.774
              1.612 1.775 2.297 4.833  1.750 1.891 2.395 4.908""",
    3.433: """1.251 1.463 1.927 3.536  1.334 1.518 1.964 3.561  1.445 1.599 2.023 3.603
              1.569 1.698 2.099 3.659  1.701 1.808 2.188 3.729""",
    3.719: """1.309 1.604 2.356 7.127  1.400 1.664 2.396 7.154  1.520 1.753 2.460 7.200
              1.657 1.862 2.545 7.263  1.801 1.984 2.645 7.342""",
}
TABLE_II = {
    3.574: """0.977 0.953 0.899 0.660  0.976 0.954 0.900 0.661  0.974 0.953 0.901 0.663
              0.973 0.953 0.903 0.665  0.972 0.953 0.905 0.668""",
    3.433: """0.956 0.912 0.818 0.496  0.953 0.912 0.820 0.498  0.951 0.912 0.822 0.500
              0.947 0.912 0.825 0.504  0.944 0.911 0.827 0.508""",
}
WALL = "dead-load --radius 30 --radius-std 0.05 --thickness 0.16 --thickness-std 0.01 --height 100"
WALL += " --height-std 0.1 --density 2400"


def gaps(function, beta, printed):
    found = [function(beta, resistance_cov=r, load_cov=s) for s in LOAD for r in RESISTANCE]
    return np.abs(np.array(found) - np.array(printed.split(), dtype=float))


def test_table_i_is_reproduced_but_for_one_misprint():
    wrong = [
        (beta, int(entry))
        for beta, printed in TABLE_I.items()
        for entry in np.flatnonzero(gaps(safety.product_factor, beta, printed) > 5e-4)
    ]
    assert wrong == [(3.574, 18)]
    assert round(safety.product_factor(3.574, resistance_cov=0.2, load_cov=0.25), 3) == 2.392


@pytest.mark.parametrize("beta", TABLE_II)
def test_table_ii_is_reproduced(beta):
    # The paper divides the rounded entries of Table I.
    assert gaps(safety.destination_factor, beta, TABLE_II[beta]).max() < 8e-4


@pytest.mark.parametrize("load_cov", [0.0, 0.15, 0.6])
def test_a_design_with_the_product_factor_has_the_asked_index(load_cov):
    mean = safety.product_factor(3.8, resistance_cov=0.12, load_cov=load_cov) / (1 - 2 * 0.12)
    assert (mean - 1) / math.hypot(0.12 * mean, load_cov) == pytest.approx(3.8)


def test_a_product_factor_is_given_even_where_usual_buildings_have_none(command):
    line = "factors product --beta 3 --resistance-cov 0.3 --load-cov 0 --json"
    outcome = command(*line.split())
    assert outcome.json == {"product_factor": pytest.approx(4), "destination_factor": None}
    assert "not below 1" in outcome.err


@pytest.mark.parametrize(("ratio", "beta"), [(125, 3.719), (55, 3.506), (35, 3.384)])
def test_the_damage_ratio_sets_the_target(command, ratio, beta):
    found = command("factors", "damage", "--ratio", ratio, "--json").json
    assert found == {"beta": pytest.approx(beta, abs=5e-4), "pf": pytest.approx(1 / 80 / ratio)}


@pytest.mark.parametrize(
    ("flags", "effect"),
    [
        ("", 100 + 50 + 16 + 9),
        ("--seismic", 100 + 50 + 16),
        ("--years 1", 100 + 0.8 * 75),
        ("--years 5 --destination 0.95", 0.95 * (100 + 0.9 * 75)),
        ("--years 6", 175),
    ],
)
def test_actions_combine_by_equation_3(command, flags, effect):
    line = "combine --permanent 130 --permanent -30 --leading 50 --sustained 20 --instantaneous 15"
    found = command("factors", *f"{line} {flags} --json".split()).json
    assert found["design_effect"] == pytest.approx(effect)


def test_a_walls_mass_scatters_as_a_simulation_of_it_does(command):
    found = command("factors", *WALL.split(), "--density-std", 70, "--json").json
    sizes = np.random.default_rng(1).normal(
        [30, 0.16, 100, 2.4], [0.05, 0.01, 0.1, 0.07], (10**5, 4)
    )
    masses = 2 * np.pi * sizes.prod(axis=1)
    assert found["mass_std"] == pytest.approx(499.4, abs=0.05)
    assert found["mass_std"] == pytest.approx(masses.std(), rel=0.01)
    assert [found["lower"], found["upper"]] == pytest.approx(
        np.quantile(masses, [0.05, 0.95]), rel=0.005
    )


def test_a_large_wall_halves_the_scatter_of_density(command):
    found = command("factors", *WALL.split(), "--density-std", 140, "--reduce", "--json").json
    assert found["density_std"] == pytest.approx(70 * math.sqrt(1 + 3 * 1.33 / (960 * math.pi)))


@pytest.mark.parametrize(("moment", "passes"), [(1.63e6, True), (1.64e6, False)])
def test_overturning_takes_nine_tenths_of_the_lower_mass(command, moment, passes):
    line = f"factors overturning --mass 7000 --mass-std 500 --lever 30 --moment {moment} --json"
    found = command(*line.split()).json
    assert found["design_mass"] == pytest.approx(5562)
    assert found["ratio"] == pytest.approx(5562 * 9.81 * 30 / moment)
    assert found["passes"] is passes


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("product --beta 4 --resistance-cov 0.25 --load-cov 0.1", "β·v_R = 1 is not below 1"),
        ("product --beta 1 --resistance-cov 0.6 --load-cov 0.1", "from 0.5 up"),
        ("product --beta 3 --resistance-cov 0.1 --load-cov -0.1", "load_cov: should"),
        ("product --beta 3 --resistance-cov 0.2 --load-cov 0.1 --usual-beta 5", "--usual-beta"),
        ("damage --ratio 0.01", "outside the formula's range"),
        ("combine --leading inf", "finite"),
        (f"{WALL} --density-std 2000", "lower extreme is not above 0"),
        ("dead-load --radius 1 --thickness 0.1 --height 1 --density 2400 --reduce", "from 1.33"),
        ("overturning --mass 10 --mass-std 1 --lever 0 --moment 1", "lever: should"),
    ],
)
def test_outside_a_formulas_range_it_says_so(command, line, message):
    outcome = command("factors", *line.split())
    assert outcome.status == 2
    assert message in outcome.err
