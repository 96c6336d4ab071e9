"""A conifer's stem: a straight leader, with a whorl of branches at the end of each yearly shoot."""

import math

import numpy as np
from numpy.random import Generator

from ssmfit.compiled import Record, Records, leaf_kernel
from ssmfit.models.colonizing.course import advance, course, stem_line
from ssmfit.models.colonizing.sharing import (
    assign_targets,
    clump_targets,
    distance_to_angle,
    score_for_branch,
    take_lowest,
)
from ssmfit.models.colonizing.state import goal_of
from ssmfit.models.store import start_of
from ssmfit.randomness.distributions import normal
from ssmfit.tree.vectors import UP, row, step, unit

SHOOT_NOISE = 0.2
"""The spread of the logarithm of a yearly shoot's length."""
IN_A_WHORL = 3, 8
"""A whorl has from 3 to 7 branches. In 1,672 whorls of Corsican pine the mean is 5.1."""
STAGGERED, STAGGER = 0.4, 0.25
"""This share of a whorl's branches leave above the one before, by up to this share of a shoot."""
REACH = 2.5
"""A strong branch can take the targets of so many whorls above its own."""
STUB_LENGTH, STUB_NOISE = 0.7, 0.5
"""A dead stub's length over a short shoot's, and the spread of its logarithm."""


@leaf_kernel
def grow_whorled_stem(
    tree: Records,
    apices: Records,
    targets: np.ndarray,
    scores: np.ndarray,
    line: np.ndarray,
    numbers: Records,
    rng: Generator,
) -> tuple[int, int]:
    """Grow the trunk and begin its branches. Return the numbers of segments and of apices.

    Below `bole` the whorls are dead, and the targets there stay unreached. Above the trunk's last
    point the stem keeps the targets that are left, and shares them out as any leader does.
    """
    p, stem, count, made = numbers[0], apices[0], 0, 1
    base, last = max(p.bole, p.pruning), len(targets) - 1
    targets[last, 0], targets[last, 1], targets[last, 2] = stem_line(1.0, line)  # The leader's tip.
    for i in range(last):
        scores[i] = targets[i, 2]
    low = _take_below(targets, scores, 0, last, base - 2 * p.whorl_spacing)
    stem.low, stem.high, stem.goal_z = 0, len(targets), 1.0
    while count < len(tree):
        shoot = p.whorl_spacing * math.exp(SHOOT_NOISE * normal(rng))
        if stem.z + shoot > min(line[3, 2], 1 - p.whorl_spacing):
            break
        count = advance(tree, count, stem, shoot, line, p, rng)
        if stem.z >= base:
            count, made, low = _whorl(tree, count, apices, made, targets, scores, low, line, p, rng)
        elif stem.z >= p.pruning:
            count = _stubs(tree, count, stem, p.stem_shoots * shoot / (base - p.pruning), p, rng)
    assign_targets(stem, targets, low, len(targets))
    return count, made


@leaf_kernel
def _take_below(targets: np.ndarray, scores: np.ndarray, low: int, high: int, limit: float) -> int:
    """Move the rows that score below `limit` to the front, and return where they end."""
    cut = low
    for i in range(low, high):
        cut += scores[i] < limit
    if low < cut < high:
        take_lowest(targets, scores, low, cut, high)
    return cut


@leaf_kernel
def _whorl(
    tree: Records,
    count: int,
    apices: Records,
    made: int,
    targets: np.ndarray,
    scores: np.ndarray,
    low: int,
    line: np.ndarray,
    p: Record,
    rng: Generator,
) -> tuple[int, int, int]:
    """Begin a whorl's branches. Return the numbers of segments, of apices and of targets taken.

    A target is due when it lies at the stem's spread, which goes from `young_spread` at the crown's
    base to `mature_spread` at its top. The branches divide those that are due unequally.
    """
    stem, base, last = apices[0], max(p.bole, p.pruning), len(targets) - 1
    up = (stem.z - base) / max(1 - base, 1e-6)
    slope = 1 / math.tan(math.radians(p.young_spread + (p.mature_spread - p.young_spread) * up))
    way, due = course(stem, line), 0
    for i in range(low, last):
        scores[i] = distance_to_angle(row(targets, i), stem, way, slope)[0]
        due += scores[i] < p.whorl_spacing / 2
    high = _take_below(targets, scores, low, last, REACH * p.whorl_spacing)
    branches = int(IN_A_WHORL[0] + (IN_A_WHORL[1] - IN_A_WHORL[0]) * rng.random())
    for _ in range(branches):
        vigour = math.exp(p.share_noise * (normal(rng) - p.share_noise / 2))
        cut = min(low + int(vigour * due / branches + rng.random()), high)
        if cut == low:
            continue
        branch, made = apices[made], made + 1
        branch.low, branch.high = low, high
        branch.x, branch.y, branch.z = start_of(stem)
        score_for_branch(targets, scores, branch, way, slope, p)
        take_lowest(targets, scores, low, min(cut, high - 1), high)
        for i in range(low, cut):  # The branch lies in its whorl's cone.
            ahead = distance_to_angle(row(targets, i), stem, way, slope)[0]
            targets[i, 2] -= min(max(ahead, -p.whorl_spacing), p.whorl_spacing)
        assign_targets(branch, targets, low, cut)
        clump_targets(targets, branch, p)
        axis = unit(step(goal_of(branch), start_of(stem), -1.0), UP)
        branch.axis_x, branch.axis_y, branch.axis_z = axis
        branch.segment, branch.order, branch.leader, branch.fresh = stem.segment, 1, False, True
        if rng.random() < STAGGERED:
            rise = STAGGER * p.whorl_spacing * (0.1 + 0.9 * rng.random())
            count = advance(tree, count, stem, rise, line, p, rng)
        low = cut
    return count, made, low


@leaf_kernel
def _stubs(tree: Records, count: int, stem: Record, mean: float, p: Record, rng: Generator) -> int:
    """Add what is left of a dead whorl. Return the new number of segments."""
    for _ in range(min(int(2 * mean * rng.random() + rng.random()), len(tree) - count)):
        stub, turn, count = tree[count], 2 * math.pi * rng.random(), count + 1
        angle = math.radians(p.branching_angle + p.angle_noise * normal(rng))
        axis = math.sin(angle) * math.cos(turn), math.sin(angle) * math.sin(turn), math.cos(angle)
        stub.x, stub.y, stub.z = start_of(stem)
        stub.axis_x, stub.axis_y, stub.axis_z = axis
        stub.length = STUB_LENGTH * p.shoot_length * math.exp(STUB_NOISE * normal(rng))
        stub.along = 1.0
        stub.parent, stub.order, stub.leader, stub.short = stem.segment, 1, False, True
    return count
