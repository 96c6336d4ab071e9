"""TreeQSM 2.4's `treedata`: a tree's totals, its crown, and its wood by classes."""

import math
from typing import Any

import numpy as np

from ssmfit.formats.trees.treeqsm.crown import crown_measures, spreads_by_layer
from ssmfit.tree.tree import Tree, branches

Arrays = dict[str, np.ndarray]
Numbering = tuple[np.ndarray, np.ndarray, np.ndarray]

LITRES = 1000.0
CENTIMETRE, DEGREES = 0.01, 10
"""The classes of diameter and of angle are this wide. Those of height are 1 m wide."""


def amounts(tree: Tree) -> Arrays:
    """Give each cylinder's volume, area and length, by TreeQSM's short names and in its units."""
    volume = LITRES * np.pi * tree.radius**2 * tree.length
    return {"Vol": volume, "Are": 2 * np.pi * tree.radius * tree.length, "Len": tree.length}


def directions(axis: np.ndarray) -> Arrays:
    return {
        "azimuth": np.degrees(np.arctan2(axis[:, 1], axis[:, 0])),
        "zenith": np.degrees(np.arccos(np.clip(axis[:, 2], -1, 1))),
    }


def number_branches(tree: Tree) -> Numbering:
    """Give each cylinder's branch, place in it and successor. Loose pieces get branches too."""
    chains = branches(
        Tree(tree.parent, 0 * tree.start, tree.axis, tree.length, tree.radius, tree.order)
    )
    position, extension = np.empty(len(tree), int), np.full(len(tree), -1)
    position[chains.members] = (
        np.arange(len(tree)) - chains.offset[chains.of_segment[chains.members]]
    )
    extension[tree.parent[position > 0]] = np.flatnonzero(position > 0)
    return chains.of_segment, position, extension


def branch_table(tree: Tree, numbering: Numbering, added: np.ndarray) -> Arrays:
    """A first cylinder that was `added` to fill a gap does not give the angle; the second does."""
    (branch, position, extension), own = numbering, amounts(tree)
    first = np.flatnonzero(position == 0)
    bearer, axis, second = tree.parent[first], tree.axis[first], extension[first]
    leaving = np.where(added[first] & (second >= 0), second, first)
    cosine = np.clip((tree.axis[leaving] * tree.axis[bearer]).sum(axis=1), -1, 1)
    return {
        "order": tree.order[first].astype(float),
        "parent": np.where(bearer < 0, 0.0, branch[bearer] + 1),
        "diameter": 2 * tree.radius[first],
        "volume": np.bincount(branch, own["Vol"]),
        "area": np.bincount(branch, own["Are"]),
        "length": np.bincount(branch, tree.length),
        "angle": np.where(bearer < 0, 0.0, np.degrees(np.arccos(cosine))),
        "height": tree.start[first, 2] - tree.start[0, 2],
        **directions(axis),
    }


def tree_data(tree: Tree, branch: np.ndarray, table: Arrays) -> dict[str, Any]:
    """Give the fields in TreeQSM's order, since its own tools take them by number.

    `branch` is each cylinder's row in `table`, which is TreeQSM's table of branches.
    """

    def sums(name: str, *parts: str) -> dict[str, float]:
        values = table[name.lower()]
        found = {"Total": values.sum(), "Trunk": values[0], "Branch": values[1:].sum()}
        return {part + name: found[part] for part in parts}

    stem = branch == 0
    widths, spreads = 2 * tree.radius[stem], spreads_by_layer(tree, branch)
    return {
        **sums("Volume", "Total", "Trunk", "Branch"),
        "TreeHeight": tree.height,
        **sums("Length", "Trunk", "Branch", "Total"),
        "NumberBranches": len(table["order"]) - 1.0,
        "MaxBranchOrder": table["order"].max(),
        **sums("Area", "Trunk", "Branch", "Total"),
        "DBHqsm": np.nan if tree.dbh is None else tree.dbh,
        "DBHcyl": np.nan,
        **crown_measures(tree, branch, table),
        "location": tree.start[:1],
        "StemTaper": np.array([np.append(0, tree.length[stem].cumsum()), [*widths, widths[-1]]]),
        "VerticalProfile": spreads.mean(axis=1),
        "spreads": spreads,
        **_cylinders_by_class(tree),
        **_branches_by_class(table, tree.height),
    }


def _cylinders_by_class(tree: Tree) -> Arrays:
    every, angles = np.arange(len(tree)), directions(tree.axis)
    rows, shares, heights = _cut_at_whole_metres(tree)
    classes = {
        "Dia": (every, 1.0, 2 * tree.radius / CENTIMETRE, None),
        "Hei": (rows, shares, heights, math.ceil(tree.height)),
        "Zen": (every, 1.0, angles["zenith"] / DEGREES, 180 // DEGREES),
        "Azi": (every, 1.0, (angles["azimuth"] + 180) / DEGREES, 360 // DEGREES),
    }
    return {
        f"{what}Cyl{by}": _summed(values[own] * share, places, count)
        for by, (own, share, places, count) in classes.items()
        for what, values in amounts(tree).items()
    }


def _cut_at_whole_metres(tree: Tree) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Give each piece's cylinder, its share of that, and the metre of height that it lies in."""
    low, high = np.sort([tree.start[:, 2], tree.end[:, 2]], axis=0) - tree.start[:, 2].min()
    pieces = (np.floor(high) - np.floor(low)).astype(int) + 1
    rows = np.repeat(np.arange(len(tree)), pieces)
    metre = np.floor(low)[rows] + np.arange(len(rows)) - (pieces.cumsum() - pieces)[rows]
    rise = np.minimum(high[rows], metre + 1) - np.maximum(low[rows], metre)
    shares = np.divide(rise, (high - low)[rows], out=np.ones(len(rows)), where=pieces[rows] > 1)
    return rows, shares, metre


def _branches_by_class(table: Arrays, height: float) -> Arrays:
    """Sum the branches by class, without the stem. `Branch1` means first-order branches alone."""
    own = {name: values[1:] for name, values in table.items()}
    totals = {"Vol": own["volume"], "Are": own["area"], "Len": own["length"]}
    totals["Num"] = np.ones(len(own["order"]))
    classes = {
        "Dia": (own["diameter"] / CENTIMETRE, None),
        "Hei": (own["height"], math.ceil(height)),
        "Ang": (own["angle"] / DEGREES, 180 // DEGREES),
        "Azi": ((own["azimuth"] + 180) / DEGREES, 360 // DEGREES),
        "Zen": (own["zenith"] / DEGREES, 180 // DEGREES),
    }
    orders = own["order"].astype(int)
    return {
        f"{what}BranchOrd": np.bincount(orders, values, 2)[None, 1:].astype(float)
        for what, values in totals.items()
    } | {
        f"{what}{which}{by}": _summed(values * counted, places, count)
        for by, (places, count) in classes.items()
        for what, values in totals.items()
        for which, counted in (("Branch", 1), ("Branch1", orders == 1))
    }


def _summed(values: np.ndarray, places: np.ndarray, count: int | None) -> np.ndarray:
    """Sum the values in `count` classes of width 1, or in as many as are needed.

    All are counted.
    """
    places = places.round(6)  # In single precision, a diameter of 1 cm falls just short of it.
    count = max(min(1, len(places)), math.ceil(places.max(initial=0)) if count is None else count)
    return np.bincount(places.clip(0, count - 1).astype(int), values, count)[None].astype(float)
