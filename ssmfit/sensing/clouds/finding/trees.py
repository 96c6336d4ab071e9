"""Finding the trees among the points that are left of a cloud without its ground."""

from dataclasses import dataclass

import numpy as np

from ssmfit.sensing.clouds.finding import confidence
from ssmfit.sensing.clouds.finding.buildings import find_built
from ssmfit.sensing.clouds.finding.identities import TreeIds, trees_by_id
from ssmfit.sensing.clouds.finding.positions import (
    Position,
    place_without_stem,
    possible_bases,
    stem_positions,
    top_positions,
)
from ssmfit.sensing.clouds.finding.splitting import Split
from ssmfit.sensing.clouds.finding.tops import LOWEST_TOP, Canopy
from ssmfit.sensing.clouds.neighbours import nearest, one_per_cell, thinned

FEWEST_POINTS = 30
"""A tree of a plot needs so many."""
ROUGH_CELL = 0.1
"""Buildings and treetops are sought among one point in each cube of this many metres."""
CUT_OUT = 2.0
"""A cloud without ground may be one tree that was cut out, unless it is this much wider than
tall."""
NEIGHBOURS = 6
EDGE, AGAINST_WALL = 1.0, 0.4
"""A tree is at the cloud's edge, or touches a building, within so many metres."""


@dataclass(frozen=True)
class FoundTree:
    rows: np.ndarray
    """These are the rows of its points."""
    position: Position
    found_by: str
    doubts: confidence.Doubts
    file_id: str | None = None


def identified_trees(
    points: np.ndarray,
    heights: np.ndarray | None,
    ids: TreeIds,
    on_ground: TreeIds,
    notes: list[str],
) -> dict[int, FoundTree]:
    """Give the trees that the file names, by their numbers. `heights` are above the ground."""
    level = np.column_stack([points[:, :2], points[:, 2] if heights is None else heights])
    groups, trees = trees_by_id(level, ids, on_ground, notes), {}
    for number, (name, rows) in groups.items():
        if _is_enough(own := level[rows]):
            own[:, 2] -= own[:, 2].min() * (heights is None)
            stemmed = stem_positions(own, heights is not None, alone=True)
            position = stemmed[0] if stemmed else Position(place_without_stem(own))
            trees[number] = FoundTree(
                rows, position, "id", confidence.doubts_of_size(own, position), name
            )
    _note_small(len(groups) - len(trees), notes)
    return trees


def find_trees(
    points: np.ndarray, heights: np.ndarray | None, ground: np.ndarray | None, notes: list[str]
) -> dict[int, FoundTree]:
    """Give the trees, numbered from west to east. `ground` has points of it, if there is any."""
    rough, cube = thinned(points, ROUGH_CELL)
    flat = find_built(points[rough])
    rows = np.flatnonzero(~flat[cube])
    if flat.any():
        count = len(points) - len(rows)
        notes.append(f"{count:,} points of flat faces, such as walls, roofs or cars, were left out")
    if not _is_enough(points[rows]):
        return {}
    if heights is None:
        feet = possible_bases(points[rows], alone=False)
        floor = feet[nearest(feet[:, :2], points[rough, :2])[1], 2]
        heights = points[:, 2] - floor[cube]
    level = np.column_stack([points[:, :2], heights])
    built, level = level[rough[flat]], level[rows]
    canopy = Canopy(level)
    positions = stem_positions(level, ground is not None)
    cut_out = ground is None and np.ptp(level[:, :2], axis=0).max() < CUT_OUT * level[:, 2].max()
    positions += _off_buildings(top_positions(canopy, positions, cut_out), built)
    if not positions or (len(positions) == 1 and ground is None):
        position = positions[0] if positions else Position(np.zeros(2))
        groups, entangled, positions = [np.arange(len(level))], np.zeros(1), [position]
    else:
        tall = ground is not None and level[:, 2].max() > LOWEST_TOP
        split = Split(level, positions, canopy if tall else None)
        groups, entangled, positions = split.trees(), split.entangled(), split.positions
    if low := len(level) - sum(map(len, groups)):
        notes.append(f"{low:,} points of undergrowth and other low things were left out")

    tops = np.array([level[own, 2].max(initial=0) for own in groups])
    # A post, a stump or a person may have a stem, but is far lower than the trees.
    high = tops > min(1.25 * LOWEST_TOP, tops.max() / 2)
    whole = [k for k, own in enumerate(groups) if high[k] and _is_enough(level[own])]
    _note_small(len(groups) - len(whole), notes)
    if len(whole) == 1 and not positions[whole[0]].stems:
        positions[whole[0]].place = place_without_stem(points[rows[groups[whole[0]]]])
    if not whole:
        return {}
    whole.sort(key=lambda k: positions[k].place[0])
    kept = [positions[k] for k in whole]
    among_stems, at_edge = _among_stems(kept), _at_edge(kept, level, ground)
    by_wall = _near(built, level, AGAINST_WALL)
    trees = {}
    for n, k in enumerate(whole):
        own, position, stemmed = groups[k], positions[k], bool(positions[k].stems)
        doubts = confidence.doubts_of_size(level[own], position)
        doubts |= confidence.doubts_of_finding(position, tops[k], among_stems[n], at_edge[n])
        doubts |= confidence.doubts_of_neighbours(entangled[k], stemmed, bool(by_wall[own].any()))
        trees[n + 1] = FoundTree(rows[own], position, "stem" if stemmed else "top", doubts)
    return trees


def _is_enough(points: np.ndarray) -> bool:
    return len(points) >= FEWEST_POINTS and bool(np.ptp(points[:, 2]) > 0)


def _note_small(count: int, notes: list[str]) -> None:
    if count:
        notes.append(f"{count} very low trees, or with under {FEWEST_POINTS} points, were left out")


def _near(others: np.ndarray, points: np.ndarray, reach: float) -> np.ndarray:
    if not len(others) or not len(points):
        return np.zeros(len(points), bool)
    return np.isfinite(nearest(others, points, 1, reach)[0])


def _off_buildings(positions: list[Position], built: np.ndarray) -> list[Position]:
    """Chimneys and gutters are left over when a roof is taken away, and are no treetops."""
    tops = np.array([position.top.point for position in positions if position.top])
    on = _near(built, tops, LOWEST_TOP)
    return [position for position, own in zip(positions, on, strict=True) if not own]


def _among_stems(positions: list[Position]) -> np.ndarray:
    if len(positions) == 1:
        return np.zeros(1, bool)
    places = np.array([position.place for position in positions])
    stemmed = np.array([bool(position.stems) for position in positions])
    return stemmed[nearest(places, places, NEIGHBOURS + 1)[1][:, 1:]].mean(axis=1) >= 0.5


def _at_edge(
    positions: list[Position], points: np.ndarray, ground: np.ndarray | None
) -> np.ndarray:
    """The edge may cut a crown in two, and then its highest point is not its top."""
    from scipy.spatial import ConvexHull

    if len(positions) == 1:
        return np.zeros(1, bool)
    xy = points[one_per_cell(points[:, :2], EDGE / 4), :2]
    sides = ConvexHull(
        xy if ground is None else np.vstack([xy, ground[:, :2]]), False, "QJ"
    ).equations
    places = np.array([(*position.place, 1) for position in positions])
    return (places @ sides.T).max(axis=1) > -EDGE
