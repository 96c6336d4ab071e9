"""The ground under a cloud, if it has any: the file's own, or what a cloth comes to rest on."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ssmfit.errors import InputError
from ssmfit.formats.clouds.libraries import isolated, library
from ssmfit.sensing.clouds.neighbours import lowest_a_cell, nearest

CELL = 0.25
ROUGHNESS = 0.06
"""About a plane through a few neighbouring cells, in metres. A crown's underside is rougher."""
STEEPEST = 1.2
FEWEST_CELLS = 20
WIDER_THAN_CROWNS = 8.0
"""Than those that reach the ground, m."""
THICKNESS = 0.15
"""Points up to this far above the surface are ground too, m."""


@dataclass(frozen=True)
class Ground:
    marks: np.ndarray
    """(n, 3) points on it."""

    @cached_property
    def fitted(self) -> tuple[np.ndarray, np.ndarray]:
        """The plane at each mark, and the scatter about it."""
        return _planes(self.marks)

    def level(self, xy: np.ndarray) -> np.ndarray:
        """By a plane through the nearest marks, so that it holds on a slope."""
        planes = self.fitted[0]
        own = nearest(self.marks[:, :2], xy)[1]
        offset = np.clip(xy - self.marks[own, :2], -2, 2)
        return planes[own, 0] + (offset * planes[own, 1:]).sum(axis=1)


def classed_ground(points: np.ndarray, classed: np.ndarray) -> Ground | None:
    """Unless the class is a remnant of some other use, and lies all over the tree."""
    ground = Ground(lowest_a_cell(points[classed], CELL))
    above = points[:, 2] - ground.level(points[:, :2])
    flat = np.median(ground.fitted[1]) < 4 * ROUGHNESS
    return ground if flat and np.mean(above < -0.5) < 0.01 else None


def find_ground(points: np.ndarray, name: str) -> Ground | None:
    """A cloth would hang on the underside of a tree that has none, so it must be smooth too."""
    lowest = lowest_a_cell(points, CELL)
    if len(lowest) < FEWEST_CELLS or _smooth(lowest).sum() < FEWEST_CELLS / 2:
        return None
    library("CSF")
    try:
        touched = lowest[isolated(_under_cloth, lowest)]
    except RuntimeError as error:
        raise InputError(f"{name}: the ground could not be found: {error}") from None
    marks = touched[_smooth(touched)] if len(touched) >= FEWEST_CELLS else touched[:0]
    if len(marks) < max(FEWEST_CELLS, len(touched) / 4):
        return None
    ground = Ground(marks)
    some = points[:: 1 + len(points) // 200_000]
    above = some[:, 2] - ground.level(some[:, :2])
    # A crown that reaches down to one level is as dense above that level as at it.
    layers = np.histogram(above, np.array([-1, 1, 3]) * THICKNESS)[0]
    is_surface = (
        layers[0] > 0.8 * layers[1] or np.ptp(marks[:, :2], axis=0).min() > WIDER_THAN_CROWNS
    )
    return ground if is_surface and np.mean(above < -0.5) < 0.01 and above.max() > 0.5 else None


def _planes(marks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """At each mark: the level and slopes of its neighbours' plane, and their scatter about it."""
    near = marks[nearest(marks[:, :2], marks[:, :2], 9)[1]]
    design = np.dstack([np.ones(near.shape[:2]), near[..., :2] - marks[:, None, :2]])
    normal = design.transpose(0, 2, 1) @ design + np.diag([0, 1e-3, 1e-3])
    planes = np.linalg.solve(normal, design.transpose(0, 2, 1) @ near[..., 2:])
    return planes[..., 0], (near[..., 2] - (design @ planes)[..., 0]).std(axis=1)


def _smooth(marks: np.ndarray) -> np.ndarray:
    planes, scatter = _planes(marks)
    return (scatter < ROUGHNESS) & (np.hypot(*planes[:, 1:].T) < STEEPEST)


def _under_cloth(points: np.ndarray) -> np.ndarray:
    """The rows that the cloth simulation filter of Zhang et al. (2016) takes for ground.

    A cloth cannot follow a steep slope, so the plane of the smooth points is taken away first.
    """
    csf = library("CSF")
    design, smooth = np.column_stack([np.ones(len(points)), points[:, :2]]), _smooth(points)
    plane = np.linalg.lstsq(design[smooth], points[smooth, 2])[0]
    cloth, ground = csf.CSF(), csf.VecInt()
    cloth.params.cloth_resolution = max(2 * CELL, np.ptp(points[:, :2], axis=0).max() / 300)
    cloth.params.class_threshold, cloth.params.rigidness = 0.3, 2
    cloth.setPointCloud(np.column_stack([points[:, :2], points[:, 2] - design @ plane]))
    cloth.do_filtering(ground, csf.VecInt(), False)
    return np.array(ground, int)
