"""`Silhouette`: a tree seen from one side."""

from dataclasses import dataclass

import numpy as np

PIXELS = 256
"""Photos and models are measured at this height."""


@dataclass(frozen=True, eq=False)
class Silhouette:
    mask: np.ndarray
    """(rows, columns) true for tree, top row first, cropped to the tree."""
    name: str = ""


def cropped(mask: np.ndarray) -> np.ndarray:
    rows, columns = np.flatnonzero(mask.any(axis=1)), np.flatnonzero(mask.any(axis=0))
    if not len(rows):
        return np.zeros((1, 1), bool)
    return np.ascontiguousarray(mask[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1])
