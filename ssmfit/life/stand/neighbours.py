"""What trees do to each other: how crowded and shaded each is, and the shape of its crown."""

import numpy as np
import scipy

from ssmfit.compiled import kernel
from ssmfit.life.crown import CROWN_POWER
from ssmfit.life.defaults import Habit
from ssmfit.life.stand.outline import to_edge

_REACH = (3.0, 20.0, 16.0)
"""Neighbours count within so many metres, plus this multiple of the top DBH, up to a limit."""
_OVERTOPPING = 4.0
"""Of two trees, each shades the other in proportion to this power of its diameter."""
_USUAL_SPREAD = 6.5
"""Wide crowns interlock more, so a species' claim to space is drawn half way to this one's."""
_LEAST_INSIDE = 0.2
ADJUSTMENT = 0.35
"""The share of a change in its neighbours to which a tree adjusts in a year."""
_OPEN = 0.5
"""The cover below which more room adds little growth."""
_CELL = 4.0
DIRECTIONS = np.exp(2j * np.pi * np.arange(8) / 8)
PUSH, _WAYWARD = 0.35, 0.2
"""How far neighbours push a crown aside, and how far it leans by chance, in crown radii."""


class Neighbours:
    """With `outline`, the forest is taken to go on beyond it as it is within."""

    def __init__(self, xy: np.ndarray, habit: Habit, outline: np.ndarray | None) -> None:
        cells = ((xy - xy.min(0)) // _CELL).astype(np.int64)
        self._columns = int(cells[:, 0].max()) + 1
        keys = cells[:, 1] * self._columns + cells[:, 0]
        self._order = np.argsort(keys, kind="stable")
        self._xy, self._keys = (xy - xy.min(0))[self._order], keys[self._order]
        self._claim = np.pi * _USUAL_SPREAD * np.asarray(habit.crown_spread)
        self._edge = np.full((len(xy), 1), np.inf) if outline is None else to_edge(xy, outline)

    def cover(self, width: np.ndarray, present: np.ndarray, top: float) -> np.ndarray:
        """The crown area for each unit of ground around each tree: all, and that which shades it.

        `width` is that of the stems and `present` their chance to stand, both (trees, draws). The
        result has the shape (2, trees, draws), and is 0 for a tree that stands in no draw.
        """
        reach = min(_REACH[0] + _REACH[1] * top, _REACH[2])
        kept = present[self._order].any(1)
        trees, result = self._order[kept], np.zeros((2, *width.shape))
        width = width[trees] + 1e-4
        areas = self._claim[trees, None] * width ** (2 * CROWN_POWER)
        sums = _sum_neighbours(
            self._xy[kept],
            self._keys[kept],
            self._columns,
            reach,
            (areas * present[trees]).astype(np.float32),
            (width**_OVERTOPPING).astype(np.float32),
        )
        inside = 1 - np.mean((1 - np.minimum(self._edge[trees] / reach, 1) ** 2) ** 3, axis=1)
        # Outside the plot, nothing is known of the neighbours.
        inside = np.where(inside > 0, np.maximum(inside, _LEAST_INSIDE), 1)
        # In rows, a tree's own place holds no neighbour, and at random it may. So half counts.
        own = areas * np.array([0.5, 0.25])[:, None, None]
        result[:, trees] = 3 * ((sums + own) / inside[:, None] - own)
        result[0, trees] += areas
        return result / (np.pi * reach**2)


@kernel
def _sum_neighbours(
    xy: np.ndarray,
    keys: np.ndarray,
    columns: int,
    reach: float,
    areas: np.ndarray,
    strengths: np.ndarray,
) -> np.ndarray:
    """Areas, weighted by (1 - (distance / reach)²)². Trees are sorted by the key of their cell."""
    sums = np.zeros((2, *areas.shape), np.float32)
    cells = int(reach / _CELL) + 1
    for i in range(len(xy)):
        row, column = divmod(keys[i], columns)
        crowding, shade, own = sums[0, i], sums[1, i], strengths[i]
        for other in range(row - cells, row + cells + 1):
            first = np.searchsorted(keys, other * columns + max(column - cells, 0))
            end = np.searchsorted(keys, other * columns + min(column + cells + 1, columns))
            for j in range(first, end):
                near = 1 - ((xy[i, 0] - xy[j, 0]) ** 2 + (xy[i, 1] - xy[j, 1]) ** 2) / reach**2
                if near > 0 and j != i:
                    weight = np.float32(near * near)
                    for draw in range(len(own)):
                        area = weight * areas[j, draw]
                        crowding[draw] += area
                        shade[draw] += area * strengths[j, draw] / (strengths[j, draw] + own[draw])
    return sums


def crowding_of(cover: np.ndarray) -> np.ndarray:
    """It is about 0 where the crowns just cover the ground."""
    return np.log((_OPEN + (cover[0] ** 4 + _OPEN**4) ** 0.25) / (_OPEN + 1))


def crown_radii(xy: np.ndarray, sizes: np.ndarray, chance: np.ndarray, push: float) -> np.ndarray:
    """Each crown's radius in the eight `DIRECTIONS`, which is less towards its neighbours.

    `sizes` has a row for each size, and `chance` is a standard normal complex number for each tree.
    """
    height, _, base, radius, _ = sizes
    if not len(xy):
        return np.zeros((0, len(DIRECTIONS)))
    near = scipy.spatial.KDTree(xy).query(xy, list(range(1, min(len(xy), 25) + 1)))[1]
    apart = (xy[:, None] - xy[near]) @ (1, 1j)
    distance, depth = np.maximum(np.abs(apart), 1e-9), np.maximum(height - base, 0.1)
    beside = np.clip((height[near] - base[:, None]) / depth[:, None], 0, 1)
    touching = np.exp(-((distance / (radius[:, None] + radius[near] + 1e-9)) ** 2))
    lean = push * (apart / distance * beside * touching).sum(1) + _WAYWARD * chance
    lean /= np.sqrt(1 + np.abs(lean) ** 2)
    return radius[:, None] * (1 + (lean[:, None] * DIRECTIONS.conj()).real)
