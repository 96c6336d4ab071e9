"""The features of form. They are free of size, of branch orders, and of which limb is the stem.

Each is a sample of points along the wood, drawn evenly by some weight. Lengths are shares of the
tree's height, and `load` is the base-10 logarithm of the share of all wood that a point carries.
"""

import numpy as np

from ssmfit.features import surveying
from ssmfit.features.feature import Columns, FeatureType
from ssmfit.features.specimen import Specimen

TRUNK_LOSSES = (3, 6, 12, 25, 40, 55, 75)
"""In per cent of the wood."""
CROWN_LEVELS = (2, 5, 10, 25, 50, 75, 95)


def _wood(specimen: Specimen) -> Columns:
    return specimen.survey.wood


def _limbs(specimen: Specimen) -> Columns:
    return specimen.survey.limbs


def _mass(specimen: Specimen) -> Columns:
    return specimen.survey.mass


def _forks(specimen: Specimen) -> Columns:
    return specimen.survey.forks


def _tips(specimen: Specimen) -> Columns:
    return specimen.survey.tips


def _trunk(specimen: Specimen) -> Columns:
    heights = specimen.survey.trunk_heights(np.array(TRUNK_LOSSES) / 100)
    return {f"lost_{loss}": heights[k : k + 1] for k, loss in enumerate(TRUNK_LOSSES)}


def _levels(specimen: Specimen) -> Columns:
    heights = np.sort(specimen.survey.wood["height"])
    heights = heights[np.array(CROWN_LEVELS) * len(heights) // 100]
    return {f"below_{level}": heights[k : k + 1] for k, level in enumerate(CROWN_LEVELS)}


def _of(measure: object, name: str, *coordinates: str) -> FeatureType:
    units = {c: "deg" if c in surveying.ANGLES else "" for c in coordinates}
    return FeatureType(name, units, measure)  # type: ignore[arg-type]


def _profile(measure: object, name: str, coordinates: list[str]) -> FeatureType:
    units = dict.fromkeys(coordinates, "")
    return FeatureType(name, units, measure, log_units={}, least_spread=0.08)  # type: ignore[arg-type]


TRUNK = _profile(_trunk, "trunk", [f"lost_{loss}" for loss in TRUNK_LOSSES])
LEVELS = _profile(_levels, "levels", [f"below_{level}" for level in CROWN_LEVELS])
SPREAD = _of(_wood, "spread", "reach", "height")
LOPSIDEDNESS = _of(_wood, "lopsidedness", "along", "across")
CANOPY = _of(_wood, "canopy", "crowding", "cover")
TWIGS = _of(_wood, "twigs", "carried", "rise", "outward", "bend")
LIMBS = _of(_limbs, "limbs", "load", "height", "rise")
BENDS = _of(_limbs, "bends", "load", "bend", "lift", "winding")
GIRTH = _of(_limbs, "girth", "load", "radius")
MASS = _of(_mass, "mass", "height", "radius")
FORKS = _of(_forks, "forks", "load", "balance", "angle")
TIPS = _of(_tips, "tips", "length", "gap", "path", "detour")
