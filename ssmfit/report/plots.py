"""How two clouds of one plot differ: in words, tables and a figure."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ssmfit.mensuration.pairing import LEVEL, SIZES
from ssmfit.report.groups import COLOURS
from ssmfit.report.words import Table, counted, listed

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Plots = Mapping[str, Any]
MOST_NUMBERED = 60
"""On a map of more trees than this, only those with no partner are numbered."""
_SIZES = {"height_m": ("height", "m"), "dbh_m": ("DBH", "m"), "crown_area_m2": ("crown area", "m²")}
_CANOPY = {
    "gap_fraction": "gap fraction",
    "height_25_m": "a quarter lies below, m",
    "height_50_m": "half lies below, m",
    "height_75_m": "three quarters lie below, m",
    "height_95_m": "95% lies below, m",
}


def tree_rows(plots: Plots) -> list[dict[str, Any]]:
    """Give a flat row for each tree. Its place is that in A, where it has one."""
    rows = []
    for tree in plots["trees"]:
        sides = {side: tree[side] or {} for side in "ab"}
        row = {f"tree_{side}": own.get("tree") for side, own in sides.items()}
        row |= {name: (sides["a"] or sides["b"])[name] for name in ("x_m", "y_m")}
        row |= {f"{name}_{side}": own.get(name) for name in SIZES for side, own in sides.items()}
        rows.append(row | {"doubtful": any(own.get("doubtful") for own in sides.values())})
    return rows


def size_table(plots: Plots) -> Table:
    rows = [
        [
            ", ".join(_SIZES[name]),
            own["pairs"],
            own["a"],
            own["b"],
            f"{own['difference']:+.3g}",
            "" if own["low"] is None else f"{own['low']:+.2g} to {own['high']:+.2g}",
            own["usual_difference"],
        ]
        for name, own in plots["sizes"].items()
    ]
    header = ["paired trees", "pairs", "mean of A", "of B", "B less A", f"{LEVEL:.0%} interval"]
    return Table([*header, "typical difference"], rows)


def canopy_table(plots: Plots) -> Table:
    canopy = plots["canopy"]
    rows = [
        [title, a := canopy["a"][name], b := canopy["b"][name], f"{b - a:+.2g}"]
        for name, title in (_CANOPY.items() if canopy else ())
    ]
    return Table(["canopy", "A", "B", "B less A"], rows)


def conclusion(plots: Plots) -> str:
    trees, canopy = plots["trees"], plots["canopy"]
    paired = sum(bool(tree["a"] and tree["b"]) for tree in trees)
    said = [f"{counted(paired, 'tree')} could be paired."]
    for side, other in ("ab", "ba"):
        if lone := [tree[side] for tree in trees if not tree[other]]:
            numbers = listed((f"{own['tree']}{'?' * own['doubtful']}" for own in lone), 12)
            said.append(f"Only {side.upper()} has {'trees' if lone[1:] else 'tree'} {numbers}.")
    if any(plots["shift_m"]):
        turned = f"turned by {plots['turn_deg']:.0f}° anticlockwise, and " * bool(plots["turn_deg"])
        x, y = plots["shift_m"]
        said.append(f"B was first {turned}moved by {x:+.1f} m in x and {y:+.1f} m in y.")
    clauses = [
        f"the {_SIZES[name][0]} is {abs(own['difference']):.2g} {_SIZES[name][1]} "
        + ("more" if own["difference"] > 0 else "less")
        for name, own in plots["sizes"].items()
        if own["low"] is not None and own["low"] * own["high"] > 0
    ]
    said.append(
        f"In B, on average, {listed(clauses)}."
        if clauses
        else "No difference in their mean sizes is shown."
    )
    if canopy:
        said.append(
            f"Over the {canopy['area_m2']:,.0f} m² that both cover, the height profiles differ by "
            f"{canopy['profile_difference']:.0%}."
        )
        if not canopy["alike_in_density"]:
            said.append("One cloud is far denser than the other, which makes its canopy fuller.")
    return " ".join(said)


def plots_figure(plots: Plots) -> "Figure":
    """Draw the map of the pairs, the two height profiles, and each size in B against that in A."""
    from matplotlib.figure import Figure

    figure = Figure((11, 8), 120, layout="constrained")
    upper, lower = figure.subfigures(2, squeeze=False, height_ratios=[3, 2])[:, 0]
    above, side = upper.subplots(1, 2, width_ratios=[2, 1])
    _draw_map(above, plots["trees"])
    if canopy := plots["canopy"]:
        for name, colour in zip("ab", COLOURS, strict=False):
            shares, gaps = 100 * np.array(canopy[name]["profile"]), canopy[name]["gap_fraction"]
            edges = canopy["layer_m"] * np.arange(len(shares) + 1)
            title = f"{name.upper()}, with {gaps:.0%} gaps"
            side.stairs(shares, edges, orientation="horizontal", color=colour, label=title, lw=1.5)
        side.set(xlabel="share of the canopy, %", ylabel="height, m", ylim=0)
        side.legend(frameon=False)
    pairs = [tree for tree in plots["trees"] if tree["a"] and tree["b"]]
    for axes, name in zip(lower.subplots(1, len(SIZES)), SIZES, strict=True):
        a, b = (np.array([tree[own][name] for tree in pairs], float) for own in "ab")
        axes.plot(a, b, "o", color=COLOURS[0], markersize=4)
        axes.set_visible(name in plots["sizes"])
        ends = (
            min(axes.get_xlim()[0], axes.get_ylim()[0]),
            max(axes.get_xlim()[1], axes.get_ylim()[1]),
        )
        axes.plot(ends, ends, ":", color="grey")
        title = ", ".join(_SIZES[name])
        axes.set(title=title, xlabel="A", ylabel="B", xlim=ends, ylim=ends, aspect="equal")
    return figure


def _draw_map(axes: Any, trees: list[Mapping[str, Any]]) -> None:
    """Each crown is a circle of its area. One with no partner is dashed."""
    from matplotlib.patches import Circle

    places = [(own["x_m"], own["y_m"]) for tree in trees for own in tree.values() if own]
    corner = np.floor(np.min(places, axis=0))
    for tree in trees:
        for name, colour in zip("ab", COLOURS, strict=False):
            if own := tree[name]:
                place = own["x_m"] - corner[0], own["y_m"] - corner[1]
                radius = ((own["crown_area_m2"] or 0) / np.pi) ** 0.5
                style = "-" if all(tree.values()) else "--"
                axes.add_patch(Circle(place, radius, fill=False, color=colour, linestyle=style))
                axes.plot(*place, ".", color=colour, markersize=3)
                if not all(tree.values()) or (name == "a" and len(trees) <= MOST_NUMBERED):
                    axes.text(*place, f" {own['tree']}", color=colour, fontsize=8)
    axes.set(aspect="equal", title="A is blue and B orange. A dashed crown has no partner.")
    axes.set(xlabel=f"m east of {corner[0]:.0f}", ylabel=f"m north of {corner[1]:.0f}")
