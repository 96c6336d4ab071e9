"""Short shoots grow in clumps along the wood."""

import math

from numpy.random import Generator

from ssmfit.compiled import Record, Records, leaf_kernel
from ssmfit.models.colonizing.branching import leaving_angle
from ssmfit.models.colonizing.finishing.branches import place_on_branch
from ssmfit.models.colonizing.sharing import flattened
from ssmfit.models.store import axis_of, start_of
from ssmfit.randomness.distributions import normal
from ssmfit.tree.vectors import cross, rotate, step, unit

LENGTH_NOISE = 0.35
CLUMP_LENGTH = 1.0
"""A clump spreads along this many lengths of a short shoot."""


@leaf_kernel
def add_short_shoots(tree: Records, old: int, p: Record, rng: Generator) -> int:
    """Clumps fall along the wood as a Poisson process. Returns the new number of segments.

    The stem above `pruning` gets `stem_shoots` on average, and the rest `short_shoots` a twig.
    """
    stem = crown = 1e-9
    for i in range(old):
        if tree[i].order > 0:
            crown += tree[i].length
        elif tree[i].z >= p.pruning:
            stem += tree[i].length
    tilt = _tilt(tree, old, p) if p.side_place else 0.0
    count, wait = old, -math.log1p(-rng.random())
    for i in range(old):
        bearer = tree[i]
        on_stem = bearer.order == 0
        rate = (
            p.stem_shoots / stem * (bearer.z >= p.pruning)
            if on_stem
            else p.short_shoots * p.twigs / crown
        )
        if p.whorl_spacing and (on_stem or bearer.short):  # The whorls have left their own stubs.
            continue
        if tilt and not on_stem:
            rate *= 1 + tilt * (2 * place_on_branch(bearer, 0.5) - 1)
        wait -= rate * bearer.length / p.shoot_clump
        while wait < 0:
            wait -= math.log1p(-rng.random())
            middle = rng.random()
            for _ in range(min(int(p.shoot_clump + rng.random()), len(tree) - count)):
                along = middle + CLUMP_LENGTH * p.shoot_length / bearer.length * (
                    rng.random() - 0.5
                )
                _short_shoot(tree[count], bearer, min(max(along, 0.0), 1.0), p, rng)
                tree[count].parent, count = i, count + 1
    return count


@leaf_kernel
def _tilt(tree: Records, count: int, p: Record) -> float:
    """Give the t from -1 to 1 that brings the mean place of all side branches to `side_place`.

    Short shoots then fall at place u at a rate of 1 + t (2u - 1), so their mean is 1/2 + t/6.
    """
    lacking = 0.0
    for i in range(1, count):
        if tree[i].branch == i:
            lacking += p.side_place - place_on_branch(tree[tree[i].parent], tree[i].along)
    wanted = p.side_place + lacking / (p.short_shoots * p.twigs + 1e-9)
    return float(min(max(6 * (wanted - 0.5), -1.0), 1.0))


@leaf_kernel
def _short_shoot(shoot: Record, bearer: Record, along: float, p: Record, rng: Generator) -> None:
    axis = axis_of(bearer)
    hinge = unit(cross(axis, (normal(rng), normal(rng), normal(rng))), (1.0, 0.0, 0.0))
    if p.flatness:
        hinge = unit(cross(axis, flattened(cross(hinge, axis), axis, p)), hinge)
    angle = leaving_angle(bearer.order == 0, p, rng)
    shoot.axis_x, shoot.axis_y, shoot.axis_z = rotate(axis, hinge, angle)
    shoot.x, shoot.y, shoot.z = step(start_of(bearer), axis, along * bearer.length)
    shoot.length = p.shoot_length * math.exp(LENGTH_NOISE * normal(rng))
    shoot.along, shoot.order, shoot.leader, shoot.short = along, bearer.order + 1, False, True
