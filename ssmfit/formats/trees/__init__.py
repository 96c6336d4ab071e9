"""Tree files. A format is one module, and one line in `READERS`, `_TABLES` or `MESHES`."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from ssmfit.errors import InputError, unknown, warn
from ssmfit.formats import pictures
from ssmfit.formats.files import read_bytes, replacing
from ssmfit.formats.scenes import MESHES, Look, write_mesh
from ssmfit.formats.trees import (
    mtg,
    named_columns,
    raycloud,
    treegraph,
)
from ssmfit.formats.trees.assembly import Reading, assemble
from ssmfit.formats.trees.cylinders import METRES, Options, Rest, Source
from ssmfit.formats.trees.treeqsm import mat as treeqsm_mat
from ssmfit.formats.trees.treeqsm import text as treeqsm_text
from ssmfit.formats.trees.treeqsm import writing as treeqsm_writing
from ssmfit.formats.unsupported import refuse_unsupported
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
"""Each has `recognises(source)` and `read(source)`. The first to recognise a file reads it."""

_TABLES: dict[str, Callable[[Tree, Path, Rest], list[str]]] = {
    "csv": named_columns.write,
    "mat": treeqsm_writing.write,
    "mtg": mtg.write,
}
"""Each writes what else the source held as far as it can, and names what it cannot write."""
WRITERS = (*_TABLES, *MESHES, "png", "svg")

_OTHER_DATA = {
    rb"\ALASF|(?m:^FIELDS .*\bx\b)": "a point cloud",
    rb"\AASTM-E57": "an E57 point cloud",
    rb"\Aply": "a mesh or a point cloud",
    rb"\A(\x89PNG|\xff\xd8\xff)": "a picture",
}
_FEWEST_POINTS = 20
"""A shorter table of numbers is more likely a faulty table of cylinders than a cloud."""
_FOR_A_CLOUD = (
    ". To fit a model to a cloud, use `ssmfit init`. To get its cylinders, use a program such as "
    "TreeQSM"
)


class TreeFile:
    """The trees of one file, numbered from 1. Each is checked only when it is asked for."""

    def __init__(self, path: Path, options: Options | None = None) -> None:
        self.path, self._options = path, options or Options()
        for unit in (self._options.unit, self._options.radius_unit):
            if unit is not None and unit not in METRES:
                raise InputError(unknown("unit", unit, METRES))
        source = Source(path, self._options)
        refuse_unsupported(path, source.head)
        for signature, what in _OTHER_DATA.items():
            if re.search(signature, source.head):
                advice = _FOR_A_CLOUD * what.endswith("cloud")
                raise InputError(f"{path}: this is {what}, not a model of cylinders{advice}")
        name = self._options.format
        if name is not None and name not in READERS:
            raise InputError(unknown("format", name, READERS))
        recognised = (reader for reader in READERS.values() if reader.recognises(source))
        try:
            self._raw = (READERS[name] if name else next(recognised, named_columns)).read(source)
        except InputError:
            if not (name or self._options.columns):
                _refuse_points(source)
            raise
        self.numbers = [k for k, raw in enumerate(self._raw, 1) if raw is not None]
        """These are the trees' numbers. Empty models are counted too, as they are in MATLAB."""
        if not self.numbers:
            raise InputError(f"{path}: the file holds no tree" + ", only empty models" * bool(self))

    @property
    def warnings(self) -> list[str]:
        empty = sorted(set(range(1, len(self) + 1)) - set(self.numbers))
        return [f"{self.name(number)}: this model is empty, and was left out" for number in empty]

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
        if (raw := self._raw[number - 1]) is None:
            raise InputError(f"{where}: this model is empty")
        if isinstance(raw, InputError):
            raise raw
        return assemble(raw, self._options, where, self.name(number))

    def readings(self) -> list[Reading]:
        return [self.reading(number) for number in self.numbers]

    def only(self, number: int | None, option: str) -> Reading:
        """Give the file's one tree, or the chosen one. `option` tells the user how to choose."""
        if number is None and len(self.numbers) > 1:
            raise InputError(
                f"{self.path} holds {len(self.numbers)} trees; choose one with {option}"
            )
        return self.reading(self.numbers[0] if number is None else number)


def _refuse_points(source: Source) -> None:
    """If a text that no reader could take is a point cloud, refuse it with that as the cause."""
    from ssmfit.formats.clouds import text  # It imports this package's units.

    try:
        is_cloud = text.holds_points(source.path, read_bytes(source.path, head=1 << 16))
        is_cloud = is_cloud and len(text.read(source.path, source.head).xyz) >= _FEWEST_POINTS
    except InputError:
        return
    if is_cloud:
        raise InputError(
            f"{source.path}: this looks like a point cloud, not a model of cylinders{_FOR_A_CLOUD}"
            ". If its rows are cylinders, name their columns with `columns` under data, or --column"
        ) from None


def write_tree(tree: Tree, path: Path, look: Look | None = None, rest: Rest | None = None) -> None:
    """Write in the format that the file's ending names.

    `rest` is what the tree's own file held beside it. Whatever of that is not kept is warned of.
    """
    kind, look, rest = path.suffix.lower().removeprefix("."), look or Look(), rest or Rest()
    if kind not in WRITERS:
        raise InputError(f"{path}: {unknown('file ending', kind, WRITERS)}")
    lost = []
    if kind in _TABLES:
        with replacing(path) as target:
            apart = replace(rest, columns=named_columns.without_name_clashes(rest.columns))
            lost = _TABLES[kind](tree, target, apart) + rest.unread
    elif kind in MESHES:
        write_mesh(tree, path, look)
        lost = [*rest.columns, *rest.parts, *rest.unread]
    else:
        pictures.write(tree, path, look.leaves is not None)
    if lost:
        warn([f"{path} has no place for these extra fields of the source: {', '.join(lost)}"])
