"""How runs of format version 2 traced the wood in a cloud. They resume only with this skeleton.

It does not tell foliage from wood, and reads the radius of twigs from the points.
"""

from dataclasses import replace

import numpy as np

from ssmfit.sensing.clouds.neighbours import (
    components_of,
    connected,
    nearest,
    neighbour_graph,
    one_per_cell,
)
from ssmfit.sensing.clouds.skeleton.joints import CELL, RING_STEP, is_no_stub, tree_through
from ssmfit.tree.cloud import Cloud, girth_height
from ssmfit.tree.loads import loads
from ssmfit.tree.tree import Tree, pruned

PIPE_POWER = 0.45
"""A radius, less that of a twig, is proportional to this power of the wood that it carries."""
TWIG_SHARE = 0.4
"""A twig's radius is this share of the spread of its points. The rest is blur and bends."""
MEASURED_WEIGHT = 0.6
"""A ring's measured radius has this weight, and the pipe model's radius has the rest."""
FEWEST_POINTS = 10
"""A ring is measured only if it has at least this many points."""
ON_CIRCLE, LEAST_ON_CIRCLE = 0.2, 0.8
"""A ring is round if its points lie within the first share of the radius from the fitted circle.
More than the second share of them must do so."""
MOST_ONE_SIDED = 0.75
"""The mean of the unit vectors to a ring's points must be shorter, or too little of it was seen."""
MOST_BUTT_SWELL = 1.6
"""Below breast height, the stem is at most this many times as thick as at breast height."""
MOST_THICKENING = 1.3
"""A ring that is this many times as thick as its parent holds several limbs, and is not used."""


def skeleton_of(cloud: Cloud) -> Tree:
    """Trace the skeleton of a cloud. A stem must have been found in it."""
    diameter = cloud.diameter or max(cloud.stems)
    nodes = cloud.points[one_per_cell(cloud.points, CELL * cloud.height)]
    ring, parent, along = _rings(nodes, cloud.height, diameter)
    counts = np.bincount(ring)
    centre = np.column_stack([np.bincount(ring, x) / counts for x in nodes.T])
    # A tip reaches to the farthest of its points.
    ranked = np.lexsort((along, ring))
    tips = np.setdiff1d(np.arange(len(parent)), parent)
    centre[tips] = nodes[ranked[np.cumsum(counts) - 1]][tips]
    rough = tree_through(parent, centre)
    radius, middle, twig = _fit_circles(rough, cloud.points, ring[nearest(nodes, cloud.points)[1]])
    centre, main_child = (
        np.where(np.isfinite(radius)[:, None], middle, centre),
        loads(rough).main_child,
    )
    # A ring that holds the foot of a branch lies off its limb, which would zigzag.
    inner = np.flatnonzero((main_child >= 0) & (parent >= 0))
    centre[inner] = (2 * centre[inner] + centre[parent[inner]] + centre[main_child[inner]]) / 4
    tree = tree_through(parent, centre)
    tree = _with_radii(tree, radius, diameter / 2, min(twig, diameter / 4), cloud.height)
    return pruned(tree, is_no_stub(tree, cloud.height))


