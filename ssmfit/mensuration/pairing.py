"""Two clouds of one plot, tree by tree and as canopies."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ssmfit.mensuration.canopy import (
    LAYER,
    canopies_of,
    cube_for,
    point_density,
    profile_difference,
)
from ssmfit.mensuration.traits import crown_traits
from ssmfit.sensing.clouds.ground import Ground
from ssmfit.sensing.clouds.matching import Match, match_trees
from ssmfit.sensing.clouds.reading import CloudFile, CloudReading

SIZES = ("height_m", "dbh_m", "crown_area_m2")
LEVEL = 0.95
"""This is the chance that the interval of a mean difference holds the true one."""
UNLIKE_DENSITY = 3.0
"""Two canopies are hard to compare if one cloud is this many times as dense as the other."""


@dataclass(frozen=True)
class _Plot:
    file: CloudFile

    def rows(self) -> list[dict[str, Any]]:
        return list(map(_row, self.file.readings))

    def map(self) -> np.ndarray:
        clouds = [reading.cloud for reading in self.file.readings]
        return np.array([(*c.origin[:2], c.height, c.diameter) for c in clouds], float)

    def above_ground(self) -> tuple[np.ndarray, np.ndarray]:
        """Give the points with z from the ground, and x and y of points all over the plot."""
        if self.file.ground is None or self.file.points is None:
            clouds = [reading.cloud for reading in self.file.readings]
            points = np.vstack([c.points + [*c.origin[:2], 0] for c in clouds])
            return points, points[:, :2]
        points, corner = self.file.points.copy(), self.file.ground.min(axis=0) * [1, 1, 0]
        points[:, 2] -= Ground(self.file.ground - corner).level(points[:, :2] - corner[:2])
        return points, np.vstack([self.file.ground[:, :2], points[:, :2]])


def _row(reading: CloudReading) -> dict[str, Any]:
    cloud = reading.cloud
    sizes = cloud.height, cloud.diameter, crown_traits(cloud.points).get("crown_area_m2")
    return (
        {"tree": reading.number, "x_m": float(cloud.origin[0]), "y_m": float(cloud.origin[1])}
        | {name: size and float(size) for name, size in zip(SIZES, sizes, strict=True)}
        | {"doubtful": reading.doubtful}
    )


def compare_plots(a: CloudFile, b: CloudFile) -> dict[str, Any] | None:
    """Lay B on A, and compare them. Give None if their trees fit no better than by chance.

    Each of the `trees` has its figures in `a` and in `b`, or None where it has no partner.
    """
    first, second = _Plot(a), _Plot(b)
    match = match_trees(given := second.map(), first.map())
    if not len(match.pairs):
        return None
    ours, theirs = first.rows(), second.rows()
    for row, (x, y) in zip(theirs, match.places.tolist(), strict=True):
        row |= {"x_m": x, "y_m": y}
    partner = {int(own): int(other) for other, own in match.pairs}
    trees: list[dict[str, Any]] = [
        {"a": row, "b": theirs[partner[k]] if k in partner else None} for k, row in enumerate(ours)
    ]
    trees += [{"a": None, "b": row} for k, row in enumerate(theirs) if k not in partner.values()]
    sizes = {name: own for name in SIZES if (own := _mean_difference(trees, name))}
    return {
        "trees": trees,
        "sizes": sizes,
        "shift_m": list(match.shift),
        "turn_deg": match.turn,
        "canopy": _canopies(first, second, match, given[:, :2].mean(axis=0)),
    }


def _mean_difference(trees: list[dict[str, Any]], name: str) -> dict[str, Any] | None:
    from scipy import stats

    pairs = [(tree["a"][name], tree["b"][name]) for tree in trees if tree["a"] and tree["b"]]
    if not (pairs := [pair for pair in pairs if all(pair)]):
        return None
    a, b = np.transpose(pairs)
    mean, count = float(np.mean(b - a)), len(pairs)
    ends: list[float | None] = [None, None]
    if count > 1:
        reach = float(stats.sem(b - a) * stats.t.ppf((1 + LEVEL) / 2, count - 1))
        ends = [mean - reach, mean + reach]
    return {
        "pairs": count,
        "a": float(a.mean()),
        "b": float(b.mean()),
        "difference": mean,
        "low": ends[0],
        "high": ends[1],
        "usual_difference": float(np.median(np.abs(b - a))),
    }


def _canopies(a: _Plot, b: _Plot, match: Match, middle: np.ndarray) -> Mapping[str, Any] | None:
    def laid(xy: np.ndarray) -> np.ndarray:
        turned = ((xy - middle) @ [1, 1j]) * np.exp(1j * np.radians(match.turn))
        return np.column_stack([turned.real, turned.imag]) + middle + match.shift

    (ours, our_ground), (theirs, their_ground) = a.above_ground(), b.above_ground()
    clouds = ours, np.column_stack([laid(theirs[:, :2]), theirs[:, 2]])
    cube = cube_for(clouds)
    canopies, area = canopies_of(clouds, (our_ground, laid(their_ground)), cube)
    if not canopies:
        return None
    densities = list(map(point_density, clouds))
    return {
        side: own.figures() | {"profile": own.profile.round(5).tolist()}
        for side, own in zip("ab", canopies, strict=True)
    } | {
        "profile_difference": profile_difference(*canopies),
        "layer_m": LAYER,
        "cube_m": cube,
        "area_m2": area,
        "alike_in_density": bool(max(densities) < UNLIKE_DENSITY * min(densities)),
    }
