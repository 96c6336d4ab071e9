"""Figures for a page: saved whole beside it, and cut into panels that fit any width of screen."""

import base64
import io
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from ssmfit.formats import pictures
from ssmfit.formats.files import replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PIXELS_AN_INCH = 100
"""A page shows a figure at this size, at which text of 8 points is 11 pixels high."""
MARGIN = 4
"""Pixels that are kept around a panel."""


class Panel(NamedTuple):
    png: str
    """In base 64."""
    width: int
    """In the page's pixels."""
    title: str


class Drawing(NamedTuple):
    files: dict[str, bytes]
    panels: list[Panel]


def drawn(plot: Callable[[], "Figure"], by_column: bool = False) -> Drawing:
    """Each set of axes becomes a panel. With `by_column`, those above each other stay together."""
    from PIL import Image

    figure = plot()
    png = pictures.encoded(figure, "png")
    figure.set_layout_engine("none")
    parts: dict[Any, list[Any]] = {}
    for axes in figure.axes:
        place = axes.get_subplotspec() if by_column else None
        parts.setdefault(place.colspan if place else axes, []).append(axes)
    every = [*parts.values(), *([legend] for legend in figure.legends)]
    with Image.open(io.BytesIO(png)) as image:
        opaque = image.convert("RGB")
    panels = [_cut(opaque, artists, figure.dpi) for artists in every]
    return Drawing({"png": png, "pdf": pictures.encoded(figure, "pdf")}, panels)


def _cut(image: Any, artists: Sequence[Any], dpi: float) -> Panel:
    from matplotlib.transforms import Bbox

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # A name in a script that no font has.
        box = Bbox.union([artist.get_tightbbox() for artist in artists]).padded(MARGIN)
    top, bottom = (max(0, image.height - y) for y in (box.y1, box.y0))
    cut = image.crop((max(0, box.x0), top, min(box.x1, image.width), min(bottom, image.height)))
    cut.save(png := io.BytesIO(), "png", compress_level=3)
    width = round(cut.width * PIXELS_AN_INCH / dpi)
    return Panel(base64.b64encode(png.getvalue()).decode(), width, _title(artists[0]))


def _title(artist: Any) -> str:
    if not hasattr(artist, "get_ylabel"):
        return "legend"
    titles = [artist.get_title(side) for side in ("left", "center", "right")]
    return next(filter(None, [*titles, artist.get_ylabel(), artist.get_xlabel()]), "")


def saved(drawing: Drawing, folder: Path, name: str) -> list[Panel]:
    for kind, content in drawing.files.items():
        with replacing(folder / "figures" / f"{name}.{kind}") as path:
            path.write_bytes(content)
    return drawing.panels
