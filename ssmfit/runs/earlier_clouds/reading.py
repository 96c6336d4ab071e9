"""Reading the trees of a cloud: it is thinned, cleared of ground and strays, and split."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ssmfit.errors import InputError
from ssmfit.formats.clouds.fields import GROUND, Points, log_progress
from ssmfit.formats.clouds.points import read_points
from ssmfit.runs.earlier_clouds import cleaning
from ssmfit.runs.earlier_clouds.plots import Position, find_positions, split
from ssmfit.sensing.clouds.ground import THICKNESS, Ground, classed_ground, find_ground
from ssmfit.sensing.clouds.neighbours import one_per_cell
from ssmfit.sensing.clouds.reading import CloudFile, CloudReading, to_metres
from ssmfit.sensing.clouds.sensors import density
from ssmfit.tree.cloud import Cloud

FEWEST_POINTS = 100
THINNING_SHARE, THINNING_METRES = 1 / 1000, 0.02
"""One point is kept in each cube of this share of the height, and of at most so many metres."""
UNDERGROWTH, STEM_CLEARING = 0.5, 1
"""Points lower than the first and farther from the stem than the second, in m, are left out."""
AIRBORNE_DENSITY, TERRESTRIAL_DENSITY, LOW_SHARE = 250, 1000, 0.025
"""These are points over a square metre, and the share of them in a tree's lowest quarter."""


def read_clouds(path: Path, unit: str | None, up: str | None) -> CloudFile:
    raw = read_points(path)
    count, notes = len(raw.xyz), raw.notes
    corner, height = to_metres(path, raw, unit, up or "z")
    log_progress(path, count, "thinning")
    rows = one_per_cell(raw.xyz, min(THINNING_SHARE * height, THINNING_METRES))
    points, ids = raw.xyz[rows], _ids(raw, rows)
    classed = np.zeros(len(rows), bool) if raw.classes is None else raw.classes[rows] == GROUND
    raw.xyz = points  # This frees the memory of the points that were thinned out.

    log_progress(path, count, "finding the ground and the stems")
    kept = ~cleaning.find_strays(points, height) | classed
    if not kept.all():
        lower = np.ptp(points[:, 2]) - np.ptp(points[kept, 2])
        span = f", which spanned {lower:.1f} m more than the rest" * bool(lower > 0.05)
        notes.append(f"{(~kept).sum():,} stray points ({np.mean(~kept):.1%}) were dropped{span}")
    ground = classed_ground(points[kept], classed[kept]) if classed.sum() >= 3 else None
    if ground is None:
        notes += ["its class 2 is no ground, and was not taken for one"] * bool(classed.sum() >= 3)
        ground, classed = find_ground(points[kept], str(path)), np.zeros_like(classed)
    if ground is not None:
        above = points[:, 2] - ground.level(points[:, :2])
        on_it = kept & (classed | (above < THICKNESS))
        notes.append(f"the ground ({on_it.mean():.0%} of the points) was removed")
        kept &= ~on_it
    if kept.sum() < FEWEST_POINTS:
        raise InputError(f"{path}: a tree needs at least {FEWEST_POINTS} points above the ground")

    parts = _split_into_trees(points[kept], None if ids is None else ids[kept], ground, notes)
    if not parts:
        raise InputError(f"{path}: no tree here has the {FEWEST_POINTS} points that it needs")
    kind, total = f"{raw.format} cloud", sum(len(part.points) for part in parts.values())
    if len(parts) == 1:
        (part,) = parts.values()
        return CloudFile([_reading(part, path.stem, kind, count, corner, ground, notes)])
    readings = [
        replace(
            _reading(
                part,
                f"{path.stem}#{k}",
                kind,
                count * len(part.points) // total,
                corner,
                ground,
                [],
            ),
            number=k,
        )
        for k, part in parts.items()
    ]
    return CloudFile(
        readings, f"{path.stem}: this is a plot of {len(parts)} trees; {'; '.join(notes)}"
    )


