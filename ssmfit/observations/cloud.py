"""A point cloud of a tree, taken from the ground or from the air."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from ssmfit.errors import InputError, SettingError
from ssmfit.features import FEATURES, Feature, Specimen, Viewing, occupancy, structure
from ssmfit.features.specimen import CELLS_PER_HEIGHT, STEPS_PER_HEIGHT, three_figures
from ssmfit.features.starting.habit import envelope_of
from ssmfit.features.traits import traits_of, traits_of_space
from ssmfit.formats.clouds import points
from ssmfit.formats.inventory import Layout
from ssmfit.formats.paths import kind_of_file
from ssmfit.mensuration.biomass import Estimate, within
from ssmfit.models.start_values import StartValues
from ssmfit.observations.base import Dataset, Figures, Group, Observation
from ssmfit.observations.scan import FORM, FORM_OF_RADII, Scan, cell_for
from ssmfit.sensing.clouds.lending import with_inventory
from ssmfit.sensing.clouds.reading import CloudFile, CloudReading, read_clouds
from ssmfit.sensing.clouds.sensors import density
from ssmfit.sensing.clouds.skeleton import trace
from ssmfit.sensing.clouds.skeleton.foliage import IN_LEAF
from ssmfit.tree.cloud import Cloud
from ssmfit.tree.tree import Tree, enclosing_radius

_OF_SPACE = (
    Feature(occupancy.EXTENT, weight=3),
    Feature(occupancy.STEM_DIAMETER),
    Feature(occupancy.OCCUPANCY, weight=2),
    Feature(occupancy.CROWN_PROFILE),
)
_OF_WOOD = (
    Feature(structure.SIZE, weight=6, chosen=("height", "dbh", "volume", "crown_radius", "length")),
    Feature(structure.TAPER, 0),
    *FORM,
    *FORM_OF_RADII,
)


class CloudOptions(NamedTuple):
    trees: Sequence[int] | None
    unit: str | None
    sensor: str | None
    dbh: float | None
    up: str | None
    inventory: str | None
    columns: Mapping[str, Any] | None
    units: Mapping[str, str] | None
    select: Mapping[str, Sequence[str]] | None
    sheet: str | None


class _CloudSpecimen(Specimen):
    """It has a `tree` only where its wood has been traced."""

    def __init__(self, cloud: Cloud, viewing: Viewing) -> None:
        self.cloud, self.viewing = cloud, viewing
        if cloud.skeleton is not None:
            self.tree = cloud.skeleton

    @property
    def height(self) -> float:
        return self.cloud.height

    @property
    def stem_diameter(self) -> float | None:
        return self.cloud.diameter or None

    @property
    def points(self) -> np.ndarray:
        return self.cloud.points


class PointCloud(Observation):
    key = "cloud"
    noun = "point cloud"
    endings = points.ENDINGS
    Options = CloudOptions
    detail = 2
    precision = MappingProxyType({"height": 0.02, "dbh": 0.05, "crown_radius": 0.1})

    subject: Cloud

    @classmethod
    def read(cls, data: Dataset, options: CloudOptions) -> None:
        clouds = []
        for path, file in _files_of(data, options).items():
            with data.passing_over(path.name):
                for found in file.chosen(options.trees or (), path):
                    cloud = found.cloud
                    given = options.sensor or cloud.sensor, options.dbh or cloud.diameter
                    clouds.append(replace(cloud, sensor=given[0], diameter=given[1]))
                    x, y, z = map(float, cloud.origin)
                    place = (x, y, z) if len(file.readings) > 1 else None
                    labels = {} if data.cloud_reader else _labels(found)
                    data.observations.append(cls(clouds[-1], position=place, labels=labels))
                    data.warnings += [found.warning] if found.warning else []
        if options.dbh and len(clouds) > 1:
            raise SettingError(f"one dbh cannot serve {len(clouds)} trees; remove it", "dbh")
        for sensor in sorted({cloud.sensor for cloud in clouds} if not options.sensor else ()):
            first, *others = [cloud.name for cloud in clouds if cloud.sensor == sensor]
            more = f" and {len(others)} more" * bool(others)
            data.warnings.append(
                f"{first}{more}: the sensor seems {sensor}; in a fit, `sensor` under `data` "
                "overrules that"
            )

    @classmethod
    def prepare(cls, data: Dataset, options: CloudOptions, realistic: bool) -> None:
        """Trace the wood of the clouds that show it."""
        for k, one in enumerate(data.observations):
            if data.wood_tracer is None:
                data.observations[k] = one.traced(data.twig_diameter)
            elif _shows_stem(cloud := one.subject):
                traced = replace(cloud, skeleton=data.wood_tracer(cloud))
                data.observations[k] = replace(one, subject=traced)
        if leafy := [one.name for one in data.observations if one.subject.foliage > IN_LEAF]:
            more = f" and {len(leafy) - 1} more" * bool(leafy[1:])
            data.warnings.append(
                f"{leafy[0]}{more}: foliage hides many of the branches, so their course and "
                "thickness are inferred, and their volume is less certain"
            )

    def traced(self, twig_diameter: float | None = None) -> "PointCloud":
        """Give it with its wood traced, if it shows any. A twig's diameter is in mm."""
        cloud = self.subject
        if not _shows_stem(cloud) or (
            self.wood is not None and cloud.twig_diameter == twig_diameter
        ):
            return self
        tree, volumes, foliage = trace(cloud, twig_diameter and twig_diameter / 1000)
        cloud = replace(cloud, skeleton=tree, volumes=volumes, twig_diameter=twig_diameter)
        return replace(self, subject=replace(cloud, foliage=float(foliage.mean())))

    @property
    def wood(self) -> Tree | None:
        return self.subject.skeleton

    @property
    def base(self) -> list[float]:
        return list(map(float, self.subject.origin))

    def placed_wood(self) -> Tree:
        wood = super().placed_wood()
        return replace(wood, start=wood.start + self.subject.origin)

    @property
    def solid(self) -> Cloud:
        return self.subject

    def specimen(self, viewing: Viewing) -> Specimen:
        return _CloudSpecimen(self.subject, viewing)

    @classmethod
    def viewing(cls, group: Group) -> Viewing:
        cell, clouds = cell_for(group), [one.subject for one in group if isinstance(one, cls)]
        if flown := [cloud for cloud in clouds if cloud.sensor != "terrestrial"]:
            # A cube must be wide enough for the sparsest cloud to hit it.
            sparse = max(2 / density(cloud.points) ** 0.5 for cloud in flown)
            return Viewing(cell=three_figures(max(1.5 * cell, sparse)), from_above=True)
        step = three_figures(cell * CELLS_PER_HEIGHT / STEPS_PER_HEIGHT)
        return Viewing(step if _show_wood(group) else 0.0, cell=cell)

    @classmethod
    def features(cls, group: Group, specimens: Sequence[Specimen], form: bool) -> list[Feature]:
        usual = _OF_WOOD if _show_wood(group) else _OF_SPACE
        return [feature for feature in usual if any(len(feature.points(s)) for s in specimens)]

    @classmethod
    def lack(cls, group: Group, feature: Feature) -> str | None:
        if feature.type.sees == "cloud" or (feature.type.sees == "tree" and _show_wood(group)):
            return None
        usable = ", ".join(name for name, other in FEATURES.items() if other.sees == "cloud")
        return f"a cloud does not show {feature.label}; choose from {usable}"

    def first_sizes(self) -> tuple[float, ...]:
        cells, height = self.specimen(self.viewing([self])).cells, self.subject.height
        reach = enclosing_radius(cells[:, :2], np.ones(len(cells))) or height / 20
        radius = (self.subject.diameter or height / 50) / 2
        return height, radius, reach, np.quantile(cells[:, 2], 0.1), 0.0

    @classmethod
    def start_values(cls, group: Group, viewing: Viewing) -> StartValues:
        if _show_wood(group):
            return Scan.start_values([Scan(one.wood) for one in group], viewing)
        if (found := super().start_values(group, viewing)).group:
            return found
        cells = group[0].specimen(Viewing(cell=cls.viewing(group).cell)).cells
        # The weights leave out the stem and what grows around it.
        weights = np.clip(cells[:, 2] / found.height * 3, 0, 1) ** 4
        return replace(found, envelope=envelope_of(cells / found.height, weights))

    def errors(self) -> dict[str, float]:
        return super().errors() | {name: own[1] for name, own in self.subject.volumes.items()}

    def estimates(self) -> dict[str, Estimate]:
        return {name: within(*own) for name, own in self.subject.volumes.items()}

    @classmethod
    def figures(cls, specimen: Specimen) -> Figures:
        figures: Figures = {"height_m": specimen.height, "dbh_m": specimen.stem_diameter}
        if _looks_at_wood(specimen.viewing):
            figures["volume_m3"] = specimen.tree.volume if hasattr(specimen, "tree") else None
        radius = float(occupancy.EXTENT.measure(specimen)["crown_radius"][0])
        return figures | {"crown_radius_m": radius}

    @classmethod
    def traits(cls, specimen: Specimen) -> dict[str, float]:
        if _looks_at_wood(specimen.viewing) and hasattr(specimen, "tree"):
            return traits_of(specimen.tree, specimen.viewing.min_radius)
        return traits_of_space(specimen.cells, specimen.height)

    @classmethod
    def description(cls, specimen: Specimen) -> tuple[list[Any], list[float]]:
        """Only what the points show directly tells the trees of a group apart."""
        return [size for name, size in cls.figures(specimen).items() if name != "volume_m3"], []


