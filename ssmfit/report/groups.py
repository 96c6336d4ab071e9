"""How groups differ in their traits, and what makes up a Ds: in words, a table and a plot."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ssmfit.mensuration.groups import Groups
from ssmfit.mensuration.traits import TRAITS, Trait
from ssmfit.report.features.labels import labels_of
from ssmfit.report.words import listed
from ssmfit.scene.picture import label

if TYPE_CHECKING:
    from matplotlib.figure import Figure, SubFigure

Pair = Mapping[str, Any]
COLOURS = ("#214578", "#d1731f", "#2f8a5b", "#a23b72", "#6b6b6b", "#3fa7c9", "#8c6d1f")
MARKERS = "os^Dv"
FEW = 4
MOST_OF_DS = 0.6
"""The largest features are named until they make up this share of Ds."""
MOST_COLUMNS, MOST_PAIRS = 5, 10


def what_makes_up(features: Mapping[str, Mapping[str, Any]]) -> str:
    """Name the features that have the largest shares of a Ds."""
    named, total = [], 0.0
    for name in sorted(features, key=lambda name: -features[name]["share"]):
        if total < MOST_OF_DS and (share := features[name]["share"]):
            total += share
            named.append(f"the {labels_of(name).title} ({share:.0%})")
    return f"Most of this Ds comes from {listed(named)}." if named else ""


def table(pair: Pair) -> tuple[list[str], list[list[Any]]]:
    header = ["trait", "A", "B", "B against A", "interval", ""]
    rows = [
        [name, own["a"], own["b"], *_cells(own["as_they_are"], own["by"])]
        for name, own in pair["traits"].items()
    ]
    if any(own["at_same_size"] for own in pair["traits"].values()):
        header += [f"at the same {_trait(pair['size']).label}", "interval", ""]
        for row, own in zip(rows, pair["traits"].values(), strict=True):
            row += _cells(own["at_same_size"], own["by"])
    return header, rows


def _cells(test: Mapping[str, Any] | None, by: str) -> list[str]:
    if test is None:
        return [""] * 3
    value, low, high = (_figure(test[key], by) for key in ("value", "low", "high"))
    return [value, f"{low} to {high}", "differs" * test["differs"]]


def _figure(value: float, by: str) -> str:
    return f"x{value:.3g}" if by == "ratio" else f"{value:+.3g}"


def conclusion(pair: Pair) -> str:
    def found(test: str) -> str:
        every = pair["traits"].items()
        return listed(
            [_clause(n, own, test) for n, own in every if (own[test] or {}).get("differs")]
        )

    plain, adjusted, count = found("as_they_are"), found("at_same_size"), min(pair["trees"])
    said = [f"In B, {plain}." if plain else "No difference is shown in any of these traits."]
    if any(own["at_same_size"] for own in pair["traits"].values()):
        size = _trait(pair["size"]).label
        said.append(f"At the same {size}, {adjusted or 'no difference is shown'}.")
        if not pair["sizes_overlap"]:
            said.append(f"But the groups do not overlap in {size}, so that is an extrapolation.")
    if count == 1:
        said.append("These are two single trees, which say nothing of their species or sites.")
    elif count <= FEW:
        said.append("With so few trees in a group, only a large difference can show.")
    if any(name.endswith("_kg") for name in pair["traits"]) and count > 1:
        said.append("The densities are taken as exact.")
    said.append(f"All the intervals hold together, with a chance of {pair['level']:.0%}.")
    return " ".join(said)


def _clause(name: str, own: Mapping[str, Any], test: str) -> str:
    value, trait = own[test]["value"], _trait(name)
    if own["by"] == "ratio":
        return f"the {trait.label} is {value:.3g} times A's"
    amount = f"{abs(value):.3g} {trait.unit}".strip()
    return f"the {trait.label} is {amount} {'higher' if value > 0 else 'lower'}"


def _trait(name: str) -> Trait:
    return TRAITS.get(name, Trait(name))


def figure_size(pairs: Sequence[Pair]) -> tuple[float, float]:
    count = len(_names(pairs))
    lines = -(-count // MOST_COLUMNS)
    return 1.6 + 2.4 * min(count, MOST_COLUMNS), 0.4 + lines * (2.5 + _lower_height(pairs))


def _names(pairs: Sequence[Pair]) -> list[str]:
    return list(dict.fromkeys(name for pair in pairs for name in pair["traits"]))


def _lower_height(pairs: Sequence[Pair]) -> float:
    return 0.7 + 0.5 * len(pairs[:MOST_PAIRS])


def groups_figure(groups: Groups, pairs: Sequence[Pair]) -> "Figure":
    from matplotlib.figure import Figure

    figure = Figure(figure_size(pairs), 130, layout="constrained")
    draw_groups(figure, groups, pairs)
    return figure


def draw_groups(figure: "Figure | SubFigure", groups: Groups, pairs: Sequence[Pair]) -> None:
    """For each trait, draw every tree against its size, and below that the differences."""
    names = _names(pairs)
    columns = min(len(names), MOST_COLUMNS)
    lines = -(-len(names) // columns)
    grid = figure.add_gridspec(
        2 * lines, columns, height_ratios=[2.5, _lower_height(pairs)] * lines
    )
    for k, name in enumerate(names):
        line, column = divmod(k, columns)
        upper, lower = (figure.add_subplot(grid[2 * line + j, column]) for j in (0, 1))
        by = next(pair["traits"][name]["by"] for pair in pairs if name in pair["traits"])
        dots = _draw_trees(upper, groups, name, pairs[0]["size"], by)
        _draw_differences(lower, pairs[:MOST_PAIRS], name, by, is_first=not column)
        for axes in (upper, lower):
            axes.spines[["top", "right"]].set_visible(False)
            axes.tick_params(labelsize=8, which="both")
    sides = {
        pairs[0][k]: f"{k.upper()}: " for k in "ab" if len(pairs) == 1 and pairs[0][k] != k.upper()
    }
    titles = [
        f"{sides.get(name, '')}{label(name)} ({len(rows)} trees)" for name, rows in groups.items()
    ]
    legend = figure.legend(dots, titles, loc="outside upper center", ncols=5, frameon=False)
    for text in legend.get_texts():
        text.set_parse_math(False)


def _draw_trees(axes: Any, groups: Groups, name: str, size: str | None, by: str) -> list[Any]:
    dots, is_against_size = [], size not in (None, name)
    for k, rows in enumerate(groups.values()):
        y = np.array([row.get(name) for row in rows], float)
        x = np.array([row.get(str(size)) for row in rows], float)
        x = x if is_against_size else k + np.random.default_rng(k).uniform(-0.2, 0.2, len(y))
        colour, marker = COLOURS[k % len(COLOURS)], MARKERS[k % len(MARKERS)]
        dots.append(axes.scatter(x, y, 20, colour, marker=marker, alpha=0.8, linewidths=0))
    if by == "ratio":
        _in_ratios(axes, "y")
    if not is_against_size:
        axes.set(xticks=[], xlim=(-0.6, len(groups) - 0.4))
    else:
        axes.set_xlabel(_with_unit(str(size)), fontsize=8, parse_math=False)
        if axes.dataLim.x0 > 0:
            _in_ratios(axes, "x")
    axes.set_title(_with_unit(name), fontsize=10, parse_math=False)
    return dots


def _draw_differences(axes: Any, pairs: Sequence[Pair], name: str, by: str, is_first: bool) -> None:
    size = pairs[0]["size"]
    kinds = {"as_they_are": "as they are"}
    if any(own["at_same_size"] for pair in pairs for own in pair["traits"].values()):
        kinds["at_same_size"] = f"at the same {_trait(size).label}"
    titles: list[str] = []
    for pair in pairs:
        for kind, words in kinds.items():
            whose = f"{label(pair['b'])} against {label(pair['a'])},\n" * (len(pairs) > 1)
            if test := pair["traits"].get(name, {}).get(kind):
                colour, place = "black" if test["differs"] else "darkgrey", -len(titles)
                axes.hlines(place, test["low"], test["high"], colors=colour)
                axes.plot(test["value"], place, "o", color=colour, markersize=4)
            titles.append(whose * (kind == "as_they_are") + words)
    axes.axvline(int(by == "ratio"), color="grey", linewidth=0.8, linestyle=":")
    if by == "ratio":
        _in_ratios(axes, "x")
    axes.set_yticks(-np.arange(len(titles)), titles if is_first else [], parse_math=False)
    axes.set_ylim(0.4 - len(titles), 0.6)
    axes.set_xlabel(by + ", B against A" * (len(pairs) == 1), fontsize=8)


def _in_ratios(axes: Any, which: str) -> None:
    """Make an axis logarithmic, with a few plain numbers on it however short it is."""
    from matplotlib.ticker import FixedLocator, LogLocator, MaxNLocator, NullLocator

    axes.set(**{f"{which}scale": "log"})
    axis = getattr(axes, f"{which}axis")
    low, high = getattr(axes, f"get_{which}lim")()
    steps = (1, 2, 5) if high < 60 * low else (1,)
    locator = (
        MaxNLocator(4, steps=[1, 2, 5, 10])
        if high < 5 * low
        else LogLocator(subs=steps, numticks=5)
    )
    axis.set_major_locator(FixedLocator([t for t in locator.tick_values(low, high) if t > 0]))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter("{x:g}")


def _with_unit(name: str) -> str:
    trait = _trait(name)
    return trait.label + f", {trait.unit}" * bool(trait.unit)
