"""A photograph of a tree, or several of one tree from different sides."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np

from ssmfit.errors import InputError, SettingError
from ssmfit.features import FEATURES, Feature, Specimen, Viewing, outline, trunk_and_limbs
from ssmfit.features.starting.photo_habit import photo_habit_of
from ssmfit.formats import images
from ssmfit.models import ModelType
from ssmfit.models.start_values import StartValues
from ssmfit.observations.base import Dataset, Figures, Group, Observation
from ssmfit.observations.photo import sheets
from ssmfit.observations.photo.files import Hint, PhotoOptions, read_photos
from ssmfit.observations.photo.scaling import silhouette_of, warn_of_lenses
from ssmfit.tree import Tree
from ssmfit.tree.silhouette import NOMINAL_HEIGHT, Silhouette, Viewpoint

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ssmfit.sensing.photos.photo import Photo

OUTLINES = (
    Feature(outline.COVERAGE),
    Feature(outline.FRACTAL_DIMENSION),
    Feature(outline.CROWN_ASPECT),
    Feature(outline.CROWN_WIDTH, weight=2),
    Feature(outline.CROWN_DENSITY),
)
_OF_CROWNS = (
    Feature(trunk_and_limbs.CROWN_LEVELS, weight=2),
    Feature(trunk_and_limbs.CROWN_SPREAD, weight=2),
)
_OF_TRUNKS = (
    Feature(trunk_and_limbs.STEM_WIDTH, weight=2),
    Feature(trunk_and_limbs.CLEAR_STEM, weight=0.5),
)
_OF_LIMBS = (
    Feature(trunk_and_limbs.CROWN_TEXTURE),
    Feature(trunk_and_limbs.STEM_RISE),
    Feature(trunk_and_limbs.LIMB_THICKNESS),
    Feature(trunk_and_limbs.LIMB_DIRECTIONS, weight=2),
)


class _PhotoSpecimen(Specimen):
    def __init__(self, seen: Silhouette, viewing: Viewing) -> None:
        self.viewing, self.silhouettes = viewing, [seen, *seen.sides]
        self.detailed_silhouettes = [view for view in self.silhouettes if view.fine is not None]


@dataclass(frozen=True, eq=False, repr=False)
class Photograph(Observation):
    key = "photos"
    noun = "photo"
    endings = images.ENDINGS
    Options = PhotoOptions
    advice = (
        "  # height: 12  # The trees' mean height in metres, which sets the scale.\n"
        "  # same_tree: true  # If the photos are one tree from several sides.\n"
    )
    has_scale = False
    detail = 1
    precision = MappingProxyType({"height": 0.05, "dbh": 0.1})
    group_simulations = (8000, 8000)  # To render a tree takes longer than to grow it.

    subject: Silhouette
    photos: Sequence[tuple["Photo", Hint]] = ()

    @classmethod
    def read(cls, data: Dataset, options: PhotoOptions) -> None:
        for photo, hint in read_photos(data, options):
            seen = replace(photo.silhouette(), height=options.height)
            data.observations.append(cls(seen, photos=[(photo, hint)]))

    @classmethod
    def prepare(cls, data: Dataset, options: PhotoOptions, realistic: bool) -> None:
        """Join the sides of one tree, and give each tree its size as far as that is known."""
        every, photos = data.observations, [p for one in data.observations for p in one.photos]
        if options.dbh and len(photos) > 1 and not options.same_tree:
            raise SettingError(
                f"one dbh cannot serve {len(photos)} trees; give each its own under hints, "
                "or set same_tree: true",
                "dbh",
            )
        warn_of_lenses([photo for photo, _ in photos] * realistic)
        trees = [photos] if options.same_tree else [[own] for own in photos]
        data.observations = [
            replace(one, subject=silhouette_of(own, options, len(trees), realistic), photos=own)
            for one, own in zip(every, trees, strict=False)
        ]

    @property
    def known_sizes(self) -> Figures:
        if not (height := self.subject.height):
            return {}
        return {"height_m": height, "dbh_m": self.subject.dbh or self.subject.dbh_at(height)}

    def measured_sizes(self) -> Figures:
        if not (sizes := self.known_sizes):
            raise InputError(
                f"{self.subject.name}: a photo has no scale of its own. To follow its tree "
                "through time, give its `height` or its `dbh`"
            )
        return {"height": sizes["height_m"], "dbh": sizes["dbh_m"]}

    def specimen(self, viewing: Viewing) -> Specimen:
        return _PhotoSpecimen(self.subject, viewing)

    @classmethod
    def viewing(cls, group: Group) -> Viewing:
        """One tree is seen from where its photos were taken, and a group from their median."""
        trees = [one.subject for one in group if isinstance(one, cls)]
        views = [view for tree in trees for view in (tree, *tree.sides)]
        if views[0].fine is None:
            return Viewing(foliage=True)
        places = [view.viewpoint for view in views]
        if len(trees) > 1:
            places = [Viewpoint(*np.quantile(places, 0.5, axis=0, method="lower").tolist())]
        leafy = 2 * sum(view.in_leaf for view in views) >= len(views)
        return Viewing(foliage=leafy, views=len(places), viewpoints=tuple(places))

    @classmethod
    def seen(cls, tree: Tree, viewing: Viewing) -> Specimen:
        """A tree of any size is rendered at the same number of pixels."""
        return Specimen(tree, viewing)

    @classmethod
    def features(cls, group: Group, specimens: Sequence[Specimen], form: bool) -> list[Feature]:
        if not (views := [view for own in specimens for view in own.detailed_silhouettes]):
            return list(OUTLINES)
        trunks, bare = all(view.shows_trunk for view in views), not specimens[0].viewing.foliage
        return [*OUTLINES, *_OF_CROWNS, *_OF_TRUNKS * trunks, *_OF_LIMBS * bare]

    @classmethod
    def lack(cls, group: Group, feature: Feature) -> str | None:
        if feature.type.sees == "silhouette":
            return None
        usable = ", ".join(name for name, other in FEATURES.items() if other.sees == "silhouette")
        return f"a silhouette does not show {feature.label}; choose from {usable}"

    def first_sizes(self) -> tuple[float, ...]:
        seen, (rows, columns) = self.subject, self.subject.mask.shape
        if seen.fine is None:
            return tuple(NOMINAL_HEIGHT * np.array([1, 0.015, 0.42 * columns / rows, 0.25, 0]))
        height = seen.height or NOMINAL_HEIGHT
        dbh = seen.dbh or seen.dbh_at(height) or 0.03 * height
        return (
            height,
            dbh / 2,
            height * 0.42 * columns / rows,
            height * seen.trunk.clear.mean(),
            0.0,
        )

    @classmethod
    def start_values(cls, group: Group, viewing: Viewing) -> StartValues:
        found, seen = super().start_values(group, viewing), group[0].subject
        if found.group or seen.fine is None:
            return found
        return replace(found, photo_habit=photo_habit_of(seen, viewing.foliage))

    @classmethod
    def suitable(cls, group: Group, models: Sequence[ModelType]) -> Sequence[ModelType]:
        """A taped DBH is kept only by a model that can be given one."""
        taped = any(one.subject.dbh for one in group)
        return [model for model in models if taped and model.sized_by_parameters] or models

    @classmethod
    def fitted_singly(cls, viewing: Viewing) -> bool:
        return bool(viewing.viewpoints)

    @classmethod
    def figures(cls, specimen: Specimen) -> Figures:
        mask = specimen.silhouettes[0].mask
        return {name: float(measure(mask)) for name, measure in outline.SCALARS.items()}

    @classmethod
    def description(cls, specimen: Specimen) -> tuple[list[Any], list[float]]:
        means = np.concatenate([own.points(specimen).mean(axis=0) for own in OUTLINES]).tolist()
        return means[: len(outline.SCALARS)], means[len(outline.SCALARS) :]

    def errors(self) -> dict[str, float]:
        errors = super().errors() | ({"dbh_m": 0.02} if self.subject.dbh else {})
        if self.subject.fine is None:
            return errors
        return errors | (
            {"form": 0.7} if self.subject.in_leaf else {"form": 0.55, "volume_m3": 0.2}
        )

    @classmethod
    def leaf_colour(cls, group: Group) -> tuple[int, ...] | None:
        """Give the median over the photos that show a crown in leaf, and in colour."""
        photos = [photo for one in group if isinstance(one, cls) for photo, _ in one.photos]
        found = [colour for photo in photos if (colour := photo.leaf_colour()) is not None]
        return tuple(np.median(found, axis=0).round().astype(int).tolist()) if found else None

    @classmethod
    def draw(cls, group: Group, clones: Sequence[Tree], viewing: Viewing) -> "Figure":
        photos = [photo for one in group if isinstance(one, cls) for photo, _ in one.photos]
        views = [Specimen(clone, viewing).silhouettes[0] for clone in clones]
        return sheets.fit_sheet(photos, [one.subject for one in group], views)

    def draw_small(self, clone: Tree) -> "Figure":
        return sheets.pair_sheet(self.subject, Specimen(clone, self.viewing([self])).silhouettes[0])
