"""The picture of how a plot's cloud was split into trees."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ssmfit.scene.picture import panels

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ssmfit.sensing.clouds.reading import CloudReading


def plot_sheet(trees: Sequence["CloudReading"]) -> "Figure":
    """The split of a plot, from above and from the south. A doubtful tree has a question mark."""
    figure, (above, side) = panels(2, 2, (6.5, 6.0))
    corner = np.floor(np.min([tree.cloud.origin for tree in trees], axis=0)) + 0.0
    for k, tree in enumerate(trees):
        shown = tree.cloud.points[:: 1 + len(tree.cloud.points) * len(trees) // 200_000]
        (x, y, z), base = (shown + tree.cloud.origin - corner).T, tree.cloud.origin - corner
        dots = {"color": f"C{k}", "markersize": 1.5, "markeredgewidth": 0, "rasterized": True}
        above.plot(x, y, ".", **dots)
        side.plot(x, z, ".", **dots)
        number = tree.cloud.name.rpartition("#")[2] + "?" * tree.doubtful
        paper = {"facecolor": "white", "edgecolor": f"C{k}", "pad": 1.5}
        above.text(*base[:2], number, fontsize=8, ha="center", va="center", bbox=paper)
    east, north, up = (
        f"m {way} {at:.0f}"
        for way, at in zip(("east of x =", "north of y =", "above z ="), corner, strict=True)
    )
    above.set(aspect="equal", xlabel=east, ylabel=north)
    side.set(aspect="equal", xlabel=east, ylabel=up)
    return figure
