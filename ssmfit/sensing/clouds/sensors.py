"""Which sensor took a cloud, and what one that flies sees of a tree."""

import numpy as np

from ssmfit.sensing.clouds.neighbours import one_a_cell

SPARSE = 250
"""Points over a square metre of crown. An aircraft gives fewer."""
LOW_SHARE = 0.025
"""From the ground, the lowest quarter of a tree has this share of its points or more."""
SEEN_DEPTH = 2
"""From above, this many occupied cells of each column are seen, in leaf and bare alike."""


def density(points: np.ndarray) -> float:
    """Points over a square metre of the crown's shadow."""
    size = max(float(np.ptp(points[:, :2], axis=0).max()) / 12, 1e-3)
    return len(points) / (len(one_a_cell(points[:, :2], size)) * size**2)


def guess_sensor(points: np.ndarray, has_stem: bool) -> str:
    low = np.mean(points[:, 2] < np.ptp(points[:, 2]) / 4) > LOW_SHARE
    if low and (has_stem or density(points) > 4 * SPARSE):
        return "terrestrial"
    return "drone" if density(points) > SPARSE else "airborne"


def seen_from_above(cells: np.ndarray) -> np.ndarray:
    """Of (n, 3) cell centres, sorted by x, y and z, those that nothing much hides."""
    ahead = np.vstack([cells[SEEN_DEPTH:], np.full((min(SEEN_DEPTH, len(cells)), 3), np.nan)])
    return cells[(ahead[:, :2] != cells[:, :2]).any(axis=1)]
