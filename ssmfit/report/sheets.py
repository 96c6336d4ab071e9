"""Contact sheets of photos, masks and clones."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ssmfit.report.figures import panels
from ssmfit.scene.picture import label, line_up
from ssmfit.sensing.camera import render
from ssmfit.tree import Tree
from ssmfit.tree.silhouette import Silhouette

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ssmfit.sensing.clouds.reading import CloudReading
    from ssmfit.sensing.photos.photo import Photo

COLUMNS = 6
MOST_ON_A_SHEET = 300


def _show_photo(axes: Any, photo: "Photo") -> None:
    """The background is paled, the outline drawn, and the stem's base marked."""
    from scipy.ndimage import binary_closing, binary_fill_holes

    from ssmfit.formats.images import resized

    share = resized(photo.mask, photo.preview.shape)[..., None]
    axes.imshow((photo.preview * (0.45 + 0.55 * share) + 140 * (1 - share)).astype(np.uint8))
    if (base := photo.base) is not None:
        # A line round every gap would hide a lacy crown.
        solid = share[..., 0] > 0.3
        outline = binary_fill_holes(solid | binary_closing(solid, iterations=2))
        axes.contour(outline, [0.5], colors="#e0189a", linewidths=0.35)
        axes.plot(
            *np.array(base) * len(share) / photo.size[1],
            "^",
            color="#ffd400",
            markeredgecolor="k",
            markersize=5,
        )
    title = label(photo.path.name) + (f"\n{photo.doubt}" if photo.doubt else "")
    axes.set_title(title, fontsize=7, color="#c01818" if photo.doubt else "k", parse_math=False)
    axes.set_axis_off()


def photo_sheet(photos: Sequence["Photo"]) -> "Figure":
    photos = photos[:MOST_ON_A_SHEET]
    figure, grid = panels(len(photos), max(COLUMNS, int(len(photos) ** 0.5)), (2.1, 2.6))
    for axes, photo in zip(grid, photos, strict=True):
        _show_photo(axes, photo)
    return figure


def fit_sheet(photos: Sequence["Photo"], clones: Sequence[Silhouette]) -> "Figure":
    """Rows of photos, of their masks, and of clones."""
    count = min(8, len(photos), len(clones))
    figure, grid = panels(3 * count, count, (1.6, 1.9))
    for k, chosen in enumerate(np.linspace(0, len(photos) - 1, count).round().astype(int)):
        _show_photo(grid[k], photos[chosen])
        for axes, view, title in (
            (grid[count + k], photos[chosen].silhouette(), "mask"),
            (grid[2 * count + k], clones[k], "clone"),
        ):
            axes.imshow(view.mask, cmap="Greys", vmin=0, vmax=1.15)
            axes.set_title(title, fontsize=8)
            axes.set_axis_off()
    return figure


def pair_figure(subject: Any, clone: Tree) -> "Figure":
    """A small picture of a tree, a cloud or a silhouette beside a clone."""
    if isinstance(subject, Silhouette):
        figure, grid = panels(2, 2, (1.3, 2.2), (0.05, 0.05, 0.05))
        for axes, view in zip(grid, (subject, render(clone)), strict=True):
            axes.imshow(view.mask, cmap="Greys", vmin=0, vmax=1.15)
            axes.set_axis_off()
        return figure
    figure = line_up([subject, clone], highlighted=1)
    figure.set_layout_engine("none")
    figure.set_size_inches(2.6, 2.2)
    figure.axes[0].set_position((0.12, 0.03, 0.87, 0.94))
    figure.axes[0].set(xticks=[], ylabel="", anchor="S")
    figure.axes[0].tick_params(labelsize=7)
    return figure


def plot_sheet(trees: Sequence["CloudReading"]) -> "Figure":
    """The split of a plot, from above and from the south. A doubtful tree has a question mark."""
    figure, (above, side) = panels(2, 2, (6.5, 6.0))
    corner = np.min([tree.cloud.origin for tree in trees], axis=0)
    for k, tree in enumerate(trees):
        shown = tree.cloud.points[:: 1 + len(tree.cloud.points) * len(trees) // 200_000]
        (x, y, z), base = (shown + tree.cloud.origin - corner).T, tree.cloud.origin - corner
        dots = {"color": f"C{k}", "markersize": 1.5, "markeredgewidth": 0, "rasterized": True}
        above.plot(x, y, ".", **dots)
        side.plot(x, z, ".", **dots)
        number = tree.cloud.name.rpartition("#")[2] + "?" * tree.doubtful
        paper = {"facecolor": "white", "edgecolor": f"C{k}", "pad": 1.5}
        above.text(*base[:2], number, fontsize=8, ha="center", va="center", bbox=paper)
    above.set(aspect="equal", xlabel="east, m", ylabel="north, m")
    side.set(aspect="equal", xlabel="east, m", ylabel="height, m")
    return figure
