"""Differences between fits, in words, as a table and as a plot."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ssmfit.report.figures import DATA, MODEL, panels
from ssmfit.scene.picture import label

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Contrast = Mapping[str, Any]
COLUMNS = ("parameter", "A", "B", "B - A", "from", "to", "")
MOST_PANELS = 15
FEW = 4


def rows(contrast: Contrast) -> list[list[Any]]:
    return [
        [
            name,
            *(row[k] for k in ("a", "b", "difference", "low", "high")),
            "differs" * row["differs"],
        ]
        for name, row in contrast["parameters"].items()
    ]


def conclusion(contrast: Contrast) -> str:
    every = contrast["parameters"]
    found = [name for name, row in every.items() if row["differs"]]
    said = f"They differ in {', '.join(found)}." if found else "No parameter can be told apart."
    if found and len(found) < len(every):
        said += f" The other {len(every) - len(found)} cannot be told apart."
    if min(contrast.get("trees", [FEW + 1])) <= FEW:
        said += " With so few trees in a group, only a gross difference could show."
    said += f" The intervals hold all at once, with a chance of {contrast['level']:.0%}"
    return said + ", if the model is taken as true" * contrast.get("conditional", False) + "."


def contrast_figure(contrasts: Sequence[Contrast]) -> "Figure":
    """Each difference with its interval, in standard errors, on a scale that is linear up to 5."""
    shown = contrasts[:MOST_PANELS]
    figure, grid = panels(len(shown), 3, (6.0, 1.4 + 0.2 * len(shown[0]["parameters"])))
    for axes, contrast in zip(grid, shown, strict=True):
        every = contrast["parameters"]
        places = -np.arange(len(every))
        colours = [MODEL if row["differs"] else "grey" for row in every.values()]
        middle, low, high = (
            np.clip([row[key] / max(row["error"], 1e-300) for row in every.values()], -1e3, 1e3)
            for key in ("difference", "low", "high")
        )
        axes.axvline(0, color=DATA, linewidth=1)
        axes.hlines(places, low, high, colors=colours)
        axes.scatter(middle, places, 14, colours)
        axes.set_xscale("symlog", linthresh=5, linscale=2)
        ticks = [
            t
            for t in (-1000, -100, -20, -5, -2, 0, 2, 5, 20, 100, 1000)
            if low.min() - 1 <= t <= high.max() + 1
        ]
        axes.set_xticks(ticks, map(str, ticks))
        names = [f"{name}  ({row['difference']:+.3g})" for name, row in every.items()]
        axes.set_yticks(places, names, parse_math=False)
        axes.set_ylim(places[-1] - 0.7, 0.7)
        axes.set_xlabel("difference, in standard errors", fontsize=8)
        axes.set_title(
            f"{label(contrast['b'])} less {label(contrast['a'])}", fontsize=10, parse_math=False
        )
    return figure
