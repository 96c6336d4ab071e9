"""A chart of each feature, with the data over the clones, in true units."""

import textwrap
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ssmfit.features import Feature
from ssmfit.fitting.comparison import Comparison, Measurement, pool
from ssmfit.report.features.labels import Labels, Quantity, labels_of
from ssmfit.report.figures import DATA, MODEL
from ssmfit.report.words import DEGREES, Summary, capitalised, familiar, height_of, number
from ssmfit.scene.picture import panels

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_DOTS = 800
CLONES_DOTTED = 3
"""A chart of points shows those of so many clones."""


def features_figure(
    comparison: Comparison, clones: Sequence[Measurement], summary: Summary, chosen: Sequence[str]
) -> "Figure":
    """Draw the features whose labels are `chosen`, in that order."""
    figure, grid = panels(len(chosen), 3, (3.3, 2.9), (0.65, 0.5, 0.55))
    height = height_of(summary)
    for axes, k in zip(grid, map(comparison.labels.index, chosen), strict=True):
        feature = comparison.features[k]
        labels, sides = _labels(feature), [[m[k] for m in s] for s in (clones, comparison.data)]
        if feature.per_tree:
            _show_per_tree(axes, feature.coordinates, labels, sides, height)
        else:
            gap = summary["features"][feature.label].get("gap")
            shown = _telling(feature.coordinates, gap and gap["coordinate"])
            _show_points(axes, feature.coordinates, shown, labels, sides, height)
        title = textwrap.fill(capitalised(labels.title), 40, max_lines=2)
        axes.set_title(title, fontsize=9, loc="right", y=1, pad=19, parse_math=False)
        place = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0}
        legend = axes.legend(fontsize=8, frameon=False, ncols=2, handletextpad=0.2, **place)
        for handle in legend.legend_handles:
            handle.set(alpha=1, marker="o", markersize=5, linestyle="")
    return figure


def _labels(feature: Feature) -> Labels:
    """A user's own feature has its coordinates' own names and units."""
    labels = labels_of(feature.label)
    own = {name: Quantity(name, unit) for name, unit in feature.type.units.items()}
    return replace(labels, quantities=own | dict(labels.quantities))


def _telling(coordinates: Sequence[str], differing: str | None) -> list[str]:
    """Choose at most two coordinates to draw, of which one is that which differs most."""
    usual = ["position", "length"] if {"position", "length"} < {*coordinates} else coordinates[:2]
    return list(usual) if differing in (*usual, None) else [usual[0], str(differing)]


def _axis(quantity: Quantity, size: float, height: float | None) -> tuple[float, str]:
    """Give the factor from the quantity's unit to that of its axis, and the axis's label."""
    factor, unit = familiar(quantity.unit, size, height)
    return factor, ", ".join(filter(None, (quantity.label, unit.replace(DEGREES, "degrees"))))


def _show_points(
    axes: Any,
    coordinates: Sequence[str],
    shown: Sequence[str],
    labels: Labels,
    sides: list[list[np.ndarray]],
    height: float | None,
) -> None:
    pooled = pool(sides[0][:CLONES_DOTTED], MOST_DOTS), pool(sides[1], MOST_DOTS)
    axes.set_ylabel("share at or below", fontsize=8)
    columns = []
    for name, axis in zip(shown, "xy", strict=False):
        quantity = labels[name]
        values = [quantity.convert(points[:, coordinates.index(name)]) for points in pooled]
        factor, label = _axis(quantity, np.abs(values[1]).max(), height)
        columns.append([factor * own for own in values])
        getattr(axes, f"set_{axis}label")(label, fontsize=8, parse_math=False)
        if quantity.logarithmic:
            _plain_log_scale(axes, axis, np.concatenate(columns[-1]))
        else:
            axes.locator_params(axis, nbins=4)
    dots = {"markersize": 3.5 if len(pooled[1]) > 60 else 8, "markeredgewidth": 0, "alpha": 0.6}
    for colour, side, *values in zip((MODEL, DATA), ("clones", "data"), *columns, strict=True):
        if len(shown) > 1:
            axes.plot(*values, ".", color=colour, label=side, **dots)
        elif len(values[0]):
            axes.ecdf(values[0], color=colour, label=side)


def _plain_log_scale(axes: Any, axis: str, values: np.ndarray) -> None:
    """Space an axis by ratios, and label it with the values themselves."""
    from matplotlib.ticker import LogLocator, NullLocator

    getattr(axes, f"set_{axis}scale")("log")
    own, is_wide = getattr(axes, f"{axis}axis"), values.max() > 50 * values.min()
    own.set_major_locator(LogLocator(subs=(1,) if is_wide else (1, 2, 5)))
    own.set_minor_locator(NullLocator())
    own.set_major_formatter(lambda value, _: number(value))


def _show_per_tree(
    axes: Any,
    coordinates: Sequence[str],
    labels: Labels,
    sides: list[list[np.ndarray]],
    height: float | None,
) -> None:
    """Draw a row of dots for each coordinate. Unlike sizes are shown against the data's median."""
    quantities = [labels[name] for name in coordinates]
    clones, data = (quantities[0].convert(np.concatenate(side)) for side in sides)
    factor: Any
    if labels.axis or len(quantities) == 1:
        measure = replace(quantities[0], label=labels.axis or quantities[0].label)
        factor, label = _axis(measure, np.abs(data).max(), height)
    else:
        factor, label = 100 / np.maximum(np.abs(np.median(data, axis=0)), 1e-12), "% of the data's"
    rows = np.arange(len(quantities))
    for points, offset, colour, side in (
        (clones, -0.15, MODEL, "clones"),
        (data, 0.15, DATA, "data"),
    ):
        dots = {"markersize": 4, "markeredgewidth": 0, "alpha": 0.4 if len(points) > 5 else 1}
        places = np.tile(rows + offset, len(points))
        axes.plot((points * factor).ravel(), places, "o", color=colour, label=side, **dots)
    names = [textwrap.shorten(own.label, 28) for own in quantities] if len(rows) > 1 else [""]
    axes.set_yticks(rows, names, parse_math=False)
    axes.set_ylim(-0.6, len(rows) - 0.4)
    axes.set_xlabel(label, fontsize=8, loc="right", parse_math=False)
    axes.locator_params("x", nbins=4)
    _make_room(axes, max(map(len, names)))


def _make_room(axes: Any, letters: int) -> None:
    """Narrow the axes from the left, so that row labels of so many letters stay in their panel."""
    inches = max(0.0, 0.062 * letters - 0.45)  # Their width at 8 points, less the usual margin.
    box, more = axes.get_position(), inches / axes.figure.get_figwidth()
    axes.set_position((box.x0 + more, box.y0, box.width - more, box.height))
