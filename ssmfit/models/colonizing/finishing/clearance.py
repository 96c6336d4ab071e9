"""Wood keeps clear of other wood. A segment that would touch an earlier one turns aside.

A twig that finds no room is shed.
"""

import math

import numpy as np
from numpy.random import Generator

from ssmfit.compiled import Record, Records, leaf_kernel
from ssmfit.models.colonizing.finishing.posture import set_axis, set_on_parent
from ssmfit.models.store import axis_of, start_of
from ssmfit.tree.vectors import Vector, dot, segment_gap, step, unit

TRIES, TURN = 3, 0.6
"""A segment tries so many other directions. The tangent of the k-th turn is TURN sqrt(k)."""
SHED_LOAD = 0.04
"""A twig may be shed if it carries less than this length of wood."""
CELLS = 32
"""Segments are listed by their middles in a grid that repeats after so many cells."""
CELL_SIZE = 1.5
"""A cell's edge, in lengths of the longest cylinder."""
CLEAR, CROSSING, ENCLOSED = range(3)

LISTED = np.dtype(
    [
        *[(name, "f4") for name in ("x", "y", "z", "half_length")],
        ("earlier", "i4"),  # The segment that was listed before it in its cell, or -1.
        ("branch", "i4"),  # The first row of its branch, and of that branch's bearer.
        ("bearer", "i4"),
    ]
)


@leaf_kernel
def keep_clear(
    tree: Records, latest: np.ndarray, listed: Records, p: Record, rng: Generator
) -> None:
    """Keep each segment `clearance` from all earlier wood.

    `listed` has a row for each segment. `latest` has the last that was listed in each cell, or -1.
    """
    edge = CELL_SIZE * p.segment
    for i in range(len(tree)):
        segment, own = tree[i], listed[i]
        own.branch, own.bearer = segment.branch, -1
        if i > 0:
            below = listed[segment.parent]
            own.bearer = below.branch if segment.branch == i else below.bearer
            segment.shed |= tree[segment.parent].shed
        if segment.shed:
            continue
        set_on_parent(tree, i)
        axis, found = axis_of(segment), CLEAR
        for k in range((TRIES + 1) * (segment.branch > 0)):
            found = _contact(tree, i, latest, listed, edge, p)
            if found != CROSSING:
                break
            push = (2 * rng.random() - 1, 2 * rng.random() - 1, 2 * rng.random() - 1)
            aside = unit(step(push, axis, -dot(push, axis)), axis)
            set_axis(segment, unit(step(axis, aside, TURN * math.sqrt(k + 1) * (k < TRIES)), axis))
        if found != CLEAR and segment.carried < SHED_LOAD:
            segment.shed = True
            continue
        x, y, z = _middle(segment)
        own.x, own.y, own.z, own.half_length = x, y, z, segment.length / 2
        cell = _cell(math.floor(x / edge), math.floor(y / edge), math.floor(z / edge))
        own.earlier, latest[cell] = latest[cell], i


@leaf_kernel
def _middle(segment: Record) -> Vector:
    return step(start_of(segment), axis_of(segment), segment.length / 2)


@leaf_kernel
def _cell(x: int, y: int, z: int) -> int:
    return ((x & (CELLS - 1)) * CELLS + (y & (CELLS - 1))) * CELLS + (z & (CELLS - 1))


@leaf_kernel
def _contact(
    tree: Records, i: int, latest: np.ndarray, listed: Records, edge: float, p: Record
) -> int:
    """Look in the eight nearest cells. A segment is ENCLOSED if its very base is too near.

    Its own branch and that branch's bearer do not count. The bearer's other branches count only
    if they are crossed, since they may begin at the same node.
    """
    segment, own = tree[i], listed[i]
    middle, start, axis = _middle(segment), start_of(segment), axis_of(segment)
    corner = step((-0.5, -0.5, -0.5), middle, 1 / edge)
    x, y, z = math.floor(corner[0]), math.floor(corner[1]), math.floor(corner[2])
    reach = segment.length / 2 + p.clearance
    for k in range(8):
        j = latest[_cell(x + k // 4, y + k // 2 % 2, z + k % 2)]
        while j >= 0:
            near, other = listed[j], tree[j]
            apart, j = (near.x - middle[0], near.y - middle[1], near.z - middle[2]), near.earlier
            if dot(apart, apart) > (reach + near.half_length) ** 2:
                continue
            if near.branch == own.branch or near.branch == own.bearer:
                continue
            base, way = start_of(other), axis_of(other)
            if segment_gap(start, axis, segment.length, base, way, other.length) < p.clearance:
                if segment_gap(start, axis, 0.0, base, way, other.length) >= p.clearance:
                    return CROSSING
                if near.bearer != own.bearer:
                    return ENCLOSED
    return CLEAR
