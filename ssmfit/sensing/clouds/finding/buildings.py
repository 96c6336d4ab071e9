"""Finding walls, roofs and the sides of vehicles: wide flat faces, which no plant has."""

import numpy as np

from ssmfit.sensing.clouds.neighbours import groups_of, linked, nearest, thinned

CUBES = (0.5, 1.5)
"""Faces are sought in cubes of so many metres: for scans from the ground, and from the air."""
FEWEST_POINTS, THICKNESS = 8, 0.035
"""A cube is flat if so many points spread through it, and lie within so many metres of a plane."""
PARALLEL = np.cos(np.radians(9))
FEWEST_CUBES, NARROWEST = 8, 2.0
"""A face has so many flat cubes in one plane, and is so many cubes wide. No trunk is that flat."""
TRIM = 0.15
"""What lies within so many metres of a face goes with it, as window frames and tiles do."""


def find_built(points: np.ndarray) -> np.ndarray:
    """Give True for each point of a wide flat face."""
    built = np.zeros(len(points), bool)
    for size in CUBES:
        centres, normals = _faces(points, size)
        if len(centres):
            # At an edge of a house two faces meet, and neither is flat there.
            gaps, rows = nearest(centres, points, 8, 1.8 * size)
            near = np.flatnonzero(np.isfinite(gaps[:, 0]))
            rows = np.where(np.isfinite(gaps[near]), rows[near], rows[near, :1])
            off = np.einsum("nkd,nkd->nk", points[near, None] - centres[rows], normals[rows])
            built[near] |= (np.abs(off) < TRIM).any(axis=1)
    return built


def _faces(points: np.ndarray, size: float) -> tuple[np.ndarray, np.ndarray]:
    """Give the centre and the normal of each cube that is a part of a face."""
    from scipy.spatial import KDTree

    rows, cube = thinned(points, size)
    counts, local = np.bincount(cube), (points - points[rows][cube]).T
    full = counts >= FEWEST_POINTS

    def mean(values: np.ndarray) -> np.ndarray:
        return np.bincount(cube, values)[full] / counts[full]

    middles = np.array([mean(own) for own in local])
    spread = np.zeros((full.sum(), 3, 3))
    for a, b in zip(*np.tril_indices(3), strict=True):
        spread[:, a, b] = mean(local[a] * local[b]) - middles[a] * middles[b]
    variances, axes = np.linalg.eigh(spread)
    flat = (variances[:, 0] < THICKNESS**2) & (variances[:, 1] > (size / 6) ** 2)
    centres, normals = (points[rows[full]] + middles.T)[flat], axes[flat, :, 0]
    if len(centres) < FEWEST_CUBES:
        return centres[:0], normals[:0]
    pairs = KDTree(centres).query_pairs(1.6 * size, output_type="ndarray")
    a, b = pairs.T
    parallel = np.abs((normals[a] * normals[b]).sum(axis=1)) > PARALLEL
    level = np.abs(((centres[a] - centres[b]) * normals[a]).sum(axis=1)) < 2 * THICKNESS
    wide = np.zeros(len(centres), bool)
    for own in groups_of(linked(pairs[parallel & level], len(centres))):
        if len(own) >= FEWEST_CUBES:
            across = np.linalg.eigvalsh(np.cov(centres[own].T, bias=True))[1]
            # A strip of even width w has a variance of w squared over 12, less its cubes' own.
            wide[own] = 12 * across + size**2 > (NARROWEST * size) ** 2
    return centres[wide], normals[wide]
