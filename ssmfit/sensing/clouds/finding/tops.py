"""Finding treetops in a map of the canopy's height."""

from dataclasses import dataclass

import numpy as np

from ssmfit.sensing.clouds.neighbours import one_per_cell

CELL = 0.5
"""The map has squares of this many metres, or larger ones if the points are farther apart."""
LOWEST_TOP = 2.0
NARROW, WIDE = (1.0, 0.04), (1.0, 0.15)
"""These are the radii of a narrow and a wide crown: so many metres, and so much of its height."""
CLEAR_DIP, STEEP_TOP = 0.06, 1.0
"""A top nearer than a wide crown's radius to higher ones counts if the canopy dips by this share of
its height between them, or if it is pointed: it falls by this much for each metre outward."""


@dataclass(frozen=True)
class Top:
    point: np.ndarray
    """This is x, y and the height."""
    dip: float
    """On the highest way to any higher top, the canopy dips by this share of the height."""
    apart: float
    """The nearest higher point is this many wide crowns' radii away, and at most one."""
    filled: float
    """Its crown covers this share of the ground close around it. The end of a limb covers
    little."""
    crown: int
    """The number of its crown in `Canopy.crown_at`."""

    @property
    def height(self) -> float:
        return float(self.point[2])


def radius_of(crown: tuple[float, float], height: np.ndarray | float) -> np.ndarray:
    return np.asarray(crown[0] + crown[1] * height)


class Canopy:
    """The highest point over each square. z must be measured from the ground."""

    def __init__(self, points: np.ndarray) -> None:
        from scipy import ndimage

        spacing = 2 * np.sqrt(len(one_per_cell(points[:, :2], 2.0)) / len(points))
        self.cell = float(np.clip(spacing, CELL, 2.0))
        self.margin = int(radius_of(WIDE, min(points[:, 2].max(), 100)) / self.cell) + 3
        self.corner = points[:, :2].min(axis=0) - self.margin * self.cell
        squares = self._squares(points)
        shape = tuple(int(own.max()) + self.margin + 1 for own in squares)
        flat = np.ravel_multi_index(squares, shape)
        heights = np.zeros(np.prod(shape))
        np.maximum.at(heights, flat, points[:, 2])
        highest = np.flatnonzero(points[:, 2] == heights[flat])
        self._points, self._rows = points, np.zeros(len(heights), int)
        self._rows[flat[highest]] = highest
        # Of two squares that are equally high, one must be the top.
        self.heights = (heights * (1 + np.linspace(0, 1e-9, len(heights)))).reshape(shape)
        # A pulse that passes between twigs leaves a pit, which is no gap between crowns.
        self.surface = ndimage.grey_closing(self.heights, 3)
        self._crowns = np.zeros(shape, int)
        self.tops = self._find_tops()

    def crown_at(self, xy: np.ndarray) -> np.ndarray:
        """Give the number of the crown over each place, or 0."""
        return self._crowns[self._within(xy)]

    def height_at(self, xy: np.ndarray) -> np.ndarray:
        return self.surface[self._within(xy)]

    def _squares(self, xy: np.ndarray) -> tuple[np.ndarray, ...]:
        return tuple(((xy[:, k] - self.corner[k]) / self.cell).astype(int) for k in (0, 1))

    def _within(self, xy: np.ndarray) -> tuple[np.ndarray, ...]:
        ends = self.heights.shape
        return tuple(own.clip(0, end - 1) for own, end in zip(self._squares(xy), ends, strict=True))

    def _find_tops(self) -> list[Top]:
        from scipy import ndimage

        local = self.heights == ndimage.maximum_filter(self.heights, 3)
        peaks = np.flatnonzero(local & (self.heights > LOWEST_TOP))
        heights, apart = self.heights.flat[peaks], self._distance_to_higher(peaks)
        free = apart > radius_of(NARROW, heights)
        peaks, heights, apart = peaks[free], heights[free], apart[free]
        if not len(peaks):
            return []
        dips = _prominences(self._watershed(peaks), self.surface, heights) / heights
        apart = np.minimum(apart / radius_of(WIDE, heights), 1)
        around = list(map(self._around, peaks.tolist(), heights))
        filled, slopes = np.array(around).T
        clear = np.maximum(dips / CLEAR_DIP, slopes / STEEP_TOP * (dips > CLEAR_DIP / 3))
        kept = np.flatnonzero((apart == 1) | (clear >= 1))
        self._crowns = self._watershed(peaks[kept])
        points = self._points[self._rows[peaks]]
        return [Top(points[k], dips[k], apart[k], filled[k], n) for n, k in enumerate(kept, 1)]

    def _steps(self, reach: float) -> tuple[np.ndarray, np.ndarray]:
        """Give the steps to the squares within reach, from the nearest, and their lengths."""
        count = min(int(reach / self.cell) + 1, self.margin - 1)
        x, y = np.mgrid[-count : count + 1, -count : count + 1].reshape(2, -1)
        lengths = np.hypot(x, y) * self.cell
        rows = np.argsort(lengths, kind="stable")[
            1 : np.sum(lengths <= max(reach, 1.5 * self.cell))
        ]
        return (x * self.heights.shape[1] + y)[rows], lengths[rows]

    def _distance_to_higher(self, peaks: np.ndarray) -> np.ndarray:
        heights, found = self.heights.ravel(), np.full(len(peaks), np.inf)
        waiting = np.arange(len(peaks))
        for step, length in zip(*self._steps(self.margin * self.cell), strict=True):
            higher = heights[peaks[waiting] + step] > heights[peaks[waiting]]
            found[waiting[higher]], waiting = length, waiting[~higher]
        return found

    def _around(self, peak: int, height: float) -> tuple[float, float]:
        """Say how much of a narrow crown around a peak is filled, and how steeply it falls."""
        steps, lengths = self._steps(float(radius_of(NARROW, height)))
        near = self.surface.flat[peak + steps]
        return np.mean(near > height / 3), np.median((height - near) / lengths)

    def _watershed(self, peaks: np.ndarray) -> np.ndarray:
        from skimage.segmentation import watershed

        markers = np.zeros(self.heights.shape, int)
        markers.flat[peaks] = np.arange(1, len(peaks) + 1)
        return np.asarray(watershed(-self.surface, markers, 2, mask=self.surface > 0))


def _prominences(crowns: np.ndarray, surface: np.ndarray, heights: np.ndarray) -> np.ndarray:
    """Say how far each peak stands above the highest pass to a higher one, or above the ground."""
    passes = []
    front, back, every = slice(1, None), slice(-1), slice(None)
    for one, other in (
        ((front, every), (back, every)),
        ((every, front), (every, back)),
        ((front, front), (back, back)),
        ((front, back), (back, front)),
    ):
        a, b = crowns[one], crowns[other]
        meet = (a != b) & (a > 0) & (b > 0)
        levels = np.minimum(surface[one][meet], surface[other][meet])
        passes.append(np.column_stack([levels, a[meet] - 1, b[meet] - 1]))
    table = np.vstack(passes)
    table = table[np.argsort(-table[:, 0], kind="stable")]
    first = np.unique(table[:, 1] * len(heights) + table[:, 2], return_index=True)[1]
    found, joined = heights.copy(), list(range(len(heights)))

    def summit(peak: int) -> int:
        while joined[peak] != peak:
            joined[peak] = peak = joined[joined[peak]]
        return peak

    for level, *ends in table[np.sort(first)].tolist():
        lower, higher = sorted((summit(int(end)) for end in ends), key=lambda peak: heights[peak])
        if lower != higher:
            found[lower], joined[lower] = heights[lower] - level, higher
    return found
