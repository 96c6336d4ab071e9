"""The work of `ssmfit convert` and `ssmfit scan`: one tree in, one file out."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ssmfit.errors import InputError, warn
from ssmfit.formats.clouds import points, scanning
from ssmfit.formats.files import refuse_to_replace
from ssmfit.formats.trees import Options, TreeFile, write_tree
from ssmfit.tree import Tree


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
    reading = TreeFile(source, options).only(number, choice)
    warn([reading.warning] if reading.warning else [])
    return reading.tree


def _position(text: str) -> np.ndarray:
    try:
        place = np.array(text.split(","), float)
    except ValueError:
        place = np.empty(0)
    if len(place) != 3 or not np.isfinite(place).all():
        raise InputError(f"--position {text}: write it as three numbers, such as 8,0,1.5")
    return place
