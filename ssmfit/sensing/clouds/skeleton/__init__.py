"""Tracing the wood in a terrestrial cloud as a rough tree of cylinders.

The stem is followed first, and the limbs are traced from it. Foliage is traced as twigs, since it
shows where they are, but it gives no radius. The result serves to measure form and volume, and is
not a QSM.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ssmfit.sensing.clouds.neighbours import nearest, one_per_cell
from ssmfit.sensing.clouds.skeleton.cylinders import fit_cylinders
from ssmfit.sensing.clouds.skeleton.foliage import IN_LEAF, find_foliage
from ssmfit.sensing.clouds.skeleton.joints import CELL, RING_STEP, is_no_stub, tree_through
from ssmfit.sensing.clouds.skeleton.radii import find_radii
from ssmfit.sensing.clouds.skeleton.rings import find_rings, on_stem, with_leader
from ssmfit.sensing.clouds.skeleton.stem import follow_stem
from ssmfit.tree.branches import keep_with_ancestors
from ssmfit.tree.cloud import Cloud
from ssmfit.tree.loads import loads
from ssmfit.tree.tree import Tree, pruned

STEM_ERROR, BRANCH_ERROR = 0.06, 0.22
"""These are the relative errors of volume that remain where every radius is measured: bark is not
round, and limbs are hidden or traced too straight. The error of the radii is added to them."""


class Tracing(NamedTuple):
    tree: Tree
    volumes: dict[str, tuple[float, float]]
    """Of the tree, its stem and its branches, each with the standard error of its logarithm."""
    foliage: np.ndarray
    """Whether each point of the cloud was taken for foliage."""


def trace(cloud: Cloud, twig_diameter: float | None = None) -> Tracing:
    """Trace the wood of a cloud. A stem must have been found in it. A twig's diameter is in m."""
    points, height, diameter = cloud.points, cloud.height, cloud.diameter or max(cloud.stems)
    nodes, step = points[one_per_cell(points, CELL * height)], RING_STEP * height
    leafy = find_foliage(nodes, CELL * height)
    stem = with_leader(follow_stem(points, diameter / 2, step), nodes, leafy, step)
    rings = find_rings(nodes, leafy, stem, step, diameter)
    node, own = nearest(nodes, points)[1], on_stem(points, stem, step)
    ring, foliage = np.where(own < 0, rings.of_point[node], own), leafy[node] & (own < 0)

    parent, centre = rings.parent, rings.centre
    rough = tree_through(parent, centre)
    main_child = loads(rough).main_child
    axis = rough.end[np.where(main_child < 0, np.arange(len(rough)), main_child)] - rough.start
    axis /= np.linalg.norm(axis, axis=1, keepdims=True) + 1e-12
    middle = np.where(main_child[:, None] < 0, (rough.start + rough.end) / 2, centre)
    seen = fit_cylinders(points, ring, middle, axis, rings.stem)
    leafy = np.bincount(ring, 2.0 * foliage - 1, len(parent)) > 0
    centre = np.where((np.isfinite(seen.radius) & (main_child >= 0))[:, None], seen.centre, centre)
    # The mean of a ring that holds the foot of a branch lies off its limb, which would zigzag.
    inner = np.flatnonzero((main_child >= 0) & (parent >= 0) & np.isnan(seen.radius))
    centre[inner] = (2 * centre[inner] + centre[parent[inner]] + centre[main_child[inner]]) / 4

    tree, in_leaf = tree_through(parent, centre), bool(foliage.mean() > IN_LEAF)
    radius, error = find_radii(tree, seen, leafy, diameter / 2, height, twig_diameter, in_leaf)
    tree = replace(tree, radius=radius)
    kept = keep_with_ancestors(parent, is_no_stub(tree, height))
    return Tracing(pruned(tree, kept), _volumes(tree, kept, error), foliage)


def _volumes(tree: Tree, kept: np.ndarray, error: np.ndarray) -> dict[str, tuple[float, float]]:
    """The errors of the stem and the branches are taken to be independent."""
    volume, parts = np.pi * tree.radius**2 * tree.length * kept, {}
    for name, own, least in (
        ("stem_volume_m3", volume * (tree.order == 0), STEM_ERROR),
        ("branch_volume_m3", volume * (tree.order > 0), BRANCH_ERROR),
    ):
        if own.any():
            parts[name] = float(own.sum()), math.hypot(least, np.average(error, weights=own))
    whole = float(volume.sum())
    return {"volume_m3": (whole, math.hypot(*map(math.prod, parts.values())) / whole)} | parts
