"""The ground under a cloud, from the file's own classes or the cloth simulation filter."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ssmfit.errors import InputError
from ssmfit.formats.clouds.libraries import isolated, library
from ssmfit.sensing.clouds.neighbours import lowest_per_cell, nearest

CELL = 0.25
"""The ground is sampled by the lowest point in each square of this many metres."""
ROUGHNESS = 0.06
"""Ground lies this close to a local plane, in metres. The underside of a crown is rougher."""
STEEPEST = 1.2
"""A surface with a greater slope than this, about 50 degrees, is not ground."""
FEWEST_CELLS = 20
WIDEST_LOW_CROWN = 8.0
"""A smooth surface wider than this, in metres, is not the underside of a low crown."""
THICKNESS = 0.15
"""Points up to this many metres above the surface are ground too."""
CLEARANCE, MOST_BELOW = 0.5, 0.01
"""Less than this share of the points may lie more than this many metres below a true ground."""
SURFACE_DENSITY = 0.8
"""The layer at the ground has more than this many times the points of the layer above it."""


@dataclass(frozen=True)
class Ground:
    samples: np.ndarray
    """These are (n, 3) points that lie on the ground."""

    @cached_property
    def fitted(self) -> tuple[np.ndarray, np.ndarray]:
        """Give the local plane at each sample, and the scatter about it."""
        return _planes(self.samples)

    def level(self, xy: np.ndarray) -> np.ndarray:
        """Give the ground's z at each place.

        It comes from a local plane, so it holds on a slope.
        """
        planes = self.fitted[0]
        own = nearest(self.samples[:, :2], xy)[1]
        offset = np.clip(xy - self.samples[own, :2], -2, 2)
        return planes[own, 0] + (offset * planes[own, 1:]).sum(axis=1)


def classed_ground(points: np.ndarray, classed: np.ndarray) -> Ground | None:
    """Give the ground that the file marks, or None if those points do not form one.

    The class may be left over from another use, and lie all over the tree.
    """
    ground = Ground(lowest_per_cell(points[classed], CELL))
    above = points[:, 2] - ground.level(points[:, :2])
    flat = np.median(ground.fitted[1]) < 4 * ROUGHNESS
    return ground if flat and _few_below(above) else None


def find_ground(points: np.ndarray, name: str) -> Ground | None:
    """Find the ground with the cloth filter, or give None if the cloud has no ground.

    The cloth would also settle on the underside of a crown, so what it touches must be smooth.
    """
    lowest = lowest_per_cell(points, CELL)
    if len(lowest) < FEWEST_CELLS or _is_smooth(lowest).sum() < FEWEST_CELLS / 2:
        return None
    library("CSF")
    try:
        touched = lowest[isolated(_cloth_filter, lowest)]
    except RuntimeError as error:
        raise InputError(f"{name}: the ground could not be found: {error}") from None
    samples = touched[_is_smooth(touched)] if len(touched) >= FEWEST_CELLS else touched[:0]
    if len(samples) < max(FEWEST_CELLS, len(touched) / 4):
        return None
    ground = Ground(samples)
    some = points[:: 1 + len(points) // 200_000]
    above = some[:, 2] - ground.level(some[:, :2])
    # A crown that reaches down to one level is as dense above that level as at it.
    layers = np.histogram(above, np.array([-1, 1, 3]) * THICKNESS)[0]
    is_surface = (
        layers[0] > SURFACE_DENSITY * layers[1]
        or np.ptp(samples[:, :2], axis=0).min() > WIDEST_LOW_CROWN
    )
    return ground if is_surface and _few_below(above) and above.max() > CLEARANCE else None


def smooth_share(points: np.ndarray) -> float:
    """Say roughly, and quickly, how much of a cloud's underside is smooth as ground is."""
    cell = max(CELL, float(np.ptp(points[:, :2], axis=0).max()) / 25)
    lowest = lowest_per_cell(points, cell)
    if len(lowest) < 2 * FEWEST_CELLS:
        return 0.0
    planes, scatter = _planes(lowest)
    smooth = (scatter < max(ROUGHNESS, cell / 8)) & (np.hypot(*planes[:, 1:].T) < STEEPEST)
    if smooth.sum() < FEWEST_CELLS:
        return 0.0
    # Where a plot was cut from a larger cloud its side is smooth too, but no denser than the rest.
    above = points[:, 2] - Ground(lowest[smooth]).level(points[:, :2])
    layers = np.histogram(above, np.array([-1, 1, 3]) * max(THICKNESS, cell / 4))[0]
    return float(smooth.mean()) if layers[0] > 1.2 * layers[1] else 0.0


def _few_below(heights: np.ndarray) -> bool:
    return bool(np.mean(heights < -CLEARANCE) < MOST_BELOW)


def _planes(samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Fit a plane to each sample's neighbours. Give its level and slopes, and their scatter."""
    near = samples[nearest(samples[:, :2], samples[:, :2], 9)[1]]
    design = np.dstack([np.ones(near.shape[:2]), near[..., :2] - samples[:, None, :2]])
    normal = design.transpose(0, 2, 1) @ design + np.diag([0, 1e-3, 1e-3])
    planes = np.linalg.solve(normal, design.transpose(0, 2, 1) @ near[..., 2:])
    return planes[..., 0], (near[..., 2] - (design @ planes)[..., 0]).std(axis=1)


def _is_smooth(samples: np.ndarray) -> np.ndarray:
    planes, scatter = _planes(samples)
    return (scatter < ROUGHNESS) & (np.hypot(*planes[:, 1:].T) < STEEPEST)


def _cloth_filter(points: np.ndarray) -> np.ndarray:
    """Give the rows that the cloth simulation filter of Zhang et al. (2016) takes for ground.

    A cloth cannot follow a steep slope, so the plane of the smooth points is taken away first.
    """
    csf = library("CSF")
    design, smooth = np.column_stack([np.ones(len(points)), points[:, :2]]), _is_smooth(points)
    plane = np.linalg.lstsq(design[smooth], points[smooth, 2])[0]
    cloth, ground = csf.CSF(), csf.VecInt()
    cloth.params.cloth_resolution = max(2 * CELL, np.ptp(points[:, :2], axis=0).max() / 300)
    cloth.params.class_threshold, cloth.params.rigidness = 0.3, 2
    cloth.setPointCloud(np.column_stack([points[:, :2], points[:, 2] - design @ plane]))
    cloth.do_filtering(ground, csf.VecInt(), False)
    return np.array(ground, int)
