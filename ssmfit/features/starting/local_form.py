"""Read from a scan what a close look shows: how its branches bend, and how they sit on each other.

A branch follows the child that carries most, so no reading depends on the scan's branch orders.
"""

from typing import NamedTuple

import numpy as np

from ssmfit.models.start_values import FORK_SHARE, LIMB_LENGTH, SHORTEST_BENT
from ssmfit.tree.loads import Loads
from ssmfit.tree.tree import Tree

LEVEL_RISE = 0.5
"""A branch is level if the sine of its rise is below this."""
FEWEST = 5
USUAL = {
    "side_length": 0.35,
    "side_place": 0.47,
    "above": 0.58,
    "limb_sweep": 0.0,
    "branch_bend": 35.0,
    "shoot_bend": 25.0,
    "fork_turn": 35.0,
}
"""These serve for a tree with fewer than FEWEST side branches."""


class _Chains(NamedTuple):
    """Cylinders that follow each other. Each field has one value for each cylinder."""

    base: np.ndarray
    """The first cylinder of its chain."""
    ahead: np.ndarray
    """The length from its base to the chain's end."""
    halves: np.ndarray
    """(2, n, 3) the chords of the chain's first and second half, in the row of `base`."""


def _chains(tree: Tree, following: np.ndarray) -> _Chains:
    """`following` has the cylinder with which each goes on, or -1."""
    base, ahead = np.arange(len(tree)), tree.length.copy()
    base[following[following >= 0]] = np.flatnonzero(following >= 0)
    for _ in range(len(tree).bit_length()):  # Both go along the chain in steps that double.
        base, ahead = base[base], ahead + np.append(ahead, 0)[following]
        following = np.append(following, -1)[following]
    inner = np.clip(ahead - ahead[base] / 2, 0, tree.length)
    halves = [
        [np.bincount(base, part * axis, len(tree)) for axis in tree.axis.T]
        for part in (inner, tree.length - inner)
    ]
    return _Chains(base, ahead, np.transpose(halves, (0, 2, 1)))


def local_form_of(tree: Tree, found: Loads) -> dict[str, float]:
    """Give the fields of a `Habit` that USUAL names."""
    branches = _chains(tree, found.main_child)
    off_trunk = (found.carried > 0) & (tree.parent[branches.base] >= 0)
    first = np.unique(branches.base[off_trunk])
    if len(first) < FEWEST:
        return dict(USUAL)
    bearer = tree.parent[first]
    rest = np.maximum(branches.ahead[bearer] - found.attachment[first], 1e-9)
    along, inner = tree.axis[bearer], branches.halves[0, first]
    aside = inner - along * (inner * along).sum(axis=1, keepdims=True)
    above = np.abs(aside[:, 2]) / (np.linalg.norm(aside, axis=1) + 1e-12)
    above = above[np.abs(along[:, 2]) < LEVEL_RISE]

    branched_off = found.carried - tree.length - np.append(found.carried, 0)[found.main_child]
    shoots = _chains(
        tree, np.where(branched_off > FORK_SHARE * found.carried, -1, found.main_child)
    )
    return {
        "side_length": float(np.median(branches.ahead[first] / rest)),
        "side_place": float(1 - np.mean(rest / (branches.ahead[branches.base[bearer]] + 1e-9))),
        "above": float(np.mean([*above, *[USUAL["above"]] * FEWEST])),
        "limb_sweep": _sweep(tree, branches, off_trunk),
        "branch_bend": _bend(tree, branches, off_trunk, USUAL["branch_bend"]),
        "shoot_bend": _bend(tree, shoots, off_trunk, USUAL["shoot_bend"]),
        "fork_turn": _fork_turn(tree, shoots, off_trunk & (branches.base != shoots.base)),
    }


def _sweep(tree: Tree, branches: _Chains, off_trunk: np.ndarray) -> float:
    whole = np.maximum(branches.ahead[branches.base], 1e-9)
    place = 1 - (branches.ahead - tree.length / 2) / whole
    limb = tree.length * off_trunk * (whole > LIMB_LENGTH * tree.height)
    begin, end = (
        np.average(tree.axis[:, 2], weights=limb * part + 1e-12)
        for part in (place < 0.25, place > 0.5)
    )
    return float(end - begin)


def _bend(tree: Tree, chains: _Chains, off_trunk: np.ndarray, usual: float) -> float:
    """Give the angle between the halves of a chain, as a mean weighted by length."""
    first = np.unique(chains.base[off_trunk])
    first = first[chains.ahead[first] > SHORTEST_BENT * tree.height]
    if not len(first):
        return usual
    inner, outer = chains.halves[:, first]
    return _mean_angle(inner, outer, chains.ahead[first])


def _fork_turn(tree: Tree, shoots: _Chains, past_a_fork: np.ndarray) -> float:
    """Give the mean angle between a shoot and the one before it on its branch."""
    later = np.unique(shoots.base[past_a_fork])
    if not len(later):
        return USUAL["fork_turn"]
    earlier, chords = shoots.base[tree.parent[later]], shoots.halves.sum(axis=0)
    return _mean_angle(chords[earlier], chords[later], shoots.ahead[earlier] + shoots.ahead[later])


def _mean_angle(a: np.ndarray, b: np.ndarray, weights: np.ndarray) -> float:
    angles = np.arctan2(np.linalg.norm(np.cross(a, b), axis=1), (a * b).sum(axis=1))
    return float(np.degrees(np.average(angles, weights=weights + 1e-12)))
