"""A crown's measures as TreeQSM 2.4.0 defines them, from the cylinders alone."""

from typing import Any

import numpy as np

from ssmfit.tree.tree import Tree

DIRECTIONS = 18
"""A spread is measured in this many pairs of opposite sectors."""
LEAST_ALPHA = 0.5
"""The radius of an alpha shape is at least this, m, and else a share of the crown's diameter."""
CELLS_IN_ALPHA = 8
"""An alpha shape is found from one point in each cell, of which this many span its radius."""
MAJOR_DIAMETER, MAJOR_SHARE = 0.05, 0.05
"""A major branch is thicker than this many metres, or than this share of the DBH."""
MAJOR_REACH = 5
"""It also reaches out farther than this many DBHs, or than the stem's median branch."""


def crown_measures(
    tree: Tree, branch: np.ndarray, table: dict[str, np.ndarray], alpha: bool = True
) -> dict[str, Any]:
    """Give the crown's single figures. Those of `alpha` shapes are slow, and are else None.

    `branch` is each cylinder's row in `table`, which is TreeQSM's table of branches.
    """
    from scipy.spatial.distance import pdist

    points = _surface(tree, branch == 0) - tree.start[0]
    outline, area = _hull(points[:, :2])
    diameter = _spreads(tree.end[:, :2] - tree.start[0, :2] - _centroid(outline)).mean()
    base = _crown_base(tree, branch, table)
    crown = points[:0] if base is None else points[points[:, 2] >= base]
    base = tree.height if base is None else base
    flat, solid = _alpha_radii(diameter)
    return {
        "CrownDiamAve": diameter,
        "CrownDiamMax": pdist(outline).max(initial=0),
        "CrownAreaConv": area,
        "CrownAreaAlpha": _alpha_size(points[:, :2], flat) if alpha else None,
        "CrownBaseHeight": base,
        "CrownLength": tree.height - base,
        "CrownRatio": 1 - base / tree.height if tree.height else 0.0,
        "CrownVolumeConv": _hull(crown)[1],
        "CrownVolumeAlpha": _alpha_size(crown, solid, filled=True) if alpha else None,
    }


def measures_from_above(points: np.ndarray) -> dict[str, float]:
    """Give those of the crown's figures that bare points show, with no branches."""
    outline, area = _hull(points[:, :2])
    diameter = float(_spreads(points[:, :2] - _centroid(outline)).mean())
    concave = _alpha_size(points[:, :2], _alpha_radii(diameter)[0])
    return {"CrownDiamAve": diameter, "CrownAreaConv": area, "CrownAreaAlpha": concave}


def _alpha_radii(diameter: float) -> tuple[float, float]:
    """Give the radii of the alpha shapes for the area and the volume of a crown this wide."""
    return max(LEAST_ALPHA, diameter / 10), max(LEAST_ALPHA, diameter / 5)


def _surface(tree: Tree, stem: np.ndarray) -> np.ndarray:
    """Give each cylinder's ends and points around it: many on the stem, and four on a branch."""
    helper = np.eye(3)[np.abs(tree.axis).argmin(axis=1)]
    across = np.cross(tree.axis, helper)
    across /= np.maximum(np.linalg.norm(across, axis=1, keepdims=True), 1e-12)
    other = np.cross(tree.axis, across)
    points = [tree.start, tree.end]
    for own, shares, count in ((stem, (0.25, 0.5, 0.75, 1), 2 * DIRECTIONS), (~stem, (0.5,), 4)):
        turn = (np.arange(count)[:, None, None] + 0.5) * 2 * np.pi / count
        ring = tree.radius[own, None] * (np.cos(turn) * across[own] + np.sin(turn) * other[own])
        span = tree.end[own] - tree.start[own]
        points += [(tree.start[own] + share * span + ring).reshape(-1, 3) for share in shares]
    return np.concatenate(points)


def _hull(points: np.ndarray) -> tuple[np.ndarray, float]:
    """Give the corners of the convex hull, and its area or volume, which is 0 if it is flat."""
    from scipy.spatial import ConvexHull, QhullError

    try:
        hull = ConvexHull(points)
    except (QhullError, ValueError):
        return points[np.lexsort(points.T)[[0, -1]]] if len(points) else points, 0.0
    return points[hull.vertices], float(hull.volume)


def _centroid(outline: np.ndarray) -> np.ndarray:
    following = np.roll(outline, -1, axis=0)
    areas = outline[:, 0] * following[:, 1] - outline[:, 1] * following[:, 0]
    if not areas.sum():
        return outline.mean(axis=0)
    return np.average(outline + following, axis=0, weights=areas) / 3


