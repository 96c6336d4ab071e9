"""Grow the skeleton. Targets are the points in the crown that twigs will reach.

Each apex hands some of its targets to new branches as it advances, until it has only one left.
"""

import math

import numpy as np
from numpy.random import Generator

from ssmfit.compiled import Record, Records, leaf_kernel
from ssmfit.models.colonizing.course import advance, course, distance_to_goal, is_trunk
from ssmfit.models.colonizing.sharing import (
    advance_targets,
    assign_targets,
    clump_targets,
    distance_to_angle,
    flatten_targets,
    next_branch,
    score_for_branch,
    score_for_fork,
    score_for_sprouts,
    take_lowest,
)
from ssmfit.models.colonizing.state import goal_of
from ssmfit.models.store import axis_of, start_of
from ssmfit.randomness.distributions import normal
from ssmfit.tree.vectors import Vector, angle_between, cross, dot, step, unit

STEM_FORK_HEIGHT = 0.015
"""A tree with several stems divides at this height."""
FORK_GAP = 0.015
FIRST_NODE = 2.0
"""A branch bears nothing within so many times `clearance` of its base."""
LONGEST_TRUNK_STEP = 0.08
"""The trunk checks its direction again after this far, since its line may have turned."""
LIMB_SHARE = 0.05
"""A branch with this share of the crown is halfway to being a limb."""
SPROUT_SHARE, SPROUT_SLOPE = 0.2, 0.35
"""Sprouts are small branches on the bole. SPROUT_SHARE sets the share of the targets beside the
bole that each takes, and SPROUT_SLOPE is the cotangent of its angle."""


@leaf_kernel
def grow_skeleton(
    tree: Records,
    apices: Records,
    targets: np.ndarray,
    scores: np.ndarray,
    line: np.ndarray,
    numbers: Records,
    rng: Generator,
    count: int,
    made: int,
) -> int:
    """Grow every branch, from `count` segments and `made` apices on. Return the new count.

    `apices` has a row for each target, and begins with the stem's apex. In each turn the apex does
    one thing: it climbs, or it ends, or it gives some targets to a branch and advances to where
    that branch leaves.
    """
    p, current, sprouts = numbers[0], 0, 0
    if not p.whorl_spacing:
        sprouts = min(score_for_sprouts(targets, scores, line, p), len(targets) - 1)
        sprouts *= p.stems == 1
        take_lowest(targets, scores, 0, sprouts, len(targets))
        assign_targets(apices[0], targets, sprouts, len(targets))
    stems, forks, sprouted = int(p.stems), int(p.fork_limbs) * (p.fork_share > 0), 0
    while current < made and count < len(tree):
        apex, branch = apices[current], apices[made]
        way, left = course(apex, line), apex.high - apex.low
        share, leader, distance = 0.0, False, 0.0
        to_fork = next_fork(forks, p) - apex.z if current == 0 and forks else np.inf
        if current == 0 and sprouted < sprouts:
            share = _sprout(branch, apex, targets, scores, sprouted, sprouts, way, p, rng)
            distance = min(
                distance_to_angle(goal_of(branch), apex, way, SPROUT_SLOPE)[0], p.bole - apex.z
            )
            distance, sprouted = max(distance, p.pruning - apex.z), branch.high
        elif left == 1:
            distance, current = distance_to_goal(apex), current + 1
        elif current == 0 and stems > 1:
            share, leader, distance, stems = 1 / stems, True, STEM_FORK_HEIGHT - apex.z, stems - 1
        elif (
            apex.leader
            and apex.z < min(max(p.bole, p.pruning), apex.goal_z) - 1e-3
            and way[2] > 0.2
        ):
            distance = min(min(max(p.bole, p.pruning), apex.goal_z) - apex.z, LONGEST_TRUNK_STEP)
        elif to_fork < 1e-3:
            share, leader, forks = p.fork_share, True, forks - 1
            distance = FORK_GAP * rng.random()
        else:
            share, spread = next_branch(apex, p, rng)
            score_for_branch(targets, scores, apex, way, 1 / math.tan(spread), p)
            _split_targets(branch, apex, targets, scores, share, rng)
            distance = _distance_to_node(branch, apex, way, share, spread, p, rng)
            farthest = LONGEST_TRUNK_STEP if is_trunk(apex, line) else np.inf
            farthest = min(farthest, to_fork / max(way[2], 0.3))
            if distance > farthest:
                share, distance = 0.0, farthest
            if apex.leader and to_fork == np.inf and apex.z > p.fork_height - FORK_GAP:
                sooner = to_the_next_fork(left / len(targets), p, rng)
                if sooner < distance:
                    share, leader, distance = 0.5 - 0.25 * rng.random(), True, sooner
        if leader:
            score_for_fork(targets, scores, apex, rng)
            _split_targets(branch, apex, targets, scores, share, rng)
        if distance > 0.1 * p.segment or apex.fresh or not share:
            count = advance(tree, count, apex, max(distance, 0.1 * p.segment), line, p, rng)
        if share:
            if branch.high > apex.low:
                assign_targets(apex, targets, branch.high, apex.high)
            clump_targets(targets, branch, p)
            advance_targets(targets, branch, apex, way, p)
            if p.flatness and not apex.leader:
                flatten_targets(targets, branch, apex, axis_of(apex), p)
            _begin_branch(branch, apex, (branch.high - branch.low) / len(targets), leader, p, rng)
            made += 1
    return count


