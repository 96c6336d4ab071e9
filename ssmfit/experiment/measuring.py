"""From the sections `features`, `distance` and `scan`, and the data, to a `Comparison`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ssmfit.distances import DISTANCES
from ssmfit.errors import SettingError, under, unknown
from ssmfit.experiment.schema import DistanceSection, FeatureSection, ScanSection
from ssmfit.features import (
    FEATURES,
    Feature,
    FeatureType,
    Protocol,
    Specimen,
    default_features,
    kind_of,
    shows_wood,
)
from ssmfit.fitting.comparison import Comparison, Metric, measure
from ssmfit.plugins.code import installed, is_code
from ssmfit.plugins.feature import python_feature


def comparison_for(
    subjects: Sequence[Any],
    features: Sequence[Feature] | None = None,
    distance: DistanceSection | None = None,
    scan: ScanSection | None = None,
    with_form: bool = False,
) -> Comparison:
    """Measure the data, choosing whatever is not given to suit it."""
    distance, scan = distance or DistanceSection(), scan or ScanSection()
    if distance.name not in DISTANCES:
        raise SettingError(unknown("distance", distance.name, DISTANCES), "distance", "name")
    suited = Protocol.suiting(subjects)
    protocol = replace(suited, **scan.model_dump(exclude_none=True))
    if scan.step and scan.step < 1e-3 * suited.step:
        raise SettingError(
            f"a step of {scan.step:g} m is far too fine for this tree; leave it out", "scan", "step"
        )
    specimens = [Specimen(subject, protocol) for subject in subjects]
    kind = kind_of(subjects)
    features = features or default_features(specimens, kind, with_form)
    for k, feature in enumerate(features):
        traced = feature.type.sees == "tree" and shows_wood(subjects)
        if kind not in ("tree", feature.type.sees) and not traced:
            usable = ", ".join(name for name, other in FEATURES.items() if other.sees == kind)
            raise SettingError(
                f"a {kind} does not show {feature.label}; choose from {usable}", "features", k
            )
    measured = [measure(specimen, features) for specimen in specimens]
    for k, feature in enumerate(features):
        if not any(len(points[k]) for points in measured):
            if kind != "tree":
                raise SettingError(
                    f"the data does not show {feature.label}; remove it", "features", k
                )
            highest = max(int(np.max(s.pieces["order"], initial=0)) for s in specimens)
            cause = (
                f"its highest visible branch order is {highest}"
                if feature.order is None or feature.order > highest
                else f"its branches of order {feature.order} are too short to show it"
            )
            raise SettingError(
                f"the data has no points for {feature.label}: {cause}. "
                "Choose a lower order, or remove this feature",
                "features",
                k,
            )
    return Comparison(measured, features, protocol, Metric(**distance.model_dump()), kind)


def features_of(sections: Sequence[FeatureSection] | None, example: Any) -> list[Feature] | None:
    if sections is None:
        return None
    features: list[Feature] = []
    for k, section in enumerate(sections):
        with under("features", k):
            feature = _feature(section, _feature_type(section.name, example))
            if feature.label in [other.label for other in features]:
                raise SettingError(f"{feature.label} is listed twice; give it a weight instead")
        features.append(feature)
    return features


def _feature_type(name: str, example: Any) -> FeatureType:
    if name.lower() in FEATURES:
        return FEATURES[name.lower()]
    if is_code(name) or name in installed("features"):
        return python_feature(name, example)
    raise SettingError(unknown("feature", name, [*FEATURES, *installed("features")]), "name")


def _feature(section: FeatureSection, kind: FeatureType) -> Feature:
    if section.order is not None and kind.lowest_order is None:
        raise SettingError(f"{kind.name} takes no order; remove it", "order")
    if section.order is not None and section.order < (kind.lowest_order or 0):
        raise SettingError(f"the stem has no {kind.name}; use order 1 or more", "order")
    for name in section.coordinates or []:
        if name not in kind.units:
            raise SettingError(unknown("coordinate", name, kind.units), "coordinates")
    return Feature(
        kind, section.order, section.weight, tuple(dict.fromkeys(section.coordinates or ()))
    )
