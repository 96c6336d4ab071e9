"""`Silhouette`: a tree seen from one side, and the trunk that it shows."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ssmfit.compiled import leaf_kernel
from ssmfit.tree.tree import BREAST_HEIGHT

PIXELS = 256
"""Photos and models are measured at this height."""
FINE_PIXELS = 1024
"""Their trunks and limbs are measured at this one."""
NOMINAL_HEIGHT = 10.0
"""A photo with no scale is taken to show a tree of this many metres."""
CELLS = 128
TRUNK_BANDS = 50
WIDEST_TRUNK = 0.16
"""What is wider at the ground than this share of the height is a crown that hides the trunk."""
LEAFY = 0.25
"""A crown is in leaf if this share of its upper half is too wide to be twigs."""


class Viewpoint(NamedTuple):
    """Where a camera stood, in shares of the tree's height in its picture."""

    distance: float = math.inf
    eye: float = 0.0
    """Its height above the stem's base."""
    grain: float = 0.0
    """The size of a pixel. Nothing that the picture shows is thinner."""


AFAR = Viewpoint()


class Trunk(NamedTuple):
    """In each band of height, from the base up, as shares of the height."""

    levels: np.ndarray
    middles: np.ndarray
    """To the right of the picture's left edge."""
    widths: np.ndarray
    """Where something hides the trunk, its least width below."""
    clear: np.ndarray
    """Whether little else shows beside it."""


