"""Figures as files: PNG, SVG and PDF, and GIF for a tree that grows."""

import io
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ssmfit.formats.files import replacing
from ssmfit.formats.ownership import MARK
from ssmfit.scene.picture import canvas, draw, extent, line_up
from ssmfit.tree import Tree

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_FRAMES = 60


def encoded(figure: "Figure", kind: str) -> bytes:
    """As "png", "pdf", "svg" or "jpg". The same figure always gives the same bytes."""
    import warnings

    from matplotlib import rc_context

    signed: dict[str, Any] = {
        "png": {"metadata": {"Software": MARK}},
        "svg": {"metadata": {"Date": None, "Title": MARK}},
        "pdf": {"metadata": {"CreationDate": None, "Creator": MARK}},
        "jpg": {"pil_kwargs": {"comment": MARK}},
    }
    _find_fonts(figure)
    out = io.BytesIO()
    settings: Any = {"svg.hashsalt": "ssmfit", "pdf.compression": 1}
    with rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # A name in a script that no font has.
        figure.savefig(out, format=kind, dpi=figure.dpi, **signed[kind])
    return out.getvalue()


def _find_fonts(figure: "Figure") -> None:
    """Text with letters that its font lacks falls back on installed fonts that have them."""
    from matplotlib import font_manager
    from matplotlib.text import Text

    for text in (own for own in figure.findobj(Text) if not own.get_text().isascii()):
        usual = font_manager.get_font(font_manager.findfont(text.get_fontproperties()))
        lacking = {ord(letter) for letter in text.get_text() if letter.isprintable()}
        if others := _fonts_with(frozenset(lacking - usual.get_charmap().keys())):
            text.set_fontfamily([*text.get_fontfamily(), *others])


@cache
def _fonts_with(letters: frozenset[int]) -> list[str]:
    """The system is asked, as matplotlib's own list misses fonts that were installed later."""
    from matplotlib import font_manager, ft2font

    families: list[str] = []
    paths = sorted(font_manager.findSystemFonts()) if letters else []
    for path in sorted(paths, key=lambda p: ("Bold" in p or "Serif" in p, "Regular" not in p)):
        with suppress(OSError, RuntimeError, NotImplementedError):
            font = ft2font.FT2Font(path)
            if font.scalable and (has := {code for code in letters if font.get_char_index(code)}):
                font_manager.fontManager.addfont(path)
                families.append(font.family_name)
                if not (letters := letters - has):
                    break
    return families


def save(figure: "Figure", path: Path) -> None:
    with replacing(path) as partial:
        partial.write_bytes(encoded(figure, path.suffix.lower()[1:]))


def write(tree: Tree, path: Path, foliage: bool = False) -> None:
    save(line_up([tree], foliage), path)


def write_growth(stages: Sequence[Tree], path: Path, foliage: bool = False) -> None:
    """An animated GIF that rests on the last stage."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from PIL import Image

    shown = np.unique(np.linspace(0, len(stages) - 1, MOST_FRAMES).round().astype(int))
    boxes = np.array([extent(stages[k], foliage) for k in shown])
    figure, axes = canvas(np.array([boxes[:, 0].min(axis=0), boxes[:, 1].max(axis=0)]))
    screen, frames = FigureCanvasAgg(figure), []
    for k in shown:
        for old in list(axes.collections):
            old.remove()
        draw(axes, stages[k], (0.0, 0.0), foliage)
        screen.draw()
        figure.set_layout_engine("none")
        frames.append(Image.fromarray(np.array(screen.buffer_rgba())[..., :3]))
    durations = [150] * (len(frames) - 1) + [2000]
    with replacing(path) as partial:
        frames[0].save(
            partial, "GIF", save_all=True, append_images=frames[1:], duration=durations, loop=0
        )
