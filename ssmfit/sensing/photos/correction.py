"""Correcting an outline by the user's marks: a box, the stem's base, and strokes.

A stroke changes what lies under its brush. It may also spread through pixels that look like it.
Then each pixel goes to the stroke or to the area that surely has the other label, whichever is
nearer by geodesic distance, and whatever the stroke cuts off from the tree is removed too.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from PIL import Image, ImageDraw
from scipy import ndimage
from scipy.spatial import KDTree
from skimage import graph, measure

from ssmfit.errors import InputError
from ssmfit.formats.images import resized, shape_within
from ssmfit.sensing.photos.crown import appearance_of
from ssmfit.sensing.photos.photo import METHODS, check_method
from ssmfit.sensing.photos.segmentation import Hint, clip_to_hint, fill_gaps
from ssmfit.sensing.photos.sky import WORKING_SIZE, separate_sky
from ssmfit.sensing.photos.stem import stem_from

STROKE_REACH = 13.0
"""A stroke spreads about this many pixels, at the working size, through what could be either
label."""
SURE_DISTANCE = 1.7
"""Pixels that are this many reaches from a stroke keep their label."""
SURE_LIKENESS = 0.9
"""They may still change if their likeness to the stroke, from 0 to 1, is at least this."""
STEM_MARGIN = 7
"""What hangs on by no more than this many pixels beside the stem is cut off."""
SMALLEST_BOX = 0.02
"""A box with a side under this share of the picture holds no tree."""
BASE_REACH = 0.02
"""A base lies in open sky if nothing else shows within this share of the picture's longer side."""
OPEN_SKY = 0.95
"""An area is open sky if this share of it is sky. The rest may be a bird or a wire."""


@dataclass(frozen=True)
class Mark:
    """Marks are stored in users' masks, so these names and meanings stay as they are."""

    tool: Literal["box", "base", "tree", "other"]
    points: tuple[tuple[float, float], ...]
    """These are a box's two corners, the base, or a stroke's course, in shares of the picture."""
    width: float = 0.01
    """The brush is as wide as this share of the picture's longer side."""
    reach: Literal["all", "solid", "alike"] = "alike"
    """A stroke takes all under the brush, or all there but sky, or also what looks alike nearby."""
    method: str | None = None
    """This method finds the tree anew within a box. Without one, a box only cuts."""

    def __post_init__(self) -> None:
        needed = {"box": 2, "base": 1}.get(self.tool, len(self.points) or 1)
        shares = [self.width, *(share for point in self.points for share in point)]
        if len(self.points) != needed or not all(0 <= share <= 1 for share in shares):
            raise InputError("that is no box, base or stroke")
        if self.method is not None:
            check_method(self.method)

    @property
    def box(self) -> Hint:
        return Hint((*np.min(self.points, axis=0), *np.max(self.points, axis=0)))


def last_of(tool: str, marks: Sequence[Mark]) -> Mark | None:
    return next((mark for mark in reversed(marks) if mark.tool == tool), None)


def _in_force(marks: Sequence[Mark]) -> tuple[Mark, ...]:
    """A tree has one box and one base, so the last of each replaces the earlier ones.

    A base takes the place of the first, because it guards the stem against the strokes that follow.
    Where it was itself clicked, it cuts off what those strokes have added below it.
    """
    box, base = last_of("box", marks), last_of("base", marks)
    kept: list[Mark] = []
    for mark in marks:
        if mark.tool == "base" and base is not None:
            if base not in kept:
                kept.append(base)
            elif mark is base:
                kept.append(Mark("box", ((0, 0), (1, base.points[0][1]))))
        elif mark.tool != "box" or mark is box:
            kept.append(mark)
    return tuple(kept)


