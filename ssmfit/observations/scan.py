"""A scan: a tree as cylinders, which the field calls a QSM."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from ssmfit.errors import InputError, SettingError
from ssmfit.features import Feature, Specimen, Viewing, form, structure
from ssmfit.features.specimen import CELLS_PER_HEIGHT, STEPS_PER_HEIGHT, three_figures
from ssmfit.features.starting.faults import Prior, priors, roughness
from ssmfit.features.starting.habit import habit_of
from ssmfit.features.traits import traits_of
from ssmfit.formats import trees
from ssmfit.formats.paths import TREE_ENDINGS, kind_of_file
from ssmfit.formats.trees import on_demand
from ssmfit.models import ModelType
from ssmfit.models.start_values import StartValues
from ssmfit.observations.base import Dataset, Figures, Group, Observation
from ssmfit.tree.repeats import describe_repeats, find_repeats, most_typical
from ssmfit.tree.species import looks_like_conifer
from ssmfit.tree.tree import Tree, branches, crown_base_of

_STRUCTURE = (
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
FORM_OF_RADII = tuple(Feature(f, weight=0.75) for f in (form.GIRTH, form.MASS, form.TIMBER))

FEWEST_POINTS = 5
"""A feature with fewer points than this in a tree is too noisy to be used by default."""
FEWEST_ANGLES = 8
FEW_RADII = 12
"""A tree with no more distinct radii than this is a pattern, not a scan, and nothing is unseen."""
THINNEST_SHARE = 0.05
"""The share of a scan's length that is taken to be too thin to have been seen reliably."""
ERRORS = {
    "volume_m3": 0.04,
    "stem_volume_m3": 0.04,
    "branch_volume_m3": 0.15,
    "form": 0.1,
    "surface_area_m2": 0.1,
    "branch_length_m": 0.1,
    "path_fraction": 0.03,
    "crown_area_m2": 0.06,
    "crown_volume_m3": 0.1,
}
"""These allow for the faults that are not modelled, such as hidden branches."""


class ScanOptions(NamedTuple):
    trees: Sequence[int] | None
    same_tree: bool | None
    format: str | None
    unit: str | None
    radius_unit: str | None
    columns: Mapping[str, int | str] | None


