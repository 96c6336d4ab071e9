"""Trees, silhouettes and clouds as named sets of points: the u-spaces."""

from collections.abc import Sequence

import numpy as np

from ssmfit.features import structure
from ssmfit.features.feature import Feature, FeatureType
from ssmfit.features.specimen import Protocol, Specimen

__all__ = ["FEATURES", "Feature", "FeatureType", "Protocol", "Specimen", "default_features"]

FEATURES = {
    feature.name: feature
    for feature in (
        structure.TAPER,
        structure.CURVATURE,
        structure.BRANCHING_ANGLE,
        structure.BRANCH,
        structure.INCLINATION,
        structure.CROWN,
        structure.ORDERS,
        structure.SHOOTS,
        structure.SIZE,
    )
}

_FOR_SCANS = (
    Feature(structure.SIZE, weight=5),
    Feature(structure.TAPER, 0),
    Feature(structure.TAPER, 1),
    Feature(structure.INCLINATION, 1),
    Feature(structure.BRANCH, 1),
    Feature(structure.BRANCH, 2, weight=0.5),
    Feature(structure.CROWN),
)
_WITHOUT_RADII = (
    Feature(structure.SIZE, weight=4, chosen=("height", "crown_radius", "branches")),
    Feature(structure.INCLINATION, 1),
    Feature(structure.BRANCH, 1, chosen=("angle", "azimuth", "length", "position")),
    Feature(structure.CROWN),
)
FEWEST_POINTS = 5


def default_features(data: Sequence[Specimen]) -> list[Feature]:
    """The usual features, less those for which the data holds too few points."""
    features = _FOR_SCANS if all(s.tree.radius.any() for s in data) else _WITHOUT_RADII
    return [
        feature
        for feature in features
        if feature.per_tree or np.mean([len(feature.points(s)) for s in data]) >= FEWEST_POINTS
    ]
