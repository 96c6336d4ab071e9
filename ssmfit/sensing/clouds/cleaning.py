"""Finding stray points: small clumps that lie far from everything else."""

import numpy as np

from ssmfit.sensing.clouds.neighbours import groups_of, linked, nearest, one_per_cell, thinned

STRAY_GAP = 1 / 16
"""A gap parts two clumps if it is this share of the height, and wide for the cloud's spacing."""
SMALL_CLUMP = 0.02
"""A clump is small if it has less than this share of both the occupied space and the points."""


WIDE_GAP, SPACING_QUANTILE = 3, 0.8
"""A gap is wide at this many times the spacing, which is this quantile of neighbours' gaps."""
SPARSE_GAP = 8
"""From the air, pulses may miss a slender top over this many times the distance between them."""
CROWN_POINTS, CROWN_WIDTH, CROWN_SHARE = 30, 1.0, 0.1
"""A crown has so many points, is so many metres across and deep, and is at least this share as
large as it is far above the rest. A clump with this share of the largest is kept in any case."""


def find_strays(points: np.ndarray, height: float) -> tuple[np.ndarray, np.ndarray]:
    """Give True for each point that is a stray, and for each stray that may be a free crown.

    Such a crown is a tree only if there is ground below it.
    """
    from scipy.spatial import KDTree

    # Coarse cells make a sparse top count as much as a dense stem.
    first, cell = thinned(points, STRAY_GAP * height / 3)
    coarse = points[first]
    gaps, rows = nearest(coarse, coarse, 4)
    reach = max(STRAY_GAP * height, WIDE_GAP * np.quantile(gaps[:, -1], SPACING_QUANTILE))
    between_pulses = 2 * np.sqrt(len(one_per_cell(coarse[:, :2], 2.0)) / len(points))
    reach = max(reach, min(SPARSE_GAP * between_pulses, 2.5 * STRAY_GAP * height))
    # Where the cloud thins out, as at its top, a gap is judged by the neighbour's own gaps.
    alike = gaps < np.minimum(2 * gaps[rows, -1], 2.5 * reach)
    pairs = KDTree(coarse).query_pairs(reach, output_type="ndarray")
    pairs = np.vstack([pairs, np.column_stack([np.nonzero(alike)[0], rows[alike]])])
    clump = linked(pairs, len(coarse))
    space, share = np.bincount(clump) / len(clump), np.bincount(clump[cell]) / len(cell)
    kept = (np.maximum(space, share) >= SMALL_CLUMP) | (space >= CROWN_SHARE * space.max())
    # What lies amid the tree is a part of it that the scanner barely saw.
    low, high = coarse[kept[clump]].min(axis=0), coarse[kept[clump]].max(axis=0)
    amid = ((coarse > low) & (coarse < high)).all(axis=1) & (np.bincount(clump) > 2)[clump]
    crown, clumps = np.zeros(len(kept), bool), groups_of(clump)
    for k in np.flatnonzero(~kept & (share * len(cell) >= CROWN_POINTS)):
        own = coarse[clumps[k]]
        size, above = np.ptp(own, axis=0), own[:, 2].min() - high[2]
        crown[k] = size.min() > CROWN_WIDTH and size.max() > CROWN_SHARE * above
    stray = ~(kept[clump] | amid)
    return stray[cell], (stray & crown[clump])[cell]
