"""From a file's points to its trees: thinned, free of ground and strays, each with its stem."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ssmfit.errors import InputError
from ssmfit.formats.clouds.fields import GROUND, Points, tell
from ssmfit.formats.clouds.las import DEGREES
from ssmfit.formats.clouds.points import read_points
from ssmfit.formats.trees.assembly import LARGEST_TREE
from ssmfit.formats.trees.cylinders import METRES
from ssmfit.sensing.clouds import cleaning
from ssmfit.sensing.clouds.ground import THICKNESS, Ground, classed_ground, find_ground
from ssmfit.sensing.clouds.neighbours import one_a_cell
from ssmfit.sensing.clouds.plots import Stand, find_stands, split
from ssmfit.sensing.clouds.sensors import guess_sensor
from ssmfit.tree.cloud import Cloud

FEWEST_POINTS = 100
GRAIN, COARSEST = 1 / 1000, 0.02
"""One point is kept in each cube of this share of the height, and of at most so many metres."""
WIDEST = 2000.0
UNDERGROWTH = 0.5
"""What is nearer than this to the ground, and a metre from the stem, is no part of the tree."""


@dataclass(frozen=True)
class CloudReading:
    cloud: Cloud
    format: str
    points: int
    """In the file, or in a plot the tree's share of them."""
    notes: tuple[str, ...]
    doubtful: bool = False
    """Its crown is entangled with another's."""

    @property
    def warning(self) -> str | None:
        return f"{self.cloud.name}: {'; '.join(self.notes)}" if self.notes else None


@dataclass(frozen=True)
class CloudFile:
    readings: list[CloudReading]
    warning: str | None = None
    """On a plot as a whole."""

    def chosen(self, numbers: Sequence[int], path: Path) -> list[CloudReading]:
        """By the numbers in their names; all if none is given."""
        own = {r.cloud.name.rpartition("#")[2] if self.warning else "1": r for r in self.readings}
        for number in [number for number in numbers if str(number) not in own]:
            raise InputError(f"{path}: there is no tree {number}, only {', '.join(own)}")
        return [own[str(number)] for number in numbers] or self.readings


def read_clouds(path: Path, unit: str | None = None) -> CloudFile:
    raw = read_points(path)
    count, notes = len(raw.xyz), raw.notes
    corner, height = _to_metres(path, raw, unit)
    tell(path, count, "thinning")
    rows = one_a_cell(raw.xyz, min(GRAIN * height, COARSEST))
    points, ids = raw.xyz[rows], None if raw.trees is None else raw.trees[rows]
    classed = np.zeros(len(rows), bool) if raw.classes is None else raw.classes[rows] == GROUND
    raw.xyz = points  # The others are let go.

    tell(path, count, "finding the ground and the stems")
    kept = ~cleaning.strays(points, height) | classed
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

    parts = _parts(points[kept], None if ids is None else ids[kept], ground, notes)
    if not parts:
        raise InputError(f"{path}: no tree here has the {FEWEST_POINTS} points that it needs")
    kind, total = f"{raw.format} cloud", sum(len(part.points) for part in parts.values())
    if len(parts) == 1:
        (part,) = parts.values()
        return CloudFile([_reading(part, path.stem, kind, count, corner, ground, notes)])
    readings = [
        _reading(
            part, f"{path.stem}#{k}", kind, count * len(part.points) // total, corner, ground, []
        )
        for k, part in parts.items()
    ]
    return CloudFile(
        readings, f"{path.stem}: this is a plot of {len(parts)} trees; {'; '.join(notes)}"
    )


