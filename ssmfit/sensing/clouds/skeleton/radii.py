"""The radii of a skeleton: measured where the wood is thick, and by the pipe model elsewhere."""

import math

import numpy as np

from ssmfit.sensing.clouds.skeleton.cylinders import Cylinders
from ssmfit.tree.cloud import girth_height
from ssmfit.tree.loads import loads, to_the_tips
from ssmfit.tree.tree import Tree

TWIG, TWIG_OF_HEIGHT = 0.003, 2e-4
"""Unless it is given, a twig's radius is the first, in metres, or this share of the height if that
is more. The taller the tree, the more real twigs each traced one stands for."""
LOAD_POWER, LENGTH_POWER = 0.25, 0.4
"""A radius, less that of a twig, goes with these powers of the length of all wood that it carries,
and of the length to its farthest tip."""
DRIFT, FORK_DRIFT = 0.05, 0.3
"""The pipe model's relative error grows by the first in each segment. It grows by the second where
the radius falls by a factor of e."""
ROUGHNESS = 0.03
"""No radius is measured to better than this share of it."""
ALIKE = 0.25
"""A measured radius is confirmed if that of the ring before or after it is within this share."""
MOST_SURPRISE = 2.5
"""One that is not confirmed is used only within so many standard errors of the expected radius."""
MOST_THICKENING = 1.25
"""A ring that is this many times as thick as the last one measured below it holds several limbs."""
MOST_BUTT_SWELL = 1.6
"""Below breast height, the stem is at most this many times as thick as at breast height."""


def find_radii(
    tree: Tree,
    seen: Cylinders,
    leafy: np.ndarray,
    stem: float,
    height: float,
    twig_diameter: float | None,
    in_leaf: bool,
) -> tuple[np.ndarray, np.ndarray]:
    """Give each segment's radius and its relative error. `stem` is the radius at breast height.

    From the stem outward, each is the mean of what the pipe model expects from its parent and of
    what was measured, weighted by their precisions. This is a Kalman filter along each path.
    A `leafy` ring is mostly foliage, and gives no radius unless that is confirmed. In a tree that
    is `in_leaf`, a limb is expected to have no more of its bearer's cross-section than of its load.
    """
    carried, main_child, *_ = loads(tree)
    size = (carried - tree.length / 2).clip(1e-9) ** LOAD_POWER
    size *= (to_the_tips(tree) + tree.length / 2).clip(1e-9) ** LENGTH_POWER
    radii = np.append(seen.radius, np.nan)
    confirmed = np.abs(np.log(radii[:-1] / radii[[tree.parent, main_child]])) < ALIKE
    confirmed = confirmed.any(axis=0)
    radii[:-1][leafy & ~confirmed] = np.nan
    twig = min(twig_diameter / 2 if twig_diameter else max(TWIG, TWIG_OF_HEIGHT * height), stem / 4)
    level = tree.start[0, 2] + girth_height(height)
    butt = (tree.order == 0) & (tree.start[:, 2] < level)
    radius, variance, most = np.zeros((3, len(tree)))
    for i, p in enumerate(tree.parent.tolist()):
        measured = radii[i]
        butt[i] = p < 0 or (butt[i] and butt[p])
        if butt[i]:
            near = tree.end[i, 2] >= level or math.isnan(measured)
            radius[i] = stem if near else min(max(measured, stem), MOST_BUTT_SWELL * stem)
            variance[i], most[i] = ROUGHNESS**2, MOST_THICKENING * radius[i]
            continue
        limit = (carried[i] / carried[p]) ** 0.5 if in_leaf and main_child[p] != i else 1.0
        share = min(size[i] / size[p], limit)
        radius[i], most[i] = twig + max(radius[p] - twig, 0) * share, most[p]
        variance[i] = variance[p] + DRIFT**2 + FORK_DRIFT**2 * abs(math.log(radius[p] / radius[i]))
        if not measured < most[i]:
            continue
        gap, noise = math.log(measured / radius[i]), ROUGHNESS**2 + seen.error[i] ** 2
        if confirmed[i]:
            variance[i] = max(variance[i], (gap / MOST_SURPRISE) ** 2)
        if gap**2 < MOST_SURPRISE**2 * (variance[i] + noise):
            gain = variance[i] / (variance[i] + noise)
            radius[i], variance[i] = radius[i] * math.exp(gain * gap), variance[i] * (1 - gain)
            most[i] = (
                min(most[i], MOST_THICKENING * radius[i] / (1 - ALIKE)) if confirmed[i] else most[i]
            )
    # Wood that could not be measured is as thick as any that it bears.
    for i in range(len(tree) - 1, 0, -1):
        if not (confirmed[p := tree.parent[i]] or butt[p]):
            radius[p] = max(radius[p], radius[i])
    return radius, np.sqrt(variance)
