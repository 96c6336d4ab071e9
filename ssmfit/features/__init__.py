"""Trees, silhouettes and clouds as named sets of points: the u-spaces."""

from collections.abc import Sequence

from ssmfit.features import form, occupancy, outline, portrait, structure
from ssmfit.features.feature import Feature, FeatureType
from ssmfit.features.specimen import Protocol, Specimen, kind_of, shows_wood

__all__ = [
    "FEATURES",
    "FORM",
    "OUTLINES",
    "Feature",
    "FeatureType",
    "Protocol",
    "Specimen",
    "default_features",
    "kind_of",
    "shows_wood",
]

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
        structure.WHORLS,
        structure.SIZE,
        form.TRUNK,
        form.SWAY,
        form.DIVISION,
        form.LEVELS,
        form.WIDTHS,
        form.RISES,
        form.WINDINGS,
        form.TIMBER,
        form.SPREAD,
        form.LOPSIDEDNESS,
        form.CANOPY,
        form.TWIGS,
        form.LIMBS,
        form.BENDS,
        form.GIRTH,
        form.MASS,
        form.FORKS,
        form.TIPS,
        outline.COVERAGE,
        outline.FRACTAL_DIMENSION,
        outline.CROWN_ASPECT,
        outline.CROWN_WIDTH,
        outline.CROWN_DENSITY,
        portrait.STEM_WIDTH,
        portrait.STEM_RISE,
        portrait.CLEAR_STEM,
        portrait.CROWN_LEVELS,
        portrait.CROWN_SPREAD,
        portrait.CROWN_TEXTURE,
        portrait.LIMB_THICKNESS,
        portrait.LIMB_DIRECTIONS,
        occupancy.EXTENT,
        occupancy.STEM_DIAMETER,
        occupancy.OCCUPANCY,
        occupancy.CROWN_PROFILE,
    )
}

_FOR_SCANS = (
    Feature(structure.SIZE, weight=5),
    Feature(structure.TAPER, 0),
    Feature(structure.TAPER, 1),
    Feature(structure.INCLINATION, 1),
    Feature(structure.BRANCH, 1),
    Feature(structure.BRANCHING_ANGLE, 1, weight=0.5),
    Feature(structure.BRANCH, 2),
    Feature(structure.CROWN),
)
_WITHOUT_RADII = (
    Feature(structure.SIZE, weight=4, chosen=("height", "crown_radius", "branches")),
    Feature(structure.INCLINATION, 1),
    Feature(structure.BRANCH, 1, chosen=("angle", "azimuth", "length", "position")),
    Feature(structure.CROWN),
)
FORM = (
    Feature(form.TRUNK, weight=1.25),
    Feature(form.SWAY, weight=0.5),
    Feature(form.DIVISION, weight=1.25),
    Feature(form.LEVELS),
    Feature(form.WIDTHS, weight=1.25),
    Feature(form.RISES),
    Feature(form.WINDINGS, weight=0.5),
    Feature(form.SPREAD, weight=0.5),
    Feature(form.LOPSIDEDNESS, weight=0.5),
    Feature(form.CANOPY, weight=0.5),
    Feature(form.TWIGS, weight=1.25),
    Feature(form.LIMBS, weight=1.25),
    Feature(form.BENDS, weight=0.5),
    Feature(form.FORKS, weight=0.5),
    Feature(form.TIPS, weight=0.5),
)
_FORM_OF_RADII = tuple(Feature(f, weight=0.75) for f in (form.GIRTH, form.MASS, form.TIMBER))
OUTLINES = (
    Feature(outline.COVERAGE),
    Feature(outline.FRACTAL_DIMENSION),
    Feature(outline.CROWN_ASPECT),
    Feature(outline.CROWN_WIDTH, weight=2),
    Feature(outline.CROWN_DENSITY),
)
_OF_CROWNS = (Feature(portrait.CROWN_LEVELS, weight=2), Feature(portrait.CROWN_SPREAD, weight=2))
_OF_TRUNKS = (Feature(portrait.STEM_WIDTH, weight=2), Feature(portrait.CLEAR_STEM, weight=0.5))
_OF_LIMBS = (
    Feature(portrait.CROWN_TEXTURE),
    Feature(portrait.STEM_RISE),
    Feature(portrait.LIMB_THICKNESS),
    Feature(portrait.LIMB_DIRECTIONS, weight=2),
)
_FOR_CLOUDS = (
    Feature(occupancy.EXTENT, weight=3),
    Feature(occupancy.STEM_DIAMETER),
    Feature(occupancy.OCCUPANCY, weight=2),
    Feature(occupancy.CROWN_PROFILE),
)
_FOR_SKELETONS = (
    Feature(structure.SIZE, weight=6, chosen=("height", "dbh", "volume", "crown_radius", "length")),
    Feature(structure.TAPER, 0),
    *FORM,
    *_FORM_OF_RADII,
)
FEWEST_POINTS = 5


def default_features(data: Sequence[Specimen], kind: str, with_form: bool = False) -> list[Feature]:
    """The usual features, less those for which the data holds too few points.

    `distance` and `compare` keep their numbers for good, so only fits have the features of form.
    """
    if kind == "silhouette":
        if not (views := [view for specimen in data for view in specimen.portraits]):
            return list(OUTLINES)
        trunks, bare = all(view.shows_trunk for view in views), not data[0].protocol.foliage
        return [*OUTLINES, *_OF_CROWNS, *_OF_TRUNKS * trunks, *_OF_LIMBS * bare]
    if kind == "cloud":
        usual = _FOR_SKELETONS if shows_wood([s.subject for s in data]) else _FOR_CLOUDS
        return [feature for feature in usual if any(len(feature.points(s)) for s in data)]
    thick = all(s.tree.radius.any() for s in data)
    features: tuple[Feature, ...] = _FOR_SCANS if thick else _WITHOUT_RADII
    if with_form:
        features += FORM + _FORM_OF_RADII * thick
    return [
        feature
        for feature in features
        if feature.per_tree
        or sum(len(feature.points(s)) for s in data) >= FEWEST_POINTS * len(data) ** 0.5
    ]
