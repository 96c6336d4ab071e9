"""Read a tree's crown envelope and growth habit from its scan, as start values for a fit."""

from collections.abc import Sequence
from dataclasses import fields
from itertools import combinations
from typing import Any

import numpy as np

from ssmfit.features.starting.local_form import local_form_of
from ssmfit.models.start_values import LAYER_SHARES, Habit
from ssmfit.tree.loads import loads, trunk_of
from ssmfit.tree.tree import Tree

TRUNK_SHARE, LARGEST_SIDE_SHARE = 0.4, 0.3
"""The path of main children counts as trunk while it carries TRUNK_SHARE of the wood. It also
counts until a branch takes more than LARGEST_SIDE_SHARE of its load, as a conifer's leader does."""
STEM_STEPS = 24
STEM_LEVEL, STEM_SHARE = 0.06, 0.05
"""Stems are counted at STEM_LEVEL of the height, if each carries STEM_SHARE of the wood."""
BOLE_LOSS = 0.04
"""The bole ends where this share of the wood has branched off."""
TWIG_SHARE = 0.6
"""This share of the wood's length, that which carries least, counts as twigs."""
FORK_SHARE = 0.3
MAIN_LIMB = 0.08
"""A main limb carries this share of the wood, and leaves a trunk that carries `FORK_SHARE`."""
MOST_LIMBS = 8
MOST_POINTS = 20_000


def habit_of(trees: Sequence[Tree], min_radius: float) -> Habit:
    """Read the habit. A group gives its mean, with each tree turned so its crown lies toward x."""
    each = [_read(tree, min_radius, turned=len(trees) > 1) for tree in trees]
    mean = {f.name: np.mean([getattr(h, f.name) for h in each], axis=0) for f in fields(Habit)}
    if len(trees) > 1:  # Headings do not average; where they disagree, the mean is round.
        elongation = np.mean(
            [(1 - h.roundness) * np.exp(2j * np.radians(h.angles)) for h in each], axis=0
        )
        radii = mean["radii"] * np.sqrt(mean["roundness"] / (1 - np.abs(elongation) + 1e-9))
        mean |= {
            "radii": radii,
            "roundness": 1 - np.abs(elongation),
            "angles": np.angle(elongation, deg=True) / 2,
        }
    return Habit(**mean)


def _quantile(values: np.ndarray, weights: np.ndarray, levels: object) -> np.ndarray:
    return np.quantile(values, np.asarray(levels), weights=weights + 1e-12, method="inverted_cdf")


def _read(tree: Tree, min_radius: float, turned: bool) -> Habit:
    found, height = loads(tree, min_radius), max(tree.height, 1e-6)
    share = found.carried / max(found.carried[tree.parent < 0].sum(), 1e-12)
    length = tree.length * (share > 0)
    start, end = ((p - tree.start[0]) / height for p in (tree.start, tree.end))
    if turned:
        x, y = np.average(end[:, :2], axis=0, weights=length + 1e-12)
        cos, sin = np.cos(angle := np.arctan2(y, x)), np.sin(angle)
        start, end = (
            np.column_stack([p[:, 0] * cos + p[:, 1] * sin, p[:, 1] * cos - p[:, 0] * sin, p[:, 2]])
            for p in (start, end)
        )
    twig = length * (share <= _quantile(share, length, TWIG_SHARE))

    path = trunk_of(tree, found)
    z = np.clip(np.maximum.accumulate(end[path, 2]), 0, 1)
    branch_shares = np.append(-np.diff(share[path]), 0) - length[path] / found.carried[
        path[0]
    ].clip(1e-12)
    leading = np.append(branch_shares <= LARGEST_SIDE_SHARE * share[path], False).argmin()
    trunk = max(1, int(leading), int((share[path] >= TRUNK_SHARE * share[path[0]]).sum()))
    lost = np.cumsum(np.maximum(branch_shares, 0) * (z > STEM_LEVEL))
    stems = (start[:, 2] <= STEM_LEVEL) & (end[:, 2] > STEM_LEVEL) & (share > STEM_SHARE)
    local_form: dict[str, Any] = local_form_of(tree, found)
    return Habit(
        **envelope_of((start + end) / 2, twig),
        stem=bends(z[:trunk], end[path[:trunk]]),
        stems=max(1, int(stems.sum())),
        pruning=z[np.argmax(branch_shares > 1e-9)] if (branch_shares > 1e-9).any() else 0.5,
        bole=z[min(int(np.searchsorted(lost, BOLE_LOSS)), len(z) - 1)],
        **_fork(z, branch_shares * (z > STEM_LEVEL), share[path]),
        tips=int(((found.main_child < 0) & (share > 0)).sum()),
        stem_branches=tree.first_order_branches,
        segment=float(_quantile(tree.length, length, 0.5)) / height,
        thin_radius=float(_quantile(tree.radius, length, 0.1)) / height,
        **local_form,
        twig_rise=np.degrees(
            np.arcsin(np.average(tree.axis[:, 2].clip(-1, 1), weights=twig + 1e-12))
        ),
    )