@leaf_kernel
def next_fork(left: int, p: Record) -> float:
    """Give the height of the fork's next limb. The limbs leave at even steps through its depth."""
    return float(p.fork_height + p.fork_depth * (p.fork_limbs - left) / max(p.fork_limbs - 1, 1))


@leaf_kernel
def to_the_next_fork(share: float, p: Record, rng: Generator) -> float:
    """Draw the distance to a later fork. With a share s of the crown, the rate is forking * s."""
    return float(-math.log1p(-rng.random()) / (p.forking * share + 1e-12))


@leaf_kernel
def _split_targets(
    branch: Record,
    apex: Record,
    targets: np.ndarray,
    scores: np.ndarray,
    share: float,
    rng: Generator,
) -> None:
    """Give `branch` this share of the apex's targets, those that score lowest."""
    left = apex.high - apex.low
    cut = apex.low + min(max(int(share * left + rng.random()), 1), left - 1)
    take_lowest(targets, scores, apex.low, cut, apex.high)
    assign_targets(branch, targets, apex.low, cut)


@leaf_kernel
def _sprout(
    branch: Record,
    stem: Record,
    targets: np.ndarray,
    scores: np.ndarray,
    low: int,
    high: int,
    way: Vector,
    p: Record,
    rng: Generator,
) -> float:
    """Give `branch` the next few of the targets beside the bole. Returns a share above 0."""
    branch.low, branch.high = low, high
    branch.x, branch.y, branch.z = start_of(stem)
    score_for_branch(targets, scores, branch, way, SPROUT_SLOPE, p)
    cut = min(low + 1 + int(2 * SPROUT_SHARE * high * rng.random() ** 2), high)
    take_lowest(targets, scores, low, min(cut, high - 1), high)
    assign_targets(branch, targets, low, cut)
    return (cut - low) / len(targets)


@leaf_kernel
def _distance_to_node(
    branch: Record,
    apex: Record,
    way: Vector,
    share: float,
    spread: float,
    p: Record,
    rng: Generator,
) -> float:
    """Give the distance that the apex goes before the branch leaves.

    It goes on until the branch's targets lie at the angle `spread`, within a least and a greatest
    distance.
    """
    ahead = distance_to_goal(apex)
    least = 2 * p.spacing * share * ahead * rng.random()
    least = max(least, FIRST_NODE * p.clearance * apex.fresh)
    return min(
        max(distance_to_angle(goal_of(branch), apex, way, 1 / math.tan(spread))[0], least),
        0.85 * ahead,
    )


@leaf_kernel
def _begin_branch(
    branch: Record, bearer: Record, share: float, leader: bool, p: Record, rng: Generator
) -> None:
    """Start a branch at its bearer's apex.

    A twig leaves at the branching angle, on the side of its targets. The larger a limb is, the more
    directly it heads for them, unless `splay` keeps it wide. The arms of a fork never splay.
    """
    axis = axis_of(bearer)
    toward = unit(step(goal_of(branch), start_of(bearer), -1.0), axis)
    direct = angle_between(axis, toward)
    wide = leaving_angle(bearer.order == 0, p, rng)
    splay = p.splay * (not leader)
    angle = direct + (wide - direct) * (splay + (1 - splay) / (1 + share / LIMB_SHARE))
    side = unit(
        step(toward, axis, -dot(toward, axis)), unit(cross(axis, (0.0, 1.0, 0.0)), (1.0, 0.0, 0.0))
    )
    branch.x, branch.y, branch.z = start_of(bearer)
    branch.axis_x, branch.axis_y, branch.axis_z = step(
        step((0.0, 0.0, 0.0), axis, math.cos(angle)), side, math.sin(angle)
    )
    branch.segment, branch.order = bearer.segment, bearer.order + 1
    branch.leader, branch.fresh = leader, True


@leaf_kernel
def leaving_angle(from_stem: bool, p: Record, rng: Generator) -> float:
    """Draw an angle in radians. A skew s turns the normal deviate z into (exp(s z) - 1) / s."""
    z = normal(rng)
    if not from_stem:
        return math.radians(abs(p.twig_angle + p.twig_angle_noise * z))
    deviate = math.expm1(p.angle_skew * z) / p.angle_skew if p.angle_skew else z
    return math.radians(abs(p.branching_angle + p.angle_noise * deviate))
