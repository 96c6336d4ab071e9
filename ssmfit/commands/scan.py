"""`ssmfit scan`: a tree or a plot in, a point cloud out."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ssmfit.commands.convert import read_source
from ssmfit.commands.stand import is_stand, plant_stand
from ssmfit.errors import InputError
from ssmfit.formats.clouds.writing import check_ending, write_points
from ssmfit.formats.ownership import keep_others
from ssmfit.formats.trees import Options
from ssmfit.sensing.clouds import scanning

OF_A_TREE, OF_A_PLOT = 0.05, 0.2
"""Degrees between rays."""


class Survey(NamedTuple):
    positions: Sequence[str]
    """Each is "x,y,z"."""
    resolution: float | None
    air: float | None


def write_scan(source: Path, out: Path, survey: Survey, seed: int | None, allow_code: bool) -> None:
    places = np.array([_position(text) for text in survey.positions]).reshape(-1, 3)
    if survey.air is not None and (len(places) or survey.resolution is not None):
        raise InputError(
            "--position and --resolution are for tripods, and do not go with --airborne"
        )
    check_ending(out)
    if is_stand(source):
        keep_others(out, source)
        stand = plant_stand(source, seed, allow_code, out)
        target, kept, usual = scanning.Target.of_stand(stand), scanning.LABELS.names, OF_A_PLOT
        if len(places):
            places[:, 2] += stand.terrain.level(places[:, :2])
        else:
            places = stand.tripods() + [0, 0, min(scanning.SCANNER_HEIGHT, stand.height)]
        places -= target.origin
    else:
        tree = read_source(source, out, Options(), None, "`ssmfit convert --tree NUMBER` first")
        target, kept, usual = scanning.Target.of_tree(tree), ("branch_order",), OF_A_TREE
        places = places if len(places) else np.array(scanning.usual_positions(tree))
    if survey.air is None:
        rays = scanning.from_tripods(target, places, survey.resolution or usual)
    else:
        rays = scanning.from_the_air(target, survey.air)
    points, labels = target.hits(rays)
    write_points(points, {name: labels[name] for name in kept or ()}, out)


def _position(text: str) -> np.ndarray:
    try:
        place = np.array(text.split(","), float)
    except ValueError:
        place = np.empty(0)
    if len(place) != 3 or not np.isfinite(place).all():
        raise InputError(f"--position {text}: write it as three numbers, such as 8,0,1.5")
    return place
