"""Tree files. A format is one module, and one line in `READERS` or `WRITERS`."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from ssmfit.errors import InputError, unknown
from ssmfit.formats import pictures
from ssmfit.formats.files import replacing
from ssmfit.formats.trees import (
    mesh,
    mtg,
    named_columns,
    raycloud,
    treegraph,
)
from ssmfit.formats.trees.assembly import Reading, assemble
from ssmfit.formats.trees.cylinders import METRES, Options, Source
from ssmfit.formats.trees.treeqsm import mat as treeqsm_mat
from ssmfit.formats.trees.treeqsm import text as treeqsm_text
from ssmfit.tree import Tree

__all__ = ["READERS", "WRITERS", "Options", "Reading", "TreeFile", "write_tree"]

READERS = {
    "mat": treeqsm_mat,
    "treegraph": treegraph,
    "mtg": mtg,
    "raycloud": raycloud,
    "csv": named_columns,
    "treeqsm": treeqsm_text,
}
"""Modules with `recognises(source)` and `read(source)`. The first to recognise a file reads it."""

WRITERS: dict[str, Callable[[Tree, Path], None]] = {
    "csv": named_columns.write,
    "mat": treeqsm_mat.write,
    "mtg": mtg.write,
    "ply": mesh.write,
    "obj": mesh.write,
    "glb": mesh.write,
    "png": pictures.write,
    "svg": pictures.write,
}
_SHOWING_FOLIAGE = (mesh.write, pictures.write)

_OTHER_FILES = {
    b"PK": "a zip archive, an Excel workbook or a NumPy .npz; save the cylinder table as CSV",
    b"\xd0\xcf\x11\xe0": "an Excel workbook; save the cylinder table as CSV",
    b"\x1f\x8b": "compressed, or an R object; unpack it, or save the cylinder table as CSV",
    b"QSMF": "arbor's binary format; have arbor write CSV",
    b"LASF": "a point cloud, not a model of cylinders",
    b"ply": "a mesh or a point cloud, not a model of cylinders",
    b"\x89PNG": "a picture, not a model of cylinders",
    b"\xff\xd8\xff": "a picture, not a model of cylinders",
}


class TreeFile:
    """The trees of one file, numbered from 1. Each is checked only when it is asked for."""

    def __init__(self, path: Path, options: Options | None = None) -> None:
        self.path, self._options = path, options or Options()
        for unit in (self._options.unit, self._options.radius_unit):
            if unit is not None and unit not in METRES:
                raise InputError(unknown("unit", unit, METRES))
        source = Source(path, self._options)
        for signature, what in _OTHER_FILES.items():
            if source.head.startswith(signature):
                raise InputError(f"{path}: this is {what}")
        name = self._options.format
        if name is not None and name not in READERS:
            raise InputError(unknown("format", name, READERS))
        recognised = (reader for reader in READERS.values() if reader.recognises(source))
        self._raw = (READERS[name] if name else next(recognised, named_columns)).read(source)
        if not self._raw:
            raise InputError(f"{path}: the file holds no tree")

    def __len__(self) -> int:
        return len(self._raw)

    def name(self, number: int) -> str:
        return self.path.stem + (f"#{number}" if len(self) > 1 else "")

    def reading(self, number: int) -> Reading:
        if number not in range(1, len(self) + 1):
            raise InputError(
                f"{self.path}: there is no tree {number!r}; they count from 1 to {len(self)}"
            )
        where = f"{self.path}, tree {number}" if len(self) > 1 else str(self.path)
        return assemble(self._raw[number - 1], self._options, where, self.name(number))

    def readings(self) -> list[Reading]:
        return [self.reading(number) for number in range(1, len(self) + 1)]

    def only(self, number: int | None, option: str) -> Reading:
        """The file's one tree, or the chosen one. `option` is how the user would choose."""
        if number is None and len(self) > 1:
            raise InputError(f"{self.path} holds {len(self)} trees; choose one with {option}")
        return self.reading(1 if number is None else number)


def write_tree(tree: Tree, path: Path, foliage: bool = False) -> None:
    """Write in the format that the file's ending names. Meshes and pictures can show foliage."""
    kind = path.suffix.lower().removeprefix(".")
    if kind not in WRITERS:
        raise InputError(f"{path}: {unknown('file ending', kind, WRITERS)}")
    writer: Callable[..., None] = WRITERS[kind]
    with replacing(path) as target:
        (partial(writer, foliage=foliage) if writer in _SHOWING_FOLIAGE else writer)(tree, target)