def _rings(nodes: np.ndarray, height: float, diameter: float) -> tuple[np.ndarray, ...]:
    """Give each point's ring, each ring's parent, and each point's distance from the base."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import dijkstra

    graph, step = (
        connected(neighbour_graph(nodes, 3 * RING_STEP * height), nodes),
        RING_STEP * height,
    )
    off = np.maximum(np.hypot(*nodes[:, :2].T) - diameter - step, 0) + nodes[:, 2]
    base = np.flatnonzero(off <= off.min() + step / 2)
    along, before, _ = dijkstra(graph, False, base, True, min_only=True)
    level, (a, b) = (along / step).astype(int), graph.nonzero()
    same = level[a] == level[b]
    ring = components_of(coo_array((np.ones(same.sum()), (a[same], b[same])), shape=graph.shape))
    ring[level == 0] = ring[base[0]]
    ranked = np.argsort(along, kind="stable")
    names, first = np.unique(ring[ranked], return_index=True)
    number = np.zeros(ring.max() + 1, int)
    number[names[np.argsort(first)]] = np.arange(len(names))
    parent = number[ring[before[ranked[np.sort(first)]].clip(0)]]
    parent[0] = -1
    return number[ring], parent, along


def _fit_circles(
    tree: Tree, points: np.ndarray, ring: np.ndarray
) -> tuple[np.ndarray, np.ndarray, float]:
    """Fit a circle to each ring. Give their radii, their centres, and the radius of a twig.

    A radius is NaN where no circle fits.
    """
    (carried, main_child, *_), count = loads(tree), len(tree)
    axis = tree.end[np.where(main_child < 0, np.arange(count), main_child)] - tree.start
    axis /= np.linalg.norm(axis, axis=1, keepdims=True) + 1e-12
    u = np.cross(axis, np.where(np.abs(axis[:, 2:]) < 0.9, [0.0, 0, 1], [1.0, 0, 0]))
    u /= np.linalg.norm(u, axis=1, keepdims=True) + 1e-12
    v, offset = np.cross(axis, u), points - tree.end[ring]
    flat = (offset * u[ring]).sum(axis=1) + 1j * (offset * v[ring]).sum(axis=1)

    def mean(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
        summed = np.bincount(ring, weights * values.real, count)
        summed = summed + 1j * np.bincount(ring, weights * values.imag, count)
        return summed / (np.bincount(ring, weights, count) + 1e-12)

    weights = np.ones(len(ring))
    middle = mean(flat, weights)
    for _ in range(15):  # Each round moves the circle to the mean of where its points would put it.
        outward = flat - middle[ring]
        reach = np.abs(outward) + 1e-9
        radius = mean(reach, weights).real
        miss = (reach - radius[ring]) / (radius[ring] + 1e-9)
        weights = 1 / (1 + (miss / 0.3) ** 2) ** 2
        middle = mean(flat - radius[ring] * outward / reach, weights)
    on = mean(1.0 * (np.abs(miss) < ON_CIRCLE), np.ones(len(ring))).real
    around = np.abs(mean(outward / reach, weights))
    sizes = np.bincount(ring, minlength=count)
    good = (sizes >= FEWEST_POINTS) & (on > LEAST_ON_CIRCLE) & (around < MOST_ONE_SIDED)
    centres = tree.end + middle.real[:, None] * u + middle.imag[:, None] * v
    light = (carried < np.quantile(carried, 0.6)) & (sizes >= 6)
    twig = TWIG_SHARE * np.quantile(radius[light], 0.25) if light.any() else 0.0
    return np.where(good & (main_child >= 0), radius, np.nan), centres, float(twig)


def _with_radii(tree: Tree, measured: np.ndarray, stem: float, twig: float, height: float) -> Tree:
    """Set the radii from the stem outward, each between its measured value and the pipe model's."""
    carried, radius, level = loads(tree).carried, np.zeros(len(tree)), girth_height(height)
    for i, p in enumerate(tree.parent.tolist()):
        bearer, share = (radius[p], carried[i] / carried[p]) if p >= 0 else (stem, 1.0)
        expected, seen = twig + (bearer - twig) * share**PIPE_POWER, measured[i]
        if tree.order[i] == 0 and tree.start[i, 2] < level + RING_STEP * height:
            near = tree.end[i, 2] > level - RING_STEP * height or np.isnan(seen)
            radius[i] = stem if near else min(max(seen, stem), MOST_BUTT_SWELL * stem)
        elif seen < MOST_THICKENING * bearer:
            radius[i] = expected * (seen / expected) ** MEASURED_WEIGHT
        else:  # The ring holds several limbs, or is not round.
            radius[i] = expected
    return replace(tree, radius=radius)