class Scan(Observation):
    key = "qsm"
    endings = TREE_ENDINGS
    Options = ScanOptions
    advice = "  # unit: cm  # If the file is not in metres.\n"
    shows_every_view = True
    detail = 3
    precision = MappingProxyType(
        {"height": 0.01, "dbh": 0.02, "crown_base": 0.03, "crown_radius": 0.03, "volume": 0.02}
    )

    subject: Tree

    @classmethod
    def read(cls, data: Dataset, options: ScanOptions) -> None:
        reading = trees.Options(options.format, options.unit, options.radius_unit, options.columns)
        read_again = on_demand.reader(reading)
        for path in data.files:
            with data.passing_over(path.name):
                if not (options.format or options.columns) and (key := kind_of_file(path)) != "qsm":
                    raise InputError(
                        f"{path}: this is not a cylinder model; name it under `{key}:`"
                    )
                file = trees.TreeFile(path, reading)
                data.warnings += [] if options.trees else file.warnings
                for number in options.trees or file.numbers:
                    with data.passing_over(file.name(number)):
                        found = file.reading(number)
                        later = on_demand.TreeOnDemand(found.tree.name, path, read_again)
                        is_deferred = data.on_demand and len(file) == 1
                        data.observations.append(cls(later if is_deferred else found.tree))
                        data.warnings += [found.warning] if found.warning else []

    @classmethod
    def prepare(cls, data: Dataset, options: ScanOptions, realistic: bool) -> None:
        """Let the most typical of several models of one tree stand for them all."""
        scans = data.observations
        if options.same_tree is False or len(scans) == 1:
            return
        data.observations, every = [], [scan.subject for scan in scans]
        for rows in [range(len(scans))] if options.same_tree else find_repeats(every):
            own, models = [scans[k] for k in rows], [every[k] for k in rows]
            typical = own[most_typical(models) if own[1:] else 0]
            data.observations.append(replace(typical, repeats=own if own[1:] else ()))
            if own[1:] and not options.same_tree:
                data.warnings.append(
                    f"{describe_repeats(models)}. They are fitted as one, by {typical.name}, the "
                    "most typical; to take them for different trees, set `same_tree: false` under "
                    "data"
                )

    def loaded(self) -> "Scan":
        return replace(self, subject=self.wood, repeats=[own.loaded() for own in self.repeats])

    @property
    def wood(self) -> Tree:
        return on_demand.in_memory(self.subject)

    @property
    def base(self) -> list[float]:
        return self.subject.start[0].tolist()

    def measured_sizes(self) -> Figures:
        return super().measured_sizes() | {"crown_base": crown_base_of(self.subject)}

    def write(self, folder: Path) -> Path:
        stem = re.sub(r"[^\w.-]+", "_", self.name)[:60] or "tree"
        names = (f"{stem}{f'-{k}' * (k > 1)}.csv" for k in count(1))
        path = next(folder / name for name in names if not (folder / name).exists())
        trees.write_tree(self.subject, path)
        return path

    def specimen(self, viewing: Viewing) -> Specimen:
        return Specimen(self.wood, viewing)

    @classmethod
    def viewing(cls, group: Group) -> Viewing:
        """The step is in proportion to the height, and the radii show the thinnest wood seen."""
        every = [one.subject for one in group]
        radius = np.concatenate([tree.radius for tree in every])
        share = np.concatenate([tree.length / max(tree.length.sum(), 1e-12) for tree in every])
        upward = np.argsort(radius)
        thin = np.searchsorted(np.cumsum(share[upward]), THINNEST_SHARE * share.sum() * (1 - 1e-7))
        extent = np.median([max(tree.height, branches(tree).length[0]) for tree in every])
        pattern = all(
            1 < len(np.unique(tree.radius.astype(np.float32))) <= FEW_RADII for tree in every
        )
        return Viewing(
            step=three_figures(extent / STEPS_PER_HEIGHT),
            min_radius=0.0 if pattern else three_figures(radius[upward[thin]]),
            foliage=all(tree.foliage is not None for tree in every),
            cell=cell_for(group),
        )

    @classmethod
    def features(cls, group: Group, specimens: Sequence[Specimen], form: bool) -> list[Feature]:
        thick = all(specimen.tree.radius.any() for specimen in specimens)
        usual = (_STRUCTURE if thick else _WITHOUT_RADII) + (FORM + FORM_OF_RADII * thick) * form
        fewest = FEWEST_POINTS * len(specimens) ** 0.5
        return [
            feature
            for feature in usual
            if feature.per_tree or sum(len(feature.points(own)) for own in specimens) >= fewest
        ]

    @classmethod
    def emptiness(cls, specimens: Sequence[Specimen], feature: Feature) -> str:
        highest = max(int(np.max(own.pieces["order"], initial=0)) for own in specimens)
        cause = (
            f"its highest visible branch order is {highest}"
            if feature.order is None or feature.order > highest
            else f"its branches of order {feature.order} are too short to show it"
        )
        return (
            f"the data has no points for {feature.label}: {cause}. "
            "Choose a lower order, or remove this feature"
        )

    def first_sizes(self) -> tuple[float, ...]:
        tree, height = self.subject, max(self.subject.height, 1e-2)
        radius = (tree.dbh or 2 * tree.radius[0]) / 2 or height / 100
        chains = branches(tree)
        stem = chains.segments(0)
        top = tree.end[stem[chains.distance[stem] <= 0.4 * chains.length[0]][-1]] - tree.start[0]
        lean = np.degrees(np.arctan2(np.hypot(*top[:2]), top[2]))
        return height, radius, max(tree.crown_radius or 0, height / 50), crown_base_of(tree), lean

    @classmethod
    def start_values(cls, group: Group, viewing: Viewing) -> StartValues:
        usual = cls.viewing(group)
        table = np.concatenate([one.specimen(usual).branches for one in group])
        return replace(
            super().start_values(group, viewing),
            shows_branches=True,
            conifer=2 * sum(looks_like_conifer(one.subject) for one in group) > len(group),
            habit=habit_of([one.subject for one in group], usual.min_radius),
            branch_angles=_percentiles(table["angle"][table["order"] == 1]),
            twig_angles=_percentiles(table["angle"][table["order"] == 2]),
        )

    @classmethod
    def suitable(cls, group: Group, models: Sequence[ModelType]) -> Sequence[ModelType]:
        for crown in (one for one in group if one.subject.order[0] > 0):
            raise SettingError(
                f"{crown.name or 'the tree'} has no stem, which is the wood of order 0, and the "
                "models grow whole trees",
                "data",
            )
        return models

    @classmethod
    def faults(cls, group: Group) -> dict[str, Prior]:
        return priors([one.subject for one in group])

    def errors(self) -> dict[str, float]:
        """The DBH is that of one cylinder, which is as noisy as the others of its stem."""
        errors = super().errors() | ERRORS
        if np.isfinite(noise := roughness(self.subject, highest_order=0)):
            errors["dbh_m"] = float(np.hypot(errors["dbh_m"], noise))
        return errors

    @classmethod
    def traits(cls, specimen: Specimen) -> dict[str, float]:
        return traits_of(specimen.tree, specimen.viewing.min_radius)


def cell_for(group: Group) -> float:
    """Give the edge of the cubes in which the space that these trees take up is counted."""
    height = float(np.median([one.subject.height for one in group]))
    return three_figures(max(height, 1e-3) / CELLS_PER_HEIGHT)


def _percentiles(angles: np.ndarray) -> list[float]:
    return np.percentile(angles, [10, 50, 90]).tolist() if len(angles) >= FEWEST_ANGLES else []
