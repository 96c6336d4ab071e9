"""`ssmfit convert`, and its two halves: `read_tree` and `write_tree`."""

import re
from collections.abc import Mapping
from pathlib import Path

from ssmfit.errors import InputError, warn
from ssmfit.formats import trees
from ssmfit.formats.clouds import points
from ssmfit.formats.files import FilePath, read_bytes, refuse_to_replace
from ssmfit.formats.trees import Options, TreeFile
from ssmfit.tree import Tree

_MAY_BE_SCANS = (".mat", ".mtg", *points.ENDINGS)
_WRITTEN_HERE = re.compile(
    rb"^id,parent,start_x,|^x,y,z,branch_order|cylinder_row|written by ssmfit"
    rb"|^(LASF|ply).*(branch_order|element face)",
    re.DOTALL,
)


def read_tree(
    path: FilePath,
    *,
    tree: int | None = None,
    format: str | None = None,
    unit: str | None = None,
    radius_unit: str | None = None,
    columns: Mapping[str, str | int] | None = None,
) -> Tree:
    """Read a tree from a file in any known format. `tree` picks one of several, from 1.

    The other options are those of an experiment's `data`. Repairs are told in one SsmfitWarning.
    """
    file = TreeFile(Path(path), Options(format, unit, radius_unit, columns))
    reading = file.only(tree, "tree=NUMBER, or use read_trees")
    warn([reading.warning] if reading.warning else [])
    return reading.tree


def read_trees(
    path: FilePath,
    *,
    format: str | None = None,
    unit: str | None = None,
    radius_unit: str | None = None,
    columns: Mapping[str, str | int] | None = None,
) -> list[Tree]:
    """Read every tree in a file."""
    readings = TreeFile(Path(path), Options(format, unit, radius_unit, columns)).readings()
    warn([reading.warning for reading in readings if reading.warning])
    return [reading.tree for reading in readings]


def write_tree(tree: Tree, path: FilePath, *, foliage: bool = False) -> None:
    """Write a tree as csv, mat, mtg, ply, obj, glb, png or svg, by the file's ending."""
    if not isinstance(tree, Tree):
        raise InputError(f"write_tree takes one Tree, not {type(tree).__name__}")
    trees.write_tree(tree, Path(path), foliage)


def write_converted(
    source: Path, target: Path, options: Options, number: int | None, foliage: bool
) -> None:
    trees.write_tree(read_source(source, target, options, number, "--tree NUMBER"), target, foliage)


def read_source(
    source: Path, target: Path, options: Options, number: int | None, choice: str
) -> Tree:
    refuse_to_replace(source, target)
    _refuse_to_lose_a_scan(target)
    reading = TreeFile(source, options).only(number, choice)
    warn([reading.warning] if reading.warning else [])
    return reading.tree


def _refuse_to_lose_a_scan(target: Path) -> None:
    if target.suffix.lower() not in _MAY_BE_SCANS or not target.is_file():
        return
    if target.stat().st_size and not _WRITTEN_HERE.search(read_bytes(target, head=4096)):
        raise InputError(
            f"{target} is there already, and ssmfit did not write it; "
            "choose another name, or delete it first"
        )