@dataclass(frozen=True, eq=False)
class Silhouette:
    mask: np.ndarray
    """(rows, columns) true for tree, top row first, cropped to the tree."""
    name: str = ""
    fine: np.ndarray | None = None
    """Of a portrait: the same, `FINE_PIXELS` high, as if the camera had been held level."""
    viewpoint: Viewpoint = AFAR
    height: float | None = None
    """Of the real tree, m, as the user gave it or as follows from `dbh`."""
    dbh: float | None = None
    """As the user gave it, m."""
    sides: tuple["Silhouette", ...] = ()
    """The same tree from elsewhere."""

    @cached_property
    def trunk(self) -> Trunk:
        return trunk_in(self.detail)

    @cached_property
    def crown_cover(self) -> np.ndarray:
        """The share of each of a grid of cells that the tree covers, less a trunk's worth a row."""
        step = max(1, round(len(self.detail) / CELLS))
        cover = counted(self.detail, step) / step**2
        levels = 1 - (np.arange(len(cover)) + 0.5) / len(cover)
        trunk = np.interp(levels, self.trunk.levels, self.trunk.widths) * len(cover)
        kept = 1 - 1.2 * np.minimum(trunk, 0.06 * len(cover)) / (cover.sum(axis=1) + 1e-9)
        return cover * np.maximum(kept, 1e-4)[:, None] + 1e-12

    @property
    def across(self) -> np.ndarray:
        """Of the columns of that grid, from the stem's base."""
        rows, columns = self.crown_cover.shape
        return (np.arange(columns) + 0.5) / rows - self.trunk.middles[0]

    @property
    def detail(self) -> np.ndarray:
        return self.mask if self.fine is None else self.fine

    @property
    def shows_trunk(self) -> bool:
        return bool(self.trunk.widths[3] < WIDEST_TRUNK)

    def dbh_at(self, height: float) -> float | None:
        """What its trunk shows, if the tree is this tall."""
        if self.fine is None or not self.shows_trunk:
            return None
        levels, _, widths, _ = self.trunk
        return height * float(np.interp(BREAST_HEIGHT / height, levels, widths))

    @property
    def in_leaf(self) -> bool:
        upper = self.detail[: len(self.detail) // 2 + 1]
        solid = np.count_nonzero(eroded(upper, len(self.detail) // 128))
        return bool(solid > LEAFY * np.count_nonzero(upper))


def cropped(mask: np.ndarray) -> np.ndarray:
    rows, columns = np.flatnonzero(mask.any(axis=1)), np.flatnonzero(mask.any(axis=0))
    if not len(rows):
        return np.zeros((1, 1), bool)
    return np.ascontiguousarray(mask[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1])


def counted(mask: np.ndarray, step: int) -> np.ndarray:
    """The tree's pixels in each square of `step`, which is 15 at most."""
    padded = np.zeros([-(-side // step) * step for side in mask.shape], np.uint8)
    padded[: mask.shape[0], : mask.shape[1]] = mask
    rows = padded.reshape(-1, step, padded.shape[1]).sum(axis=1, dtype=np.uint8)
    return sum((rows[:, k::step] for k in range(1, step)), rows[:, ::step])


def eroded(mask: np.ndarray, size: int, done: int = 1) -> np.ndarray:
    """Where a square of `size` pixels fits, by its top left corner. One of `done` has fitted."""
    while done < size:
        step = min(done, size - done)
        mask = mask[step:] & mask[:-step]
        mask, done = mask[:, step:] & mask[:, :-step], done + step
    return mask


def trunk_in(mask: np.ndarray) -> Trunk:
    """Followed up from the base. Stubs and limbs widen some rows, so the narrower ones count."""
    rows = len(mask)
    upward = mask[rows - 1 - np.arange(TRUNK_BANDS * 10) * rows // (TRUNK_BANDS * 10)]
    middles, widths = np.zeros((2, len(upward)))
    _follow(upward, 10, *_foot(upward[:20]), middles, widths)
    middles, widths = middles.reshape(TRUNK_BANDS, -1), widths.reshape(TRUNK_BANDS, -1)
    plain = widths <= np.sort(widths)[:, 3:4] * 1.1 + 1
    middle, width = ((part * plain).sum(axis=1) / plain.sum(axis=1) for part in (middles, widths))
    width = np.minimum.accumulate(np.maximum(np.append(width[1], width[1:]), 1))
    filled = upward.view(np.uint8).sum(axis=1, dtype=np.uint16).reshape(TRUNK_BANDS, -1)
    levels = (np.arange(TRUNK_BANDS) + 0.5) / TRUNK_BANDS
    return Trunk(levels, middle / rows, width / rows, filled.mean(axis=1) < 1.6 * width + 1)


def _foot(lowest: np.ndarray) -> tuple[float, float]:
    """The middle and width of what goes through these rows, as a leaf beside it does not."""
    counts = lowest.sum(axis=0)
    gaps = np.flatnonzero(np.r_[True, counts < 0.6 * counts.max(), True])
    after = np.searchsorted(gaps, counts.argmax() + 1)
    left, right = gaps[after - 1], gaps[after] - 1
    return float(left + right) / 2, float(right - left)


@leaf_kernel
def _follow(
    upward: np.ndarray,
    first: int,
    middle: float,
    width: float,
    middles: np.ndarray,
    widths: np.ndarray,
) -> None:
    """In each row from the `first` on, the run of pixels that most overlaps the trunk below."""
    columns = upward.shape[1]
    for row in range(first, len(upward)):
        line, most, left, right = upward[row], 0.0, 0, 0
        low, high = middle - width / 2 - 1, middle + width / 2 + 1
        column = max(int(low), 0)
        while column < min(high, columns):
            start = end = column
            while start > 0 and line[column] and line[start - 1]:
                start -= 1
            while end < columns and line[end]:
                end += 1
            overlap = min(float(end), high) - max(float(start), low)
            if overlap > most and end > start:
                most, left, right = overlap, start, end
            column = end + 1
        if most and right - left <= 1.25 * width + 2:
            middle, width = (left + right) / 2, 0.7 * width + 0.3 * (right - left)
        elif most:  # It is somewhere within a fork, or behind leaves.
            middle = min(max(middle, left + width / 2), right - width / 2)
        middles[row], widths[row] = middle, right - left if most else width
    for row in range(first):
        middles[row], widths[row] = middles[first], widths[first]
