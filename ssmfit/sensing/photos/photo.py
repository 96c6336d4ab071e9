"""`Photo`: a photograph with its tree's mask, found by ssmfit or given by the user."""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import Image, PngImagePlugin

from ssmfit.errors import InputError, unknown
from ssmfit.formats.files import replacing
from ssmfit.formats.images import (
    ENDINGS,
    FILM_DIAGONAL,
    Picture,
    load_picture,
    resized,
    shape_within,
)
from ssmfit.sensing.photos.perspective import straightened
from ssmfit.sensing.photos.sam import segment_by_sam
from ssmfit.sensing.photos.segmentation import (
    Hint,
    Outline,
    limited,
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
from ssmfit.tree.tree import BREAST_HEIGHT

METHODS = {"scene": segment_scene, "sam": segment_by_sam, "threshold": segment_by_threshold}
PREVIEW_SIZE = 360
_STAMP, _DOUBT = "ssmfit mask", "ssmfit doubt"


@dataclass(frozen=True, eq=False)
class Photo:
    path: Path
    size: tuple[int, int]
    """Width and height, upright."""
    preview: np.ndarray
    mask: np.ndarray
    """At the working size."""
    origin: str
    """Of the mask: a method, "alpha", or "mask"."""
    doubt: str | None
    focal_length: float | None = None
    """As for 35 mm film."""

    @property
    def base(self) -> tuple[int, int] | None:
        """x and y of the stem's base, in the original's pixels."""
        rows, columns = np.nonzero(self.mask)
        if not len(rows):
            return None
        scale = self.size[0] / self.mask.shape[1]
        lowest = rows >= rows.max() - np.ptp(rows) // 50
        return round(scale * float(np.median(columns[lowest]))), round(scale * int(rows.max()))

    def silhouette(self) -> Silhouette:
        """At the height at which models are rendered."""
        return Silhouette(_at_height(self.mask, PIXELS), self.path.name)

    def height_from(self, dbh: float) -> float:
        """The height of the tree, if its trunk has this diameter at breast height."""
        height = NOMINAL_HEIGHT
        for _ in range(2):
            if not (portrait := self.portrait(height)).shows_trunk:
                raise InputError(f"{self.path}: no trunk shows to set the scale; give its height")
            levels, _, widths, _ = portrait.trunk
            for _ in range(8):
                height = min(200, dbh / float(np.interp(BREAST_HEIGHT / height, levels, widths)))
        return round(height, 3)

    def portrait(self, height: float | None = None) -> Silhouette:
        """Straightened, if the focal length is known, and fine enough to measure the trunk."""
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
    """The user's mask comes first, then an alpha channel, then the method. `box` and `base` are
    in pixels of the upright photo, and settle any doubt but that of there being no tree."""
    picture = load_picture(path)
    hint = Hint(*(_as_shares(given, picture.size, path) for given in (box, base)))
    if (own := find_mask(path, masks)) is not None:
        origin, (mask, doubt) = "mask", _read_mask(own, picture)
    elif picture.opaque is not None:
        origin, mask, doubt = "alpha", picture.opaque, None
    else:
        origin, (mask, doubt) = method, METHODS[method](picture.rgb, hint)
    mask = limited(mask, hint)
    doubt = "no tree was found" if mask.sum() < 20 else None if box or base else doubt
    preview = resized(picture.rgb, shape_within(picture.rgb.shape, PREVIEW_SIZE)).astype(np.uint8)
    return Photo(path, picture.size, preview, mask, origin, doubt, picture.focal_length)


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


def find_mask(photo: Path, folder: Path | None) -> Path | None:
    """The file of the same stem, a PNG if there is one."""
    if folder is None or not folder.is_dir():
        return None
    named = [
        p
        for p in folder.iterdir()
        if p.stem.lower() == photo.stem.lower() and p.suffix.lower() in ENDINGS
    ]
    others = [p for p in named if not p.samefile(photo)]
    return min(
        others,
        key=lambda p: (p.stem != photo.stem, p.suffix.lower() != ".png", p.name),
        default=None,
    )


def _read_mask(path: Path, photo: Picture) -> Outline:
    """White is tree. A mask that ssmfit wrote, and that nobody has touched, keeps its doubt."""
    picture = load_picture(path)
    if abs(picture.size[0] * photo.size[1] / (picture.size[1] * photo.size[0]) - 1) > 0.02:
        raise InputError(
            f"{path}: the mask is {picture.size[0]} by {picture.size[1]}, but its photo, "
            f"upright, is {photo.size[0]} by {photo.size[1]}"
        )
    grey = picture.rgb.max(axis=-1)
    mask = grey > grey.max() / 2
    if picture.opaque is not None:
        painted = (mask & picture.opaque).any() and np.ptp(picture.rgb, axis=-1)[
            picture.opaque
        ].mean() < 2
        mask = mask & picture.opaque if painted else picture.opaque
    if min(mask[0].mean(), mask[:, 0].mean(), mask[:, -1].mean()) > 0.6:
        raise InputError(f"{path}: the mask is white around the edges; white must be the tree")
    untouched = picture.text.get(_STAMP) == _digest(path)
    return Outline(
        resized(mask, photo.rgb.shape) >= 0.5, picture.text.get(_DOUBT) if untouched else None
    )


def _digest(image: Path | Image.Image) -> str:
    with Image.open(image) if isinstance(image, Path) else image.copy() as opened:
        return hashlib.sha256(opened.convert("L").tobytes()).hexdigest()


def refuse_shared_masks(paths: Sequence[Path]) -> None:
    stems: dict[str, Path] = {}
    for path in paths:
        if (twin := stems.setdefault(path.stem.lower(), path)) != path:
            raise InputError(f"{path} and {twin} would share one mask; rename one of them")


def write_mask(photo: Photo, target: Path) -> None:
    """At the photo's own size, white for tree."""
    image = Image.fromarray(photo.mask.astype(np.uint8) * 255).resize(
        photo.size, Image.Resampling.NEAREST
    )
    notes = PngImagePlugin.PngInfo()
    if photo.doubt:
        notes.add_text(_STAMP, _digest(image))
        notes.add_text(_DOUBT, photo.doubt)
    with replacing(target) as partial:
        image.save(partial, "PNG", pnginfo=notes, compress_level=3)
