"""Joining the centres of rings into a tree."""

from dataclasses import replace

import numpy as np

from ssmfit.tree.loads import loads
from ssmfit.tree.tree import Tree

CELL, RING_STEP = 1 / 400, 1 / 70
"""These are the spacing of the thinned points and of the rings, as shares of the height."""
STUB_REACH = 1.5
"""A side branch that reaches less than this many radii of its parent is a stub."""


def tree_through(parent: np.ndarray, ends: np.ndarray) -> Tree:
    """Join the ends into a tree. The child that carries most wood continues its parent's order."""
    start = np.vstack([ends, [*ends[0, :2], min(0.0, ends[0, 2] - 1e-3)]])[parent]
    span = ends - start + [0, 0, 1e-9]
    length, order = np.linalg.norm(span, axis=1), np.zeros(len(parent), int)
    tree = Tree(parent, start, span / length[:, None], length, np.zeros(len(parent)), order)
    main_child = loads(tree).main_child
    for i, p in enumerate(parent[1:].tolist(), 1):
        order[i] = order[p] + (main_child[p] != i)
    return replace(tree, order=order)


def is_no_stub(tree: Tree, height: float) -> np.ndarray:
    """Mark all but the stubs that appear where a gap in the points has split a ring in two."""
    carried, bearer = loads(tree).carried, tree.parent
    stub = (tree.order > tree.order[bearer]) & (bearer >= 0)
    aside = np.linalg.norm(np.cross(tree.axis, tree.axis[bearer]), axis=1) * carried
    highest = tree.end[:, 2] == tree.end[:, 2].max()
    return highest | ~(stub & (aside < STUB_REACH * tree.radius[bearer] + CELL * height))
