"""Sorting the points into rings, each of which becomes one joint of the skeleton.

Paths lead from the stem through the cloud, and keep to wood where they can. The points that lie at
one distance along them form rings, one for each limb. Foliage is cut into clumps instead.
"""

from typing import Any, NamedTuple

import numpy as np

from ssmfit.sensing.clouds.neighbours import (
    cells_of,
    components_of,
    connected,
    nearest,
    neighbour_graph,
)
from ssmfit.sensing.clouds.skeleton.stem import Stem, bark

FOLIAGE_COST = 2.5
"""A path through foliage counts this many times its length."""
LONGEST_LINK, CLUMP = 3, 2
"""These are the longest link between two points and the width of a clump, in steps."""
CLOSE, CLOSE_POINTS = 0.3, 4
"""Two points are of one ring only if they are within this share of a step, or if one is among so
many nearest to the other. Longer links would join twigs that pass each other."""
LEADER_LEAN, LEADER_FOLIAGE = 0.3, 0.6
"""A stem that is lost in foliage goes on to the treetop, if that changes its slope by less than the
first figure, and the second share of the points along the way are foliage."""


class Rings(NamedTuple):
    of_point: np.ndarray
    parent: np.ndarray
    centre: np.ndarray
    """The mean of a ring's points, or for a tip the farthest of them."""
    stem: int
    """The first so many rings are those of the stem, from the ground upward."""


def with_leader(stem: Stem, points: np.ndarray, foliage: np.ndarray, step: float) -> Stem:
    """Continue a stem to the top of the tree, where foliage hides it."""
    if not len(stem.radii):
        return stem
    last, highest = stem.centres[-1], points[:, 2].max()
    top = points[points[:, 2] > highest - 2 * step].mean(axis=0)
    levels = np.arange(last[2] + step, top[2], step)
    if not len(levels):
        return stem
    way = (top - last) / (top[2] - last[2])
    share = (levels - last[2]) / (highest - last[2])
    centres = last + (levels - last[2])[:, None] * way
    around = foliage[nearest(points, centres, 20)[1]].mean()
    if around < LEADER_FOLIAGE or np.linalg.norm(way - last / last[2]) > LEADER_LEAN:
        return stem
    radii = stem.radii[-1] * (1 - share)
    return Stem(np.vstack([stem.centres, centres]), np.append(stem.radii, radii))


def on_stem(points: np.ndarray, stem: Stem, step: float) -> np.ndarray:
    """Give each point's ring of the stem, or -1 if it is not on the stem."""
    if not len(stem.radii):
        return np.full(len(points), -1)
    z, levels = points[:, 2], stem.centres[:, 2]
    across = np.interp(z, levels, stem.centres[:, :2] @ [1, 1j])
    radius, ring = np.interp(z, levels, stem.radii), np.maximum(z // step, 0).astype(int)
    near = np.abs(points[:, :2] @ [1, 1j] - across) < radius + 2 * bark(radius)
    return np.where(near & (ring < len(levels)), ring, -1)


def find_rings(
    points: np.ndarray, foliage: np.ndarray, stem: Stem, step: float, diameter: float
) -> Rings:
    from scipy.sparse import coo_array

    count, own = len(points), on_stem(points, stem, step)
    if not len(axis := stem.centres):  # No stem could be followed, so paths begin at the base.
        off = np.maximum(np.hypot(*points[:, :2].T) - diameter - step, 0) + points[:, 2]
        own = np.where(off <= off.min() + step / 2, 0, -1)
        axis = points[own == 0].mean(axis=0, keepdims=True)
    # The axis joins the points, so that paths can begin where the stem itself is hidden.
    points, own = np.vstack([points, axis]), np.append(own, np.arange(len(axis)))
    foliage = np.append(foliage, np.zeros(len(axis), bool)) & (own < 0)
    graph = connected(neighbour_graph(points, LONGEST_LINK * step), points)
    a, b = graph.nonzero()
    cost, before, along = _paths(points, a, b, foliage, own >= 0)

    near = np.maximum(nearest(points, points, CLOSE_POINTS + 1)[0][:, -1], CLOSE * step)
    close = np.linalg.norm(points[a] - points[b], axis=1) <= np.maximum(near[a], near[b])
    a, b = a[close], b[close]

    def pieces(label: np.ndarray) -> np.ndarray:
        same = label[a] == label[b]
        return components_of(coo_array((np.ones(same.sum()), (a[same], b[same])), graph.shape))

    ring = pieces(np.where(own < 0, along // step, -1))
    variance = np.sum([_mean(ring, x**2) - _mean(ring, x) ** 2 for x in points.T], axis=0)
    spread = np.sqrt(variance.clip(0))
    leafy = ((_mean(ring, 1.0 * foliage) > 0.5) & (spread > CLUMP * step / 2))[ring]
    clump = np.where(leafy, 1 + cells_of(points, CLUMP * step), 0)
    ring = pieces(np.unique(clump, return_inverse=True)[1] * len(points) + ring)
    ring = np.where(own < 0, len(axis) + ring, own)

    # Rings are numbered in the order in which the paths reach them, so parents come first.
    ranked = np.argsort(np.where(own < 0, cost, own - len(axis)), kind="stable")
    names, first = np.unique(ring[ranked], return_index=True)
    number = np.zeros(ring.max() + 1, int)
    number[names[np.argsort(first)]] = np.arange(len(names))
    ring = number[ring]
    parent = ring[before[ranked[np.sort(first)]]]
    parent[: len(axis)] = np.arange(len(axis)) - 1
    centre = np.column_stack([_mean(ring, x) for x in points.T])
    tips = np.setdiff1d(np.arange(len(parent)), parent)
    centre[tips] = points[np.lexsort((along, ring))[np.cumsum(np.bincount(ring)) - 1]][tips]
    centre[: len(axis)] = axis
    return Rings(ring[:count], parent, centre, len(axis))


def _mean(ring: np.ndarray, values: np.ndarray) -> Any:
    return np.bincount(ring, values) / np.bincount(ring)


def _paths(
    points: np.ndarray, a: np.ndarray, b: np.ndarray, foliage: np.ndarray, start: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Give each point's cost, the point before it, and the length of its path from the ground.

    The points are linked from `a` to `b`. A path that leaves the stem begins with its height.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    count, first = len(points), np.flatnonzero(start)
    links = np.unique(np.append(a.astype(np.int64) * count + b, b.astype(np.int64) * count + a))
    a, b = np.divmod(links[~start[links % count]], count)
    costs = np.linalg.norm(points[a] - points[b], axis=1) * np.where(foliage[b], FOLIAGE_COST, 1)
    height = np.maximum(points[:, 2], 0)
    ends = np.append(a, np.full(len(first), count)), np.append(b, first)
    graph = csr_array(
        (np.append(costs, height[first]) + 1e-9, tuple(end.astype(np.int32) for end in ends)),
        shape=(count + 1, count + 1),
    )
    cost, before = (found[:count] for found in dijkstra(graph, True, count, True))
    before[first] = first
    along, back = np.linalg.norm(points - points[before], axis=1), before
    while not start[back].all():  # Each round doubles the part of each path that is summed.
        along, back = along + along[back], back[back]
    return cost, before, along + height[back]