class Corrector:
    """Gives the mask that follows from marks on one photo, and keeps what it has worked out."""

    def __init__(self, rgb: np.ndarray, start: np.ndarray) -> None:
        self._rgb, self._shape = rgb, shape_within(rgb.shape, WORKING_SIZE)
        self._small = resized(rgb, self._shape)
        self._known: dict[tuple[Mark | None, tuple[Mark, ...]], np.ndarray] = {}
        """These are masks, packed as bits, by the box that found their tree and by their marks."""
        self.remember([], start)

    @cached_property
    def _solid(self) -> np.ndarray:
        sky = separate_sky(self._rgb)
        return np.ones(self._rgb.shape[:2], bool) if sky is None else sky.solid

    @cached_property
    def _appearance(self) -> np.ndarray:
        return appearance_of(self._small, resized(self._solid, self._shape))

    def remember(self, marks: Sequence[Mark], mask: np.ndarray) -> None:
        """Take this mask to follow from these marks, so that further ones build on it."""
        self._known[_finding(marks), _in_force(marks)] = np.packbits(mask)

    def corrected(self, marks: Sequence[Mark]) -> np.ndarray:
        box, marks, shape = _finding(marks), _in_force(marks), self._rgb.shape[:2]
        done = max((k for k in range(len(marks) + 1) if (box, marks[:k]) in self._known), default=0)
        if box is not None and (box, marks[:done]) not in self._known:
            found = METHODS[str(box.method)](self._rgb, box.box).mask
            self._known[box, ()] = np.packbits(found)
        mask = np.unpackbits(self._known[box, marks[:done]], count=shape[0] * shape[1]) > 0
        mask = mask.reshape(shape)
        for k in range(done + 1, len(marks) + 1):
            mask = self._with_last(mask, marks[:k])
            self._known[box, marks[:k]] = np.packbits(mask)
        return mask

    def check(self, mark: Mark, mask: np.ndarray) -> None:
        """Refuse a mark that can only be a slip of the hand."""
        if mark.tool == "box" and np.ptp(mark.points, axis=0).min() < SMALLEST_BOX:
            raise InputError("the box is too small to hold a tree; drag it from corner to corner")
        if mark.tool == "base":
            around = _brushed(Mark("tree", mark.points, 2 * BASE_REACH), mask.shape)
            if not mask[around].any() and (~self._solid[around]).mean() > OPEN_SKY:
                raise InputError("that is sky; click where the stem meets the ground")
        if mark.tool == "tree":
            under = _brushed(mark, mask.shape)
            if not mask[under].any() and (~self._solid[under]).mean() > OPEN_SKY:
                raise InputError("only sky lies under it; begin the stroke on the tree")

    def _with_last(self, mask: np.ndarray, marks: Sequence[Mark]) -> np.ndarray:
        """Apply the last mark to a mask that has the earlier ones.

        What ssmfit works out, such as a stem or the spread of a stroke, never overrules a brush.
        """
        mark = marks[-1]
        if mark.tool == "box":
            return clip_to_hint(mask, mark.box)
        if mark.tool == "base":
            drawn, erased = (_painted(marks, tool, mask.shape) for tool in ("tree", "other"))
            at_base = _brushed(Mark("tree", mark.points, BASE_REACH), mask.shape)
            if not (drawn & at_base).any():  # Otherwise the user has drawn the stem.
                mask = np.where(drawn | erased, mask, self._with_stem(mask, mark.points[0]))
            return clip_to_hint(mask, Hint(base=mark.points[0]))
        adding, under = mark.tool == "tree", _brushed(mark, mask.shape)
        if mark.reach == "alike" and (under & (self._solid if adding else mask)).any():
            against = _painted(marks, "other" if adding else "tree", mask.shape)
            mask = np.where(against, mask, self._with_spread(mask, marks))
        if not adding:
            return mask & ~under
        return mask | (under if mark.reach == "all" else under & self._solid)

    def _with_stem(self, mask: np.ndarray, base: tuple[float, float]) -> np.ndarray:
        mask = clip_to_hint(mask, Hint(base=base))
        if not (crown := self._region(mask)).any():
            return mask
        stem = stem_from(self._small, crown, (base[1] * len(crown), base[0] * crown.shape[1]))
        # A narrow foot beside the stem is what was mistaken for it.
        wide = ndimage.binary_opening(crown, np.ones((1, max(3, crown.sum(axis=1).max() // 5))))
        lowest = np.flatnonzero(wide.any(axis=1)).max(initial=0) + 2
        mask[max(lowest, int(stem.top[0]) + 2) * len(mask) // len(crown) :] = False
        return mask | stem.traced(self._rgb, self._shape)

    def _with_spread(self, mask: np.ndarray, marks: Sequence[Mark]) -> np.ndarray:
        adding, region = marks[-1].tool == "tree", self._region(mask)
        stroke = _brushed(marks[-1], self._shape)
        against = _painted(marks, "other" if adding else "tree", self._shape)
        kept = np.zeros_like(stroke) if adding else self._stem(region, marks, stroke) & ~stroke
        away = ndimage.distance_transform_edt(~stroke)
        disputed, near = ~region if adding else region, away < 5 * STROKE_REACH
        sure = disputed & (away > SURE_DISTANCE * STROKE_REACH)
        if not adding:  # What lies nearer the outline than the stroke does is not sure.
            depth = ndimage.distance_transform_edt(region)
            sure &= depth >= min(np.median(depth[stroke]), 0.6 * depth.max())
        # Nor is what looks much more like the stroke than like anything far from it.
        sure &= self._likeness(stroke, disputed & (away > 5 * STROKE_REACH), near) < SURE_LIKENESS
        sure |= against | kept
        close = away < max(3.5 * STROKE_REACH, away[sure].min(initial=np.inf) + STROKE_REACH)
        alike = self._likeness(stroke, sure & close | against, near)
        ours, theirs = _geodesic(stroke, 1.1 - alike), _geodesic(sure, 0.1 + alike)
        taken = ndimage.median_filter((ours < theirs) & (ours < STROKE_REACH), 3) & ~sure | stroke
        if adding:
            enclosed = ndimage.binary_fill_holes(region | taken) & ~region & ~against
            taken = ndimage.binary_propagation(taken, mask=enclosed | taken)
            return mask | self._solid & (resized(taken, mask.shape) > 0.5)
        beside = ndimage.binary_dilation(kept, np.ones((1, 2 * STEM_MARGIN + 1)))
        parts = measure.label(region & ~taken & ~beside, connectivity=1)
        sizes = np.bincount(parts.ravel(), minlength=2)
        whole = np.append(parts[against], [0, 1 + sizes[1:].argmax()])
        cut_off = np.setdiff1d(parts[ndimage.binary_dilation(taken)], whole)
        taken |= ndimage.binary_dilation(np.isin(parts, cut_off))
        taken = ndimage.binary_dilation(taken, np.ones((1, 3)), STEM_MARGIN, beside & ~kept) & ~kept
        return mask & (resized(taken, mask.shape) <= 0.5)

    def _stem(self, region: np.ndarray, marks: Sequence[Mark], stroke: np.ndarray) -> np.ndarray:
        """Give the stem's pixels, into which no stroke may spread.

        Until its base is clicked, the stem is taken to stand on the outline's lowest point, unless
        the stroke crosses it there.
        """
        rows, columns = np.nonzero(region)
        if not len(rows):
            return region
        base = rows.max(), float(np.median(columns[rows >= rows.max() - 1]))
        if clicked := last_of("base", marks):
            base = clicked.points[0][1] * len(region), clicked.points[0][0] * region.shape[1]
        stem = stem_from(self._small, region, base).traced(self._rgb, self._shape)
        stem = resized(stem, self._shape) > 0.3
        return stem & bool(clicked or not (stem & stroke).any())

    def _region(self, mask: np.ndarray) -> np.ndarray:
        covered = resized(mask, self._shape) > 0.1
        sky = resized(self._solid, self._shape) < 0.9
        return covered | fill_gaps(covered) & sky

    def _likeness(self, ours: np.ndarray, theirs: np.ndarray, near: np.ndarray) -> np.ndarray:
        """Say, from 0 to 1, how much more each pixel in `near` looks like `ours` than `theirs`."""
        if not theirs.any():
            return np.full(self._shape, 0.5)
        squared = []
        for pixels in (ours, theirs):
            known = self._appearance[pixels]
            known = known[np.linspace(0, len(known) - 1, 150).astype(int)]
            squared.append(
                (KDTree(known).query(self._appearance[near], 5)[0] ** 2).mean(axis=1) + 0.05
            )
        alike = np.full(self._shape, 0.3)
        alike[near] = squared[1] / (squared[0] + squared[1])
        return ndimage.gaussian_filter(alike, 0.7)


def _finding(marks: Sequence[Mark]) -> Mark | None:
    """Give the box in which the tree is found anew, if there is one."""
    box = last_of("box", marks)
    return box if box is not None and box.method is not None else None


def _brushed(stroke: Mark, shape: tuple[int, ...]) -> np.ndarray:
    return _painted([stroke], stroke.tool, shape)


def _painted(marks: Sequence[Mark], tool: str, shape: tuple[int, ...]) -> np.ndarray:
    """Give the pixels whose last stroke was made with this tool."""
    image = Image.new("1", (shape[1], shape[0]))
    pen = ImageDraw.Draw(image)
    for mark in (mark for mark in marks if mark.tool in ("tree", "other")):
        points = np.minimum(np.multiply(mark.points, image.size), np.subtract(image.size, 1))
        points, width = points.astype(int), max(1, round(mark.width * max(shape)))
        pen.line(points.ravel().tolist() * (1 + (len(points) == 1)), mark.tool == tool, width)
        for point in points:
            pen.circle(point.tolist(), (width - 1) // 2, mark.tool == tool)
    return np.array(image)


def _geodesic(seeds: np.ndarray, cost: np.ndarray) -> np.ndarray:
    rim = np.argwhere(seeds & ~ndimage.binary_erosion(seeds))
    if not len(rim):
        return np.full(seeds.shape, np.inf)
    return np.where(seeds, 0, graph.MCP_Geometric(cost).find_costs(rim)[0])
