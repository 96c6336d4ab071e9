"""Places along a tree's segments."""

import numpy as np


def evenly(weight: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The rows at `count` even steps of the summed weight, and how far through each the step is."""
    summed = np.cumsum(weight)
    marks = (np.arange(count) + 0.5) * (summed[-1] / max(count, 1))
    rows = np.searchsorted(summed, marks)
    return rows, 1 - (summed[rows] - marks) / np.maximum(weight[rows], 1e-300)
