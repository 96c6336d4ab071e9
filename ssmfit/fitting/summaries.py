"""Summarise each feature by a fixed list of numbers, from which parameters can be regressed."""

import math
from collections.abc import Sequence

import numpy as np

from ssmfit.distances.moments import describe_points
from ssmfit.features import Feature
from ssmfit.fitting.comparison import Measurement


def summarise(group: Sequence[Measurement], features: Sequence[Feature]) -> list[np.ndarray]:
    """Give each feature's summaries over a group of trees. Those of an empty set are NaN."""
    return [_summaries([m[k] for m in group], feature) for k, feature in enumerate(features)]


def _summaries(sets: list[np.ndarray], feature: Feature) -> np.ndarray:
    points = np.concatenate(sets)
    if feature.per_tree:
        logged = [name in (feature.type.log_units or {}) for name in feature.coordinates]
        points = np.where(logged, np.log(np.maximum(points, 1e-12)), points)
        return np.concatenate([points.mean(axis=0), points.std(axis=0)])
    return np.concatenate([[math.log1p(len(points) / len(sets))], describe_points(points)])
