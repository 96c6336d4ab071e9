"""Which axis of a cloud is up. Phones and programs for 3-D graphics often save y as up."""

import numpy as np

from ssmfit.sensing.clouds.finding.stems import find_stems
from ssmfit.sensing.clouds.ground import smooth_share
from ssmfit.sensing.clouds.neighbours import one_per_cell
from ssmfit.tree.cloud import girth_height

AXES = {
    "z": ((0, 1, 2), (1, 1, 1)),
    "y": ((0, 2, 1), (1, -1, 1)),
    "x": ((1, 2, 0), (1, 1, 1)),
    "-z": ((0, 1, 2), (1, -1, -1)),
    "-y": ((0, 2, 1), (1, 1, -1)),
    "-x": ((1, 2, 0), (1, -1, -1)),
}
"""For each axis that may be up, the columns and signs that turn it into z without mirroring."""
SAMPLE, LARGE_SAMPLE = 30_000, 150_000
GROUND, NO_GROUND = 0.4, 0.2
"""A side of the cloud is ground if over the first share of it is smooth, and is none under the
second."""
FOOT, WIDEST_FOOT = 0.06, 0.15
"""A lone tree stands on a foot: this lowest share of it is narrower than that share of its
height."""
SHORTEST_TRUNK, SLENDEREST = 0.15, 150
"""Its trunk shows over this share of its height, which is at most so many times its diameter."""


def turned(points: np.ndarray, up: str) -> np.ndarray:
    columns, signs = AXES[up]
    return points if up == "z" else points[:, columns] * signs


def guess_up(points: np.ndarray) -> str:
    """Give z, unless the cloud plainly stands on ground or on a trunk along another axis."""
    some = _sample(points, SAMPLE)
    low, high = np.quantile(some, [0.002, 0.998], axis=0)
    margin = 0.05 * (high - low)
    some = some[((some >= low - margin) & (some <= high + margin)).all(axis=1)]
    if (own := smooth_share(some)) > NO_GROUND:
        return "z"
    shares = {up: own if up == "z" else smooth_share(turned(some, up)) for up in AXES}
    grounded = max(shares, key=lambda up: shares[up])
    footed = [up for up in AXES if _has_foot(turned(some, up))]
    # A slender treetop looks like a foot too.
    footed = [up for up in footed if "z" not in footed or up not in ("z", "-z")]
    if shares[grounded] < GROUND and not footed:
        return "z"
    some = _sample(points, LARGE_SAMPLE)
    some = some[((some >= low - margin) & (some <= high + margin)).all(axis=1)]
    trunks = {up: _trunk(turned(some, up)) for up in ("z", *footed)}
    if shares[grounded] >= GROUND and not trunks["z"]:
        return grounded
    best = max(trunks, key=lambda up: trunks[up])
    return best if trunks[best] > 2 * trunks["z"] else "z"


def _sample(points: np.ndarray, count: int) -> np.ndarray:
    if len(points) <= count:
        return points
    return points[np.random.default_rng(0).integers(len(points), size=count)]


def _has_foot(points: np.ndarray) -> bool:
    z, height = points[:, 2], np.ptp(points[:, 2])
    foot = points[z <= z.min() + FOOT * height, :2]
    width = np.ptp(np.quantile(foot, [0.05, 0.95], axis=0), axis=0).max()
    return bool(len(foot) >= 30 and width < WIDEST_FOOT * height)


def _trunk(points: np.ndarray) -> float:
    """Give the diameter of the thickest stem that could carry the cloud, or 0."""
    points = points[one_per_cell(points, max(np.ptp(points[:, 2]) / 1000, 1e-4))]
    points[:, 2] -= points[:, 2].min()
    if not (height := points[:, 2].max()):
        return 0.0
    stems = find_stems(points, girth_height(height), hidden=False)
    long = [stem.width for stem in stems if stem.length > SHORTEST_TRUNK * height]
    return max((width for width in long if width * SLENDEREST > height), default=0.0)
