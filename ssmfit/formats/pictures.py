"""Figures as files: PNG, SVG and PDF, and GIF for a tree that grows."""

import io
from collections.abc import Sequence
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
    out = io.BytesIO()
    settings: Any = {"svg.hashsalt": "ssmfit", "pdf.compression": 1}
    with rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # A name in a script that the font lacks.
        figure.savefig(out, format=kind, **signed[kind])
    return out.getvalue()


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
