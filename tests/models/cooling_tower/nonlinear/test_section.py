"""The layered wall against structuralcodes' shell section, and its memory against closed forms."""

import numpy as np
import pytest
from structuralcodes.codes import ec2_2004
from structuralcodes.geometry import ShellGeometry, ShellReinforcement
from structuralcodes.materials import constitutive_laws as laws
from structuralcodes.materials.basic import GenericMaterial
from structuralcodes.sections import ShellSection

from pfail_models.cooling_tower.nonlinear.materials import Concrete, Steel
from pfail_models.cooling_tower.nonlinear.section import Wall

E, FC, FT, ES, FY, HARDENING = 30e6, 28e3, 2e3, 200e6, 500e3, 1e6
H, COVER, AREAS, OPEN = 0.2, 0.04, (14e-4, 9e-4), FY / ES
STRAINS = {
    "hoop bending": [0, 6e-4, 0, 0, 1e-2, 0],
    "yield in bending": [2.5e-3, 0, 0, 4e-2, 0, 0],
    "near crushing": [-1e-3, 2e-4, 0, -2.4e-2, 0, 0],
    "shear": [4e-4, 7e-4, 1.8e-3, 0, 0, 0],
    "twist": [2e-4, 3e-4, 0, 0, 0, 2e-2],
    "all six": [1e-3, -3e-4, 9e-4, 8e-3, -1.2e-2, 7e-3],
}


def wall(layers=7, poisson=0.0, tensile=FT, opened=OPEN):
    concrete, steel = Concrete.of(E, FC, tensile, opened), Steel(ES, FY, HARDENING)
    return Wall(
        concrete, steel, np.array([H]), np.array([poisson]), np.array([AREAS]), COVER, layers
    )


def field(strains):
    return np.array(strains, dtype=float).reshape(1, 6, 1)


def forces(section, strains, memory=None):
    return section.forces(field(strains), memory or section.virgin(1)).ravel()


def theirs(strains, tensile):
    peak = ec2_2004.eps_c1(FC / 1000)
    law = laws.Sargin(FC, peak, 0.0035, E * peak / FC)
    if tensile:
        tension = laws.UserDefined([-1, 0, tensile / E, OPEN, 1], [0, 0, tensile, 0, 0])
        law = laws.Parallel([law, tension])
    smeared = laws.ConcreteSmearedCracking(
        law, laws.GeneralVecchioCollins(1, 0), laws.ConstantPoissonReduction(0.0)
    )
    geometry = ShellGeometry(H, GenericMaterial(1.0, smeared))
    steel = GenericMaterial(1.0, laws.ElasticPlastic(ES, FY, HARDENING, eps_su=0.1))
    for area, direction in zip(AREAS, (0, np.pi / 2), strict=True):
        for z in (COVER - H / 2, H / 2 - COVER):
            diameter = np.sqrt(2 * area / np.pi)
            geometry.add_reinforcement(ShellReinforcement(z, 1, 1, diameter, steel, direction))
    calculator = ShellSection(geometry, n_layers=400).section_calculator
    return np.array(calculator.integrate_strain_profile(np.array(strains, dtype=float)))


def error(found, expected):
    """Moments count as the pair of forces that a lever of half the wall gives them."""
    scale = np.repeat([1, 2 / H], 3)
    return np.linalg.norm((found - expected) * scale) / np.linalg.norm(expected * scale)


@pytest.mark.parametrize("tensile", [0.0, FT], ids=["no tension", "stiffened"])
@pytest.mark.parametrize("case", STRAINS)
def test_forces_match_structuralcodes(case, tensile):
    expected = theirs(STRAINS[case], tensile)
    assert error(forces(wall(41, tensile=tensile), STRAINS[case]), expected) < 0.01


def test_an_uncracked_wall_is_an_elastic_plate():
    strains, poisson = np.array([2, -1, 3, 10, 20, -15]) * 1e-9, 0.2
    plate = np.array([[1, poisson, 0], [poisson, 1, 0], [0, 0, (1 - poisson) / 2]])
    plate, bars = plate * E / (1 - poisson**2), ES * np.diag([*AREAS, 0])
    membrane = (H * plate + bars) @ strains[:3]
    bending = (H**3 / 12 * plate + (H / 2 - COVER) ** 2 * bars) @ strains[3:]
    assert forces(wall(3, poisson), strains) == pytest.approx([*membrane, *bending], rel=1e-5)


def test_an_open_crack_has_no_poisson_effect():
    assert forces(wall(poisson=0.2), [1.5 * OPEN, 0, 0, 0, 0, 0])[1] == pytest.approx(0, abs=1e-9)


def test_cracks_unload_towards_the_origin_and_close_again():
    section, reached = wall(), 1e-3
    memory = section.settled(field([reached, 0, 0, 0, 0, 0]), section.virgin(1)).memory
    bridged = FT * (OPEN - reached) / (OPEN - FT / E)
    half = forces(section, [reached / 2, 0, 0, 0, 0, 0], memory)[0]
    assert half == pytest.approx((H * bridged + AREAS[0] * ES * reached) / 2)
    closed = [-1e-4, 0, 0, 0, 0, 0]
    assert forces(section, closed, memory) == pytest.approx(forces(section, closed))


@pytest.mark.parametrize("strain", [3e-4, 1e-3, 2.4e-3])
def test_a_crack_carries_no_more_than_its_bars(strain):
    """These hoop bars yield under 450 kN/m, and the wall cracks under 800 kN/m."""
    found = forces(wall(tensile=2 * FT), [0, strain, 0, 0, 0, 0])[1]
    assert found == pytest.approx(AREAS[1] * FY)


def test_without_strength_and_stiffening_only_the_bars_carry_tension():
    found = forces(wall(tensile=0.0, opened=0.0), [1e-3, 0, 0, 0, 0, 0])[0]
    assert found == pytest.approx(AREAS[0] * ES * 1e-3)


def test_yielded_bars_unload_elastically():
    section, reached = wall(tensile=0.0), 0.006
    memory = section.settled(field([0, reached, 0, 0, 0, 0]), section.virgin(1)).memory
    stress = FY + HARDENING * (reached - OPEN) - ES * 0.002
    assert forces(section, [0, 0.004, 0, 0, 0, 0], memory)[1] == pytest.approx(AREAS[1] * stress)


@pytest.mark.parametrize("case", ["shear", "all six"])
def test_the_forces_derive_from_an_energy(case):
    """The descent relies on it. Then their derivative is symmetric."""
    section, scale = wall(poisson=0.2), np.repeat([1, 2 / H], 3)
    strains, steps = np.array(STRAINS[case]), 1e-9 * np.diag(scale)
    slopes = scale * [forces(section, strains + d) - forces(section, strains - d) for d in steps]
    assert np.abs(slopes - slopes.T).max() < 1e-3 * np.abs(slopes).max()