def _ids(raw: Points, rows: np.ndarray) -> np.ndarray | None:
    """Give the tree id of each of these points, or -1 if it has none."""
    if raw.trees is None or raw.trees_field == "hitobjectid":
        return None
    ids = np.nan_to_num(raw.trees[rows].astype(float), nan=-1)
    some = (ids >= (raw.trees_field != "finalsegs")) & (ids < 2**31 - 1) & (ids == np.round(ids))
    return np.where(some, ids, -1).astype(np.int32)


def _sensor(points: np.ndarray, has_stem: bool) -> str:
    low = np.mean(points[:, 2] < np.ptp(points[:, 2]) / 4) > LOW_SHARE
    if low and (has_stem or density(points) > TERRESTRIAL_DENSITY):
        return "terrestrial"
    return "drone" if density(points) > AIRBORNE_DENSITY else "airborne"


@dataclass(frozen=True)
class _TreePoints:
    points: np.ndarray
    position: Position
    doubtful: bool = False


def _split_into_trees(
    points: np.ndarray, ids: np.ndarray | None, ground: Ground | None, notes: list[str]
) -> dict[int, _TreePoints]:
    """Split the points into trees, numbered by the file's ids or else from west to east."""
    if ids is not None and (ids >= 0).any():
        ranked = np.argsort(ids, kind="stable")
        names, first = np.unique(ids[ranked], return_index=True)
        groups = dict(zip(names.tolist(), np.split(points[ranked], first[1:]), strict=True))
        unowned = len(groups.pop(-1, ()))
        notes.append(
            "trees are taken by their ids" + f"; {unowned:,} points have none" * bool(unowned)
        )
        parts = {
            k: _TreePoints(own, find_positions(own, ground, alone=True)[0])
            for k, own in groups.items()
            if _is_tree(own)
        }
    else:
        positions = sorted(find_positions(points, ground), key=lambda position: position.base[0])
        if len(positions) == 1:
            return {1: _TreePoints(points, positions[0])}
        tree, doubtful = split(points, positions)
        notes.append("it was split by paths from each " + ("stem" if positions[0].stems else "top"))
        groups = {k: points[tree == k] for k in range(len(positions))}
        whole = [k for k, own in groups.items() if _is_tree(own)]
        parts = {
            number: _TreePoints(
                groups[k], positions[k], bool(doubtful[k]) or not positions[k].stems
            )
            for number, k in enumerate(whole, 1)
        }
    if small := len(groups) - len(parts):
        notes.append(f"{small} with under {FEWEST_POINTS} points were left out")
    return parts


def _is_tree(points: np.ndarray) -> bool:
    return len(points) >= FEWEST_POINTS and bool(np.ptp(points[:, 2]) > 0)


def _reading(
    part: _TreePoints,
    name: str,
    kind: str,
    count: int,
    corner: np.ndarray,
    ground: Ground | None,
    notes: list[str],
) -> CloudReading:
    base, stems = part.position.base.copy(), part.position.stems
    base[2] = part.points[:, 2].min() if ground is None else base[2]
    points = part.points - base
    if ground is not None:
        low = part.points[:, 2] - ground.level(part.points[:, :2]) < UNDERGROWTH
        points = points[~(low & (np.hypot(*points[:, :2].T) > STEM_CLEARING)) & (points[:, 2] > 0)]
        points = np.vstack([np.zeros(3), points])
    if len(stems) > 1:
        listed = ", ".join(f"{stem.diameter:.2f}" for stem in stems)
        notes.append(f"{len(stems)} stems, of {listed} m, pass breast height, so it has no one DBH")
    elif not stems:
        notes.append("no round stem shows at breast height; if you have a taped one, give `dbh`")
    if part.doubtful:
        notes.append("its crown is entangled with another's, so look at the split")
    diameter = stems[0].diameter if len(stems) == 1 else None
    sensor, widths = _sensor(points, bool(stems)), [stem.diameter for stem in stems]
    cloud = Cloud(points, diameter, name, sensor, widths, origin=corner + base)
    return CloudReading(cloud, kind, count, tuple(notes), float(not part.doubtful))
