"""Trees through time: their ages in words, their growth curves, and a table of their sizes."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ssmfit.life import Event, Lives
from ssmfit.report.figures import DATA, MODEL, SHARP
from ssmfit.report.words import CUBIC_METRES, span
from ssmfit.scene.picture import draw, extent, label, panels
from ssmfit.tree import Tree

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Row = Mapping[str, Any]

SIZES = {
    "height": ("height_m", "height, m", 1),
    "dbh": ("dbh_m", "DBH, cm", 100),
    "crown_base": ("crown_base_m", "crown base, m", 1),
    "crown_radius": ("crown_radius_m", "crown radius, m", 1),
    "volume": ("volume_m3", "volume, m\N{SUPERSCRIPT THREE}", 1),
}
"""For each size: its column in sizes.csv, its label, and the factor to that label's unit."""
MOST_CURVES, MOST_BANDS = 20, 3
POINTS = 60
"""A curve is drawn through so many times."""
LARGEST_PANEL, NARROWEST_PANEL = 2.8, 0.8
"""The inches that a tree takes up in the picture of its ages."""
AHEAD = 0.25
"""Unless later times are asked for, the curves go on for this share of the oldest tree's age."""


def ages_of(lives: Lives) -> dict[str, dict[str, Any]]:
    """Give what result.json says of each tree's life."""
    return {
        name: {
            "age": tree.age,
            "age_interval": list(tree.age_interval),
            "age_assumed": tree.age_assumed,
            "born": tree.born,
        }
        for name, tree in lives.trees.items()
    }


def on_ages(trees: Mapping[str, Row]) -> list[str]:
    """Say how old the trees were when last measured, and which of those ages were assumed."""
    assumed = [tree for tree in trees.values() if tree["age_assumed"]]
    advice = "from size and species. If you know better, give `age` under `data`."
    if len(trees) == 1:
        (tree,) = trees.values()
        if not assumed:
            return [f"The tree was {tree['age']} years old when it was last measured."]
        low, high = tree["age_interval"]
        said = f"{tree['age']} years when it was last measured ({low:.0f} to {high:.0f})"
        return [f"The tree's age is not known. It was assumed to be {said}, {advice}"]
    ages = [tree["age"] for tree in trees.values()]
    span = " to ".join(map(str, dict.fromkeys((min(ages), max(ages))))) if ages else ""
    lines = [f"The {len(trees)} trees were {span} years old when they were last measured."] * bool(
        ages
    )
    which = f"{len(assumed)} of the {len(trees)} trees"
    return lines + [f"The ages of {which} were assumed {advice}"] * bool(assumed)


def outlook(rows: Sequence[Row]) -> str:
    """Say in one sentence how large the trees are at the last time that was asked for."""
    last = [row for row in {row["tree"]: row for row in rows}.values() if row["height_m"] > 0]
    if not last:
        return "No tree stands at the last time that was asked for."
    years, ages = ({round(row[key] or 0) for row in last} for key in ("year", "age"))
    when = f"In {min(years)}" if len(years) == 1 and min(years) else f"At age {min(ages)}"
    if len(last) == 1:
        height, dbh, volume = (
            with_interval(last[0], SIZES[size][0], SIZES[size][2])
            for size in ("height", "dbh", "volume")
        )
        sizes = f"{height} m tall, with a DBH of {dbh} cm and {volume} {CUBIC_METRES} of wood"
        return f"{when} the tree is {sizes}."
    height, dbh = (
        span(min(row[size] for row in last), max(row[size] for row in last), "m")
        for size in ("height_m", "dbh_m")
    )
    return f"{when} the {len(last)} trees are {height} tall, with a DBH of {dbh}."


def ages_figure(trees: Sequence[Tree], foliage: bool) -> "Figure":
    """Draw a tree at several times, at one scale, each in a panel with its own ruler."""
    from matplotlib.figure import Figure

    boxes = np.array([extent(tree, foliage) for tree in trees])
    top, widths = boxes[:, 1, 1].max(), boxes[:, 1, 0] - boxes[:, 0, 0]
    scale = LARGEST_PANEL / max(top, widths.max())
    inches, ruler = np.maximum(scale * widths, NARROWEST_PANEL), 0.55
    size = (inches + ruler).sum() + 0.1, scale * top + 0.4
    figure, rights = Figure(size, SHARP), np.cumsum(inches + ruler)
    for tree, box, width, right in zip(trees, boxes, inches, rights, strict=True):
        place = np.array([[right - width, 0.3], [width, scale * top]]) / size
        axes, middle = figure.add_axes(tuple(place.ravel())), box[:, 0].mean()
        axes.set(xlim=middle + np.array([-0.5, 0.5]) * width / scale, ylim=(0, top), xticks=[])
        axes.set_xlabel(tree.name, fontsize=8)
        axes.yaxis.set_major_formatter("{x:g} m")
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=8)
        draw(axes, tree, (0.0, 0.0), foliage)
    return figure


