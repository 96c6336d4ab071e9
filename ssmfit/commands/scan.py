"""`ssmfit scan`: a tree in, a point cloud out."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ssmfit.commands.convert import read_source
from ssmfit.errors import InputError
from ssmfit.formats.clouds.writing import write_points
from ssmfit.formats.trees import Options
from ssmfit.sensing.clouds import scanning


def write_scan(source: Path, target: Path, positions: Sequence[str], resolution: float) -> None:
    """Each position is "x,y,z"."""
    places = [_position(text) for text in positions]
    tree = read_source(source, target, Options(), None, "`ssmfit convert --tree NUMBER` first")
    hits = scanning.scan(tree, places or scanning.usual_positions(tree), resolution)
    write_points(*hits, target)


def _position(text: str) -> np.ndarray:
    try:
        place = np.array(text.split(","), float)
    except ValueError:
        place = np.empty(0)
    if len(place) != 3 or not np.isfinite(place).all():
        raise InputError(f"--position {text}: write it as three numbers, such as 8,0,1.5")
    return place
