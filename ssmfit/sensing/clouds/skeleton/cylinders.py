"""Fitting a cylinder to the points of each ring, all at once."""

from typing import NamedTuple

import numpy as np

MOST_POINTS, FEWEST_POINTS = 150, 10
"""So many of a ring's points are used, and with fewer than the second it is not measured."""
ROUNDS = 10
OFF_BARK = 0.3
"""A point that misses the cylinder by more than this share of its radius is not on its bark."""
LEAST_ON_BARK = 0.72
"""A cylinder is believed if this share of the points is on it. Of the blur around a twig, which
has no hollow middle, less than half is."""
MOST_ONE_SIDED = 0.8
"""The mean of the unit vectors to a ring's points must be shorter, or too little of it was seen."""
MOST_TWO_SIDED = 0.6
"""The same holds for those vectors at twice their angles, or the points may be two twigs."""
TILT, MOST_TILT = 0.3, 0.7
"""The skeleton's own direction is wrong by about the first slope, and by at most the second."""
MOST_SCATTER, ROUGH_BARK = 1.3, 0.04
"""Points on a limb scatter at most this many times as much as on the stem, and by this share of its
radius besides. A cylinder that happens to pass through twigs or leaves fits them worse."""
RESOLVED = 2.5
"""Wood is thin if its radius is under this many times the points' scatter. It is not measured."""


class Cylinders(NamedTuple):
    radius: np.ndarray
    """This is NaN where the points are no cylinder."""
    error: np.ndarray
    """The relative standard error of the radius."""
    centre: np.ndarray


def fit_cylinders(
    points: np.ndarray, ring: np.ndarray, centre: np.ndarray, axis: np.ndarray, stem: int
) -> Cylinders:
    """Fit by weighted least squares, from a first guess of each ring's centre and unit axis.

    The first `stem` rings are the stem's. They show how much the scanner's points scatter on bark.
    """
    count = len(centre)
    chosen = np.random.default_rng(0).random(len(ring)) * np.bincount(ring)[ring] < MOST_POINTS
    points, ring = points[chosen], ring[chosen]
    sizes = np.bincount(ring, minlength=count)
    u = np.cross(axis, np.where(np.abs(axis[:, 2:]) < 0.9, [0.0, 0, 1], [1.0, 0, 0]))
    u /= np.linalg.norm(u, axis=1, keepdims=True) + 1e-12
    v = np.cross(axis, u)
    x, y, z = (((points - centre[ring]) * way[ring]).sum(axis=1) for way in (u, v, axis))

    def total(values: np.ndarray) -> np.ndarray:
        return np.bincount(ring, values, count)

    # The unknowns are the axis's place and slope in x and y, and the radius.
    fit, weight = np.zeros((count, 5)), np.ones(len(ring))
    fit[:, 4] = total(np.hypot(x, y)) / np.maximum(sizes, 1) + 1e-6
    for k in range(ROUNDS):
        own = fit[ring].T
        dx, dy = x - own[0] - own[2] * z, y - own[1] - own[3] * z
        slide = (dx * own[2] + dy * own[3]) / (1 + own[2] ** 2 + own[3] ** 2)
        dx, dy = dx - slide * own[2], dy - slide * own[3]
        reach = np.sqrt(dx**2 + dy**2 + slide**2) + 1e-9
        miss, dx, dy = reach - own[4], dx / reach, dy / reach
        weight = 1 / (1 + (miss / own[4] / (OFF_BARK if k > 1 else 1)) ** 2) ** 2
        slopes = np.array([dx, dy, dx * (z + slide), dy * (z + slide), np.ones(len(z))])
        normal = np.zeros((count, 5, 5))
        for i, j in zip(*np.triu_indices(5), strict=True):
            normal[:, i, j] = normal[:, j, i] = total(weight * slopes[i] * slopes[j])
        pull = np.column_stack([total(weight * miss * slope) for slope in slopes])
        scatter = total(weight * miss**2) / np.maximum(total(weight) - 5, 1)
        held = scatter / TILT**2 + 1e-9
        normal += np.eye(5) * np.array([0.02, 0.02, 0, 0, 1e-6])
        normal[:, [2, 3], [2, 3]] += held[:, None]
        pull[:, 2:4] -= held[:, None] * fit[:, 2:4]
        inverse = np.linalg.inv(normal)
        change = (inverse @ pull[..., None])[..., 0]
        farthest = np.abs(change[:, [0, 1, 4]]).max(axis=1) + 1e-12
        fit += change * np.minimum(fit[:, 4] / 2 / farthest, 1)[:, None]
    radius = fit[:, 4]
    on_bark = total(1.0 * (np.abs(miss) < OFF_BARK * radius[ring]))
    # Five unknowns put a few points of any ring on the bark.
    good = (sizes >= FEWEST_POINTS) & (on_bark - 3 > LEAST_ON_BARK * (sizes - 3))
    good &= np.hypot(total(weight * dx), total(weight * dy)) < MOST_ONE_SIDED * total(weight)
    good &= np.abs(
        total(weight * (dx**2 - dy**2)) + 2j * total(weight * dx * dy)
    ) < MOST_TWO_SIDED * total(weight)
    good &= np.hypot(fit[:, 2], fit[:, 3]) < MOST_TILT
    if good.any():
        noise = (
            np.median(scatter[:stem][good[:stem]])
            if good[:stem].any()
            else np.quantile(scatter[good], 0.25)
        )
        smooth = scatter < MOST_SCATTER**2 * noise + (ROUGH_BARK * radius) ** 2
        good[stem:] &= (smooth & (radius**2 > RESOLVED**2 * noise))[stem:]
    return Cylinders(
        # Noise moves points outward more than inward, which adds its variance to the square.
        np.where(good, np.sqrt(np.maximum(radius**2 - scatter, radius**2 / 2)), np.nan),
        np.sqrt(scatter * np.abs(inverse[:, 4, 4])) / radius,
        centre + fit[:, :1] * u + fit[:, 1:2] * v,
    )
