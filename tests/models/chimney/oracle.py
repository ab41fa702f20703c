"""The chimney analysis in plain vectorised NumPy, sharing no code with the kernel.

It takes the same stations and the same six Gauss points, but finds the second-order moments by
repeated substitution. That needs a stable chimney. Units are MN and m.
"""

import numpy as np

NODES, WEIGHTS = np.polynomial.legendre.leggauss(6)
TOLERANCE = 1e-10


def analyse(stations):
    """The demands (n, m) by name, with the top deflection (n,) as ``f``."""
    p = {name: np.ascontiguousarray(stations[name]) for name in stations.dtype.names}
    p["outer_radius"] = p["inner_radius"] + p["wall"]
    p["middle"] = p["inner_radius"] + p["wall"] / 2
    p["kappa"] = p["thermal_expansion"] * p["temperature_drop"] / p["wall"]
    p["pulled_modulus"] = p["steel_modulus"] / p["tension_stiffening"]
    for face in ("", "inner_"):
        for layer, before in (("hoop", 0), ("vertical", p[f"{face}hoop_diameter"])):
            diameter, spacing = p[f"{face}{layer}_diameter"], p[f"{face}{layer}_spacing"]
            p[f"{face}{layer}_depth"] = (p["cover"] + before + diameter / 2) / 1e3
            p[f"{face}{layer}_area"] = np.pi / 4e3 * diameter**2 / np.maximum(spacing, 1)

    z = p["elevation"]
    weight = 2e-3 * np.pi * p["unit_weight"] * p["wall"] * p["middle"]
    weight += 2e-3 * np.pi * p["lining_weight"] * p["inner_radius"]
    wind = p["wind_pressure"] * np.maximum(z / 10, 1) ** p["wind_exponent"]
    wind = wind * p["drag"] * 2e-3 * p["outer_radius"]
    normal, carried = _twice_from_top(weight, z)
    sides = [1, -1] if np.ptp(p["deviation"], axis=1).any() else [1]
    cases = [_case(p, normal, carried, _twice_from_top(wind, z)[1], side) for side in sides]
    worst = {name: np.max([case[name] for case in cases], axis=0) for name in cases[0]}
    return {"N": normal, **worst, **_hoops(p)}


def _twice(values, z):
    """The first and second integral, from the first station, of a piecewise linear function."""
    length, low, high = np.abs(np.diff(z)), values[:, :-1], values[:, 1:]
    once, twice = np.zeros_like(values), np.zeros_like(values)
    once[:, 1:] = np.cumsum(length * (low + high) / 2, axis=1)
    twice[:, 1:] = np.cumsum(length * once[:, :-1] + length**2 * (2 * low + high) / 6, axis=1)
    return once, twice


def _twice_from_top(values, z):
    return tuple(integral[:, ::-1] for integral in _twice(values[:, ::-1], z[:, ::-1]))


def _case(p, normal, carried, wind_moment, side):
    mean_normal = -np.diff(carried) / np.diff(p["elevation"])
    sway, chi, strain = np.zeros_like(normal), np.zeros_like(normal), np.full_like(normal, -1.0)
    for _ in range(500):
        offsets = mean_normal * np.diff(sway + side * p["deviation"])
        moment = wind_moment.copy()
        moment[:, :-1] += np.cumsum(offsets[:, ::-1], axis=1)[:, ::-1]
        # One Newton step of the sections to each substitution is the quickest plain scheme.
        before = chi
        strain, chi = _newton_step(p, normal, np.abs(moment), strain, chi)
        sway = _twice(np.sign(moment) * chi, p["elevation"])[1]
        if np.abs(chi - before).max() <= TOLERANCE * np.abs(chi).max() < np.inf:
            break
    else:
        raise ArithmeticError("the substitution does not converge")

    def at(radius, cos):
        return strain + chi * radius * cos + p["kappa"] * (radius - p["middle"])

    stretch = at(p["outer_radius"] - p["vertical_depth"], 1)
    stress = stretch * np.where(stretch > 0, p["pulled_modulus"], p["steel_modulus"])
    squeeze = np.maximum(-at(p["inner_radius"], -1), -at(p["outer_radius"], -1))
    return {
        "sigma_c": p["concrete_modulus"] * np.maximum(squeeze, 0),
        "sigma_v": stress,
        "a_h": _crack(p, "vertical", stress, at(p["outer_radius"], 1), at(p["inner_radius"], 1)),
        "M": np.abs(moment),
        "f": np.abs(sway[:, -1]),
    }


