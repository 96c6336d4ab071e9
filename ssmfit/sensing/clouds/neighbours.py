"""Thinning a cloud, and linking each point to its neighbours."""

from typing import Any

import numpy as np

NEIGHBOURS = 10


def cells_of(points: np.ndarray, size: float) -> np.ndarray:
    """Number the cells of a grid, which are squares or cubes, and give each point's number."""
    keys = np.zeros(len(points), np.int64)
    for column in points.T:
        index = ((column - column.min()) / size).astype(np.int64)
        keys *= index.max() + 1
        keys += index
    return keys


def one_per_cell(points: np.ndarray, size: float) -> np.ndarray:
    """Give the row of the first point in each cell."""
    ranked, starts = _by_cell(points, size)
    return ranked[starts]


def thinned(points: np.ndarray, size: float) -> tuple[np.ndarray, np.ndarray]:
    """Give the row of the first point in each cell, and for each point the number of its cell."""
    ranked, starts = _by_cell(points, size)
    cell = np.empty(len(points), np.int32)
    cell[ranked] = np.cumsum(starts, dtype=np.int32) - 1
    return ranked[starts], cell


def _by_cell(points: np.ndarray, size: float) -> tuple[np.ndarray, np.ndarray]:
    """Give the rows in the order of their cells, and True for each that is its cell's first."""
    keys, bits = cells_of(points, size), len(points).bit_length()
    if keys.min() < 0 or int(keys.max()).bit_length() + bits > 63:
        ranked = np.argsort(keys, kind="stable")
        keys = keys[ranked]
    else:  # To sort plain numbers, with the row in their last bits, is several times quicker.
        keys <<= bits
        keys |= np.arange(len(keys))
        keys.sort()
        ranked = keys & ((1 << bits) - 1)
        keys >>= bits
    return ranked, np.r_[True, keys[1:] != keys[:-1]]


def groups_of(labels: np.ndarray, count: int = 0) -> list[np.ndarray]:
    """Give the rows that have each label, from 0 up. Those with a label below 0 are left out."""
    ends = np.cumsum(np.bincount(np.maximum(labels, -1) + 1, minlength=count + 1))
    return np.split(np.argsort(labels, kind="stable"), ends[:-1])[1:]


def pieces_of(points: np.ndarray, gap: float) -> np.ndarray:
    """Number the pieces into which the points fall at gaps of this width."""
    from scipy.spatial import KDTree

    rows, cell = thinned(points, gap / 3)
    pairs = KDTree(points[rows]).query_pairs(gap, output_type="ndarray")
    return linked(pairs, len(rows))[cell]


def linked(pairs: np.ndarray, count: int) -> np.ndarray:
    """For each of so many things, give the number of the piece that the (n, 2) links put it in."""
    from scipy.sparse import coo_array

    return components_of(coo_array((np.ones(len(pairs)), pairs.T), shape=(count, count)))


def lowest_per_cell(points: np.ndarray, size: float) -> np.ndarray:
    """Give the lowest point over each square of this size."""
    ranked, starts = _by_cell(points[:, :2], size)
    z, cell = points[ranked, 2], np.cumsum(starts) - 1
    lowest = np.flatnonzero(z == np.minimum.reduceat(z, np.flatnonzero(starts))[cell])
    return points[ranked[lowest[np.r_[True, np.diff(cell[lowest]) > 0]]]]


def nearest(
    points: np.ndarray, to: np.ndarray, count: int = 1, within: float = np.inf
) -> tuple[np.ndarray, np.ndarray]:
    """For each point in `to`, give the distances and rows of its nearest `points`.

    The distance is infinite where none lies `within` so many metres.
    """
    from scipy.spatial import KDTree

    ranks = np.arange(1, min(count, len(points)) + 1) if count > 1 else 1
    return KDTree(points, balanced_tree=False).query(to, ranks, distance_upper_bound=within)


def neighbour_graph(points: np.ndarray, longest: float = np.inf) -> Any:
    """Give a sparse matrix of the distances from each point to its neighbours."""
    from scipy.sparse import csr_array

    gaps, rows = nearest(points, points, NEIGHBOURS + 1)
    near = (gaps <= longest) & (rows != np.arange(len(points))[:, None])
    links = np.nonzero(near)[0].astype(np.int32), rows[near].astype(np.int32)
    return csr_array((gaps[near] + 1e-9, links), shape=(len(points),) * 2)


def components_of(graph: Any) -> np.ndarray:
    """For each point, give the number of the connected piece that it is in."""
    from scipy.sparse.csgraph import connected_components

    return np.asarray(connected_components(graph, directed=False)[1])


def connected(graph: Any, points: np.ndarray) -> Any:
    """Link each piece of the graph to its nearest, again and again, until all are one piece."""
    from scipy.sparse import csr_array

    rng = np.random.default_rng(0)
    while (piece := components_of(graph)).any():
        # Pieces are halved at random, so that one search finds a link for many of them.
        gap, other = np.full(len(points), np.inf), np.zeros(len(points), np.int32)
        largest = piece == np.bincount(piece).argmax()
        for _ in range(4):
            side = (rng.permutation(piece.max() + 1) % 2 == 0)[piece]
            for own in (side, ~side):
                asking, rows = np.flatnonzero(own & ~largest), np.flatnonzero(~own)
                found, at = nearest(points[rows], points[asking])
                nearer = found < gap[asking]
                gap[asking[nearer]], other[asking[nearer]] = found[nearer], rows[at[nearer]]
        ranked = np.lexsort((gap, piece))
        ends = ranked[np.unique(piece[ranked], return_index=True)[1]].astype(np.int32)
        ends = ends[np.isfinite(gap[ends])]
        graph = graph + csr_array((gap[ends] + 1e-9, (ends, other[ends])), shape=graph.shape)
    return graph
