"""Trees drawn from the side."""

from collections.abc import Sequence
from functools import partial
from io import BytesIO
from typing import TYPE_CHECKING, Any

import numpy as np

from ssmfit.scene.leaves import Leaves
from ssmfit.scene.mesh import BARK, Colour
from ssmfit.scene.painting import LEAF_MARGIN, painted_leaves
from ssmfit.tree import Tree
from ssmfit.tree.cloud import Cloud

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.path import Path

MOST_DRAWN = 60_000
"""Of a larger tree the thickest segments are drawn."""
CLONES = 5
"""So many are drawn beside the data."""
SHADES = 12
DATA = (0.13, 0.27, 0.47)


def draw(
    axes: "Axes",
    tree: Tree,
    at: tuple[float, float],
    foliage: bool = False,
    bark: Colour = BARK,
    leaf: Colour | None = None,
    leaves: Leaves | None = None,
) -> None:
    """Draw to scale, with the stem's base at `at`. Nearer wood is darker.

    Set the axes' limits first: the smaller a tree is drawn, the fewer leaves it needs.
    """
    from matplotlib.collections import PathCollection

    shift = np.array(at) - tree.start[0, ::2]
    rows = np.argsort(-tree.radius, kind="stable")[:MOST_DRAWN]
    rows = rows[np.argsort(-tree.start[rows, 1], kind="stable")]
    base, tip = tree.start[rows, ::2] + shift, tree.end[rows, ::2] + shift
    across = (tip - base)[:, ::-1] * [1, -1]
    across *= (tree.radius[rows] / np.maximum(np.hypot(*across.T), 1e-12))[:, None]
    outline = np.stack([base - across, base + across, tip + across, tip - across], axis=1)
    # One path for each band of depth is drawn many times as fast as one for each segment.
    bands = np.array_split(np.arange(len(rows)), min(SHADES, len(rows)))
    depths = tree.start[rows[[band[len(band) // 2] for band in bands]], 1]
    shades = _shades(bark, depths)
    paths = [_polygons(outline[band]) for band in bands]
    layers = list(zip(depths, paths, shades, [0.25] * len(paths), strict=True))
    if foliage:
        spans = np.abs([np.diff(axes.get_xlim())[0], np.diff(axes.get_ylim())[0]])
        pixel = float((spans / axes.bbox.size).max())
        for depth, corners, colour in painted_leaves(tree, leaves or Leaves(), leaf, pixel):
            layers.append((depth, _polygons(corners + shift), colour, 0.0))
        layers.sort(key=lambda layer: -layer[0])
    _, every, colours, widths = zip(*layers, strict=True)
    drawn = PathCollection(every, facecolors=colours, edgecolors=colours, linewidths=widths)
    axes.add_collection(drawn, autolim=False)


def draw_solid(
    axes: "Axes",
    solid: Tree | Cloud,
    at: tuple[float, float],
    foliage: bool = False,
    bark: Colour = BARK,
) -> None:
    """Draw a tree as `draw` does, or a cloud as its points."""
    if isinstance(solid, Cloud):
        x, z = (solid.points[:: 1 + len(solid.points) // MOST_DRAWN, ::2] + at).T
        axes.plot(x, z, ".", color=DATA, markersize=0.8, markeredgewidth=0, rasterized=True)
    else:
        draw(axes, solid, at, foliage, bark)


def _polygons(corners: np.ndarray) -> "Path":
    from matplotlib.path import Path

    return Path.make_compound_path_from_polys(corners)


def _shades(colour: Colour, depth: np.ndarray) -> np.ndarray:
    far = (depth - depth.min()) / (np.ptp(depth) or 1.0) if len(depth) else depth
    return np.clip(np.array(colour) * (0.8 + 0.5 * far[:, None]), 0, 1)


def extent(tree: Tree | Cloud, foliage: bool = False) -> np.ndarray:
    """[[left, bottom], [right, top]] of the drawing, from the stem's base."""
    if isinstance(tree, Cloud):
        return np.array([tree.points.min(axis=0), tree.points.max(axis=0)])[:, ::2]
    points = np.concatenate([tree.start, tree.end])[:, ::2] - tree.start[0, ::2]
    margin = max(tree.radius.max(), LEAF_MARGIN * tree.height * foliage, tree.height / 100, 1e-6)
    return np.array([points.min(axis=0) - margin, points.max(axis=0) + margin])


def canvas(box: np.ndarray) -> tuple["Figure", "Axes"]:
    """Empty axes that show `box` at one scale, with a ruler of height."""
    from matplotlib.figure import Figure

    width, height = box[1] - box[0]
    inches = min(5.0 / height, 13.0 / width)
    figure = Figure(
        (max(width * inches, 2) + 0.9, max(height * inches, 1) + 0.7), 130, layout="compressed"
    )
    axes = figure.subplots()
    axes.set(xlim=box[:, 0], ylim=box[:, 1], aspect="equal", xticks=[], ylabel="height, m")
    axes.spines[["top", "right", "bottom"]].set_visible(False)
    axes.tick_params(axis="x", length=0)
    return figure, axes


def line_up(trees: Sequence[Tree | Cloud], foliage: bool = False, highlighted: int = 0) -> "Figure":
    """Trees side by side at one scale, each over its name. The first few can stand out."""
    boxes = np.array([extent(tree, foliage) for tree in trees])
    height = boxes[:, 1, 1].max()
    widths = np.maximum(boxes[:, 1, 0] - boxes[:, 0, 0] + 0.03 * height, 0.25 * height)
    middles = np.cumsum(widths) - widths / 2
    figure, axes = canvas(np.array([[0, boxes[:, 0, 1].min()], [widths.sum(), height]]))
    for k, tree in enumerate(trees):
        at = (middles[k] - boxes[k, :, 0].mean(), 0.0)
        draw_solid(axes, tree, at, foliage, DATA if k < highlighted else BARK)
    names = [label(tree.name, 18) for tree in trees]
    axes.set_xticks(middles, names, fontsize=8, parse_math=False, rotation=90 * (len(trees) > 9))
    return figure


def label(name: str, most: int = 24) -> str:
    """A name that fits under a picture."""
    name = "".join(c if c.isprintable() else "?" for c in name)
    return name if len(name) <= most else f"{name[: most // 3]}…{name[-(2 * most // 3) :]}"


def panels(
    count: int, columns: int, size: tuple[float, float], margins: tuple[float, ...] = ()
) -> tuple["Figure", list[Any]]:
    """A grid of `count` plain axes, each of `size` inches.

    `margins` are the inches left of, below and above each. To find them takes as long as drawing.
    """
    from matplotlib.figure import Figure

    columns = min(columns, count)
    rows = -(-count // columns)
    width, height = size[0] * columns, size[1] * rows
    figure = Figure((width, height), 130, layout=None if margins else "constrained")
    if margins:
        left, below, above = margins
        gaps = (left + 0.1) / (size[0] - left - 0.1), (below + above) / (size[1] - below - above)
        figure.subplots_adjust(
            left / width, below / height, 1 - 0.1 / width, 1 - above / height, *gaps
        )
    grid = [figure.add_subplot(rows, columns, k + 1) for k in range(count)]
    for axes in grid:
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=8)
    return figure, grid


def shown_in_notebooks(figure: "Figure") -> "Figure":
    """A notebook shows a bare figure only once pyplot is in use, unless it is told how."""
    figure._repr_png_ = partial(_png, figure)  # type: ignore[attr-defined]
    return figure


def _png(figure: "Figure") -> bytes:
    figure.savefig(png := BytesIO(), format="png")
    return png.getvalue()