def bends(z: np.ndarray, path: np.ndarray) -> np.ndarray:
    """Give two points on the trunk and its top, chosen so that a line through them fits it best."""
    levels = np.linspace(0, z[-1], STEM_STEPS + 1)
    across = np.interp(levels, np.append(0, z), np.append(0, path[:, :2] @ [1, 1j]))

    def miss(knots: list[int]) -> float:
        gaps = np.interp(np.arange(len(levels)), knots, across[knots]) - across
        return round(float(np.sum(np.abs(gaps) ** 2)), 12)

    pairs = combinations(range(2, STEM_STEPS - 1, 2), 2)
    knots = min(([0, *pair, STEM_STEPS] for pair in pairs), key=miss)[1:]
    return np.column_stack([across.real, across.imag, levels])[knots]


def _fork(z: np.ndarray, branch_shares: np.ndarray, share: np.ndarray) -> dict[str, Any]:
    """Describe the trunk's main limbs, which are the largest one and any of comparable size."""
    branch_shares = branch_shares * (share >= FORK_SHARE * share[0])
    main = np.flatnonzero(
        branch_shares >= min(max(branch_shares.max() / 3, MAIN_LIMB), branch_shares.max())
    )
    main = main[:MOST_LIMBS] if branch_shares.max() > 1e-9 else main[:1]
    taken = np.maximum(branch_shares[main], 0) / np.maximum(share[main], 1e-12)
    return {
        "fork_height": z[main[0]],
        "fork_depth": np.ptp(z[main]),
        "fork_limbs": len(main),
        "fork_share": min(0.5, 1 - np.prod(1 - taken.clip(0, 1)) ** (1 / len(main))),
    }


def envelope_of(points: np.ndarray, weights: np.ndarray) -> dict[str, Any]:
    """Fit the crown envelope. Each layer's ellipse has the same moments as its points."""
    upward = np.argsort(points[:, 2], kind="stable")
    points, summed = points[upward], np.cumsum(weights[upward] + 1e-15)
    points = points[
        np.searchsorted(summed, (np.arange(MOST_POINTS) + 0.5) / MOST_POINTS * summed[-1])
    ]
    layers = np.split(points, (np.array(LAYER_SHARES[1:-1]) * MOST_POINTS).astype(int))
    middles = np.array([layer[:, :2].mean(axis=0) for layer in layers])
    offsets = [
        (layer[:, :2] - middle) @ [1, 1j] for layer, middle in zip(layers, middles, strict=True)
    ]
    spread = np.array([np.mean(np.abs(offset) ** 2) for offset in offsets]) + 1e-6
    elongation = np.array([np.mean(offset**2) for offset in offsets])
    long, short = (np.sqrt(2 * (spread + sign * np.abs(elongation))) for sign in (1, -1))
    floors = np.array([layers[0][len(layers[0]) // 8, 2], *(layer[0, 2] for layer in layers[1:])])
    return {
        "floors": floors.clip(0, 1),
        "middles": middles.clip(-19, 19),
        "radii": long.clip(0, 19),
        "roundness": short / long,
        "angles": np.angle(elongation, deg=True) / 2,
    }
