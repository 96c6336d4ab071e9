"""Reading the trees of a cloud: it is thinned, cleared of ground and strays, and split."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ssmfit.errors import InputError, unknown
from ssmfit.formats.clouds.fields import BUILDING, GROUND, Points, log_progress
from ssmfit.formats.clouds.las import IN_DEGREES
from ssmfit.formats.clouds.points import read_points
from ssmfit.formats.inventory.columns import listed
from ssmfit.formats.trees.assembly import LARGEST_TREE
from ssmfit.formats.trees.cylinders import METRES
from ssmfit.sensing.clouds import cleaning, upright
from ssmfit.sensing.clouds.finding.confidence import DOUBTFUL, confidence_of
from ssmfit.sensing.clouds.finding.identities import ids_in
from ssmfit.sensing.clouds.finding.splitting import LOW, STEM_CLEARING
from ssmfit.sensing.clouds.finding.trees import FoundTree, find_trees, identified_trees
from ssmfit.sensing.clouds.ground import THICKNESS, Ground, classed_ground, find_ground
from ssmfit.sensing.clouds.neighbours import thinned
from ssmfit.sensing.clouds.sensors import guess_sensor
from ssmfit.tree.cloud import Cloud

FEWEST_POINTS = 100
FAR_STRAY = 20
"""A point that lies this many times the cloud's size away is dropped before thinning."""
THINNING_SHARE, THINNING_METRES = 1 / 1000, 0.02
"""One point is kept in each cube of this share of the height, and of at most so many metres."""
WIDEST_CLOUD = 2000.0
"""A cloud that spans more than this many metres is probably in another unit."""
WORTH_TELLING = 0.8
"""A doubt is named if it brings the confidence down to less than this share."""
NO_STEM = "no round stem shows at breast height; if you have a taped one, give `dbh`"


@dataclass(frozen=True)
class CloudReading:
    cloud: Cloud
    format: str
    points: int
    """So many of the file's points are this tree's, before thinning."""
    notes: tuple[str, ...]
    confidence: float = 1.0
    """This says, from 0 to 1, how sure it is that these points are one whole tree."""
    doubts: tuple[str, ...] = ()
    """These lowered the confidence, the gravest first."""
    found_by: str = "stem"
    """This is "stem", "top" or "id"."""
    number: int = 1
    file_id: str | None = None
    """This is its id in the file, if it has one."""
    field_tree: str | None = None
    """This is its name in a field inventory, if it was matched to one."""
    species: str | None = None

    @property
    def doubtful(self) -> bool:
        return self.confidence < DOUBTFUL

    @property
    def warning(self) -> str | None:
        return f"{self.cloud.name}: {'; '.join(self.notes)}" if self.notes else None


@dataclass(frozen=True)
class CloudFile:
    readings: list[CloudReading]
    warning: str | None = None
    """This is the warning about a plot as a whole, which sums up those about its trees."""
    ground: np.ndarray | None = None
    """These (n, 3) points lie on the ground, in the file's coordinates."""
    points: np.ndarray | None = None
    """These are all that stand above it, undergrowth too, after thinning."""

    def chosen(self, numbers: Sequence[int], path: Path) -> list[CloudReading]:
        """Give the trees that have these numbers, or all if no number is given.

        The trees of a whole plot come without their own notes, since `warning` sums those up.
        """
        own = {reading.number: reading for reading in self.readings}
        for number in [number for number in numbers if number not in own]:
            raise InputError(f"{path}: there is no tree {number}, only {listed(map(str, own), 30)}")
        if numbers or len(own) == 1:
            return [own[number] for number in numbers] or self.readings
        return [replace(reading, notes=()) for reading in self.readings]


