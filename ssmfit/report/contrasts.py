"""Differences between fits, in words, as a table and as a plot."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ssmfit.mensuration.groups import Groups
from ssmfit.report import groups as of_groups
from ssmfit.report.figures import DATA, MODEL
from ssmfit.scene.picture import label

if TYPE_CHECKING:
    from matplotlib.figure import Figure, SubFigure

Contrast = Mapping[str, Any]
COLUMNS = ("parameter", "A", "B", "B - A", "from", "to", "")
MOST_PANELS, PANELS_A_LINE = 15, 3
MOST_ROWS = 10
FEW = 4


def rows(contrast: Contrast) -> list[list[Any]]:
    return [
        [
            name,
            *(row[k] for k in ("a", "b", "difference", "low", "high")),
            "differs" * row["differs"],
        ]
        for name, row in list(contrast["parameters"].items())[: _shown(contrast)]
    ]


def _shown(contrast: Contrast) -> int:
    """The clearest differences come first, and a long list of the others is cut short."""
    return max(MOST_ROWS, sum(row["differs"] for row in contrast["parameters"].values()))


def conclusion(contrast: Contrast) -> str:
    every = contrast["parameters"]
    found = [name for name, row in every.items() if row["differs"]]
    said = f"They differ in {', '.join(found)}." if found else "No parameter can be told apart."
    if found and len(found) < len(every):
        said += f" The other {len(every) - len(found)} cannot be told apart."
    if len(every) > _shown(contrast):
        said += f" --json gives all {len(every)}."
    for reason in dict.fromkeys((left_out := contrast["not_tested"]).values()):
        names = ", ".join(name for name in left_out if left_out[name] == reason)
        said += f" These are {reason}, and so were not tested: {names}."
    if min(contrast.get("trees", [FEW + 1])) <= FEW:
        said += " With so few trees in a group, only a gross difference could show."
    said += f" The intervals hold all at once, with a chance of {contrast['level']:.0%}"
    return said + ", if the model is taken as true" * contrast.get("conditional", False) + "."


def comparison_figure(
    groups: Groups, pairs: Sequence[Contrast], contrasts: Sequence[Contrast]
) -> "Figure":
    """Draw the differences in traits, and below them those in parameters."""
    from matplotlib.figure import Figure

    if not contrasts:
        return of_groups.groups_figure(groups, pairs)
    sizes = [*([of_groups.figure_size(pairs)] if pairs else []), _figure_size(contrasts)]
    widths, heights = zip(*sizes, strict=True)
    figure = Figure((max(widths), sum(heights)), 130, layout="constrained")
    parts = figure.subfigures(len(sizes), squeeze=False, height_ratios=heights)[:, 0]
    if pairs:
        of_groups.draw_groups(parts[0], groups, pairs)
    _draw_contrasts(parts[-1], contrasts)
    return figure


def _figure_size(contrasts: Sequence[Contrast]) -> tuple[float, float]:
    count = len(contrasts[:MOST_PANELS])
    height = 1.4 + 0.2 * len(contrasts[0]["parameters"])
    return 6.0 * min(count, PANELS_A_LINE), height * -(-count // PANELS_A_LINE)


def _draw_contrasts(figure: "SubFigure", contrasts: Sequence[Contrast]) -> None:
    """Each difference with its interval, in standard errors, on a scale that is linear up to 5."""
    shown = contrasts[:MOST_PANELS]
    columns = min(len(shown), PANELS_A_LINE)
    for k, contrast in enumerate(shown, 1):
        axes: Any = figure.add_subplot(-(-len(shown) // columns), columns, k)
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=8)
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