def _spreads(offsets: np.ndarray) -> np.ndarray:
    """In each direction, add the farthest reach from the centre to that in the opposite one."""
    turn = np.arctan2(offsets[:, 1], offsets[:, 0]) / np.pi + 1
    reach = np.zeros(2 * DIRECTIONS)
    np.maximum.at(reach, (turn * DIRECTIONS).astype(int) % len(reach), np.hypot(*offsets.T))
    return reach.reshape(2, DIRECTIONS).sum(axis=0)


def spreads_by_layer(tree: Tree, branch: np.ndarray) -> np.ndarray:
    """TreeQSM cuts a tree into 20 layers, one of up to 10 m into 10, and one of 2 m into 5."""
    points = _surface(tree, branch == 0) - tree.start[0]
    z = points[:, 2] - points[:, 2].min()
    count = 20 if z.max() > 10 else 10 if z.max() > 2 else 5
    layer = np.minimum((count * z / (z.max() or 1)).astype(int), count - 1)
    spreads = np.zeros((count, DIRECTIONS))
    for k in np.unique(layer):
        own = points[layer == k, :2]
        spreads[k] = _spreads(own - _centroid(_hull(own)[0]))
    return spreads


def _crown_base(tree: Tree, branch: np.ndarray, table: dict[str, np.ndarray]) -> float | None:
    """Give the height of the lowest point of the lowest major branch and all that it bears.

    If no branch is major, the lowest one counts. A stem with no branch gives None.
    """
    first = np.flatnonzero(table["order"] == 1)
    if not len(first):
        return None
    first = first[np.argsort(table["height"][first], kind="stable")]
    last = np.zeros(len(table["order"]), int)
    np.maximum.at(last, branch, np.arange(len(tree)))
    bases = tree.start[np.unique(branch, return_index=True)[1][first]]
    reach = np.hypot(*(tree.end[last[first]] - bases)[:, :2].T)
    dbh = tree.dbh or table["diameter"][0]
    is_thick = table["diameter"][first] > min(MAJOR_DIAMETER, MAJOR_SHARE * dbh)
    is_long = reach > min(MAJOR_REACH * dbh, np.median(reach))
    lowest = first[(is_thick & is_long).argmax()]
    borne = np.arange(len(table["order"]) + 1) == lowest + 1  # Parents count from 1.
    parents = np.append(0, table["parent"]).astype(int)
    while (borne[parents] & ~borne).any():
        borne |= borne[parents]
    own = borne[branch + 1]
    return float(min(tree.start[own, 2].min(), tree.end[own, 2].min()) - tree.start[0, 2])


def _alpha_size(points: np.ndarray, alpha: float, filled: bool = False) -> float:
    """Give the area or volume of the Delaunay cells whose circumradius is at most `alpha`.

    If `filled`, the hollows that those enclose count too.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import Delaunay

    if not _hull(points)[1]:
        return 0.0
    points = _thinned(points, alpha / CELLS_IN_ALPHA)
    mesh, dimensions = Delaunay(points), points.shape[1]
    edges = points[mesh.simplices[:, 1:]] - points[mesh.simplices[:, :1]]
    size = np.abs(np.linalg.det(edges)) / (2 if dimensions == 2 else 6)
    solid = size > (1e-5 * alpha) ** dimensions  # A flat cell has no circumcentre.
    centre = np.linalg.solve(2 * edges[solid], (edges[solid] ** 2).sum(axis=2, keepdims=True))
    inside = ~solid
    inside[solid] = np.linalg.norm(centre[..., 0], axis=1) <= alpha
    if filled:
        beyond = len(size)
        cell, side = np.nonzero(~np.append(inside, False)[mesh.neighbors] & ~inside[:, None])
        links = np.ones(len(cell)), (cell, mesh.neighbors[cell, side] % (beyond + 1))
        _, part = connected_components(coo_array(links, shape=(beyond + 1,) * 2), directed=False)
        inside = part[:-1] != part[-1]
    return float(size[inside].sum())


def _thinned(points: np.ndarray, cell: float) -> np.ndarray:
    """Keep the hull's corners, and in each cell the point that lies farthest from the middle."""
    points = points[np.argsort(-((points - points.mean(axis=0)) ** 2).sum(axis=1))]
    cells = ((points - points.min(axis=0)) / cell).astype(int)
    _, first = np.unique(np.ravel_multi_index(tuple(cells.T), cells.max(axis=0) + 1), True)
    return np.vstack([points[first], _hull(points)[0]])
