"""Finding stray points: small clumps that lie far from everything else."""

import numpy as np

from ssmfit.sensing.clouds.neighbours import cells_of, components_of, nearest

STRAY_GAP = 1 / 16
"""A gap parts two clumps if it is this share of the height, and wide for the cloud's spacing."""
SMALL_CLUMP = 0.02
"""A clump is small if it has less than this share of both the occupied space and the points."""


WIDE_GAP, SPACING_QUANTILE = 3, 0.8
"""A gap is wide at this many times the spacing, which is this quantile of neighbours' gaps."""


def find_strays(points: np.ndarray, height: float) -> np.ndarray:
    """Give True for each point that is a stray."""
    from scipy.sparse import coo_array
    from scipy.spatial import KDTree

    # Coarse cells make a sparse top count as much as a dense stem.
    _, first, cell = np.unique(
        cells_of(points, STRAY_GAP * height / 3), return_index=True, return_inverse=True
    )
    coarse = points[first]
    gaps, rows = nearest(coarse, coarse, 4)
    reach = max(STRAY_GAP * height, WIDE_GAP * np.quantile(gaps[:, -1], SPACING_QUANTILE))
    # Where the cloud thins out, as at its top, a gap is judged by the neighbour's own gaps.
    alike = gaps < np.minimum(2 * gaps[rows, -1], 2.5 * reach)
    pairs = KDTree(coarse).query_pairs(reach, output_type="ndarray")
    pairs = np.vstack([pairs, np.column_stack([np.nonzero(alike)[0], rows[alike]])])
    clump = components_of(coo_array((np.ones(len(pairs)), pairs.T), shape=(len(coarse),) * 2))
    space, share = np.bincount(clump) / len(clump), np.bincount(clump[cell]) / len(cell)
    kept = (np.maximum(space, share) >= SMALL_CLUMP) | (space == space.max())
    # What lies amid the tree is a part of it that the scanner barely saw.
    low, high = coarse[kept[clump]].min(axis=0), coarse[kept[clump]].max(axis=0)
    amid = ((coarse > low) & (coarse < high)).all(axis=1) & (np.bincount(clump) > 2)[clump]
    return ~(kept[clump] | amid)[cell]
