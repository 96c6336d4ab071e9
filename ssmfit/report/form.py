"""The picture of where the clones' form departs from the data's."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ssmfit.features.traits import SPREADS
from ssmfit.report.figures import DATA, MODEL, SHARP
from ssmfit.report.verdict.form import TRAITS, grades
from ssmfit.report.words import Summary
from ssmfit.scene import picture
from ssmfit.tree import Tree
from ssmfit.tree.cloud import Cloud

if TYPE_CHECKING:
    from matplotlib.figure import Figure

OFF = "firebrick"
MARKED = {"bole": "bole", "fork": "fork", "crown_base": "crown base", "crown_middle": "middle"}
"""The levels that are drawn, with labels short enough to stand between two trees."""


def form_figure(summary: Summary, scan: Tree | Cloud, clone: Tree) -> "Figure":
    """A tree of the data and a clone, with the levels of all the data and all the clones marked."""
    from matplotlib.figure import Figure

    figure = Figure((7.8, 3.6), SHARP)
    _draw_levels(figure.add_axes((0.07, 0.13, 0.42, 0.83)), summary, scan, clone)
    _draw_errors(figure.add_axes((0.7, 0.13, 0.27, 0.83)), summary)
    return figure


def _draw_levels(axes: Any, summary: Summary, scan: Tree | Cloud, clone: Tree) -> None:
    boxes = picture.extent(scan), picture.extent(clone)
    height, traits = summary["metrics"]["height_m"]["data"]["mean"], summary["form"]["traits"]
    top, crowns = max(box[1, 1] for box in boxes), sum(np.ptp(box[:, 0]) for box in boxes)
    gap = 0.28 * max(crowns, top)
    places = -boxes[0][1, 0] - gap / 2, -boxes[1][0, 0] + gap / 2
    edges = places[0] + boxes[0][0, 0], places[1] + boxes[1][1, 0]
    picture.draw_solid(axes, scan, (places[0], 0.0), bark=picture.DATA)
    picture.draw(axes, clone, (places[1], 0.0))
    written, line = -np.inf, 0.042 * max(top, crowns + gap)
    marked = [name for name in MARKED if name in traits]
    for name in sorted(marked, key=lambda name: traits[name]["data"] + traits[name]["clones"]):
        levels = [height * traits[name][side] for side in ("data", "clones")]
        colour = OFF if grades(summary).get(name) else "dimgrey"
        x = edges[0], -gap / 2, gap / 2, edges[1]
        axes.plot(x, np.repeat(levels, 2), color=colour, linewidth=0.7)
        written = max(max(levels) + 0.01 * top, written + line)
        axes.text(0, written, MARKED[name], color=colour, fontsize=8, ha="center")
    axes.set(xlim=edges, ylim=(0, top), aspect="equal", anchor="S")
    axes.set_ylabel("height, m", fontsize=8)
    axes.set_xticks(places, ["data", "a clone"])
    axes.spines[["top", "right", "bottom"]].set_visible(False)
    axes.tick_params(labelsize=8)


def _draw_errors(axes: Any, summary: Summary) -> None:
    traits = summary["form"]["traits"]
    rows = -np.arange(len(traits))
    low, middle, high = (
        np.array([(own[key] - own["data"]) / SPREADS[name] for name, own in traits.items()])
        for key in ("low", "clones", "high")
    )
    axes.axvline(0, color=DATA, linewidth=1.2)
    axes.hlines(rows, low, high, color=MODEL, alpha=0.35, linewidth=6)
    colours = [OFF if grades(summary).get(name) else MODEL for name in traits]
    axes.scatter(middle, rows, 18, colours, zorder=3)
    reach = max(2.0, 1.1 * np.abs(middle).max())
    axes.set_xlim(-reach, reach)
    axes.set_xticks([-0.75 * reach, 0, 0.75 * reach], ["less", "the same", "more"])
    axes.set_xlabel("the clones have", fontsize=8)
    axes.set_yticks(rows, [TRAITS[name].label for name in traits])
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=8)
