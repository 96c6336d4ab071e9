"""The stem below a crown: a nearly upright band that differs from what lies on both sides."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage
from skimage import color, draw

WIDTHS = (3, 5, 7, 11, 15, 21)
"""In pixels, of a picture whose longer side has about 300."""
LEANS = np.linspace(-0.15, 0.15, 7)
FAINT = 3.5
"""Below this contrast, in Lab units, a row counts against the stem's going on."""
CLEAR = 14.0


class Stem(NamedTuple):
    top: tuple[float, float]
    base: tuple[float, float]
    """Row and column."""
    width: float

    def region(self, shape: tuple[int, ...]) -> np.ndarray:
        half = np.array([0, self.width / 2])
        return draw.polygon2mask(
            shape, np.array([self.top - half, self.top + half, self.base + half, self.base - half])
        )


def find_stem(rgb: np.ndarray, solid: np.ndarray, crown: np.ndarray) -> Stem | None:
    """None where no stem shows, as when the crown reaches the ground."""
    lab = ndimage.uniform_filter1d(color.rgb2lab(rgb / 255), 5, axis=0)
    rows, columns = np.nonzero(crown)
    middle, spread, height = columns.mean(), np.ptp(columns) + 1, np.ptp(rows) + 1
    near = np.abs(columns - middle) < 0.15 * spread + 1
    bottom = rows[near].max() if near.any() else rows.max()
    below = np.arange(
        max(0, bottom - int(0.12 * height)), min(len(crown), bottom + int(1.2 * height))
    )
    starts = np.flatnonzero(np.abs(np.arange(crown.shape[1]) - middle) < 0.25 * spread + 1)
    aside = 120 * ((starts - middle) / (0.25 * spread + 1)) ** 2
    best, stem = 25.0, None
    for width in (w for w in WIDTHS if spread / 50 < w < max(4, spread / 5)):
        green = np.clip((-4 - ndimage.uniform_filter1d(lab[..., 1], width)) / 8, 0, 1)
        woody = (ndimage.uniform_filter1d(solid, width) > 0.5) * (1 - 0.8 * green)
        gain = np.minimum(_ridges(lab, width), CLEAR) * woody - FAINT
        for lean in LEANS:
            path = np.clip(
                np.rint(starts + lean * (below - below[0])[:, None]), 0, crown.shape[1] - 1
            ).astype(int)
            total = np.cumsum(gain[below[:, None], path], axis=0) * (1 - abs(lean)) - aside
            end, k = np.unravel_index(total.argmax(), total.shape)
            if total[end, k] > best:
                best = total[end, k]
                stem = Stem((below[0], float(starts[k])), (float(below[end]), path[end, k]), width)
    return stem


def _ridges(lab: np.ndarray, width: int) -> np.ndarray:
    """How far a band of this width differs from both its neighbours, in the same direction."""
    side = max(3, width // 2 | 1)
    band = ndimage.uniform_filter1d(lab, width, axis=1)
    beside = ndimage.uniform_filter1d(lab, side, axis=1)
    offset = (width + side) // 2
    left, right = (band - np.roll(beside, shift, axis=1) for shift in (offset, -offset))
    agreed = np.sqrt(np.maximum(np.einsum("...k,...k", left, right), 0))
    return np.minimum(
        agreed, 1.5 * np.minimum(np.linalg.norm(left, axis=-1), np.linalg.norm(right, axis=-1))
    )