def _shows_stem(cloud: Cloud) -> bool:
    return cloud.sensor == "terrestrial" and bool(cloud.diameter or cloud.stems)


def _looks_at_wood(viewing: Viewing) -> bool:
    return bool(viewing.step) and not viewing.from_above


def _files_of(data: Dataset, options: CloudOptions) -> dict[Path, CloudFile]:
    """Read each cloud, and match the inventory to them all."""
    layout = {name: getattr(options, name) for name in ("columns", "units", "select", "sheet")}
    for name in [name for name, own in layout.items() if own and not options.inventory]:
        raise SettingError(
            f"'{name}' tells how to read an `inventory`; name one, or remove it", name
        )
    files = {}
    for path in data.files:
        with data.passing_over(path.name):
            if (key := kind_of_file(path)) != "cloud" and path.suffix.lower() not in points.TEXT:
                raise InputError(f"{path}: this is not a point cloud; name it under `{key}:`")
            file = (data.cloud_reader or read_clouds)(path, options.unit, options.up)
            data.warnings += [file.warning] if file.warning else []
            files[path] = replace(file, points=None)
    if not (options.inventory and files):
        return files
    data.files.append(inventory := Path(options.inventory))
    try:
        matched, note = with_inventory([*files.values()], inventory, Layout.of(**layout))
    except SettingError:
        raise
    except InputError as error:
        raise SettingError(str(error), "inventory") from None
    data.warnings.append(note)
    return dict(zip(files, matched, strict=True))


def _labels(found: CloudReading) -> dict[str, Any]:
    matched = {"field_tree": found.field_tree, "species": found.species}
    sure = {"confidence": found.confidence, "doubtful": found.doubtful}
    return sure | {name: own for name, own in matched.items() if own}


def _show_wood(group: Group) -> bool:
    return all(one.wood is not None for one in group)
