"""The energy distance (Szekely and Rizzo 2013)."""

import numpy as np


class EnergyDistance:
    """sqrt(2 E|X - Y| - E|X - X'| - E|Y - Y'|), over all pairs of points."""

    bounded = False

    def __init__(self, data: np.ndarray, _directions: int = 0) -> None:
        self._data = data
        self._within = _mean_distance(data, data)

    def __call__(self, points: np.ndarray) -> float:
        between = _mean_distance(self._data, points)
        return float(np.sqrt(max(0.0, 2 * between - self._within - _mean_distance(points, points))))


def _mean_distance(a: np.ndarray, b: np.ndarray) -> float:
    from scipy.spatial.distance import cdist  # Slow to import, and most runs never need it.

    return float(cdist(a, b).mean())