def read_clouds(path: Path, unit: str | None = None, up: str | None = None) -> CloudFile:
    if up not in (None, *upright.AXES):
        raise InputError(unknown("upward axis", up, upright.AXES))
    raw = read_points(path)
    notes = raw.notes
    corner, height = to_metres(path, raw, unit, up)
    count = len(raw.xyz)
    log_progress(path, count, "thinning")
    rows, cell = thinned(raw.xyz, min(THINNING_SHARE * height, THINNING_METRES))
    weights = np.bincount(cell)
    ids = None if raw.trees is None else ids_in(raw.trees[rows], raw.trees_field, notes)
    classes = np.zeros(len(rows), np.uint8) if raw.classes is None else raw.classes[rows]
    points = raw.xyz = raw.xyz[rows]  # This frees the memory of the points that were thinned out.
    del rows, cell

    log_progress(path, count, "finding the ground and the trees")
    kept, ground, levels, on_ground = _above_ground(path, points, classes, height, notes)
    if kept.sum() < FEWEST_POINTS:
        raise InputError(f"{path}: a tree needs at least {FEWEST_POINTS} points above the ground")
    points, weights, heights = points[kept], weights[kept], levels[kept] if ground else None
    trees = {}
    if ids:
        trees = identified_trees(points, heights, ids.of(kept), ids.of(on_ground), notes)
    trees = trees or find_trees(points, heights, ground.samples if ground else None, notes)
    if not trees:
        raise InputError(f"{path}: no tree was found" + "".join(f"; {note}" for note in notes))

    def reading(number: int, tree: FoundTree, name: str, notes: list[str]) -> CloudReading:
        cloud = _cloud_of(points[tree.rows], tree, ground)
        cloud = replace(cloud, name=name, origin=corner + cloud.origin)
        doubts = sorted(tree.doubts, key=tree.doubts.__getitem__)
        told = tuple(doubt for doubt in doubts if tree.doubts[doubt] < WORTH_TELLING)
        size, sure = int(weights[tree.rows].sum()), confidence_of(tree.doubts)
        notes += _notes_on(cloud) + [f"it is doubtful ({'; '.join(told)})"] * (sure < DOUBTFUL)
        details = sure, told, tree.found_by, number, tree.file_id
        return CloudReading(cloud, f"{raw.format} cloud", size, tuple(notes), *details)

    floor = ground.samples + corner if ground else None
    if len(trees) == 1:
        only = reading(1, next(iter(trees.values())), path.stem, notes)
        return CloudFile([only], None, floor, points + corner)
    readings = [reading(k, tree, f"{path.stem}#{k}", []) for k, tree in trees.items()]
    summary = "; ".join([*notes, *_summed_up(readings)])
    return CloudFile(
        readings,
        f"{path.stem}: this is a plot of {len(trees)} trees; {summary}",
        floor,
        points + corner,
    )


def _above_ground(
    path: Path, points: np.ndarray, classes: np.ndarray, height: float, notes: list[str]
) -> tuple[np.ndarray, Ground | None, np.ndarray, np.ndarray]:
    """Say which points to keep, and give the ground, their heights above it, and those on it."""
    classed, (stray, crown) = classes == GROUND, cleaning.find_strays(points, height)
    kept = ~stray | classed
    ground = classed_ground(points[kept], classed[kept]) if classed.sum() >= 3 else None
    if ground is None:
        notes += ["its class 2 is no ground, and was not taken for one"] * bool(classed.sum() >= 3)
        ground, classed = find_ground(points[kept], str(path)), np.zeros_like(classed)
    heights = points[:, 2] - (ground.level(points[:, :2]) if ground else 0)
    if ground is not None:
        kept |= crown & (heights > 0)
    if not kept.all():
        lower = np.ptp(points[:, 2]) - np.ptp(points[kept, 2])
        span = f", which spanned {lower:.1f} m more than the rest" * bool(lower > 0.05)
        many = f"{(~kept).sum():,} stray points ({np.mean(~kept):.1%}) were dropped{span}"
        notes.append(many if (~kept).sum() > 1 else "one stray point was dropped")
    if ground is None:
        return kept, None, heights, classed
    on_it = kept & (classed | (heights < THICKNESS))
    notes.append(f"the ground ({on_it.mean():.0%} of the points) was removed")
    # Where class 2 is the ground, the other classes mean what the LAS specification says too.
    if classed.any() and (built := kept & (classes == BUILDING)).any():
        notes.append(f"{built.sum():,} points are classed as buildings, and were left out")
        kept &= ~built
    return kept & ~on_it, ground, heights, on_it


