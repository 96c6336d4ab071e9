"""The colonizing model's state. The tree is one unit tall until it is finished."""

import numpy as np

from ssmfit.compiled import Record, leaf_kernel
from ssmfit.tree.vectors import Vector

_PLACE = [(name, "f8") for name in ("x", "y", "z", "axis_x", "axis_y", "axis_z")]

SEGMENT = np.dtype(
    [
        *_PLACE,
        ("length", "f8"),
        ("radius", "f8"),
        ("along", "f8"),  # Where it sits on its parent: 1 is at the tip.
        ("carried", "f8"),  # The length of all that it bears, itself included.
        ("path", "f8"),  # The length of wood from the ground to its base.
        ("behind", "f8"),  # The length of its branch below its base, and from there to the tip.
        ("ahead", "f8"),
        ("branched_off", "f8"),  # The share of its load that its side branches carry.
        ("parent", "i4"),
        ("branch", "i4"),  # The first row of its branch, which follows main children.
        ("main_child", "i4"),  # The child that carries most, or -1.
        ("order", "i4"),
        ("leader", "?"),  # It belongs to a stem, or to a fork of one.
        ("short", "?"),  # It is a short shoot.
        ("shed", "?"),
    ],
    align=True,
)

APEX = np.dtype(
    [
        *_PLACE,
        *[(name, "f8") for name in ("goal_x", "goal_y", "goal_z")],  # The mean of its targets.
        ("rank", "f8"),  # log(targets) / log(all targets): 1 for the stem, 0 for a single twig.
        ("low", "i8"),  # Its targets are the rows from low to high.
        ("high", "i8"),
        ("segment", "i8"),  # The one that it grows from; -1 on the ground.
        ("order", "i8"),
        ("leader", "?"),
        ("fresh", "?"),  # It has made no segment yet.
    ],
    align=True,
)
"""The growing point of a branch, with its place and heading."""


@leaf_kernel
def goal_of(apex: Record) -> Vector:
    return apex.goal_x, apex.goal_y, apex.goal_z


@leaf_kernel
def between(twig: float, limb: float, apex: Record) -> float:
    """Interpolate from a twig's value to a limb's, by the logarithm of the apex's load."""
    return float(twig + (limb - twig) * apex.rank)
