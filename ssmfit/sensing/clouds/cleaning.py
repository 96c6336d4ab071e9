"""From a file's points to a `Cloud`: thinned, without strays, and with its stem found."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ssmfit.errors import InputError
from ssmfit.formats.clouds.libraries import library
from ssmfit.formats.clouds.points import is_mesh, read_points
from ssmfit.formats.trees.assembly import LARGEST_TREE
from ssmfit.formats.trees.cylinders import METRES
from ssmfit.tree.cloud import Cloud, girth_height

FEWEST_POINTS = 100
GRAIN = 1 / 1000
"""One point is kept in each cube of this share of the height."""
STRAY = 1 / 20
"""What lies this share of the height from the tree, in a clump too small to matter, is dropped."""
SLICES = 5


@dataclass(frozen=True)
class CloudReading:
    cloud: Cloud
    format: str
    points: int
    """In the file."""
    warning: str | None


def read_cloud(path: Path, unit: str | None = None) -> CloudReading:
    raw, kind = read_points(path)
    points = raw[np.isfinite(raw).all(axis=1)] * METRES[unit or "m"]
    notes = [f"{len(raw) - len(points):,} points are not finite, and were dropped"] * (
        len(points) < len(raw)
    )
    low, high = np.quantile(points, [0.001, 0.999], axis=0) if len(points) else np.zeros((2, 3))
    if len(points) < FEWEST_POINTS or high[2] == low[2]:
        raise InputError(f"{path}: a tree needs at least {FEWEST_POINTS} points, spread in z")
    if (high - low).max() > LARGEST_TREE and unit is None:
        raise InputError(
            f"{path}: the cloud is {(high - low).max():,.0f} m across. If it is one tree in "
            "centimetres or millimetres, give the unit option: `unit: cm` under data, or --unit cm"
        )
    # Map coordinates are left behind first, since they would cost the later steps their precision.
    points, strays = _cleaned(points - low, high[2] - low[2])
    if strays:
        notes.append(f"{strays:,} stray points were dropped")
    points[:, 2] -= points[:, 2].min()
    centre, diameter = _stem(points)
    if diameter is None:
        notes.append("no round stem shows at breast height, so its diameter is not used")
    cloud = Cloud(points - [*centre, 0], diameter, path.stem)
    if width := _ground(cloud):
        notes.append(
            f"it is {width:.1f} m wide at the base. If that is the ground, cut it away: it would "
            "be taken for part of the crown"
        )
    if is_mesh(path):
        notes.append("this is a mesh, and only its corners are read, as points")
    return CloudReading(
        cloud, f"{kind} cloud", len(raw), f"{path.stem}: {'; '.join(notes)}" if notes else None
    )


def _cleaned(points: np.ndarray, height: float) -> tuple[np.ndarray, int]:
    from scipy.spatial import KDTree

    open3d = library("open3d")
    near = np.abs(points).max(axis=1) < 20 * height
    cloud = open3d.geometry.PointCloud(open3d.utility.Vector3dVector(points[near]))
    thinned = np.array(cloud.voxel_down_sample(GRAIN * height).points)
    thinned = thinned[np.lexsort(thinned.T)]
    # Clumps are sought among coarse cells, so that a sparse top counts as much as a dense stem.
    cell = STRAY * height / 4
    cells, of_point = np.unique(np.floor(thinned / cell), axis=0, return_inverse=True)
    coarse = open3d.geometry.PointCloud(open3d.utility.Vector3dVector(cells * cell))
    clump = np.array(coarse.cluster_dbscan(STRAY * height, 1))[of_point.ravel()]
    kept = np.bincount(clump)[clump] > 0.005 * len(clump)
    # A point needs two neighbours. Open3D's filter would list them all, which takes far longer.
    rest = thinned[kept]
    rest = rest[KDTree(rest).query(rest, k=3)[0][:, -1] < 2 * cell]
    rest = rest if len(rest) >= FEWEST_POINTS else thinned
    return rest, int((~near).sum()) + len(thinned) - len(rest)


def _ground(cloud: Cloud) -> float | None:
    """The width of the lowest points, if they spread far wider than a stem's foot does."""
    level = girth_height(cloud.height)
    low = cloud.points[cloud.points[:, 2] < 0.25 * level, :2]
    width = float(np.ptp(np.quantile(low, [0.02, 0.98], axis=0), axis=0).max())
    return width if width > level + 3 * (cloud.diameter or 0) else None


def _stem(points: np.ndarray) -> tuple[np.ndarray, float | None]:
    """The centre of the base, and the median diameter of circles fitted about breast height."""
    z, height = points[:, 2], points[:, 2].max()
    level = girth_height(height)
    foot = points[(z > 0.15 * level) & (z < 0.5 * level), :2]
    base = np.median(foot if len(foot) else points[z.argsort()[:20], :2], axis=0)
    reach = 2.5 * np.median(np.hypot(*(foot - base).T)) + 0.15 * level if len(foot) else np.inf
    diameters = []
    for middle in level * np.linspace(0.85, 1.15, SLICES):
        near = points[np.hypot(*(points[:, :2] - base).T) < reach]
        gap = np.abs(near[:, 2] - middle)
        ring = near[gap <= max(0.04 * level, np.sort(gap)[:25][-1] if len(gap) else 0), :2]
        if len(ring) >= 8 and (radius := _circle(ring)) is not None and radius < reach:
            diameters.append(2 * radius)
    return base, float(np.median(diameters)) if len(diameters) > SLICES // 2 else None


def _circle(xy: np.ndarray) -> float | None:
    """The radius of the circle that most of the points lie on; twigs and noise count little."""
    from scipy.optimize import least_squares

    centre = np.median(xy, axis=0)
    size = np.median(np.hypot(*(xy - centre).T)) + 1e-6

    def misses(circle: np.ndarray) -> np.ndarray:
        return np.hypot(*(xy - circle[:2]).T) - circle[2]

    circle = least_squares(
        misses, [*centre, size], loss="cauchy", f_scale=0.15 * size, x_scale=size
    ).x
    fits = np.median(np.abs(misses(circle))) < 0.3 * circle[2] and circle[2] < 4 * size
    return float(circle[2]) if fits else None
