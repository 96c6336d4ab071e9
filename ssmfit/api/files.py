"""Reading trees, clouds and photos, and writing trees."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any, cast
from weakref import WeakKeyDictionary

from ssmfit.api.sources import remember
from ssmfit.errors import InputError, warn
from ssmfit.experiment.data import load_files
from ssmfit.experiment.locating import located_data, with_masks_found
from ssmfit.experiment.schema import DataSection
from ssmfit.experiment.validation import validate
from ssmfit.formats import trees
from ssmfit.formats.clouds import points
from ssmfit.formats.document import document_of
from ssmfit.formats.files import FilePath, read_bytes
from ssmfit.formats.ownership import overwriting
from ssmfit.formats.paths import kind_of_file
from ssmfit.formats.scenes import Look
from ssmfit.formats.trees import Options, Reading, TreeFile
from ssmfit.formats.trees.cylinders import Rest
from ssmfit.observations import Photograph
from ssmfit.scene.leaves import Leaves
from ssmfit.tree import Tree
from ssmfit.tree.cloud import Cloud

_READERS = {"qsm": "read_tree", "cloud": "read_cloud", "photos": "read_photo"}
_RESTS: WeakKeyDictionary[Tree, Rest] = WeakKeyDictionary()
"""For each tree that was read, what else its file held."""


def read_tree(
    path: FilePath,
    *,
    tree: int | None = None,
    format: str | None = None,
    unit: str | None = None,
    radius_unit: str | None = None,
    columns: Mapping[str, str | int] | None = None,
) -> Tree:
    """Read a `Tree` from a QSM in any format that ssmfit knows.

    If the file holds several trees, `tree` chooses one, counted from 1. The other arguments are the
    keys of the same names under an experiment's `data`. If the file had to be repaired, you get one
    `SsmfitWarning`.
    """
    file = TreeFile(Path(path), options := Options(format, unit, radius_unit, columns))
    return _from_file(file.only(tree, "tree=NUMBER, or use read_trees"), path, options, tree)


def read_trees(
    path: FilePath,
    *,
    format: str | None = None,
    unit: str | None = None,
    radius_unit: str | None = None,
    columns: Mapping[str, str | int] | None = None,
) -> list[Tree]:
    """Read a list of all the trees in a file. The arguments are those of `read_tree`."""
    file = TreeFile(Path(path), options := Options(format, unit, radius_unit, columns))
    warn(file.warnings)
    return [_from_file(file.reading(number), path, options, number) for number in file.numbers]


def taken(reading: Reading) -> Tree:
    warn([reading.warning] if reading.warning else [])
    _RESTS[reading.tree] = reading.rest
    return reading.tree


def _from_file(reading: Reading, path: FilePath, options: Options, number: int | None) -> Tree:
    file, warnings = Path(path).resolve(), [reading.warning] if reading.warning else []
    section = {"qsm": str(file), "trees": number and [number]} | asdict(options)
    remember(reading.tree, section, [file], warnings)
    return taken(reading)


def read_cloud(
    path: FilePath,
    *,
    tree: int | None = None,
    unit: str | None = None,
    sensor: str | None = None,
    dbh: float | None = None,
    up: str | None = None,
) -> Cloud:
    """Read the point cloud of one tree, without the ground. It has `points` and a `height`.

    If the file holds a plot, `tree` chooses one by the number that `ssmfit inspect` shows. The
    other arguments are the keys of the same names under an experiment's `data`.
    """
    trees = None if tree is None else [tree]
    options = {"trees": trees, "unit": unit, "sensor": sensor, "dbh": dbh, "up": up}
    found, note = _read("read_cloud", "cloud", path, options)
    return cast(Cloud, note(found.subject))


def read_photo(
    path: FilePath,
    *,
    height: float | None = None,
    dbh: float | None = None,
    masks: FilePath | None = None,
    box: Sequence[float] | None = None,
    base: Sequence[float] | None = None,
    focal_length: float | None = None,
    segmentation: str | None = None,
) -> Photograph:
    """Read a photo and find the outline of its tree. `height` or `dbh`, in metres, sets the scale.

    `masks` is a folder of corrected outlines. The other arguments are the keys of the same names
    under an experiment's `data` and `hints`. A doubtful outline is used, with a warning.
    """
    name, hint = Path(path).name, {"height": height, "dbh": dbh, "box": box, "base": base}
    options = {
        "hints": {name: hint} if any(value is not None for value in hint.values()) else None,
        "include": [name],
        "masks": masks and Path(masks).resolve(),
        "focal_length": focal_length,
        "segmentation": segmentation,
    }
    found, note = _read("read_photo", "photos", path, options)
    warn(f"{name}: {photo.doubt}" for photo, _ in found.photos if photo.doubt)
    return cast(Photograph, note(found))


def _read(
    caller: str, key: str, path: FilePath, options: Mapping[str, Any]
) -> tuple[Any, Callable[[Any], Any]]:
    """Give the one observation in a file, and a function that notes where a subject came from."""
    read_bytes(Path(path), limit=1 << 62, head=1)
    document = document_of({key: Path(path).resolve(), **options}, caller)
    if key != (actual := kind_of_file(Path(path))) and Path(path).suffix.lower() not in points.TEXT:
        raise InputError(f"{path}: {caller} cannot read this; use {_READERS[actual]}")
    with document.at():
        section = located_data(validate(document, DataSection), Path())
    data = load_files(with_masks_found(section, []))
    warn(data.warnings)
    if (count := len(data.observations)) > 1:
        raise InputError(f"{path}: this holds {count} trees; choose one with tree=NUMBER")

    def noted(subject: Any) -> Any:
        remember(subject, document.content, data.files, data.warnings)
        return subject

    return data.observations[0], noted


def write_tree(
    tree: Tree,
    path: FilePath,
    *,
    foliage: bool = False,
    leaf_area: float | None = None,
    leaf_shape: str | None = None,
    leaf_size: float | None = None,
    leaf_angles: str | None = None,
    up: str | None = None,
    triangles: int | None = None,
    lod: bool = False,
) -> None:
    """Write a tree as csv, mat, mtg, ply, obj, glb, png or svg, according to the file's ending.

    An existing file of that name is replaced, with no backup. If the tree was read from a file,
    that file's other columns are written too. The other arguments are the options of `ssmfit
    convert`. Any of the leaf options adds leaves to a mesh.
    """
    if not isinstance(tree, Tree):
        raise InputError(f"write_tree takes one Tree, not {type(tree).__name__}")
    leaves = Leaves(leaf_area, leaf_shape, leaf_size, leaf_angles)
    with overwriting(Path(path)):
        write_seen(tree, Path(path), Look.of(foliage, leaves, up, triangles, lod))


def write_seen(tree: Tree, path: Path, look: Look) -> None:
    look.check(path.suffix.lower().removeprefix("."))
    trees.write_tree(tree, path, look, _RESTS.get(tree))
