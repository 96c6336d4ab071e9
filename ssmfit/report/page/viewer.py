"""Trees and clouds as the page's 3-D view reads them."""

import base64
from typing import Any

import numpy as np

from ssmfit.scene import picture
from ssmfit.tree import Tree
from ssmfit.tree.cloud import Cloud

MOST_IN_VIEW = 12_000
"""Segments or points of each tree in the 3-D view; of a larger tree, the thickest."""


def packed(solid: Tree | Cloud, is_data: bool) -> dict[str, Any]:
    """Rows of base, tip and radius, from the stem's base, as 16-bit multiples of `unit` metres."""
    if isinstance(solid, Cloud):
        points = solid.points[:: 1 + len(solid.points) // MOST_IN_VIEW]
        rows = np.column_stack([points, points, np.zeros(len(points))])
    else:
        thickest = np.argsort(-solid.radius, kind="stable")[:MOST_IN_VIEW]
        rows = np.column_stack(
            [solid.start - solid.start[0], solid.end - solid.start[0], solid.radius]
        )[thickest]
    unit = float(np.abs(rows).max() or 1) / 32_000
    return {
        "name": picture.label(solid.name, 20),
        "data": is_data,
        "cloud": isinstance(solid, Cloud),
        "unit": unit,
        "rows": base64.b64encode(np.rint(rows / unit).astype("<i2").tobytes()).decode(),
    }
