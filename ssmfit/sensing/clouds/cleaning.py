"""Which points are strays: small clumps far from everything else, by the cloud's own spacing."""

import numpy as np

from ssmfit.sensing.clouds.neighbours import cells_of, nearest, pieces_of

STRAY = 1 / 16
"""A gap parts two clumps if it is this share of the height, and wide for the cloud's density."""
SMALL = 0.02
"""A clump is small with less than this share of the occupied space, and of the points."""


def strays(points: np.ndarray, height: float) -> np.ndarray:
    from scipy.sparse import coo_array
    from scipy.spatial import KDTree

    # Coarse cells make a sparse top count as much as a dense stem.
    _, first, cell = np.unique(
        cells_of(points, STRAY * height / 3), return_index=True, return_inverse=True
    )
    coarse = points[first]
    gaps, rows = nearest(coarse, coarse, 4)
    reach = max(STRAY * height, 3 * np.quantile(gaps[:, -1], 0.8))
    # Where the cloud thins out, as at its top, a point may be as far as its neighbour's own are.
    alike = gaps < np.minimum(2 * gaps[rows, -1], 2.5 * reach)
    pairs = KDTree(coarse).query_pairs(reach, output_type="ndarray")
    pairs = np.vstack([pairs, np.column_stack([np.nonzero(alike)[0], rows[alike]])])
    clump = pieces_of(coo_array((np.ones(len(pairs)), pairs.T), shape=(len(coarse),) * 2))
    space, share = np.bincount(clump) / len(clump), np.bincount(clump[cell]) / len(cell)
    kept = (np.maximum(space, share) >= SMALL) | (space == space.max())
    # What lies amid the tree is a part of it that the scanner barely saw.
    low, high = coarse[kept[clump]].min(axis=0), coarse[kept[clump]].max(axis=0)
    amid = ((coarse > low) & (coarse < high)).all(axis=1) & (np.bincount(clump) > 2)[clump]
    return ~(kept[clump] | amid)[cell]
