"""The canopy of a plot as a whole: its gaps, and the heights at which it fills space."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ssmfit.sensing.clouds.neighbours import one_per_cell

LOWEST = 2.0
"""What is lower than this many metres is undergrowth, and no part of the canopy."""
LAYER = 2.0
"""The profile has layers of this many metres."""
FINEST_CUBE, POINTS_A_COLUMN = 0.25, 4
"""Cubes are at least so many metres wide, and wide enough for so many points under a crown."""


class Canopy(NamedTuple):
    gap_fraction: float
    """The share of the ground that has no point of the canopy straight above it."""
    heights: np.ndarray
    """The height of each cube that holds a point."""
    profile: np.ndarray
    """The share of those cubes that lies in each layer, from the ground up."""

    def figures(self) -> dict[str, float]:
        lower, middle, upper, top = np.quantile(self.heights, [0.25, 0.5, 0.75, 0.95])
        return {
            "gap_fraction": self.gap_fraction,
            "height_25_m": float(lower),
            "height_50_m": float(middle),
            "height_75_m": float(upper),
            "height_95_m": float(top),
        }


def point_density(points: np.ndarray) -> float:
    """Give the points a square metre, where there are any."""
    return len(points) / (LAYER**2 * len(one_per_cell(points[:, :2], LAYER)))


def cube_for(clouds: Sequence[np.ndarray]) -> float:
    """Give the size of cube that the sparsest of these clouds can fill."""
    return max(FINEST_CUBE, (POINTS_A_COLUMN / min(map(point_density, clouds))) ** 0.5)


def canopies_of(
    clouds: Sequence[np.ndarray], outlines: Sequence[np.ndarray], cube: float
) -> tuple[list[Canopy], float]:
    """Measure clouds over the ground that they share, and give its area too.

    z is measured from the ground. Each outline has points whose convex hull is a cloud's ground.
    The list is empty if a cloud has no canopy there. Cubes are counted, not points, since points
    crowd near a scanner.
    """
    from scipy.spatial import ConvexHull

    corner = np.max([own.min(axis=0) for own in outlines], axis=0)
    far = np.min([own.max(axis=0) for own in outlines], axis=0)
    shape = np.maximum(np.ceil((far - corner) / cube), 1).astype(int)
    x, y = cube * (np.indices(shape) + 0.5)
    shared = np.ones(shape, bool)
    for own in outlines:
        for a, b, c in ConvexHull(own - corner, qhull_options="QJ").equations:
            shared &= a * x + b * y + c < 0
    layers = int(max(points[:, 2].max() for points in clouds) // LAYER) + 2
    found = []
    for points in clouds:
        cells = np.floor((points - [*corner, LOWEST]) / cube).astype(int)
        cells = cells[(cells >= 0).all(axis=1) & (cells[:, :2] < shape).all(axis=1)]
        if not len(cells := cells[shared[cells[:, 0], cells[:, 1]]]):
            return [], 0.0
        depth = cells[:, 2].max() + 1
        first = np.unique((cells[:, 0] * shape[1] + cells[:, 1]) * depth + cells[:, 2], True)[1]
        cells = cells[first]
        heights = LOWEST + cube * (cells[:, 2] + 0.5)
        covered = len(np.unique(cells[:, 0] * shape[1] + cells[:, 1]))
        found.append(
            Canopy(float(1 - covered / shared.sum()), heights, _profile(cells, cube, layers))
        )
    return found, float(shared.sum() * cube**2)


def _profile(cells: np.ndarray, cube: float, layers: int) -> np.ndarray:
    """A cube that lies across two layers is shared between them."""
    below = np.append(0, np.cumsum(np.bincount(cells[:, 2]))) / len(cells)
    edges = LOWEST + cube * np.arange(len(below))
    return np.diff(np.interp(LAYER * np.arange(layers + 1), edges, below))


def profile_difference(a: Canopy, b: Canopy) -> float:
    """Give the share of one canopy that would have to change layers to match the other."""
    return float(np.abs(a.profile - b.profile).sum() / 2)
