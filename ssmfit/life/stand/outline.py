"""A plot's outline, from its stems, and how far each tree is from its edge."""

import numpy as np
import scipy

_ANGLES = np.arange(16) * np.pi / 8
_RAYS = np.c_[np.cos(_ANGLES), np.sin(_ANGLES)]
_LEAST_MARGIN = 0.1


def spacings(xy: np.ndarray) -> np.ndarray:
    """From each tree to the nearest other place. Stems that share a stool count as one."""
    places = np.unique(xy, axis=0)
    return scipy.spatial.KDTree(places).query(xy, 2)[0][:, 1]


def outline_of(xy: np.ndarray, area: float | None = None) -> np.ndarray:
    """The convex hull, anticlockwise, with a margin that gives `area`, or else half a spacing."""
    middle = xy.mean(0)
    corners = xy - middle
    corners = corners[scipy.spatial.ConvexHull(corners, qhull_options="QJ").vertices]

    def widened(margin: float) -> np.ndarray:
        points = (corners[:, None] + margin * _RAYS).reshape(-1, 2)
        return points[scipy.spatial.ConvexHull(points).vertices]

    margin = max(float(np.median(spacings(xy))) / 2, _LEAST_MARGIN)
    if area is not None:
        margin = _LEAST_MARGIN
        if area_of(widened(margin)) < area:
            margin = scipy.optimize.brentq(
                lambda m: area_of(widened(m)) - area, margin, np.sqrt(area)
            )
    return middle + widened(margin)


def area_of(outline: np.ndarray) -> float:
    x, y = (outline - outline[0]).T
    return float(x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2


def to_edge(xy: np.ndarray, outline: np.ndarray) -> np.ndarray:
    """The distance along each of 16 rays, shape (trees, 16). It is 0 for a tree outside."""
    reach = np.full((len(xy), len(_RAYS)), np.inf)
    for start, (dx, dy) in zip(outline, np.roll(outline, -1, 0) - outline, strict=True):
        depth, towards = (start - xy) @ (dy, -dx), _RAYS @ (dy, -dx)
        out = towards > 0
        reach[:, out] = np.minimum(reach[:, out], depth[:, None] / towards[out])
        reach[depth < 0] = 0
    return reach
