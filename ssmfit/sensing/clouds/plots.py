"""The trees of a cloud: where each stands, and which points are its own."""

from dataclasses import dataclass, field

import numpy as np

from ssmfit.sensing.clouds.ground import Ground
from ssmfit.sensing.clouds.neighbours import (
    bridged,
    graph_of,
    lowest_a_cell,
    nearest,
    one_a_cell,
)
from ssmfit.sensing.clouds.stems import Stem, find_stems
from ssmfit.tree.cloud import girth_height

ONE_STOOL = 0.5
"""Stems whose bark is nearer than this, at the ground or at breast height, are one tree's; m."""
THINNEST_TREE = 0.05
FOOTING = 1.2
"""Without a ground, a foot is the lowest point within this many metres."""
ENTANGLED = 0.02
"""A tree is doubtful if this share of its points are next to another's."""
MOST_NODES = 400_000


@dataclass
class Stand:
    """Where one tree stands."""

    base: np.ndarray
    """(3,)"""
    stems: list[Stem] = field(default_factory=list)
    seed: np.ndarray | None = None
    """(n, 3) places that are surely its own."""


def find_stands(points: np.ndarray, ground: Ground | None, alone: bool = False) -> list[Stand]:
    """At least one. `alone` says that the points are known to be of one tree."""
    height = float(np.ptp(points[:, 2]))
    floor = _feet(points, alone) if ground is None else None

    def level(xy: np.ndarray) -> np.ndarray:
        if ground is not None:
            return ground.level(xy)
        assert floor is not None
        return floor[nearest(floor[:, :2], xy)[1], 2]

    raised = np.column_stack([points[:, :2], points[:, 2] - level(points[:, :2])])
    breast = girth_height(min(height, raised[:, 2].max()))
    low = raised[(raised[:, 2] > 0) & (raised[:, 2] < 0.4 * breast)]

    def is_rooted(stem: Stem) -> bool:
        axis = stem.centre + stem.lean * (low[:, 2:] - breast)
        bark = np.hypot(*(low[:, :2] - axis).T) - stem.diameter / 2
        return bool(np.hypot(*stem.lean) < 0.4 and (bark < 0.05 + stem.diameter / 4).sum() >= 10)

    stands: list[Stand] = []
    found = [(stem, ground is not None or is_rooted(stem)) for stem in find_stems(raised, breast)]
    # Limbs that cross can pass for a thick stem, so those that reach the ground come first.
    for stem, rooted in sorted(found, key=lambda pair: not pair[1]):
        foot = stem.centre - stem.lean * breast
        host = min(stands, key=lambda s: _apart(s.stems[0], stem, breast), default=None)
        if host and _apart(host.stems[0], stem, breast) < ONE_STOOL:
            host.stems += [stem] * (stem.diameter > 0.3 * host.stems[0].diameter)
            host.stems.sort(key=lambda own: -own.diameter)
        elif not stands or (not alone and rooted and _is_tree(stem, stands[0].stems[0], ground)):
            place = np.append(foot, level(foot[None]))
            seed = place + np.outer(np.linspace(0.2, 1.3, 6) * breast, [*stem.lean, 1])
            stands.append(Stand(place, [stem], seed))
    tops = _tops(raised) if not (stands or alone) and _is_wide(raised, ground) else raised[:0]
    for top in tops if len(tops) > 1 else ():
        base = np.append(top[:2], level(top[None, :2]))
        stands.append(Stand(base, [], base[None] + [0, 0, top[2]]))
    return stands or [_unseen_stem(points, ground)]


def _is_tree(stem: Stem, thickest: Stem, ground: Ground | None) -> bool:
    """Without a ground, a thin one may be a limb that hangs down."""
    return stem.diameter > max(THINNEST_TREE, 0 if ground else 0.2 * thickest.diameter)


def _apart(a: Stem, b: Stem, breast: float) -> float:
    gaps = [a.centre - b.centre - (a.lean - b.lean) * down for down in (0, breast / 2, breast)]
    return float(np.linalg.norm(gaps, axis=1).min() - (a.diameter + b.diameter) / 2)


def _feet(points: np.ndarray, alone: bool) -> np.ndarray:
    """Where stems may stand in a cloud whose ground was cut away."""
    lowest = lowest_a_cell(points, FOOTING / 4)
    lowest = lowest[lowest[:, 2] <= lowest[:, 2].min() + 0.3 * np.ptp(points[:, 2]) * (not alone)]
    gaps, rows = nearest(lowest[:, :2], lowest[:, :2], 64)
    feet = lowest[~((gaps < FOOTING) & (lowest[rows, 2] < lowest[:, 2:])).any(axis=1)]
    first = feet[feet[:, 2].argmin()]
    return feet[feet[:, 2] - first[2] <= 0.1 + 0.5 * np.hypot(*(feet - first)[:, :2].T)]


def _is_wide(raised: np.ndarray, ground: Ground | None) -> bool:
    width = np.ptp(np.quantile(raised[:, :2], [0.01, 0.99], axis=0), axis=0).max()
    return bool(width > (1.0 if ground else 2.0) * raised[:, 2].max())


def _tops(raised: np.ndarray) -> np.ndarray:
    """For a cloud from the air: the points that are the highest within a crown's radius."""
    from scipy.spatial import KDTree

    canopy = lowest_a_cell(raised * [1, 1, -1], 0.5) * [1, 1, -1]
    canopy = canopy[canopy[:, 2] > max(2.0, 0.25 * canopy[:, 2].max())]
    around = KDTree(canopy[:, :2]).query_ball_point(canopy[:, :2], 1 + 0.15 * canopy[:, 2])
    return canopy[[k == rows[canopy[rows, 2].argmax()] for k, rows in enumerate(around)]]


def _unseen_stem(points: np.ndarray, ground: Ground | None) -> Stand:
    """Under the lowest points if they are close together, and else under the crown."""
    z = points[:, 2]
    low = points[z <= z.min() + 0.08 * np.ptp(z), :2]
    compact = len(low) >= 5 and np.ptp(low, axis=0).max() < 0.15 * np.ptp(z)
    place = np.median(low, axis=0) if compact else points[:, :2].mean(axis=0)
    return Stand(np.append(place, ground.level(place[None]) if ground else z.min()))


def split(points: np.ndarray, stands: list[Stand]) -> tuple[np.ndarray, np.ndarray]:
    """Each point's tree, by the cheapest path to it through the points; and which are doubtful.

    A step costs its length squared, so that paths keep to wood and do not leap between crowns.
    """
    from scipy.sparse.csgraph import dijkstra

    size = 0.06
    while len(rows := one_a_cell(points, size)) > MOST_NODES:
        size *= 1.4
    nodes = points[rows]
    graph = bridged(graph_of(nodes), nodes)
    graph.data **= 2
    owner = np.full(len(nodes), -1)
    for k, stand in enumerate(stands):
        assert stand.seed is not None
        near = np.flatnonzero(np.abs(nodes[:, :2] - stand.base[:2]).max(axis=1) < 4)
        owner[near[nearest(nodes[near], stand.seed, 5)[1]]] = k
    seeds = np.flatnonzero(owner >= 0)
    tree = owner[dijkstra(graph, False, seeds, True, min_only=True)[2]]
    ends, others = graph.nonzero()
    touching = np.unique(ends[tree[ends] != tree[others]])
    counts = np.bincount(tree, minlength=len(stands))
    doubtful = np.bincount(tree[touching], minlength=len(stands)) > ENTANGLED * counts
    return tree[nearest(nodes, points)[1]], doubtful
