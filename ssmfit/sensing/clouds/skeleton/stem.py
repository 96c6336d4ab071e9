"""Following the stem upward from breast height, circle by circle, even through foliage."""

from typing import NamedTuple

import numpy as np

from ssmfit.tree.cloud import girth_height

BARK_SHARE, BARK_METRES = 0.2, 0.012
"""A point is on the bark if it is within this share of the radius of it, or so many metres."""
FEWEST_POINTS = 6
LEAST_CONTRAST = 0.55
"""Points on the bark, less those just inside and outside it, are this share of those on it."""
MOST_ONE_SIDED = 0.85
"""The mean of the unit vectors to a circle's points must be shorter, or too little was seen."""
RADII = np.array([0.7, 0.8, 0.9, 1.0, 1.1])
"""These multiples of the last radius are tried."""
SWAY, MOST_GRID_STEPS = 0.25, 6
"""The next centre is sought within this share of a step from where the stem was heading. The grid
has at most so many places to each side."""
MOST_MISSED = 6
"""The stem is lost after so many steps without a circle."""
HEADING_STEPS = 4
"""The stem's heading is that of so many of its last circles."""
MOST_TRIED = 300
"""At most so many points of a slice are used."""


class Stem(NamedTuple):
    centres: np.ndarray
    """(n, 3) places on the axis, a step apart in height."""
    radii: np.ndarray
    """The rough radius at each, which serves to pick out the stem's points."""


def bark(radius: np.ndarray | float) -> np.ndarray:
    """Give how far a point of the bark may lie from a circle of this radius."""
    return np.minimum(np.maximum(BARK_SHARE * radius, BARK_METRES), radius / 2)


def follow_stem(points: np.ndarray, radius: float, step: float) -> Stem:
    """Follow the stem that rises from the origin, as far as it can be seen."""
    upward = points[np.argsort(points[:, 2], kind="stable")]
    z, xy = upward[:, 2], upward[:, :2] @ [1, 1j]
    levels = np.arange(step / 2, z[-1], step)
    bounds = np.searchsorted(z, np.append(levels - step / 2, np.inf))
    first = int(np.abs(levels - girth_height(z[-1])).argmin())
    found: dict[int, tuple[complex, float]] = {}

    def seek(k: int, centre: complex, slope: complex, last: float, missed: int) -> bool:
        rows = slice(bounds[k], bounds[k + 1])
        flat = xy[rows] - centre - slope * (z[rows] - levels[k])
        if circle := _best_circle(flat, last, SWAY * step * (1 + missed) ** 0.7 + last / 2):
            found[k] = centre + circle[0], circle[1]
        return circle is not None

    # It is first sought at breast height, then below, where a leaning stem is nearer, then above.
    for k in (*range(first, -1, -1), *range(first + 1, min(first + MOST_MISSED, len(levels)))):
        if seek(k, 0j, 0j, radius, k):
            break
    for steps in (range(k + 1, len(levels)), range(k - 1, -1, -1)) if found else ():
        recent = sorted(found)[:HEADING_STEPS][::-1]
        for k in steps:
            if (missed := abs(k - recent[-1]) - 1) > MOST_MISSED:
                break
            centre, run = found[recent[-1]][0], levels[recent[-1]] - levels[recent[0]]
            slope = (centre - found[recent[0]][0]) / run if run else 0j
            centre += slope * (levels[k] - levels[recent[-1]])
            if seek(k, centre, slope, float(np.median([found[j][1] for j in recent])), missed):
                recent = [*recent, k][-HEADING_STEPS:]
    known = sorted(found)
    while len(known) >= HEADING_STEPS and known[-1] - known[-HEADING_STEPS] > HEADING_STEPS:
        known.pop()  # A few circles far apart may be chance.
    if len(known) < HEADING_STEPS:
        return Stem(np.empty((0, 3)), np.empty(0))
    own = levels[: known[-1] + 1]
    across, radii = (np.interp(own, levels[known], [found[k][j] for k in known]) for j in (0, 1))
    return Stem(np.column_stack([across.real, across.imag, own]), radii)


def _best_circle(flat: np.ndarray, radius: float, reach: float) -> tuple[complex, float] | None:
    """Find the circle near the origin that has points on it, and few inside it or just outside."""
    flat = flat[np.abs(flat) < reach + 2 * radius]
    if len(flat) < FEWEST_POINTS:
        return None
    flat, band = flat[:: 1 + len(flat) // MOST_TRIED], float(bark(radius))
    count = min(int(np.ceil(reach / band)), MOST_GRID_STEPS)
    centre, size = 0j, radius
    for spacing, side in ((reach / count, count), (reach / count / 3, 2)):
        line = spacing * np.arange(-side, side + 1)
        tried = centre + (line[:, None] + 1j * line).ravel()
        miss = (np.abs(flat - tried[:, None]) - radius * RADII[:, None, None]) / band
        scores = (np.maximum(1 - miss**2, 0) - (miss < -1) - ((miss > 1) & (miss < 3)) / 2).sum(2)
        scores -= np.abs(tried) / reach  # Of equal circles, the one straight ahead wins.
        which, where = np.unravel_index(scores.argmax(), scores.shape)
        centre, size = tried[where], radius * RADII[which]
    off = (np.abs(flat - centre) - size) / band
    on = flat[np.abs(off) <= 1] - centre
    stray = (off < -1).sum() + ((off > 1) & (off < 3)).sum() / 2
    if len(on) < FEWEST_POINTS or len(on) - stray < LEAST_CONTRAST * len(on):
        return None
    if np.abs(np.exp(1j * np.angle(on)).mean()) > MOST_ONE_SIDED:
        return None
    return centre, float(np.abs(on).mean())
