"""Any photo as upright 8-bit RGB of a workable size."""

import sys
import warnings
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageOps, UnidentifiedImageError

from ssmfit.errors import InputError
from ssmfit.formats.files import read_bytes
from ssmfit.formats.images import lens

ENDINGS = (".jpg", ".jpeg", ".png", ".tif", ".tiff", ".webp", ".heic", ".heif", ".bmp")
MAX_PIXELS = 150_000_000
WORKING_SIZE = 1600
"""A longer side is reduced to this."""
SMALLEST_SIZE = 32
_FORMATS = ("JPEG", "PNG", "TIFF", "WEBP", "BMP")
_ORIENTATION, _PHOTOMETRIC = 0x0112, 0x0106


class Picture(NamedTuple):
    rgb: np.ndarray
    """(rows, columns, 3) uint8."""
    opaque: np.ndarray | None
    """Where alpha is above a half; None if alpha cuts nothing out."""
    size: tuple[int, int]
    """Width and height of the upright original."""
    text: dict[str, str]
    """A PNG's text chunks."""
    focal_length: float | None = None
    """From EXIF, as for 35 mm film."""
    names_lens: bool = False
    """EXIF has a focal length, whether or not that settles the one above."""


def load_picture(path: Path, longest: int = WORKING_SIZE) -> Picture:
    """The content decides the format, whatever the name says."""
    formats = _formats_for(read_bytes(path, sys.maxsize, head=12))
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            # Given a name, Pillow maps a raw TIFF into memory, and scrambles one that is turned.
            path.open("rb") as stream,
            Image.open(stream, formats=formats) as file,
        ):
            width, height = file.size
            if width * height > MAX_PIXELS:
                raise Image.DecompressionBombError
            if min(width, height) < SMALLEST_SIZE:
                raise InputError(f"{path}: {width} by {height} pixels is too small to show a tree")
            turned = file.getexif().get(_ORIENTATION, 1) > 4
            tags = lens.tags_of(file)
            focal_length, names_lens = lens.focal_length(tags, file.size), lens.names_lens(tags)
            file.draft("RGB", _reduced(file.size, longest))
            white_is_zero = file.format == "TIFF" and file.getexif().get(_PHOTOMETRIC) == 0
            image = _eight_bits(ImageOps.exif_transpose(file), white_is_zero)
            text = {
                key: value
                for key, value in file.info.items()
                if isinstance(key, str) and isinstance(value, str)
            }
    except InputError:
        raise
    except Image.DecompressionBombError:
        raise InputError(f"{path}: past the limit of {MAX_PIXELS // 10**6} megapixels") from None
    except UnidentifiedImageError:
        raise InputError(
            f"{path}: damaged, or not a JPEG, PNG, TIFF, WebP or HEIC picture"
        ) from None
    except Exception as error:  # Decoders raise nearly anything on a damaged file.
        raise InputError(f"{path}: the picture is damaged or cut short ({error})") from None
    # Some decoders turn the picture themselves, so its own shape has the last word.
    wide = image.width > image.height if image.width != image.height else (width > height) != turned
    size = (
        (max(width, height), min(width, height))
        if wide
        else (min(width, height), max(width, height))
    )
    pixels = np.asarray(image.resize(_reduced(size, longest), Image.Resampling.BOX))
    opaque = pixels[..., 3] >= 128 if pixels.shape[2] == 4 else None
    opaque = None if opaque is None or opaque.mean() > 0.97 else opaque
    return Picture(pixels[..., :3], opaque, size, text, focal_length, names_lens)


def _formats_for(head: bytes) -> tuple[str, ...]:
    """The HEIC decoder is loaded only for such a file. pillow-heif's is newer, if it is there."""
    if head[4:8] != b"ftyp":
        return _FORMATS
    import_module("pillow_heif" if find_spec("pillow_heif") else "pi_heif").register_heif_opener()
    return ("HEIF",)


def _reduced(size: tuple[int, int], longest: int) -> tuple[int, int]:
    scale = min(1.0, longest / max(size))
    return max(1, round(size[0] * scale)), max(1, round(size[1] * scale))


def _eight_bits(image: Image.Image, white_is_zero: bool) -> Image.Image:
    """Pillow clips deep grey pictures instead of scaling them, and inverts only shallow ones."""
    if image.mode.startswith(("I", "F")):
        values = np.nan_to_num(np.asarray(image, np.float32))
        if white_is_zero:
            depth = 1 if values.max() <= 1 else 2 ** np.ceil(np.log2(values.max() + 1)) - 1
            values = depth - values
        image = Image.fromarray(
            (np.maximum(values, 0) * (255 / max(values.max(), 1e-9))).round().astype(np.uint8)
        )
    return image.convert("RGBA" if image.has_transparency_data else "RGB")


def resized(values: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Float32 planes at another size: means when shrunk, interpolated when enlarged."""
    if values.ndim == 3:
        return np.stack([resized(values[..., k], shape) for k in range(values.shape[2])], axis=-1)
    method = Image.Resampling.BOX if 2 * shape[0] < len(values) else Image.Resampling.BILINEAR
    return np.asarray(
        Image.fromarray(values.astype(np.float32)).resize((shape[1], shape[0]), method)
    )


def shape_within(shape: tuple[int, ...], longest: int) -> tuple[int, int]:
    """The same proportions with this longer side."""
    scale = longest / max(shape[:2])
    return max(8, round(shape[0] * scale)), max(8, round(shape[1] * scale))
