"""An outline that follows what a user points out: a box, the stem's base, and strokes.

A stroke spreads through what looks like it, and competes for each pixel with what surely has the
other label, by geodesic distance. Whatever it cuts off from the tree goes as well.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw
from scipy import ndimage
from scipy.spatial import KDTree
from skimage import graph, measure

from ssmfit.formats.images import resized, shape_within
from ssmfit.sensing.photos.crown import looks_of
from ssmfit.sensing.photos.segmentation import Hint, Method, closed, limited, segment_scene
from ssmfit.sensing.photos.sky import SIZE, separate_sky
from ssmfit.sensing.photos.stem import stem_from

BRUSH = 3
REACH = 13.0
"""How far a stroke spreads through what looks like either label, in pixels of a picture of SIZE."""
SURE = 1.7
"""Pixels this many reaches from a stroke are surely what they were."""
UNMISTAKABLE = 0.9
MARGIN = 7
"""What hangs on by no more than this many pixels beside the stem is cut off."""


class Mark(NamedTuple):
    tool: str
    """One of "box", "base", "tree" and "other"."""
    points: Sequence[Sequence[float]]
    """x and y in shares of the picture: two corners, one base, or the course of a stroke."""


class Canvas:
    """One photo, with what has been worked out about it."""

    def __init__(self, rgb: np.ndarray, segment: Method = segment_scene) -> None:
        self._segment = segment
        self._rgb, self._shape = rgb, shape_within(rgb.shape, SIZE)
        self._small = resized(rgb, self._shape)
        sky = separate_sky(rgb)
        self._solid = np.ones(rgb.shape[:2], bool) if sky is None else sky.solid

    @cached_property
    def _looks(self) -> np.ndarray:
        return looks_of(self._small, resized(self._solid, self._shape))

    def corrected(self, mask: np.ndarray, marks: Sequence[Mark]) -> np.ndarray:
        """The mask, which has all of these marks but the last, with that one too."""
        if marks[-1].tool == "box":
            corners = np.array(marks[-1].points)
            if np.ptp(corners, axis=0).min() < 0.02:
                return np.zeros_like(mask)
            hint = Hint((*corners.min(axis=0), *corners.max(axis=0)))
            mask = self._segment(self._rgb, hint).mask
            for k in (k for k, mark in enumerate(marks) if mark.tool != "box"):
                mask = self.corrected(mask, marks[: k + 1])
            return limited(mask, hint)
        if marks[-1].tool == "base":
            return self._standing_on(mask, marks[-1].points[0])
        return self._stroked(mask, marks)

    def _standing_on(self, mask: np.ndarray, base: Sequence[float]) -> np.ndarray:
        mask = limited(mask, Hint(base=tuple(base)))
        if not (crown := self._region(mask)).any():
            return mask
        stem = stem_from(self._small, crown, (base[1] * len(crown), base[0] * crown.shape[1]))
        # A narrow foot beside the stem is what was mistaken for it.
        wide = ndimage.binary_opening(crown, np.ones((1, max(3, crown.sum(axis=1).max() // 5))))
        lowest = np.flatnonzero(wide.any(axis=1)).max(initial=0) + 2
        mask[max(lowest, int(stem.top[0]) + 2) * len(mask) // len(crown) :] = False
        return limited(mask | stem.traced(self._rgb, self._shape), Hint(base=tuple(base)))

    def _stroked(self, mask: np.ndarray, marks: Sequence[Mark]) -> np.ndarray:
        adding, region = marks[-1].tool == "tree", self._region(mask)
        stroke = self._painted(marks[-1:], marks[-1].tool)
        against = self._painted(marks, "other" if adding else "tree") & ~stroke
        kept = np.zeros_like(stroke) if adding else self._stem(region, marks, stroke) & ~stroke
        away = ndimage.distance_transform_edt(~stroke)
        disputed, near = ~region if adding else region, away < 5 * REACH
        sure = disputed & (away > SURE * REACH)
        if not adding:  # What lies nearer the outline than the stroke does is not sure.
            depth = ndimage.distance_transform_edt(region)
            sure &= depth >= min(np.median(depth[stroke]), 0.6 * depth.max())
        # Nor is what looks much more like the stroke than like anything far from it.
        sure &= self._likeness(stroke, disputed & (away > 5 * REACH), near) < UNMISTAKABLE
        sure |= against | kept
        close = away < max(3.5 * REACH, away[sure].min(initial=np.inf) + REACH)
        alike = self._likeness(stroke, sure & close | against, near)
        ours, theirs = _geodesic(stroke, 1.1 - alike), _geodesic(sure, 0.1 + alike)
        taken = ndimage.median_filter((ours < theirs) & (ours < REACH), 3) & ~sure | stroke
        if adding:
            enclosed = ndimage.binary_fill_holes(region | taken) & ~region & ~against
            taken = ndimage.binary_propagation(taken, mask=enclosed | taken)
            return mask | self._solid & (resized(taken, mask.shape) > 0.5)
        beside = ndimage.binary_dilation(kept, np.ones((1, 2 * MARGIN + 1)))
        parts = measure.label(region & ~taken & ~beside, connectivity=1)
        sizes = np.bincount(parts.ravel(), minlength=2)
        whole = np.append(parts[against], [0, 1 + sizes[1:].argmax()])
        cut_off = np.setdiff1d(parts[ndimage.binary_dilation(taken)], whole)
        taken |= ndimage.binary_dilation(np.isin(parts, cut_off))
        taken = ndimage.binary_dilation(taken, np.ones((1, 3)), MARGIN, beside & ~kept) & ~kept
        return mask & (resized(taken, mask.shape) <= 0.5)

    def _stem(self, region: np.ndarray, marks: Sequence[Mark], stroke: np.ndarray) -> np.ndarray:
        """No stroke spreads into the stem. Until its base is clicked, it is the one above the
        outline's foot, unless the stroke crosses that."""
        rows, columns = np.nonzero(region)
        if not len(rows):
            return region
        base = rows.max(), float(np.median(columns[rows >= rows.max() - 1]))
        if clicked := [mark.points[0] for mark in marks if mark.tool == "base"]:
            base = clicked[-1][1] * len(region), clicked[-1][0] * region.shape[1]
        stem = stem_from(self._small, region, base).traced(self._rgb, self._shape)
        stem = resized(stem, self._shape) > 0.3
        return stem & bool(clicked or not (stem & stroke).any())

    def _region(self, mask: np.ndarray) -> np.ndarray:
        covered = resized(mask, self._shape) > 0.1
        sky = resized(self._solid, self._shape) < 0.9
        return covered | closed(covered) & sky

    def _painted(self, marks: Sequence[Mark], tool: str) -> np.ndarray:
        image = Image.new("1", self._shape[::-1])
        pen = ImageDraw.Draw(image)
        for mark in (mark for mark in marks if mark.tool in ("tree", "other")):
            points = np.multiply(mark.points, np.subtract(image.size, 1))
            pen.line(points.ravel().tolist() * (1 + (len(points) == 1)), mark.tool == tool, BRUSH)
            for point in points:
                pen.circle(point.tolist(), BRUSH // 2, mark.tool == tool)
        return np.array(image)

    def _likeness(self, ours: np.ndarray, theirs: np.ndarray, near: np.ndarray) -> np.ndarray:
        """From 0 to 1: how much more each pixel `near` looks like ours than like theirs."""
        if not theirs.any():
            return np.full(self._shape, 0.5)
        squared = []
        for pixels in (ours, theirs):
            known = self._looks[pixels]
            known = known[np.linspace(0, len(known) - 1, 150).astype(int)]
            squared.append((KDTree(known).query(self._looks[near], 5)[0] ** 2).mean(axis=1) + 0.05)
        alike = np.full(self._shape, 0.3)
        alike[near] = squared[1] / (squared[0] + squared[1])
        return ndimage.gaussian_filter(alike, 0.7)


def _geodesic(seeds: np.ndarray, cost: np.ndarray) -> np.ndarray:
    rim = np.argwhere(seeds & ~ndimage.binary_erosion(seeds))
    if not len(rim):
        return np.full(seeds.shape, np.inf)
    return np.where(seeds, 0, graph.MCP_Geometric(cost).find_costs(rim)[0])
