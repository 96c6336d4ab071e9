"""A stand through time: its totals as curves and as a table, its map, and its side view."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ssmfit.models.resizing import radius_toward
from ssmfit.report.figures import DATA, MODEL, SHARP
from ssmfit.report.growth import Row, with_interval
from ssmfit.scene import picture
from ssmfit.scene.stand import Plant

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TOTALS = {
    "stems_per_ha": ("stems per ha", 1),
    "basal_area_m2_per_ha": ("basal area, m\N{SUPERSCRIPT TWO}/ha", 1),
    "volume_m3_per_ha": ("volume, m\N{SUPERSCRIPT THREE}/ha", 1),
    "top_height_m": ("top height, m", 1),
    "mean_dbh_m": ("mean DBH, cm", 100),
    "removed_volume_m3_per_ha": ("removed so far, m\N{SUPERSCRIPT THREE}/ha", 1),
}
"""For each column of stand.csv: its label, and the factor to that label's unit."""
CORNERS = 24
"""A crown's outline on the map has so many."""
CONIFER, BROADLEAF = "#2f6b4f", "#8fb339"


class Mapped(NamedTuple):
    """A tree on the map."""

    position: Sequence[float]
    radii: np.ndarray
    """Those of its crown, in equal steps anticlockwise from the east."""
    height: float
    dbh: float
    conifer: bool


def outlook(scenario: str, row: Row) -> str:
    stems, volume, dbh = (
        with_interval(row, column, TOTALS[column][1])
        for column in ("stems_per_ha", "volume_m3_per_ha", "mean_dbh_m")
    )
    removed, cubic = row["removed_volume_m3_per_ha"], "m\N{SUPERSCRIPT THREE}"
    return (
        f"With {scenario}, a hectare in {row['year']:g} has {stems} stems and {volume} {cubic} of "
        f"wood, and the mean DBH is {dbh} cm."
    ) + f" By then {removed:.0f} {cubic} have been removed." * (removed > 0)


def totals_table(scenarios: Mapping[str, Sequence[Row]]) -> tuple[list[str], list[list[str]]]:
    """The rows of one year stand together, so that scenarios can be compared."""
    rows = [
        (row["year"], k, name, row)
        for k, (name, own) in enumerate(scenarios.items())
        for row in own
    ]
    cells = [
        [f"{year:g}", name, *(with_interval(row, column, own[1]) for column, own in TOTALS.items())]
        for year, _, name, row in sorted(rows, key=lambda row: row[:2])
    ]
    return ["year", "scenario", *(label for label, _ in TOTALS.values())], cells


def totals_figure(scenarios: Mapping[str, Sequence[Row]], surveys: Sequence[float]) -> "Figure":
    figure, grid = picture.panels(len(TOTALS), 3, (3.4, 2.6))
    for axes, (column, (label, factor)) in zip(grid, TOTALS.items(), strict=True):
        for (name, rows), colour in zip(scenarios.items(), (MODEL, DATA), strict=False):
            years = [row["year"] for row in rows]
            middle, low, high = (
                [factor * row[column + end] for row in rows] for end in ("", "_low", "_high")
            )
            axes.plot(
                years, middle, color=colour, label=picture.label(name).lstrip("_").replace("$", "")
            )
            axes.fill_between(years, low, high, color=colour, alpha=0.18, linewidth=0)
        for year in surveys:
            axes.axvline(year, color="0.8", linewidth=0.6, zorder=0)
        axes.set_ylim(bottom=0)
        axes.set_xlabel("year", fontsize=9)
        axes.set_ylabel(label, fontsize=9)
    grid[0].legend(fontsize=8, frameon=False)
    return figure


def map_figure(maps: Mapping[str, Sequence[Mapped]], outline: np.ndarray) -> "Figure":
    """Draw crowns from above, the taller over the shorter, with one panel for each title."""
    from matplotlib.collections import PolyCollection

    figure, grid = picture.panels(len(maps), 3, (3.5, 3.6))
    corner, turns = (
        outline.min(axis=0).round(-2),
        np.linspace(0, 2 * np.pi, CORNERS, endpoint=False),
    )
    around = np.column_stack([np.cos(turns), np.sin(turns)])
    east, north = (
        f"{axis} - {at:.0f}, m" if at > 0 else f"{axis} + {-at:.0f}, m" if at else f"{axis}, m"
        for axis, at in zip("xy", corner, strict=True)
    )
    for axes, (title, trees) in zip(grid, maps.items(), strict=True):
        trees = sorted(trees, key=lambda tree: tree.height)
        stems = np.reshape([tree.position[:2] for tree in trees], (-1, 2)) - corner
        crowns = [
            at + around * radius_toward(turns, tree.radii)[:, None]
            for at, tree in zip(stems, trees, strict=True)
        ]
        colours = [CONIFER if tree.conifer else BROADLEAF for tree in trees]
        axes.add_collection(
            PolyCollection(
                crowns,
                facecolors=colours,
                edgecolors="white",
                linewidths=0.3,
                alpha=0.8,
                rasterized=True,
            )
        )
        scale = 210 / max(np.ptp(outline, axis=0).max(), 1)  # Points to the metre, about.
        axes.scatter(*stems.T, [(scale * tree.dbh) ** 2 for tree in trees], "#3b2a1a", linewidths=0)
        axes.fill(*(outline - corner).T, fill=False, color="0.4", linewidth=0.7)
        axes.set(aspect="equal", xlabel=east, ylabel=north)
        axes.set_title(title, fontsize=9, parse_math=False)
    limits = [np.ravel([axes.dataLim.get_points()[:, k] for axes in grid]) for k in (0, 1)]
    for axes in grid:
        axes.set(xlim=(limits[0].min(), limits[0].max()), ylim=(limits[1].min(), limits[1].max()))
    return figure


def side_figure(strips: Mapping[str, Sequence[Plant]], west: float, east: float) -> "Figure":
    """Draw a strip of each stand from the south, all at one scale."""
    plants = [plant for strip in strips.values() for plant in strip]
    ground = min((plant.tree.start[0, 2] for plant in plants), default=0)
    top = 1.03 * max(
        (plant.tree.start[0, 2] - ground + plant.height for plant in plants), default=1
    )
    width = east - west + 0.3 * top
    inches = min(3.3 / width, 3.3 / top)
    figure, grid = picture.panels(len(strips), 3, (width * inches + 0.7, top * inches + 0.8))
    figure.set_dpi(SHARP)
    for axes, (title, strip) in zip(grid, strips.items(), strict=True):
        axes.set(
            xlim=(-0.15 * top, width - 0.15 * top),
            ylim=(0, top),
            aspect="equal",
            ylabel="height, m",
        )
        for plant in sorted(strip, key=lambda plant: -plant.tree.start[0, 1]):
            x, _, z = plant.tree.start[0]
            at = x - west, z - ground
            picture.draw(axes, plant.tree, at, True, leaf=plant.colour, leaves=plant.leaves)
        axes.set_title(title, fontsize=9, parse_math=False)
    return figure
