"""Taking trees by the ids that another program gave their points."""

from typing import NamedTuple

import numpy as np

from ssmfit.sensing.clouds.neighbours import groups_of, nearest, pieces_of

APART = 2.5
"""Points with one id are of two trees if, seen from above, a gap of this many metres parts them."""
LEAST_POINTS, LEAST_HEIGHT = 0.05, 0.3
"""Each then has at least these shares of the largest part's points and of its height."""
WIDEST_TREE = 1.5
"""Id 0 stands for no tree if its points spread this many times as far as any other id's."""
ALL_GROUND = 0.9
"""Id 0, or a cloud's only id, stands for no tree if this share of the ground has it."""
LARGEST_NUMBER = 10**6
"""Ids that are larger, or not whole, are awkward to type, so their trees are numbered from 1."""
NO_TREE = (2**16 - 1, 100_000, 2**31 - 1, 2**31, 2**32 - 1, 2**63 - 1, 2**64 - 1)
"""Programs mark points of no tree by the largest number of a type, and 3DFin by 100000."""
SMALLEST_ID, LARGEST_ID = 1e-300, 1e38
"""lidR marks them by the largest or the smallest floating-point number."""
FEWEST_A_TREE = 3
"""A field is no tree id if it has a new value for every so many points."""


class TreeIds(NamedTuple):
    values: list[float]
    """These are the different ids, from the lowest. Whole ones are exact, however large."""
    rows: np.ndarray
    """For each point, this is the place of its id among the `values`, or -1 if it has none."""

    def of(self, points: np.ndarray) -> "TreeIds":
        return self._replace(rows=self.rows[points])


def ids_in(column: np.ndarray, field: str, notes: list[str]) -> TreeIds | None:
    """Give the ids in a field of the file, or None if it names no trees."""
    values, rows = np.unique(column, return_inverse=True)
    real = _are_ids(values)
    if real.sum() > max(len(rows) / FEWEST_A_TREE, 10):
        notes.append(f"its field {field} differs from point to point, so it is no tree id")
        return None
    # HELIOS++ numbers the parts of a scene, and the ground and a whole forest may be two parts.
    if real.sum() <= 2 * (field == "hitobjectid"):
        return None
    places = np.where(real, np.cumsum(real) - 1, -1).astype(np.int32)
    return TreeIds(values[real].tolist(), places[rows])


def _are_ids(values: np.ndarray) -> np.ndarray:
    """Say which of these sorted values name a tree, and are no mark for points that have none."""
    size = np.abs(values.astype(float))
    real = (size < LARGEST_ID) & ((size > SMALLEST_ID) | (size == 0))
    negative = real & (values < 0)
    if negative.sum() <= 2:  # More than a mark or two are ids that were made of a place's bits.
        real &= ~negative
    for mark in NO_TREE:
        # A true id of that size would have others close below it.
        if not ((size > 0.99 * mark) & (size < float(mark))).any():
            real &= size != float(mark)
    return real


def trees_by_id(
    points: np.ndarray, ids: TreeIds, on_ground: TreeIds, notes: list[str]
) -> dict[int, tuple[str, np.ndarray]]:
    """Give the id and the rows of each tree, by its number. z is measured from the ground."""
    groups = {
        value: rows
        for value, rows in zip(ids.values, groups_of(ids.rows, len(ids.values)), strict=True)
        if len(rows)
    }
    counts = np.bincount(on_ground.rows + 1, minlength=2)[1:]
    commonest = ids.values[counts.argmax()]
    if counts.max() > ALL_GROUND * len(on_ground.rows) and (commonest == 0 or len(groups) == 1):
        groups.pop(commonest, None)
    if 0 in groups and not _zero_is_tree(points, groups):
        del groups[0]
    if not groups:
        return {}
    unowned = len(points) - sum(map(len, groups.values()))
    notes.append(
        "trees are taken by their ids" + f", which {unowned:,} points lack" * bool(unowned)
    )
    plain = all(value == int(value) and 0 <= value < LARGEST_NUMBER for value in groups)
    numbers = [int(value) for value in groups] if plain else list(range(1, len(groups) + 1))
    trees, last = {}, max(numbers)
    for number, (value, rows) in zip(numbers, groups.items(), strict=True):
        name = str(int(value) if value == int(value) else value)
        first, *others = _parts(points[rows])
        trees[number] = name, rows[first]
        for own in others:
            trees[last := last + 1] = name, rows[own]
    if repeated := last - max(numbers):
        notes.append(f"{repeated} trees share an id with another far away, and got new numbers")
    return dict(sorted(trees.items()))


def _zero_is_tree(points: np.ndarray, groups: dict[float, np.ndarray]) -> bool:
    """Some programs count trees from 0, and others give 0 to all that is no tree."""
    if len(groups) == 1:
        return False
    zero = points[groups[0]]
    others = [points[rows] for value, rows in groups.items() if value != 0]
    widest = max(np.ptp(own[:, :2], axis=0).max() for own in others)
    lowest = min(own[:, 2].max() for own in others)
    parts = [zero[rows] for rows in _parts(zero)]
    narrow = all(np.ptp(own[:, :2], axis=0).max() < WIDEST_TREE * widest for own in parts)
    # Tiles may each have a tree 0, but no more of them than of any other id.
    few = len(parts) == 1 or any(len(_parts(own)) >= len(parts) for own in others[:3])
    return bool(narrow and few and zero[:, 2].max() > lowest / 2)


def _parts(points: np.ndarray) -> list[np.ndarray]:
    """Give the rows of each tree among points that have one id, from the largest."""
    piece = pieces_of(points[:, :2], APART)
    pieces = sorted(groups_of(piece), key=len, reverse=True)
    whole = [
        rows
        for rows in pieces
        if len(rows) >= max(LEAST_POINTS * len(pieces[0]), 10)
        and np.ptp(points[rows, 2]) >= LEAST_HEIGHT * np.ptp(points[pieces[0], 2])
    ]
    if len(whole) < 2:
        return [np.arange(len(points))]
    middles = np.array([points[rows, :2].mean(axis=0) for rows in whole])
    tree = nearest(middles, points[:, :2])[1]
    for k, rows in enumerate(whole):
        tree[rows] = k
    return groups_of(tree)