def with_interval(row: Row, column: str, factor: float) -> str:
    """Spell a value to three figures, with its interval in brackets."""
    middle, low, high = (factor * row[column + end] for end in ("", "_low", "_high"))
    if not high > 0:
        return "0" if high == 0 else "-"
    digits = max(0, 2 - int(np.floor(np.log10(max(middle, 0.01)))))
    value, least, most = (f"{own:.{digits}f}" for own in (middle, low, high))
    return value if least == most else f"{value} ({least} to {most})"


def size_table(rows: Sequence[Row]) -> tuple[list[str], list[list[str]]]:
    cells = [
        [
            row["tree"],
            "-" if row["year"] is None else f"{row['year']:g}",
            f"{row['age']:.0f}" + ", assumed" * bool(row["age_assumed"]),
            f"{row['survival']:.0%}",
            *(with_interval(row, column, factor) for column, _, factor in SIZES.values()),
        ]
        for row in rows
    ]
    return ["tree", "year", "age", "survival", *(own[1] for own in SIZES.values())], cells


def curves_figure(
    lives: Lives,
    asked: Sequence[Row] = (),
    events: Sequence[Event] = (),
    by_year: bool | None = None,
    dashed: Sequence[Event] | None = None,
) -> "Figure":
    """Draw each size against time, over the readings, as far as the latest row that was `asked`."""
    names = list(lives.trees)
    names = [
        names[k] for k in np.linspace(0, len(names) - 1, min(len(names), MOST_CURVES)).astype(int)
    ]
    if by_year is None:
        by_year = len(names) == 1 and lives.trees[names[0]].born is not None
    figure, grid = panels(len(SIZES), 3, (3.4, 2.6))
    for k, name in enumerate(names):
        colours = (DATA, MODEL) if len(names) == 1 else (f"C{k}",) * 2
        tree = lives.trees[name]
        zero = (tree.born or 0) if by_year else 0
        ages = [row["age"] for row in asked if row["tree"] == name]
        last = max([tree.age, *ages]) if ages else (1 + AHEAD) * tree.age
        times = np.unique(np.linspace(0, last, POINTS).round() + round(zero)).tolist()
        when: dict[str, Any] = {"years" if by_year else "ages": times, "trees": [name]}
        _draw_curves(
            grid, times, lives.sizes(**when, events=events), colours[1], len(names) <= MOST_BANDS
        )
        if dashed is not None:
            _draw_curves(grid, times, lives.sizes(**when, events=dashed), colours[1], False, "--")
        _draw_readings(grid, lives, name, zero, colours[0])
        grid[-1].plot([], [], color=colours[1], label=label(name).replace("$", "\\$").lstrip("_"))
    assumed = any(lives.trees[name].age_assumed for name in names)
    for axes, (_, text, _) in zip(grid, SIZES.values(), strict=True):
        axes.set_ylim(bottom=0)
        axes.set_xlabel(
            ("year" if by_year else "age, years") + " (the age was assumed)" * assumed, fontsize=9
        )
        axes.set_ylabel(text, fontsize=9)
    if names[1:]:
        title = (
            f"{len(names)} of {len(lives.trees)} trees" if len(names) < len(lives.trees) else None
        )
        figure.legend(
            loc="center",
            bbox_to_anchor=(0.84, 0.27),
            fontsize=8,
            ncols=2,
            frameon=False,
            title=title,
        )
    return figure


def _draw_curves(
    grid: Sequence[Any],
    times: Sequence[float],
    rows: Sequence[Row],
    colour: str,
    band: bool,
    style: str = "-",
) -> None:
    for axes, (column, _, factor) in zip(grid, SIZES.values(), strict=True):
        middle, low, high = (
            [factor * row[column + end] for row in rows] for end in ("", "_low", "_high")
        )
        axes.plot(times, middle, style, color=colour, linewidth=1.2)
        if band:
            axes.fill_between(times, low, high, color=colour, alpha=0.18, linewidth=0)


def _draw_readings(grid: Sequence[Any], lives: Lives, name: str, zero: float, colour: str) -> None:
    own = [(k in lives.set_aside, row) for k, row in enumerate(lives.readings) if row.tree == name]
    for axes, (size, (_, _, factor)) in zip(grid, SIZES.items(), strict=True):
        for marker, bad in (("o", False), ("x", True)):
            shown = [row for aside, row in own if aside == bad and size in row.sizes]
            times = [row.year if zero and row.year else zero + lives.age_at(row) for row in shown]
            values = [factor * row.sizes[size] for row in shown]
            axes.plot(
                times,
                values,
                marker,
                color=colour,
                markersize=6 if bad else 2.5 + 2 * (len(own) < 9),
            )
