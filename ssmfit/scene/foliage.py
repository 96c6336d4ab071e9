"""Foliage as balls, so that pictures and silhouettes agree."""

from typing import NamedTuple

import numpy as np

from ssmfit.tree.tree import LEAF_AREA, Tree

BARE_TIP_AREA = 2e-4
"""For a tree whose foliage is unknown: the leaf area at each tip, over the height squared."""


class Tufts(NamedTuple):
    """Foliage as k balls, one for each leafy segment, whose cross-section is its leaf area."""

    centre: np.ndarray
    """(k, 3) the segment's tip."""
    radius: np.ndarray
    segment: np.ndarray


def tufts(tree: Tree) -> Tufts:
    if tree.foliage is None:
        area = np.full(len(tree), BARE_TIP_AREA * tree.height**2)
        area[tree.parent[tree.parent >= 0]] = 0.0
    else:
        area = LEAF_AREA * tree.foliage
    leafy = np.flatnonzero(area > 0)
    return Tufts(tree.end[leafy], np.sqrt(area[leafy] / np.pi), leafy)
