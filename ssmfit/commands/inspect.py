"""`ssmfit inspect`: what was read from each file, and a picture of it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ssmfit.errors import InputError, SettingError, unknown, warn
from ssmfit.features import outline
from ssmfit.formats import pictures
from ssmfit.formats.inventory import Layout
from ssmfit.formats.inventory.stem_map import write_stem_map
from ssmfit.formats.ownership import keep_others
from ssmfit.formats.paths import data_files
from ssmfit.formats.trees import Options, Reading, TreeFile
from ssmfit.formats.trees.cylinders import METRES
from ssmfit.observations import Photograph, PointCloud, Scan, figures_of
from ssmfit.observations.photo.sheets import photo_sheet
from ssmfit.report import sheets
from ssmfit.scene import picture
from ssmfit.sensing.clouds.lending import with_inventory
from ssmfit.sensing.clouds.reading import CloudFile, CloudReading, read_clouds
from ssmfit.tree import Tree
from ssmfit.tree.repeats import describe_repeats, find_repeats

if TYPE_CHECKING:
    from ssmfit.sensing.photos.photo import Photo


@dataclass
class Inspection:
    options: Options
    numbers: Sequence[int] = ()
    """Which trees of each file."""
    masks: Path | None = None
    """Masks found here are used, and the missing ones written."""
    segmentation: str = "scene"
    up: str | None = None
    inventory: Path | None = None
    """It is matched to the clouds, and the `columns` of the options are then its own."""
    trees: list[Reading] = field(default_factory=list)
    clouds: list[CloudReading] = field(default_factory=list)
    plots: list[list[CloudReading]] = field(default_factory=list)
    """The trees of each cloud that has several."""
    photos: list["Photo"] = field(default_factory=list)
    _cloud_files: dict[Path, CloudFile] = field(default_factory=dict)
    errors: list[str] = field(default_factory=list)
    """One for each file or tree that could not be read."""
    broken_photos: list[dict[str, Any]] = field(default_factory=list)

    def read(
        self, names: Sequence[str], plot: Path | None = None, stem_map: Path | None = None
    ) -> None:
        if self.options.unit not in (None, *METRES):
            raise InputError(unknown("unit", self.options.unit, METRES))
        readers = {"qsm": self._read_trees, "cloud": self._read_cloud, "photos": self._read_photo}
        groups = [group for name in names for group in data_files(name, Path()).items()]
        if stem_map is not None and stem_map.suffix.lower() != ".csv":
            raise InputError(f"{stem_map}: a stem map's name ends in .csv")
        inputs = [path for _, paths in groups for path in paths] + [*filter(None, [self.inventory])]
        for target in filter(None, (plot, stem_map)):
            keep_others(target, *inputs)
        as_trees = self.options.format or (self.options.columns and not self.inventory)
        if as_trees or all(kind != "cloud" for kind, _ in groups):
            given = {"--up": self.up, "--inventory": self.inventory, "--stem-map": stem_map}
            for flag in [flag for flag, value in given.items() if value]:
                raise InputError(f"{flag} is for point clouds, and no file is read as one")
        for kind, path in ((kind, path) for kind, paths in groups for path in paths):
            try:
                readers["qsm" if as_trees else kind](path)
            except InputError as error:
                self.errors.append(str(error))
        self._choose_clouds()
        warn(f"{describe_repeats(models)}; `run` fits them as one" for models in self.repeats)
        if self.broken_photos and not self.photos:
            self.errors += [entry["warnings"][0] for entry in self.broken_photos]
            self.broken_photos = []

    def _read_trees(self, path: Path) -> None:
        file = TreeFile(path, self.options)
        warn([] if self.numbers else file.warnings)
        for number in self.numbers or file.numbers:
            try:
                self.trees.append(file.reading(number))
            except InputError as error:
                self.errors.append(str(error))

    def _read_cloud(self, path: Path) -> None:
        self._cloud_files[path] = read_clouds(path, self.options.unit, self.up and self.up.lower())

    def _choose_clouds(self) -> None:
        files = list(self._cloud_files.values())
        warn(file.warning for file in files if file.warning)
        if self.inventory and files:
            try:
                layout = Layout.of(self.options.columns, None, None, None)
                files, note = with_inventory(files, self.inventory, layout)
            except SettingError as error:
                raise InputError(f"{self.inventory}: {error}") from None
            warn([note])
        for path, file in zip(self._cloud_files, files, strict=True):
            try:
                self.clouds += file.chosen(self.numbers, path)
            except InputError as error:
                self.errors.append(str(error))
            self.plots += [file.readings] if file.warning else []

    def _read_photo(self, path: Path) -> None:
        from ssmfit.sensing.photos.masks import find_folder, refuse_shared_masks
        from ssmfit.sensing.photos.photo import check_method, read_photo

        check_method(self.segmentation)
        if self.masks is not None:
            refuse_shared_masks([*(photo.path for photo in self.photos), path])
        try:
            photo = read_photo(path, self.segmentation, self.masks or find_folder([path]))
        except InputError as error:
            self.broken_photos.append(_photo_entry(path.name, None, str(error)))
            return
        self.photos.append(photo)
        if self.masks is not None and photo.origin != "mask":
            if (target := self.masks / f"{path.stem}.png").exists():
                raise InputError(
                    f"{target} is there already, and was kept; choose another folder for masks"
                )
            photo.save_mask(target)

    @cached_property
    def repeats(self) -> list[list[Tree]]:
        """The models of each tree that has several."""
        trees = [reading.tree for reading in self.trees]
        groups = find_repeats(trees) if trees[1:] else []
        return [[trees[k] for k in group] for group in groups if group[1:]]

    def entries(self) -> dict[str, list[dict[str, Any]]]:
        """A list for each kind of file that was met."""
        same = {model.name: models[0].name for models in self.repeats for model in models}
        trees = [
            {
                "name": r.tree.name,
                "format": r.format,
                "cylinders": len(r.tree),
                **figures_of(Scan(r.tree)),
            }
            | ({"same_tree_as": same.get(r.tree.name)} if same else {})
            | _warned(r.warning)
            for r in self.trees
        ]
        clouds = list(map(self._cloud_entry, self.clouds))
        photos = [
            _photo_entry(p.path.name, p, p.doubt and f"{p.path.name}: {p.doubt}")
            for p in self.photos
        ]
        lists = {"trees": trees, "clouds": clouds, "photos": photos + self.broken_photos}
        return {kind: entries for kind, entries in lists.items() if entries}

    def write_stem_map(self, path: Path) -> None:
        if self.clouds:
            write_stem_map(path, list(map(self._mapped_stem, self.clouds)))

    def _mapped_stem(self, reading: CloudReading) -> dict[str, Any]:
        """A tree of several stems gets the DBH that has their basal area, as in an inventory."""
        entry = self._cloud_entry(reading)
        return entry | {"dbh_m": entry["dbh_m"] or math.hypot(*reading.cloud.stems) or None}

    def _cloud_entry(self, reading: CloudReading) -> dict[str, Any]:
        cloud = reading.cloud
        return (
            {"name": cloud.name, "format": reading.format, "points": reading.points}
            | {
                f"{axis}_m": round(float(at), 3)
                for axis, at in zip("xyz", cloud.origin, strict=True)
            }
            | figures_of(PointCloud(cloud))
            | {"stems": len(cloud.stems), "sensor": cloud.sensor, "found_by": reading.found_by}
            | ({"file_id": reading.file_id} if self._has_ids else {})
            | (
                {"field_tree": reading.field_tree, "species": reading.species}
                if self.inventory
                else {}
            )
            | {"confidence": reading.confidence, "doubtful": reading.doubtful}
            | {"doubts": list(reading.doubts)}
            | _warned(reading.warning)
        )

    @cached_property
    def _has_ids(self) -> bool:
        """Some tree has an id in its file that is not the number in its name."""
        return any(r.file_id not in (None, str(r.number)) for r in self.clouds)

    def plot(self, path: Path) -> None:
        if path.suffix.lower() not in (".png", ".svg", ".pdf", ".jpg"):
            raise InputError(f"{path}: a picture's name ends in .png, .svg, .pdf or .jpg")
        solids = [r.tree for r in self.trees] + [r.cloud for r in self.clouds]
        if len(self.photos) > len(solids):
            figure = photo_sheet(self.photos)
        elif len(self.plots) == 1 and len(self.plots[0]) == len(solids):
            figure = sheets.plot_sheet(self.plots[0])
        else:
            figure = picture.line_up(solids)
        pictures.save(figure, path)


def _warned(warning: str | None) -> dict[str, list[str]]:
    return {"warnings": [warning] if warning else []}


def _photo_entry(name: str, photo: "Photo | None", warning: str | None) -> dict[str, Any]:
    found = photo is not None and photo.base is not None
    figures = (
        figures_of(Photograph(photo.silhouette()))
        if photo and found
        else dict.fromkeys(outline.SCALARS)
    )
    return {
        "name": name,
        "usable": warning is None,
        "mask": photo and photo.origin,
        "base": photo and photo.base,
        **figures,
        **_warned(warning),
    }
