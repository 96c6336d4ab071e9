"""Contact sheets of photos, masks and clones."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ssmfit.scene.picture import label, panels
from ssmfit.tree.silhouette import Silhouette

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from PIL import Image

    from ssmfit.sensing.photos.photo import Photo

COLUMNS = 6
MOST_ON_A_SHEET = 300


def overlay(mask: np.ndarray, longest: int) -> "Image.Image":
    """To lay over its photo: it pales the background, and draws the outline."""
    from PIL import Image
    from scipy.ndimage import binary_closing, binary_dilation, binary_fill_holes

    from ssmfit.formats.images import resized, shape_within

    share = resized(mask, shape_within(mask.shape, longest))
    pixels = np.full((*share.shape, 4), 255, np.uint8)
    pixels[..., 3] = 130 * (1 - share.clip(0, 1))
    # A line round every gap would hide a lacy crown.
    solid = share > 0.3
    inside = binary_fill_holes(solid | binary_closing(solid, iterations=1 + longest // 250))
    pixels[binary_dilation(inside, iterations=1 + longest // 1000) & ~inside] = 224, 24, 154, 255
    return Image.fromarray(pixels)


def _show_photo(axes: Any, photo: "Photo") -> None:
    """With its outline, and the stem's base marked."""
    frame = (0, *photo.size, 0)
    # An array that was sent to a worker has a copy of its dtype, which matplotlib 3.10 refuses.
    axes.imshow(photo.preview.view(np.uint8), extent=frame)
    axes.imshow(overlay(photo.mask, max(photo.preview.shape)), extent=frame)
    if (base := photo.base) is not None:
        axes.plot(
            *base,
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


def fit_sheet(
    photos: Sequence["Photo"], subjects: Sequence[Silhouette], clones: Sequence[Silhouette]
) -> "Figure":
    """Rows of photos, of their masks as measured, and of clones; or one row for one photo."""
    masks = [view for subject in subjects for view in (subject, *subject.sides)]
    if len(photos) == 1:
        figure, grid = panels(2 + len(clones[:4]), 6, (1.9, 2.8))
        _show_photo(grid[0], photos[0])
        for k, (axes, view) in enumerate(zip(grid[1:], [*masks, *clones[:4]], strict=True)):
            _show_silhouette(axes, view, "clone" if k else "mask")
        return figure
    count = min(8, len(photos), len(clones))
    figure, grid = panels(3 * count, count, (1.6, 1.9))
    for k, chosen in enumerate(np.linspace(0, len(photos) - 1, count).round().astype(int)):
        _show_photo(grid[k], photos[chosen])
        _show_silhouette(grid[count + k], masks[chosen], "mask")
        _show_silhouette(grid[2 * count + k], clones[k], "a clone of the whole group")
    return figure


def _show_silhouette(axes: Any, view: Silhouette, title: str = "") -> None:
    axes.imshow(view.detail, cmap="Greys", vmin=0, vmax=1.15)
    axes.set_title(title, fontsize=8)
    axes.set_axis_off()


def pair_sheet(photographed: Silhouette, clone: Silhouette) -> "Figure":
    figure, grid = panels(2, 2, (1.3, 2.2), (0.05, 0.05, 0.05))
    for axes, view in zip(grid, (photographed, clone), strict=True):
        _show_silhouette(axes, view)
    return figure