def _newton_step(p, normal, moment, strain, chi):
    inner, outer, kappa = p["inner_radius"], p["outer_radius"], p["kappa"]
    centre = strain - kappa * p["middle"]

    def closing_angle(radius):
        with np.errstate(divide="ignore", invalid="ignore"):
            cos = -(centre + kappa * radius) / (np.abs(chi) * radius)
        return np.arccos(np.clip(np.nan_to_num(cos), -1, 1))

    def arcs(start):
        """∫cosᵏθ dθ from `start` to π, for k = 0, 1, 2."""
        return np.pi - start, -np.sin(start), (np.pi - start) / 2 - np.sin(2 * start) / 4

    # sums[i, k] = ∫E ρⁱ cosᵏθ dA
    wanted = [(0, 0), (1, 0), (1, 1), (2, 1), (2, 2)]
    low, high = closing_angle(inner), closing_angle(outer)
    cos = np.cos(low + (high - low) * (1 + NODES[:, None, None]) / 2)
    with np.errstate(divide="ignore", invalid="ignore"):
        front = np.clip(np.nan_to_num(-centre / (kappa + chi * cos)), inner, outer)
    part = [WEIGHTS[:, None, None] * (high - low) / 2]
    part += [part[0] * cos, part[0] * cos * cos]
    whole, sums = arcs(high), {}
    for i, k in wanted:
        within = (part[k] * (front ** (i + 2) - inner ** (i + 2))).sum(axis=0)
        within += whole[k] * (outer ** (i + 2) - inner ** (i + 2))
        sums[i, k] = 2 * p["concrete_modulus"] * within / (i + 2)
    for radius, area in (
        (outer - p["vertical_depth"], p["vertical_area"]),
        (inner + p["inner_vertical_depth"], p["inner_vertical_area"]),
    ):
        pushed, around = arcs(closing_angle(radius)), arcs(0.0)
        for i, k in wanted:
            modulus = p["steel_modulus"] * pushed[k] + p["pulled_modulus"] * (around[k] - pushed[k])
            sums[i, k] += 2 * area * radius ** (i + 1) * modulus

    force = -normal - (centre * sums[0, 0] + kappa * sums[1, 0] + chi * sums[1, 1])
    couple = moment - (centre * sums[1, 1] + kappa * sums[2, 1] + chi * sums[2, 2])
    determinant = sums[0, 0] * sums[2, 2] - sums[1, 1] ** 2
    return (
        strain + (sums[2, 2] * force - sums[1, 1] * couple) / determinant,
        np.abs(chi + (sums[0, 0] * couple - sums[1, 1] * force) / determinant),
    )


def _hoops(p):
    reach, concrete = p["wall"] - p["hoop_depth"], p["concrete_modulus"]

    def neutral_axis(inner_modulus):
        a, b = p["pulled_modulus"] * p["hoop_area"], inner_modulus * p["inner_hoop_area"]
        m = (a + b) / concrete
        return np.sqrt(m * m + 2 * (a * reach + b * p["inner_hoop_depth"]) / concrete) - m

    x = neutral_axis(p["steel_modulus"])
    x = np.where(x > p["inner_hoop_depth"], x, neutral_axis(p["pulled_modulus"]))
    stress = p["pulled_modulus"] * p["kappa"] * (reach - x)
    width = _crack(p, "hoop", stress, p["kappa"] * (p["wall"] - x), -p["kappa"] * x)
    return {"sigma_h": stress, "a_v": width}


def _crack(p, layer, stress, outside, inside):
    """EN 1992-1-1:2004, 7.3.4, in mm."""
    h, depth, diameter = p["wall"], p[f"{layer}_depth"], p[f"{layer}_diameter"] / 1e3
    f_cm = p["concrete_strength"]
    f_ct = np.minimum(0.3 * np.maximum(f_cm - 8, 0) ** (2 / 3), 2.12 * np.log1p(f_cm / 10))
    alpha = p["steel_modulus"] / (22e3 * (f_cm / 10) ** 0.3)
    with np.errstate(divide="ignore", invalid="ignore"):
        x = h * inside / (inside - outside)
        rho = p[f"{layer}_area"] / np.minimum(np.minimum(2.5 * depth, h / 2), np.abs(h - x) / 3)
        strain = np.maximum(stress - 0.4 * f_ct / rho * (1 + alpha * rho), 0.6 * stress)
        k_2 = (1 + np.maximum(inside / outside, 0)) / 2
        close = 3.4 * (depth - diameter / 2) + 0.8 * k_2 * 0.425 * diameter / rho
        far = 1.3 * (h - np.maximum(x, 0))
        spacing = np.where(p[f"{layer}_spacing"] / 1e3 > 5 * depth, far, close)
        return np.where(stress > 0, 1e3 * spacing * strain / p["steel_modulus"], 0.0)
