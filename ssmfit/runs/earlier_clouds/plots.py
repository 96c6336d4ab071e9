"""Splitting a cloud into trees: where each one stands, and which points belong to it."""

from dataclasses import dataclass, field

import numpy as np

from ssmfit.runs.earlier_clouds.stems import Stem, find_stems
from ssmfit.sensing.clouds.ground import Ground
from ssmfit.sensing.clouds.neighbours import (
    connected,
    lowest_per_cell,
    nearest,
    neighbour_graph,
    one_per_cell,
)
from ssmfit.tree.cloud import girth_height

SAME_TREE_GAP = 0.5
"""Two stems belong to one tree if their bark comes this close, in metres, below breast height."""
THINNEST_TREE = 0.05
"""A further stem counts as a tree only if its diameter is over this many metres."""
BASE_RADIUS = 1.2
"""In a cloud without ground, a stem's base is the lowest point within this many metres."""
ENTANGLED = 0.02
"""A tree is doubtful if more than this share of its points are next to another tree's."""
MOST_NODES = 400_000
"""A cloud is thinned to at most this many points before the paths through it are found."""
LEAST_SIDE_STEM = 0.3
"""A tree's further stem counts if it has over this share of the diameter of its thickest."""
HANGING_LIMB = 0.2
"""Without ground, a stem under this share of the thickest may be a limb that hangs down."""
ROOTED_LEAN, ROOTED_POINTS = 0.4, 10
"""A stem reaches the ground if it leans less than this, and has this many points low down."""
LOWEST_TOP, LOWEST_TOP_SHARE = 2.0, 0.25
"""A treetop is higher than this many metres, and than this share of the highest point."""
CROWN_RADIUS, CROWN_RADIUS_PER_METRE = 1, 0.15
"""A crown's radius is taken as this many metres, and this much more for each metre of height."""


@dataclass
class Position:
    """Where one tree stands."""

    base: np.ndarray
    """This is x, y and z of the stem's base."""
    stems: list[Stem] = field(default_factory=list)
    anchors: np.ndarray | None = None
    """These (n, 3) places surely belong to the tree. The paths of `split` start from them."""


def find_positions(
    points: np.ndarray, ground: Ground | None, alone: bool = False
) -> list[Position]:
    """Find where the trees stand. There is always at least one.

    `alone` says that the points are known to be of one tree.
    """
    height = float(np.ptp(points[:, 2]))
    floor = _possible_bases(points, alone) if ground is None else None

    def level(xy: np.ndarray) -> np.ndarray:
        if ground is not None:
            return ground.level(xy)
        assert floor is not None
        return floor[nearest(floor[:, :2], xy)[1], 2]

    normalised = np.column_stack([points[:, :2], points[:, 2] - level(points[:, :2])])
    breast = girth_height(min(height, normalised[:, 2].max()))
    low = normalised[(normalised[:, 2] > 0) & (normalised[:, 2] < 0.4 * breast)]

    def is_rooted(stem: Stem) -> bool:
        axis = stem.centre + stem.lean * (low[:, 2:] - breast)
        bark = np.hypot(*(low[:, :2] - axis).T) - stem.diameter / 2
        on_bark = bark < 0.05 + stem.diameter / 4
        return bool(np.hypot(*stem.lean) < ROOTED_LEAN and on_bark.sum() >= ROOTED_POINTS)

    positions: list[Position] = []
    found = [
        (stem, ground is not None or is_rooted(stem)) for stem in find_stems(normalised, breast)
    ]
    # Limbs that cross can pass for a thick stem, so those that reach the ground come first.
    for stem, rooted in sorted(found, key=lambda pair: not pair[1]):
        foot = stem.centre - stem.lean * breast
        closest = min(positions, key=lambda s: _bark_gap(s.stems[0], stem, breast), default=None)
        if closest and _bark_gap(closest.stems[0], stem, breast) < SAME_TREE_GAP:
            closest.stems += [stem] * (stem.diameter > LEAST_SIDE_STEM * closest.stems[0].diameter)
            closest.stems.sort(key=lambda own: -own.diameter)
        elif not positions or (
            not alone and rooted and _is_tree(stem, positions[0].stems[0], ground)
        ):
            place = np.append(foot, level(foot[None]))
            anchors = place + np.outer(np.linspace(0.2, 1.3, 6) * breast, [*stem.lean, 1])
            positions.append(Position(place, [stem], anchors))
    tops = (
        _tops(normalised)
        if not (positions or alone) and _is_wide(normalised, ground)
        else normalised[:0]
    )
    for top in tops if len(tops) > 1 else ():
        base = np.append(top[:2], level(top[None, :2]))
        positions.append(Position(base, [], base[None] + [0, 0, top[2]]))
    return positions or [_position_without_stem(points, ground)]


