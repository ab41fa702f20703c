"""Load against deflection, and the cracks and the yielding bars on the developed shell."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from pfail.plots import sheet
from pfail_models.cooling_tower.nonlinear.pushover import Damage, Pushover
from pfail_models.cooling_tower.schema import CombinationKeys

_PITCH, _KEY = 2.2, 0.45
"""The height of a row and of the key, in inches."""
_DASHES = 26
"""Cracks drawn over the tower's height."""
_YIELDED = ("#f0a8a0", "#f3d08a")
_EVENTS: Mapping[str, sheet.Style] = {
    "first crack": {"marker": "o", "markerfacecolor": "white", "markersize": 4},
    "first yield": {"marker": "s", "markerfacecolor": "white", "markersize": 4},
    "load factor": {"marker": "D", "markersize": 4},
}


def pushover_sheet(
    combinations: Mapping[str, CombinationKeys], cases: Mapping[str, Mapping[str, Pushover]]
) -> Figure:
    """A row for each combination: the paths of all `cases`, and each one's shell at failure."""
    height, cell = _PITCH * len(combinations) + _KEY, 1 / (1 + len(cases))
    figure = sheet.blank(height)
    colours = dict(zip(cases, cycle((sheet.BLUE, sheet.GREEN, sheet.PURPLE))))

    def panel(row: int, column: int, title: str) -> Axes:
        bottom = (len(combinations) - 1 - row) * _PITCH + 0.45
        box = column * cell + 0.07, bottom / height, cell - 0.08, (_PITCH - 0.75) / height
        axes = sheet.panel(figure, box)
        axes.set_title(title, loc="left", pad=4, **sheet.lettering(sheet.INK))
        return axes

    for row, (name, combination) in enumerate(combinations.items()):
        paths = panel(row, 0, f"{sheet.plain(name, 12)}: {_formula(combination)}")
        for column, (case, found) in enumerate(cases.items(), 1):
            one = found[name]
            _draw_path(paths, one, colours[case])
            criterion = one.criterion.name.lower().replace("_", " ")
            title = f"{case}: λ = {one.load_factor:.3f}, {criterion}"
            _draw_damage(panel(row, column, title), one.damage)
        paths.set(xlim=(0, None), ylim=(0, 1.1 * paths.get_ylim()[1]))
        sheet.label(paths, "greatest deflection (m)", "load factor λ")

    key: dict[str, sheet.Style] = {case: {"color": colour} for case, colour in colours.items()}
    key |= {name: {**s, "color": sheet.INK, "linestyle": "none"} for name, s in _EVENTS.items()}
    key["cracks"] = {"color": sheet.INK, "linewidth": 0.6}
    for way, colour in zip(("meridional", "hoop"), _YIELDED, strict=True):
        key[f"{way} bars yield"] = {**sheet.BAND, "color": colour}
    sheet.add_key(figure, key, columns=4)
    return figure


def _formula(combination: CombinationKeys) -> str:
    weight, wind = (
        load if factor == 1 else f"{factor:g}·{load}"
        for load, factor in (("G", combination.weight), ("W", combination.wind))
    )
    return f"λ·({weight} + {wind})" if combination.scaled == "all" else f"{weight} + λ·{wind}"


def _draw_path(axes: Axes, path: Pushover, colour: str) -> None:
    axes.plot(path.deflections, path.factors, color=colour, linewidth=1.2)
    factors = path.cracking_factor, path.yield_factor
    for factor, style in zip(factors, _EVENTS.values(), strict=False):
        if factor < path.load_factor:
            after = int(np.argmax(path.factors >= factor))
            span = slice(max(after - 1, 0), after + 1)
            deflection = np.interp(factor, path.factors[span], path.deflections[span])
            axes.plot(deflection, factor, color=colour, **style)
    axes.plot(path.deflection, path.load_factor, color=colour, **_EVENTS["load factor"])


def _draw_damage(axes: Axes, damage: Damage) -> None:
    """The windward meridian is in the middle. The left half shows the inner face."""
    z, arc = damage.elevations, damage.radii[:, None] * damage.angles
    gap = (z[-1] - z[0]) / _DASHES
    levels = np.linspace(z[0] + gap / 2, z[-1] - gap / 2, _DASHES)
    rows = np.abs(z - levels[:, None]).argmin(axis=1)
    grid = np.ix_(rows, np.arange(0, arc.shape[1], max(arc.shape[1] // 24, 1)))
    x, y = np.broadcast_arrays(arc[grid], levels[:, None])
    heights = np.broadcast_to(z[:, None], arc.shape)
    for face, side in enumerate((-1, 1)):
        for bars, colour in zip(damage.bars[::-1], _YIELDED[::-1], strict=True):
            if bars.max() > 1:
                axes.contourf(side * arc, heights, bars, levels=[1, bars.max()], colors=colour)
        axes.plot(side * arc[:, -1], z, color=sheet.MUTED, linewidth=0.6)
        cracked = damage.cracks[face][grid] > 1
        angle = damage.crack_angles[face][grid][cracked]
        centre = np.column_stack([side * x[cracked], y[cracked]])
        half = 0.4 * gap * np.column_stack([side * np.cos(angle), -np.sin(angle)])
        dashes = list(np.stack([centre - half, centre + half], axis=1))
        axes.add_collection(LineCollection(dashes, colors=sheet.INK, linewidths=0.35))
    axes.plot(arc[-1, -1] * np.array([-1, 1]), z[[-1, -1]], color=sheet.MUTED, linewidth=0.6)
    axes.set(xlim=1.03 * arc.max() * np.array([-1, 1]), ylim=(z[0], z[-1] + gap))
    axes.axvline(0, color=sheet.MUTED, linewidth=0.4, linestyle=":")
    sheet.label(axes, "inner face | arc (m) | outer face", "elevation (m)")
