"""Give the branches the proportions and the course that a scan shows.

Here a branch follows the child that carries most, as it does in a scan.
"""

import math

import numpy as np

from ssmfit.compiled import Record, Records, leaf_kernel
from ssmfit.models.colonizing.finishing.posture import set_axis
from ssmfit.models.start_values import LIMB_LENGTH
from ssmfit.models.store import axis_of
from ssmfit.tree.vectors import UP, step, unit

RATIO_STEPS, RATIO_STEP = 200, 0.03
"""The logarithms of the side branches' relative lengths are counted in so many steps of this."""
LEAST_FACTOR, GREATEST_FACTOR = 0.35, 1.3
LIGHT_LOAD = 0.25
"""A side branch that carries this length of wood takes half of the change. Limbs take none, since
they must reach the crown's edge."""
GREATEST_PULL = 0.8


@leaf_kernel
def trace_branches(tree: Records) -> None:
    """Set the fields that say how each segment lies in its branch. Loads must be set."""
    for i in range(len(tree)):
        tree[i].main_child, tree[i].branch, tree[i].behind = -1, i, 0.0
    for i in range(len(tree) - 1, -1, -1):
        segment = tree[i]
        segment.ahead, segment.branched_off = segment.length, 0.0
        if segment.main_child >= 0:
            main = tree[segment.main_child]
            segment.ahead += main.ahead
            segment.branched_off = 1 - (segment.length + main.carried) / (segment.carried + 1e-12)
        if i > 0:
            bearer = tree[segment.parent]
            if bearer.main_child < 0 or segment.carried > tree[bearer.main_child].carried:
                bearer.main_child = i
    for i in range(1, len(tree)):
        bearer = tree[tree[i].parent]
        if bearer.main_child == i:
            tree[i].branch, tree[i].behind = bearer.branch, bearer.behind + bearer.length


@leaf_kernel
def place_on_branch(segment: Record, along: float) -> float:
    """This goes from 0 at a branch's base to 1 at its tip."""
    return float((segment.behind + along * segment.length) / (segment.behind + segment.ahead))


@leaf_kernel
def size_side_branches(tree: Records, counts: np.ndarray, factors: np.ndarray, p: Record) -> None:
    """Scale the light side branches, so that their median relative length nears `side_length`.

    That is a branch's length over what remains of its bearer. `counts` is RATIO_STEPS zeros.
    """
    sides = 0
    for i in range(1, len(tree)):
        segment, bearer = tree[i], tree[tree[i].parent]
        if bearer.main_child != i:
            ratio = segment.ahead / (bearer.ahead - segment.along * bearer.length + 1e-9)
            place = math.log(ratio + 1e-9) / RATIO_STEP + RATIO_STEPS / 2
            counts[int(min(max(place, 0.0), RATIO_STEPS - 1.0))] += 1
            sides += 1
    below, k = counts[0], 0
    while 2 * below < sides:
        below, k = below + counts[k + 1], k + 1
    median = math.exp((k + 0.5 - RATIO_STEPS / 2) * RATIO_STEP)
    change = min(max(p.side_length / median, LEAST_FACTOR), GREATEST_FACTOR) - 1
    factors[0] = 1.0
    for i in range(1, len(tree)):
        segment = tree[i]
        factors[i] = factors[segment.parent]
        if tree[segment.parent].main_child != i and not segment.leader:
            factors[i] *= 1 + change / (1 + (segment.carried / LIGHT_LOAD) ** 2)
        segment.length *= factors[i]


@leaf_kernel
def sweep_limbs(tree: Records, p: Record) -> None:
    """Bend the limbs, base against tip, until their mean sweep is `limb_sweep`.

    A limb's sweep is the sine of its outer half's rise, less that of its first quarter's.
    """
    excess = freedom = 0.0
    for i in range(len(tree)):
        segment, weight = tree[i], _sweep_weight(tree[i])
        excess += segment.length * (weight * segment.axis_z - p.limb_sweep * _is_limb(segment))
        freedom += segment.length * weight * _lever(segment) * (1 - segment.axis_z**2)
    pull = min(max(-excess / max(freedom, 1e-12), -GREATEST_PULL), GREATEST_PULL)
    for i in range(len(tree)):
        segment = tree[i]
        if _is_limb(segment):
            set_axis(segment, unit(step(axis_of(segment), UP, pull * _lever(segment)), UP))


@leaf_kernel
def _is_limb(segment: Record) -> bool:
    return bool(segment.branch > 0 and segment.behind + segment.ahead > LIMB_LENGTH)


@leaf_kernel
def _lever(segment: Record) -> float:
    """This goes from -1 at a branch's base to 1 at its tip."""
    return 2 * place_on_branch(segment, 0.5) - 1


@leaf_kernel
def _sweep_weight(segment: Record) -> float:
    lever = _lever(segment)
    return _is_limb(segment) * (-4.0 if lever < -0.5 else 2.0 * (lever > 0))
