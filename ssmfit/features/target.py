"""The few figures from which a model proposes what to fit."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ssmfit.models.model import Target
from ssmfit.tree.tree import Tree, branches


def target_of(trees: Sequence[Tree]) -> Target:
    """The median of each figure over the trees."""
    medians = np.median([_figures(tree) for tree in trees], axis=0)
    return replace(Target(*medians.tolist()), group=len(trees) > 1)


def _figures(tree: Tree) -> tuple[float, ...]:
    height = max(tree.height, 1e-3)
    crown = np.flatnonzero(tree.order > 0)
    z, length = tree.start[crown, 2] - tree.start[0, 2], tree.length[crown]
    base = np.quantile(z, 0.05, weights=length, method="inverted_cdf") if length.sum() else height
    radius = max(tree.radius[0] if tree.dbh is None else tree.dbh / 2, 1e-4)
    top = tree.end[branches(tree).segments(0)[-1]] - tree.start[0]
    lean = np.degrees(np.arctan2(np.hypot(*top[:2]), top[2]))
    return height, radius, tree.crown_radius or height / 20, max(base, 0.0), lean
