"""Telling foliage from wood, by the shape of the points around each point."""

import numpy as np

from ssmfit.sensing.clouds.neighbours import nearest, one_per_cell

AROUND, VOTERS = 20, 10
"""The shape is that of the first number of neighbours. It is then averaged twice over the second
number, since one leaf alone is as flat as bark."""
SCATTERED = 0.2
"""Thin wood is a line and thick wood is a surface, but foliage fills space: the least variance of
its points is more than this share of the largest."""
COARSER = 3
"""Wood is also sought among points this many times as far apart, where a blurred limb is a line."""
IN_LEAF = 0.25
"""A tree is in leaf if this share of its points are foliage. In bare trees, tangled twigs pass for
up to about 15%."""
BLOCK = 50_000


def find_foliage(points: np.ndarray, spacing: float) -> np.ndarray:
    """Mark the points of foliage. Twigs within it, or in a dense tangle, are marked too."""
    coarse = points[one_per_cell(points, COARSER * spacing)]
    return _is_scattered(points) & _is_scattered(coarse)[nearest(coarse, points)[1]]


def _is_scattered(points: np.ndarray) -> np.ndarray:
    rows, scatter = nearest(points, points, AROUND)[1], np.zeros(len(points))
    for first in range(0, len(points), BLOCK):
        around = points[rows[first : first + BLOCK]]
        around -= around.mean(axis=1, keepdims=True)
        variances = np.linalg.eigvalsh(around.transpose(0, 2, 1) @ around)
        scatter[first : first + BLOCK] = variances[:, 0] / (variances[:, 2] + 1e-18)
    for _ in range(2):
        scatter = scatter[rows[:, :VOTERS]].mean(axis=1)
    return scatter > SCATTERED