def to_metres(
    path: Path, raw: Points, unit: str | None, up: str | None
) -> tuple[np.ndarray, float]:
    """Convert the points in place to metres from a corner. Give that corner and the rough height.

    Map coordinates would cost precision in the later steps.
    """
    plane, rise = (METRES[unit],) * 2 if unit else raw.metres or (1.0, 1.0)
    if not unit and (plane, rise) != (1, 1):
        raw.notes.append(f"its stated units are {plane:.4g} m across and {rise:.4g} m up")
    raw.xyz *= [plane, plane, rise]
    if up is None and len(raw.xyz) >= FEWEST_POINTS and (up := upright.guess_up(raw.xyz)) != "z":
        raw.notes.append(
            f"its {up} axis seems to be up, and not z, so it was turned upright. To say which is "
            f"up, give `up: {up}` or `up: z` under data, or --up"
        )
    raw.xyz = upright.turned(raw.xyz, up or "z")
    low, high = np.quantile(raw.xyz[:: 1 + len(raw.xyz) // 10**5], [0.001, 0.999], axis=0)
    width, height = (high - low)[:2].max(), high[2] - low[2]
    if len(raw.xyz) < FEWEST_POINTS or height == 0:
        raise InputError(
            f"{path}: it was read as a point cloud, and a tree needs at least {FEWEST_POINTS} "
            "points, spread in z. A table of trees is an `inventory`, or `measurements`"
        )
    if width < min(0.05, height / 300) and np.abs(high[:2]).max() <= 360 * plane:
        raise InputError(f"{path}: {IN_DEGREES}")
    if height > (WIDEST_CLOUD if unit or raw.metres else LARGEST_TREE) or width > WIDEST_CLOUD:
        raise InputError(
            f"{path}: the cloud is {max(width, height):,.0f} m across. If it is in centimetres or "
            "millimetres, give the unit option: `unit: cm` under data, or --unit cm"
        )
    raw.xyz -= low
    far = (np.abs(raw.xyz) > FAR_STRAY * max(width, height)).any(axis=1)
    raw.drop(far, "are strays far from all others")
    return low, float(height)


def _cloud_of(points: np.ndarray, tree: FoundTree, ground: Ground | None) -> Cloud:
    place, stems = tree.position.place, tree.position.stems
    base = np.append(place, points[:, 2].min() if ground is None else ground.level(place[None]))
    kept = points[:, 2] > base[2] if ground else np.ones(len(points), bool)
    if ground is not None:
        far = np.flatnonzero(np.hypot(*(points[:, :2] - place).T) > STEM_CLEARING)
        # No ground rises by more than this within a crown, so higher points need no look.
        far = far[points[far, 2] - base[2] < LOW + 1.5 * np.hypot(*(points[far, :2] - place).T)]
        kept[far] &= points[far, 2] - ground.level(points[far, :2]) >= LOW
    points = np.vstack([np.zeros((int(ground is not None), 3)), points[kept] - base])
    widths = [stem.diameter for stem in stems if stem.diameter]
    sensor = guess_sensor(points, bool(widths))
    return Cloud(
        points, widths[0] if len(widths) == 1 else None, "", sensor, widths, origin=tuple(base)
    )


def _notes_on(cloud: Cloud) -> list[str]:
    if len(cloud.stems) > 1:
        sizes = ", ".join(f"{diameter:.2f}" for diameter in cloud.stems)
        return [f"{len(cloud.stems)} stems, of {sizes} m, pass breast height, so it has no one DBH"]
    return [] if cloud.stems else [NO_STEM]


def _summed_up(readings: list[CloudReading]) -> list[str]:
    def numbers(some: list[CloudReading]) -> str:
        return listed(str(reading.number) for reading in some)

    ways = Counter(reading.found_by for reading in readings if reading.found_by != "id")
    found = " and ".join(f"{count} by the {way}" for way, count in sorted(ways.items()))
    notes = [found and f"it found {found}"]
    if bare := [reading for reading in readings if not reading.cloud.stems]:
        cause = "since no round stem shows at breast height"
        notes.append(f"there is no DBH for {len(bare)} of them, {cause}")
    if forked := [reading for reading in readings if len(reading.cloud.stems) > 1]:
        notes.append(f"there is no one DBH for number {numbers(forked)}, with several stems")
    if doubtful := [reading for reading in readings if reading.doubtful]:
        notes.append(
            f"{len(doubtful)} may be cut wrongly (number {numbers(doubtful)}), so look at the "
            "split with `inspect --plot`"
        )
    return list(filter(None, notes))
