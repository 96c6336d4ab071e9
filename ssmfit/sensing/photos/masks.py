"""Finding, reading and writing the file that holds a photo's mask."""

import hashlib
import os
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from PIL import Image, PngImagePlugin

from ssmfit.errors import InputError
from ssmfit.formats.files import replacing
from ssmfit.formats.images import ENDINGS, Picture, load_picture, resized
from ssmfit.sensing.photos.segmentation import Outline

FOLDER = "masks"
ASPECT_TOLERANCE = 0.02
"""A mask may have another size than its photo, if its proportions agree within this share."""
INVERTED = 0.6
"""A mask is inverted if more than this share of its top and of both its sides is white."""
METHOD_KEY = "ssmfit method"
"""This note names the method that found a mask in which nobody has had a hand."""
_CHECKSUM_KEY, _DOUBT_KEY = "ssmfit mask", "ssmfit doubt"


def find_mask(photo: Path, folder: Path | None) -> Path | None:
    """Find the picture in `folder` that is named like the photo. A PNG is preferred."""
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


def find_folder(photos: Sequence[Path], places: Sequence[Path] = ()) -> Path | None:
    """Find a folder named `masks` that has a mask for any of these photos.

    It is looked for in `places`, then in the photos' own folder, and then beside that.
    """
    homes = [photo.resolve().parent for photo in photos]
    for place in dict.fromkeys([*places, *homes, *(home.parent for home in homes)]):
        folder = place / FOLDER
        if folder.resolve() not in homes and any(find_mask(photo, folder) for photo in photos):
            return folder
    return None


def read_mask(path: Path, photo: Picture) -> Outline:
    """Read a mask in which white is tree. One that ssmfit wrote keeps its doubt until edited."""
    picture = load_picture(path)
    if (
        abs(picture.size[0] * photo.size[1] / (picture.size[1] * photo.size[0]) - 1)
        > ASPECT_TOLERANCE
    ):
        raise InputError(
            f"{path}: the mask is {picture.size[0]} by {picture.size[1]}, but its photo, "
            f"upright, is {photo.size[0]} by {photo.size[1]}"
        )
    mask, notes = white_in(picture), notes_of(path, picture)
    if not notes and min(mask[0].mean(), mask[:, 0].mean(), mask[:, -1].mean()) > INVERTED:
        raise InputError(f"{path}: the mask is white around the edges; white must be the tree")
    return Outline(resized(mask, photo.rgb.shape) >= 0.5, notes.get(_DOUBT_KEY))


def white_in(picture: Picture) -> np.ndarray:
    """Give the pixels of a mask that stand for the tree."""
    grey = picture.rgb.max(axis=-1)
    mask = grey > grey.max() / 2
    if picture.opaque is None:
        return mask
    is_grey = np.ptp(picture.rgb, axis=-1)[picture.opaque].mean() < 2
    return mask & picture.opaque if (mask & picture.opaque).any() and is_grey else picture.opaque


def notes_of(path: Path, picture: Picture) -> dict[str, str]:
    """Give what ssmfit noted in a mask, unless another program has changed its pixels since."""
    if _CHECKSUM_KEY not in picture.text:
        return {}
    with Image.open(path) as image:
        untouched = not image.has_transparency_data and picture.text[_CHECKSUM_KEY] == _digest(
            image
        )
    return picture.text if untouched else {}


def _digest(image: Image.Image) -> str:
    return hashlib.sha256(image.convert("L").tobytes()).hexdigest()


def refuse_shared_masks(paths: Sequence[Path]) -> None:
    stems: dict[str, Path] = {}
    for path in paths:
        if (other := stems.setdefault(path.stem.lower(), path)) != path:
            raise InputError(f"{path} and {other} would share one mask; rename one of them")


def at_size(mask: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    """Give the mask at this width and height."""
    return np.asarray(Image.fromarray(mask).resize(size, Image.Resampling.NEAREST))


def write_mask(
    outline: Outline, size: tuple[int, int], target: Path, notes: Mapping[str, str]
) -> None:
    """Write the mask at this size, with white for the tree, and with the notes as its text."""
    image = Image.fromarray(at_size(outline.mask, size).astype(np.uint8) * 255)
    text = PngImagePlugin.PngInfo()
    for key, note in {_CHECKSUM_KEY: _digest(image), _DOUBT_KEY: outline.doubt, **notes}.items():
        if note:
            text.add_text(key, note)
    with replacing(target) as partial, partial.open("wb") as file:
        image.save(file, "PNG", pnginfo=text, compress_level=3)
        file.flush()
        os.fsync(file.fileno())  # Some disks say only now that they are full.