def _is_tree(stem: Stem, thickest: Stem, ground: Ground | None) -> bool:
    return stem.diameter > max(THINNEST_TREE, 0 if ground else HANGING_LIMB * thickest.diameter)


def _bark_gap(a: Stem, b: Stem, breast: float) -> float:
    gaps = [a.centre - b.centre - (a.lean - b.lean) * down for down in (0, breast / 2, breast)]
    return float(np.linalg.norm(gaps, axis=1).min() - (a.diameter + b.diameter) / 2)


def _possible_bases(points: np.ndarray, alone: bool) -> np.ndarray:
    """Find where stems may stand in a cloud whose ground was cut away."""
    lowest = lowest_per_cell(points, BASE_RADIUS / 4)
    lowest = lowest[lowest[:, 2] <= lowest[:, 2].min() + 0.3 * np.ptp(points[:, 2]) * (not alone)]
    gaps, rows = nearest(lowest[:, :2], lowest[:, :2], 64)
    feet = lowest[~((gaps < BASE_RADIUS) & (lowest[rows, 2] < lowest[:, 2:])).any(axis=1)]
    first = feet[feet[:, 2].argmin()]
    return feet[feet[:, 2] - first[2] <= 0.1 + 0.5 * np.hypot(*(feet - first)[:, :2].T)]


def _is_wide(normalised: np.ndarray, ground: Ground | None) -> bool:
    width = np.ptp(np.quantile(normalised[:, :2], [0.01, 0.99], axis=0), axis=0).max()
    return bool(width > (1.0 if ground else 2.0) * normalised[:, 2].max())


def _tops(normalised: np.ndarray) -> np.ndarray:
    """Find the treetops in a cloud from the air: the highest points within a crown's radius."""
    from scipy.spatial import KDTree

    canopy = lowest_per_cell(normalised * [1, 1, -1], 0.5) * [1, 1, -1]
    canopy = canopy[canopy[:, 2] > max(LOWEST_TOP, LOWEST_TOP_SHARE * canopy[:, 2].max())]
    radii = CROWN_RADIUS + CROWN_RADIUS_PER_METRE * canopy[:, 2]
    around = KDTree(canopy[:, :2]).query_ball_point(canopy[:, :2], radii)
    return canopy[[k == rows[canopy[rows, 2].argmax()] for k, rows in enumerate(around)]]


def _position_without_stem(points: np.ndarray, ground: Ground | None) -> Position:
    """Put the base under the lowest points if they are close together, and else under the crown."""
    z = points[:, 2]
    low = points[z <= z.min() + 0.08 * np.ptp(z), :2]
    compact = len(low) >= 5 and np.ptp(low, axis=0).max() < 0.15 * np.ptp(z)
    place = np.median(low, axis=0) if compact else points[:, :2].mean(axis=0)
    return Position(np.append(place, ground.level(place[None]) if ground else z.min()))


def split(points: np.ndarray, positions: list[Position]) -> tuple[np.ndarray, np.ndarray]:
    """Give the number of each point's tree, and say which trees are doubtful.

    A point goes to the tree that the cheapest path through the points leads to. A step costs its
    length squared, so that paths keep to wood and do not leap between crowns.
    """
    from scipy.sparse.csgraph import dijkstra

    size = 0.06
    while len(rows := one_per_cell(points, size)) > MOST_NODES:
        size *= 1.4
    nodes = points[rows]
    graph = connected(neighbour_graph(nodes), nodes)
    graph.data **= 2
    owner = np.full(len(nodes), -1)
    for k, position in enumerate(positions):
        assert position.anchors is not None
        near = np.flatnonzero(np.abs(nodes[:, :2] - position.base[:2]).max(axis=1) < 4)
        owner[near[nearest(nodes[near], position.anchors, 5)[1]]] = k
    seeds = np.flatnonzero(owner >= 0)
    tree = owner[dijkstra(graph, False, seeds, True, min_only=True)[2]]
    ends, others = graph.nonzero()
    touching = np.unique(ends[tree[ends] != tree[others]])
    counts = np.bincount(tree, minlength=len(positions))
    doubtful = np.bincount(tree[touching], minlength=len(positions)) > ENTANGLED * counts
    return tree[nearest(nodes, points)[1]], doubtful
