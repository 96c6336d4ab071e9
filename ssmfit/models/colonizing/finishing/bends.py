"""Give branches the bends that a scan shows, while their ends stay where they are.

Wood that wanders at random curls everywhere. Real wood runs fairly straight, and turns where it
forks. So three bends are set apart: the turn at a fork, the bend of a shoot, which is the wood from
one fork to the next, and the bend of a whole branch. Each is a mean, weighted by length.
"""

import math

from ssmfit.compiled import Record, Records, leaf_kernel
from ssmfit.models.colonizing.finishing.branches import LIGHT_LOAD
from ssmfit.models.colonizing.finishing.posture import set_axis
from ssmfit.models.start_values import FORK_SHARE, SHORTEST_BENT
from ssmfit.models.store import axis_of
from ssmfit.tree.vectors import UP, Vector, angle_between, dot, step, unit

GREATEST_FACTOR = 2.0
"""Light wood may be bent more by this factor. Limbs are only ever straightened."""
WHOLE_BRANCH = 1.0
"""A chain that ends only where more than this share of its load branches off is a whole branch."""
_ZERO = 0.0, 0.0, 0.0


@leaf_kernel
def set_fork_turn(tree: Records, degrees: float) -> None:
    """Scale the departures from each branch's chord, until its shoots meet at this angle."""
    angles = lengths = 1e-12
    for i in range(len(tree)):
        if _begins_chain(tree, i, WHOLE_BRANCH):
            first, earlier, before = i, _ZERO, 0.0
            while first >= 0:
                chord, length, first = _chord(tree, first, FORK_SHARE)
                if before:
                    angles += (before + length) * angle_between(earlier, unit(chord, UP))
                    lengths += before + length
                earlier, before = unit(chord, UP), length
    _scale_departures(tree, WHOLE_BRANCH, math.radians(degrees) * lengths / angles)


@leaf_kernel
def set_shoot_bend(tree: Records, degrees: float) -> None:
    """Scale the departures from each shoot's chord, until its halves meet at this angle."""
    _scale_departures(tree, FORK_SHARE, math.radians(degrees) / _mean_bend(tree, FORK_SHARE))


@leaf_kernel
def set_branch_bend(tree: Records, degrees: float) -> None:
    """Bend or straighten each branch evenly along its length, until its halves meet at this angle.

    The smaller bends along it stay.
    """
    factor = math.radians(degrees) / _mean_bend(tree, WHOLE_BRANCH)
    for first in range(len(tree)):
        if _begins_chain(tree, first, WHOLE_BRANCH):
            inner, outer, length = _halves(tree, first, WHOLE_BRANCH)
            turn, change = step(outer, inner, -1.0), _change(tree[first], factor)
            i, behind = first, 0.0
            while i >= 0:
                segment = tree[i]
                lever = (2 * behind + segment.length) / length - 1
                i, behind = segment.main_child, behind + segment.length
                _set_way(segment, step(axis_of(segment), turn, 2 * change * lever / length))


@leaf_kernel
def _change(first: Record, factor: float) -> float:
    """Give the share by which the bend of the chain that begins here changes."""
    change = min(factor, GREATEST_FACTOR) - 1
    return float(min(change, change / (1 + (first.carried / LIGHT_LOAD) ** 2)))


@leaf_kernel
def _following(segment: Record, fork_share: float) -> int:
    """A chain follows main children, until more than `fork_share` of the load branches off."""
    return -1 if segment.branched_off > fork_share else int(segment.main_child)


@leaf_kernel
def _begins_chain(tree: Records, i: int, fork_share: float) -> bool:
    """The trunk keeps its own line."""
    return bool(tree[i].branch > 0 and _following(tree[tree[i].parent], fork_share) != i)


@leaf_kernel
def _chord(tree: Records, i: int, fork_share: float) -> tuple[Vector, float, int]:
    """Give a chain's chord and length, and the row with which its branch goes on, or -1."""
    chord, length, last = _ZERO, 1e-12, i
    while i >= 0:
        segment, last = tree[i], i
        chord, length = step(chord, axis_of(segment), segment.length), length + segment.length
        i = _following(segment, fork_share)
    return chord, length, int(tree[last].main_child)


@leaf_kernel
def _halves(tree: Records, i: int, fork_share: float) -> tuple[Vector, Vector, float]:
    """Give the chords of a chain's halves, and its length."""
    chord, length, _ = _chord(tree, i, fork_share)
    left, inner = length / 2, _ZERO
    while i >= 0 and left > 0:
        segment = tree[i]
        inner = step(inner, axis_of(segment), min(left, segment.length))
        i, left = _following(segment, fork_share), left - segment.length
    return inner, step(chord, inner, -1.0), length


@leaf_kernel
def _mean_bend(tree: Records, fork_share: float) -> float:
    """Give the mean angle between the halves of a chain, in radians."""
    angles = lengths = 1e-12
    for i in range(len(tree)):
        if _begins_chain(tree, i, fork_share):
            inner, outer, length = _halves(tree, i, fork_share)
            if length > SHORTEST_BENT:
                angles += length * angle_between(unit(inner, UP), unit(outer, UP))
                lengths += length
    return angles / lengths + 1e-12


@leaf_kernel
def _scale_departures(tree: Records, fork_share: float, factor: float) -> None:
    for first in range(len(tree)):
        if _begins_chain(tree, first, fork_share):
            chord, length, _ = _chord(tree, first, fork_share)
            mean, change, i = step(_ZERO, chord, 1 / length), _change(tree[first], factor), first
            while i >= 0:
                segment = tree[i]
                axis, i = axis_of(segment), _following(segment, fork_share)
                _set_way(segment, step(axis, step(axis, mean, -1.0), change))


@leaf_kernel
def _set_way(segment: Record, way: Vector) -> None:
    """Turn the segment to `way`, and multiply its length by that vector's."""
    set_axis(segment, unit(way, axis_of(segment)))
    segment.length *= math.sqrt(dot(way, way)) + 1e-9
