"""The picture of how a plot's cloud was split into trees."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ssmfit.scene.picture import panels

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ssmfit.sensing.clouds.reading import CloudReading

COLOURS, MANY_TREES = 10, 60


def _colours(trees: Sequence["CloudReading"]) -> list[int]:
    """Give each tree the colour whose nearest tree so far is farthest from it."""
    places = np.array([complex(*tree.cloud.origin[:2]) for tree in trees])
    colours: list[int] = []
    for k, place in enumerate(places):
        nearest = np.full(COLOURS, np.inf)
        np.minimum.at(nearest, np.array(colours, int), np.abs(places[:k] - place))
        colours.append(int(nearest.argmax()))
    return colours


def plot_sheet(trees: Sequence["CloudReading"]) -> "Figure":
    """The split of a plot, from above and from the south. A doubtful tree has a question mark."""
    figure, (above, side) = panels(2, 2, (6.5, 6.0))
    corner = np.floor(np.min([tree.cloud.origin for tree in trees], axis=0)) + 0.0
    corner[2] = round(min(tree.cloud.origin[2] for tree in trees))
    for k, tree in zip(_colours(trees), trees, strict=True):
        shown = tree.cloud.points[:: 1 + len(tree.cloud.points) * len(trees) // 200_000]
        (x, y, z), base = (shown + tree.cloud.origin - corner).T, tree.cloud.origin - corner
        dots = {"color": f"C{k}", "markersize": 1.5, "markeredgewidth": 0, "rasterized": True}
        above.plot(x, y, ".", **dots)
        side.plot(x, z, ".", **dots)
        number = tree.cloud.name.rpartition("#")[2] + "?" * tree.doubtful
        paper = {"facecolor": "white", "edgecolor": f"C{k}", "pad": 1, "alpha": 0.8}
        size, layer = 8 if len(trees) < MANY_TREES else 5, 3 + tree.doubtful
        above.text(*base[:2], number, size=size, zorder=layer, ha="center", va="center", bbox=paper)
    east, north, up = (
        f"m {way} {at:.0f}"
        for way, at in zip(("east of x =", "north of y =", "above z ="), corner, strict=True)
    )
    above.set(aspect="equal", xlabel=east, ylabel=north)
    side.set(aspect="equal", xlabel=east, ylabel=up)
    return figure
