"""Shed the twigs that have strayed out of the crown, and take shed wood out of the tree."""

import numpy as np

from ssmfit.compiled import Record, Records, leaf_kernel
from ssmfit.models.colonizing.crown_envelope import overhang_of
from ssmfit.models.store import end_of


@leaf_kernel
def shed_strays(tree: Records, floors: np.ndarray, rows: np.ndarray, p: Record) -> None:
    """Mark the wood that leads to nothing within `overhang` of the envelope.

    A real crown has a clear edge. A short shoot stays or goes with its bearer.
    """
    for i in range(len(tree)):
        tree[i].shed = tree[i].order > 0
    for i in range(len(tree) - 1, 0, -1):
        segment = tree[i]
        if segment.short:
            segment.shed = False
        elif not segment.shed or overhang_of(end_of(segment), floors, rows, p) < p.overhang:
            segment.shed = tree[segment.parent].shed = False


@leaf_kernel
def drop_shed(tree: Records, new_rows: np.ndarray) -> int:
    """Remove what is marked as shed, and all that it bears. Return how many segments are left."""
    count, new_rows[0] = 1, 0
    for i in range(1, len(tree)):
        parent, new_rows[i] = new_rows[tree[i].parent], -1
        if parent >= 0 and not tree[i].shed:
            tree[i].parent = parent
            tree[count] = tree[i]
            new_rows[i], count = count, count + 1
    return count
