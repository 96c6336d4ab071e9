"""A set of points as a fixed list of numbers: its quantiles, moments and correlations."""

import math

import numpy as np

from ssmfit.compiled import leaf_kernel

LEVELS = np.array([0.03, 0.1, 0.25, 0.5, 0.75, 0.9, 0.97])


def describe_points(points: np.ndarray) -> np.ndarray:
    """Describe (n, d) points, with NaN if there are none.

    First come the quantiles of each coordinate. Then come the means, the standard deviations, those
    over the mean size, and the correlation of each pair.
    """
    count, width = points.shape
    found = np.full(width * (len(LEVELS) + 3) + width * (width - 1) // 2, np.nan)
    if count:
        columns = np.ascontiguousarray(points.T, float)
        _describe(columns, np.sort(columns), LEVELS, found)
    return found


@leaf_kernel
def _describe(
    columns: np.ndarray, ranked: np.ndarray, levels: np.ndarray, found: np.ndarray
) -> None:
    width, count = columns.shape
    means = width * len(levels)
    deviations, relative, pair = means + width, means + 2 * width, means + 3 * width
    for i in range(width):
        for k in range(len(levels)):
            found[i * len(levels) + k] = ranked[i, int(levels[k] * count)]
        total = size = squares = 0.0
        for n in range(count):
            total += columns[i, n]
            size += abs(columns[i, n])
        mean = found[means + i] = total / count
        for n in range(count):
            squares += (columns[i, n] - mean) ** 2
        found[deviations + i] = math.sqrt(squares / count)
        found[relative + i] = found[deviations + i] / (size / count + 1e-12)
    for i in range(width):
        for j in range(i + 1, width):
            first, second, product = found[means + i], found[means + j], 0.0
            for n in range(count):
                product += (columns[i, n] - first) * (columns[j, n] - second)
            # The margins keep the rounding errors of a constant from being correlated.
            scale = found[deviations + i] + 1e-6 * abs(first) + 1e-12
            scale *= found[deviations + j] + 1e-6 * abs(second) + 1e-12
            found[pair] = product / count / scale
            pair += 1
