"""Where the clones' form departs from the data's: in a forester's words, and as a picture."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ssmfit.features.traits import SPREADS
from ssmfit.report.figures import DATA, MODEL
from ssmfit.scene import picture
from ssmfit.tree import Tree

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Summary = Mapping[str, Any]


class _Words(NamedTuple):
    label: str
    kind: str
    """How a value reads: as a "height", a "share" of the crown's radius, a "log" or an "angle"."""
    sentence: str
    """With places for the amount, and for one of the two words that follow."""
    less: str
    more: str


_WORDS = {
    "bole": _Words("clear bole", "height", "the bole is {} too {}", "short", "long"),
    "fork": _Words("trunk divides", "height", "the trunk divides {} too {}", "low", "high"),
    "crown_base": _Words("crown base", "height", "the crown begins {} too {}", "low", "high"),
    "crown_middle": _Words(
        "crown middle", "height", "the bulk of the twigs lies {} too {}", "low", "high"
    ),
    "low_width": _Words("lower crown", "share", "the lower crown is {} too {}", "narrow", "wide"),
    "middle_width": _Words("mid-crown", "share", "the mid-crown is {} too {}", "narrow", "wide"),
    "top_width": _Words("upper crown", "share", "the upper crown is {} too {}", "narrow", "wide"),
    "lopsidedness": _Words(
        "crown off the base", "share", "the crown lies {} too {} the base", "near", "far from"
    ),
    "main_limbs": _Words("main limbs", "log", "there are {} too {} main limbs", "few", "many"),
    "limb_rise": _Words("limbs rise", "angle", "the limbs rise {} too {}", "little", "steeply"),
    "twig_rise": _Words("twigs rise", "angle", "the twigs point {} too far {}", "down", "up"),
    "crookedness": _Words("limbs bend", "angle", "the limbs bend {} too {}", "little", "much"),
    "timber_height": _Words(
        "centre of the timber", "height", "the weight of the timber lies {} too {}", "low", "high"
    ),
    "branch_length": _Words(
        "branch length", "log", "there is {} too {} length of branch", "little", "much"
    ),
}
MARKED = ("bole", "fork", "crown_base", "crown_middle")
WORTH_NAMING = 0.5
"""In standard deviations among real trees."""
MOST_NAMED = 4


def differences(summary: Summary, most: int = MOST_NAMED) -> list[str]:
    """Those worth naming, the largest first."""
    traits = summary["form"]["traits"]
    worst = sorted(traits, key=lambda name: -abs(traits[name]["error"]))[:most]
    return [_difference(summary, n) for n in worst if abs(traits[n]["error"]) > WORTH_NAMING]


def _difference(summary: Summary, name: str) -> str:
    words, trait, metrics = _WORDS[name], summary["form"]["traits"][name], summary["metrics"]
    gap = trait["clones"] - trait["data"]
    if words.kind == "log":
        amount = f"{abs(math.expm1(gap)):.0%}"
    elif words.kind == "angle":
        amount = f"{abs(gap):.0f} degrees"
    else:
        of = metrics.get("crown_radius_m") if words.kind == "share" else None
        amount = _metres(abs(gap) * (of or metrics["height_m"])["data"]["mean"])
    return words.sentence.format(amount, words.more if gap > 0 else words.less)


def _metres(value: float) -> str:
    return f"{value:.1f} m" if value >= 0.95 else f"{100 * value:.0f} cm"


def _value(summary: Summary, name: str, side: str) -> str:
    kind, value = _WORDS[name].kind, summary["form"]["traits"][name][side]
    if kind == "height":
        return _metres(max(value, 0) * summary["metrics"]["height_m"]["data"]["mean"])
    if kind == "log":
        return f"{math.exp(value):.1f}" + " heights" * (name == "branch_length")
    return f"{value:.0f}\N{DEGREE SIGN}" if kind == "angle" else f"{value:.0%} of radius"


def form_figure(summary: Summary, scan: Tree, clone: Tree) -> "Figure":
    """A tree of the data and a clone, with the levels of all the data and all the clones marked."""
    from matplotlib.figure import Figure

    figure = Figure((11, 4.6), 130)
    _draw_levels(figure.add_axes((0.05, 0.1, 0.5, 0.87)), summary, scan, clone)
    _draw_errors(figure.add_axes((0.7, 0.1, 0.17, 0.84)), summary)
    return figure


def _draw_levels(axes: Any, summary: Summary, scan: Tree, clone: Tree) -> None:
    boxes = picture.extent(scan), picture.extent(clone)
    height, traits = summary["metrics"]["height_m"]["data"]["mean"], summary["form"]["traits"]
    top, gap = max(box[1, 1] for box in boxes), 0.4 * height
    places = -boxes[0][1, 0] - gap / 2, -boxes[1][0, 0] + gap / 2
    edges = places[0] + boxes[0][0, 0], places[1] + boxes[1][1, 0]
    picture.draw(axes, scan, (places[0], 0.0), bark=picture.DATA)
    picture.draw(axes, clone, (places[1], 0.0))
    written = -np.inf
    for name in sorted(MARKED, key=lambda name: traits[name]["data"] + traits[name]["clones"]):
        levels = [height * traits[name][side] for side in ("data", "clones")]
        colour = "firebrick" if abs(traits[name]["error"]) > WORTH_NAMING else "dimgrey"
        x = edges[0], -gap / 2, gap / 2, edges[1]
        axes.plot(x, np.repeat(levels, 2), color=colour, linewidth=0.7)
        written = max(max(levels) + 0.005 * top, written + 0.05 * top)
        axes.text(0, written, _WORDS[name].label, color=colour, fontsize=7, ha="center")
    axes.set(xlim=edges, ylim=(0, top), aspect="equal", anchor="S", ylabel="height, m")
    axes.set_xticks(places, ["data", "a clone"])
    axes.spines[["top", "right", "bottom"]].set_visible(False)
    axes.tick_params(labelsize=8)


def _draw_errors(axes: Any, summary: Summary) -> None:
    traits, rows = summary["form"]["traits"], -np.arange(len(SPREADS))
    low, middle, high = (
        np.array([(traits[n][key] - traits[n]["data"]) / spread for n, spread in SPREADS.items()])
        for key in ("low", "clones", "high")
    )
    axes.axvline(0, color=DATA, linewidth=1.2)
    axes.hlines(rows, low, high, color=MODEL, alpha=0.35, linewidth=6)
    axes.plot(middle, rows, "o", color=MODEL, markersize=4)
    for row, name in zip(rows, SPREADS, strict=True):
        values = f"{_value(summary, name, 'data')}, {_value(summary, name, 'clones')}"
        values = values.replace(" of radius,", ",").replace(" heights,", ",")
        axes.text(1.03, row, values, fontsize=8, va="center", transform=axes.get_yaxis_transform())
    axes.text(1.03, 1.02, "data, clones", fontsize=8, weight="bold", transform=axes.transAxes)
    reach = max(2.0, 1.1 * np.abs(middle).max())
    axes.set_xlim(-reach, reach)
    axes.set_xlabel("clones less data, in deviations among real trees", fontsize=8)
    axes.set_yticks(rows, [_WORDS[name].label for name in SPREADS])
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=8)
