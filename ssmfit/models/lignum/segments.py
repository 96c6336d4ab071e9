"""LIGNUM's state: one record for each segment, parents first."""

import math

import numpy as np

from ssmfit.compiled import Record, Records, kernel, leaf_kernel
from ssmfit.tree.vectors import Vector, step

SEGMENT = np.dtype(
    [
        ("parent", "i4"),
        ("order", "i4"),
        ("age", "i4"),
        ("bud", "?"),  # It has a live bud at its tip.
        ("lateral", "?"),  # It is the first segment of a branch.
        ("stub", "?"),  # It belongs to a broken branch, which stays for good.
        ("doomed", "?"),  # The next call of `remove_doomed` takes it.
        *[(name, "f8") for name in ("x", "y", "z", "axis_x", "axis_y", "axis_z")],
        ("length", "f8"),  # m
        ("radius", "f8"),  # m
        ("sapwood", "f8"),  # As, m2
        ("sapwood_at_birth", "f8"),  # m2
        ("foliage", "f8"),  # W, kg
        ("foliage_at_birth", "f8"),  # W0, kg
        ("vigour", "f8"),  # f, from 0 to 1
        ("senescence", "f8"),  # s, m2: sapwood that turns to heartwood this year
        ("demand", "f8"),  # F, m2: sapwood that the new shoots above it need, at lambda = 1
        ("supply", "f8"),  # B, m2: sapwood that is already there for them
    ],
    align=True,
)


@leaf_kernel
def start_of(segment: Record) -> Vector:
    return segment.x, segment.y, segment.z


@leaf_kernel
def axis_of(segment: Record) -> Vector:
    return segment.axis_x, segment.axis_y, segment.axis_z


@leaf_kernel
def end_of(segment: Record) -> Vector:
    return step(start_of(segment), axis_of(segment), segment.length)


@leaf_kernel
def begin_shoot(shoot: Record, parent: int, order: int, lateral: bool, axis: Vector) -> None:
    """Make `shoot` a segment of age 0 with a bud. It has no size or position yet."""
    shoot.parent, shoot.order, shoot.age = parent, order, 0
    shoot.bud, shoot.lateral, shoot.stub, shoot.doomed = True, lateral, False, False
    shoot.axis_x, shoot.axis_y, shoot.axis_z = axis


@leaf_kernel
def size_shoot(
    shoot: Record, length: float, radius_ratio: float, heartwood_fraction: float, density: float
) -> None:
    """r = radius_ratio L;  As = (1 - heartwood_fraction) pi r^2;  W = density 2 pi r L."""
    shoot.length, shoot.radius = length, radius_ratio * length
    shoot.sapwood = shoot.sapwood_at_birth = (1.0 - heartwood_fraction) * math.pi * shoot.radius**2
    shoot.foliage = shoot.foliage_at_birth = density * 2.0 * math.pi * shoot.radius * length


@kernel
def with_room(store: Records, used: int, needed: int) -> Records:
    """`store`, or a larger array that begins with its first `used` records."""
    if needed <= len(store):
        return store
    larger = np.empty(2 * needed, SEGMENT)
    for i in range(used):
        larger[i] = store[i]
    return larger


@kernel
def remove_doomed(tree: Records) -> int:
    """Close up over the doomed segments and all that they carry. Returns how many are left."""
    new_row = np.empty(len(tree), np.int32)
    new_row[0], kept = 0, 1
    for i in range(1, len(tree)):
        parent = new_row[tree[i].parent]
        if tree[i].doomed or parent < 0:
            new_row[i] = -1
            continue
        if kept < i:
            tree[kept] = tree[i]
        tree[kept].parent, new_row[i] = parent, kept
        kept += 1
    return kept
