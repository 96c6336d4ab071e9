"""The work of `ssmfit convert` and `ssmfit scan`: one tree in, one file out."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ssmfit.errors import InputError, warn
from ssmfit.formats.clouds import points, scanning
from ssmfit.formats.files import read_bytes, refuse_to_replace
from ssmfit.formats.trees import Options, TreeFile, write_tree
from ssmfit.tree import Tree

_MAY_BE_SCANS = (".mat", ".mtg", *points.ENDINGS)
_WRITTEN_HERE = re.compile(
    rb"^id,parent,start_x,|^x,y,z,branch_order|cylinder_row|written by ssmfit"
    rb"|^(LASF|ply).*(branch_order|element face)",
    re.DOTALL,
)


def write_converted(
    source: Path, target: Path, options: Options, number: int | None, foliage: bool
) -> None:
    write_tree(_read(source, target, options, number, "--tree NUMBER"), target, foliage)


def write_scan(source: Path, target: Path, positions: Sequence[str], resolution: float) -> None:
    """Each position is "x,y,z"."""
    places = [_position(text) for text in positions]
    tree = _read(source, target, Options(), None, "`ssmfit convert --tree NUMBER` first")
    hits = scanning.scan(tree, places or scanning.usual_positions(tree), resolution)
    points.write_points(*hits, target)


def _read(source: Path, target: Path, options: Options, number: int | None, choice: str) -> Tree:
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


def _position(text: str) -> np.ndarray:
    try:
        place = np.array(text.split(","), float)
    except ValueError:
        place = np.empty(0)
    if len(place) != 3 or not np.isfinite(place).all():
        raise InputError(f"--position {text}: write it as three numbers, such as 8,0,1.5")
    return place
