"""`Photo`: a photograph with its tree's mask, found by ssmfit or given by the user."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ssmfit.errors import InputError, unknown
from ssmfit.formats.images import load_picture, resized, shape_within
from ssmfit.formats.images.lens import FILM_DIAGONAL
from ssmfit.sensing.photos.masks import METHOD_KEY, find_mask, read_mask, write_mask
from ssmfit.sensing.photos.perspective import straightened
from ssmfit.sensing.photos.sam import segment_by_sam
from ssmfit.sensing.photos.segmentation import (
    Hint,
    Outline,
    clip_to_hint,
    segment_by_threshold,
    segment_scene,
)
from ssmfit.tree.silhouette import (
    AFAR,
    FINE_PIXELS,
    NOMINAL_HEIGHT,
    PIXELS,
    Silhouette,
    cropped,
)

METHODS = {"scene": segment_scene, "sam": segment_by_sam, "threshold": segment_by_threshold}
PREVIEW_SIZE = 360
FEWEST_PIXELS = 20
"""A mask with fewer pixels than this shows no tree."""
TALLEST = 200
"""A height that is derived from a DBH is at most this many metres."""
LIT_LEAVES = (0.3, 0.9)
"""Between these quantiles of brightness a crown's pixels are neither shade nor glints of sky."""
LEAST_SATURATION = 0.2
"""A greyer crown is bare, or stands against the light, or is a drawn silhouette."""


@dataclass(frozen=True, eq=False)
class Photo:
    path: Path
    size: tuple[int, int]
    """These are the width and the height of the photo when it is upright."""
    preview: np.ndarray
    mask: np.ndarray
    """This has the size at which the photo was loaded, which may be less than `size`."""
    origin: str
    """The mask came from this method, or from the "alpha" channel, or from a "mask" file."""
    doubt: str | None
    focal_length: float | None = None
    """This is the equivalent for 35 mm film, in millimetres."""
    names_lens: bool = False

    @property
    def base(self) -> tuple[int, int] | None:
        """Give x and y of the stem's base, in the pixels of the original photo."""
        rows, columns = np.nonzero(self.mask)
        if not len(rows):
            return None
        scale = self.size[0] / self.mask.shape[1]
        lowest = rows >= rows.max() - np.ptp(rows) // 50
        return round(scale * float(np.median(columns[lowest]))), round(scale * int(rows.max()))

    def leaf_colour(self) -> np.ndarray | None:
        """Give the colour of the crown's lit leaves, or None if it is bare or has no colour."""
        if not replace(self, focal_length=None).detailed_silhouette().in_leaf:
            return None
        inside = resized(self.mask, self.preview.shape[:2]) > 0.9
        rows = np.flatnonzero(inside.any(axis=1))
        if len(rows):
            inside[rows[-1] - len(rows) // 4 :] = False  # The lowest quarter is often trunk.
        pixels = self.preview[inside].astype(float)
        # No leaf is bluer than it is red and green, but the sky in a crown's gaps is.
        pixels = pixels[pixels[:, 2] <= pixels[:, :2].max(axis=1)]
        if len(pixels) < FEWEST_PIXELS:
            return None
        # Haze and bark dull a crown, so the more colourful half is taken.
        pixels = pixels[np.argsort(np.ptp(pixels, axis=1), kind="stable")[len(pixels) // 2 :]]
        low, high = (round(share * len(pixels)) for share in LIT_LEAVES)
        colour = np.median(pixels[np.argsort(pixels.sum(axis=1), kind="stable")[low:high]], axis=0)
        return colour if np.ptp(colour) > LEAST_SATURATION * colour.max() else None

    def save_mask(self, target: Path) -> None:
        notes = {METHOD_KEY: self.origin} if self.origin in METHODS else {}
        write_mask(Outline(self.mask, self.doubt), self.size, target, notes)

    def silhouette(self) -> Silhouette:
        """Give the silhouette at the height in pixels at which models are drawn."""
        return Silhouette(_at_height(self.mask, PIXELS), self.path.name)

    def height_from(self, dbh: float) -> float:
        """Give the height that the tree has if its trunk has this diameter at breast height."""
        height = NOMINAL_HEIGHT
        for _ in range(2):
            if not (view := self.detailed_silhouette(height)).shows_trunk:
                raise InputError(f"{self.path}: no trunk shows to set the scale; give its height")
            for _ in range(8):
                height = min(TALLEST, height * dbh / (view.dbh_at(height) or dbh))
        return round(height, 3)

    def detailed_silhouette(self, height: float | None = None) -> Silhouette:
        """Give a silhouette that is fine enough to measure the trunk.

        It is straightened if the focal length is known.
        """
        mask, viewpoint = self.mask, AFAR
        if self.focal_length is not None:
            focal = self.focal_length / FILM_DIAGONAL * math.hypot(*mask.shape)
            mask, viewpoint = straightened(mask, focal, height or NOMINAL_HEIGHT)
        coarse, fine = (_at_height(mask, pixels) for pixels in (PIXELS, FINE_PIXELS))
        grain = round(1 / len(cropped(mask)), 5)
        return Silhouette(coarse, self.path.name, fine, viewpoint._replace(grain=grain), height)


def _at_height(mask: np.ndarray, pixels: int) -> np.ndarray:
    tree = cropped(mask)
    shape = pixels, max(1, round(pixels * tree.shape[1] / len(tree)))
    return cropped(resized(tree, shape) >= 0.5)


def read_photo(
    path: Path,
    method: str = "scene",
    masks: Path | None = None,
    box: list[float] | None = None,
    base: list[float] | None = None,
) -> Photo:
    """Read a photo and find its tree.

    The user's mask is preferred, then an alpha channel, and then the method. `box` and `base` are
    in pixels of the upright photo. They settle any doubt, unless no tree is found at all.
    """
    picture = load_picture(path)
    hint = Hint(*(_as_shares(given, picture.size, path) for given in (box, base)))
    if (own := find_mask(path, masks)) is not None:
        origin, (mask, doubt) = "mask", read_mask(own, picture)
    elif picture.opaque is not None:
        origin, mask, doubt = "alpha", picture.opaque, None
    else:
        origin, (mask, doubt) = method, METHODS[method](picture.rgb, hint)
    mask = clip_to_hint(mask, hint)
    doubt = "no tree was found" if not shows_tree(mask) else None if box or base else doubt
    preview = resized(picture.rgb, shape_within(picture.rgb.shape, PREVIEW_SIZE)).astype(np.uint8)
    return Photo(
        path, picture.size, preview, mask, origin, doubt, picture.focal_length, picture.names_lens
    )


def shows_tree(mask: np.ndarray) -> bool:
    return bool(mask.sum() >= FEWEST_PIXELS)


def check_method(method: str) -> None:
    if method not in METHODS:
        raise InputError(unknown("segmentation", method, METHODS))


def _as_shares(
    given: list[float] | None, size: tuple[int, int], path: Path
) -> tuple[float, ...] | None:
    if given is None:
        return None
    shares = np.array(given) / np.resize(size, len(given))
    if (
        shares.min() < 0
        or shares.max() > 1
        or (len(shares) == 4 and (shares[:2] >= shares[2:]).any())
    ):
        form = "[left, top, right, bottom]" if len(given) == 4 else "[x, y]"
        raise InputError(f"{path}: {given} must be {form} within its {size[0]} by {size[1]} pixels")
    return tuple(shares)