def _to_metres(path: Path, raw: Points, unit: str | None) -> tuple[np.ndarray, float]:
    """In place, and from a corner, since map coordinates would cost precision. Gives the corner
    and about the height."""
    plane, upright = (METRES[unit],) * 2 if unit else raw.metres or (1.0, 1.0)
    if not unit and (plane, upright) != (1, 1):
        raw.notes.append(f"its stated units are {plane:.4g} m across and {upright:.4g} m up")
    raw.xyz *= [plane, plane, upright]
    low, high = np.quantile(raw.xyz[:: 1 + len(raw.xyz) // 10**5], [0.001, 0.999], axis=0)
    width, height = (high - low)[:2].max(), high[2] - low[2]
    if len(raw.xyz) < FEWEST_POINTS or height == 0:
        raise InputError(f"{path}: a tree needs at least {FEWEST_POINTS} points, spread in z")
    if width < min(0.05, height / 300) and np.abs(high[:2]).max() <= 360 * plane:
        raise InputError(f"{path}: {DEGREES}")
    if height > (WIDEST if unit or raw.metres else LARGEST_TREE) or width > WIDEST:
        raise InputError(
            f"{path}: the cloud is {max(width, height):,.0f} m across. If it is in centimetres or "
            "millimetres, give the unit option: `unit: cm` under data, or --unit cm"
        )
    raw.xyz -= low
    far = (np.abs(raw.xyz) > 20 * max(width, height)).any(axis=1)
    raw.drop(far, "are strays far from all others")
    return low, float(height)


@dataclass(frozen=True)
class _Part:
    points: np.ndarray
    stand: Stand
    doubtful: bool = False


def _parts(
    points: np.ndarray, ids: np.ndarray | None, ground: Ground | None, notes: list[str]
) -> dict[int, _Part]:
    """The trees, by the file's ids or else numbered from west to east."""
    if ids is not None and (ids >= 0).any():
        ranked = np.argsort(ids, kind="stable")
        names, first = np.unique(ids[ranked], return_index=True)
        groups = dict(zip(names.tolist(), np.split(points[ranked], first[1:]), strict=True))
        unowned = len(groups.pop(-1, ()))
        notes.append(
            "trees are taken by their ids" + f"; {unowned:,} points have none" * bool(unowned)
        )
        parts = {
            k: _Part(own, find_stands(own, ground, alone=True)[0])
            for k, own in groups.items()
            if _is_tree(own)
        }
    else:
        stands = sorted(find_stands(points, ground), key=lambda stand: stand.base[0])
        if len(stands) == 1:
            return {1: _Part(points, stands[0])}
        tree, doubtful = split(points, stands)
        notes.append("it was split by paths from each " + ("stem" if stands[0].stems else "top"))
        groups = {k: points[tree == k] for k in range(len(stands))}
        whole = [k for k, own in groups.items() if _is_tree(own)]
        parts = {
            number: _Part(groups[k], stands[k], bool(doubtful[k]) or not stands[k].stems)
            for number, k in enumerate(whole, 1)
        }
    if small := len(groups) - len(parts):
        notes.append(f"{small} with under {FEWEST_POINTS} points were left out")
    return parts


def _is_tree(points: np.ndarray) -> bool:
    return len(points) >= FEWEST_POINTS and bool(np.ptp(points[:, 2]) > 0)


def _reading(
    part: _Part,
    name: str,
    kind: str,
    count: int,
    corner: np.ndarray,
    ground: Ground | None,
    notes: list[str],
) -> CloudReading:
    base, stems = part.stand.base.copy(), part.stand.stems
    base[2] = part.points[:, 2].min() if ground is None else base[2]
    points = part.points - base
    if ground is not None:
        low = part.points[:, 2] - ground.level(part.points[:, :2]) < UNDERGROWTH
        points = points[~(low & (np.hypot(*points[:, :2].T) > 1)) & (points[:, 2] > 0)]
        points = np.vstack([np.zeros(3), points])
    if len(stems) > 1:
        listed = ", ".join(f"{stem.diameter:.2f}" for stem in stems)
        notes.append(f"{len(stems)} stems, of {listed} m, pass breast height, so it has no one DBH")
    elif not stems:
        notes.append("no round stem shows at breast height; if you have a taped one, give `dbh`")
    if part.doubtful:
        notes.append("its crown is entangled with another's, so look at the split")
    diameter = stems[0].diameter if len(stems) == 1 else None
    sensor, widths = guess_sensor(points, bool(stems)), [stem.diameter for stem in stems]
    cloud = Cloud(points, diameter, name, sensor, widths, origin=corner + base)
    return CloudReading(cloud, kind, count, tuple(notes), part.doubtful)
