"""A QSM may have faults. This module says how likely each is, and measures their signs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ssmfit.tree import Tree

FAULTS = ("radius_bias", "missing_top", "lost_wood", "radius_noise")
"""Each is a field of `Viewing`, and a key under `scan`."""
ABSENT = 0.35
"""The prior chance that a scan is free of a fault."""


class Prior(NamedTuple):
    """If a fault is present, its size is half-normal and cut off at `high`."""

    high: float
    scale: float
    """The half-normal's scale, as a share of `high`."""


def priors(trees: Sequence[Tree]) -> dict[str, Prior]:
    """Give the prior of each fault that these scans can have.

    A QSM's twigs are often twice too thick, but the bias cannot exceed the thinnest radii.
    """
    thin = float(np.median([_radius_quantiles(tree, np.array([0.1]))[0] for tree in trees]))
    found = {"missing_top": Prior(0.25, 0.25)}
    if thin > 0:
        found["radius_bias"] = Prior(float(f"{thin:.3g}"), 2.0)
        found |= {"lost_wood": Prior(0.8, 0.45), "radius_noise": Prior(0.4, 0.4)}
    return found


def signs_of(tree: Tree) -> np.ndarray:
    """Measure signs of faults: radii that swell outward or stay thick, and a blunt, crowded top."""
    radius = np.log(tree.radius + 1e-6)
    chained = (tree.parent >= 0) & (tree.order == tree.order[tree.parent])
    step = radius - radius[tree.parent]
    swelling = np.append(np.maximum(step[chained], 0), 0.0)
    taper_change = np.append((step - step[tree.parent])[chained & chained[tree.parent]], 0.0)
    tips = np.ones(len(tree) + 1, bool)
    tips[tree.parent] = False
    ends = np.sort(radius[tips[:-1]])
    depth = (tree.end[:, 2].max() - tree.end[:, 2]) / max(tree.height, 1e-9)
    return np.array(
        [
            swelling.mean(),
            np.sqrt(np.mean(swelling**2)),
            np.abs(taper_change).mean(),
            *np.log(_radius_quantiles(tree, np.array([0.01, 0.05, 0.2, 0.5])) + 1e-6),
            *ends[(np.array([0.1, 0.5, 0.9]) * len(ends)).astype(int)],
            len(ends) / len(tree),
            *(np.average(depth < share, weights=tree.length + 1e-12) for share in (0.04, 0.12)),
            *(radius[depth < share].max() - radius[0] for share in (0.04, 0.12)),
            radius[tree.order == tree.order[0]].min() - radius[0],
        ]
    )


def roughness(tree: Tree, highest_order: float = np.inf) -> float:
    """Give the relative noise of radii that would explain all changes of taper, weighted by volume.

    It is infinite if no branch has three cylinders. The second difference of independent errors
    has six times their variance.
    """
    chained = (tree.parent >= 0) & (tree.order == tree.order[tree.parent]) & (tree.radius > 0)
    chained &= tree.order <= highest_order
    rows = np.flatnonzero(chained & chained[tree.parent])
    radius, bearer = np.log(tree.radius + 1e-9), tree.parent[rows]
    changes = radius[rows] - 2 * radius[bearer] + radius[tree.parent[bearer]]
    volumes = (tree.radius**2 * tree.length)[bearer]
    return float(np.average(changes**2 / 6, weights=volumes)) ** 0.5 if volumes.any() else np.inf


def _radius_quantiles(tree: Tree, levels: np.ndarray) -> np.ndarray:
    upward = np.argsort(tree.radius)
    summed = np.cumsum(tree.length[upward])
    return tree.radius[upward[np.searchsorted(summed, levels * summed[-1])]]
