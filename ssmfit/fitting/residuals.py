"""Signed errors: not only how far some trees lie from the data, but on which side.

A set of points is projected on a few directions, as Ds does. Its errors are those of its
distribution function at the data's quantiles, and those of its means, which keep a slope where the
sets do not overlap. A figure with one value a tree has the error of its mean and, against a group,
that of its variance. Errors come in groups, scaled so that a group's norm is about its distance.
"""

from collections.abc import Sequence

import numpy as np

from ssmfit.distances.sliced import add_shares_below, directions
from ssmfit.fitting.comparison import Comparison, Measurement, PointSpace, TreeSpace, pool, squash

LEVELS = np.array([0.05, 0.18, 0.34, 0.5, 0.66, 0.82, 0.95])
LARGEST_OVER_RMS = 1.6
"""The Kolmogorov-Smirnov statistic, over the root mean square of the gap that it is taken from."""
MEAN_WEIGHT = 0.1
"""For an error of one standard deviation in every mean."""


def _directions(width: int) -> np.ndarray:
    """The coordinates themselves, and twice as many directions between them."""
    return np.vstack([np.eye(width), directions(width, 2 * width)]) if width > 1 else np.eye(1)


class _OfPoints:
    def __init__(self, space: PointSpace, data: Sequence[np.ndarray]) -> None:
        self._centre, self._spread = space.centre, space.spread
        width = len(self._centre)
        self._axes = _directions(width) / self._spread
        projected = (pool(data)[:, None] * self._axes).sum(axis=2)
        # The margin keeps values that equal a quantile on one side of it, whatever the rounding.
        self._marks = np.ascontiguousarray(np.quantile(projected, LEVELS, axis=0).T) + 1e-3
        self._shares = self._below_marks([points for points in data if len(points)])
        self.sizes = [self._marks.size + width]

    def _below_marks(self, sets: Sequence[np.ndarray]) -> np.ndarray:
        shares = np.zeros_like(self._marks)
        for points in sets:
            add_shares_below(points, self._axes, self._marks, shares)
        return shares / len(sets)

    def __call__(self, sets: Sequence[np.ndarray]) -> tuple[float, np.ndarray]:
        """Sliced KS as far as the quantiles show it, and the errors."""
        if not (sets := [points for points in sets if len(points)]):
            return 1.0, np.full(self.sizes[0], np.nan)
        gaps = self._shares - self._below_marks(sets)
        shift = (
            sum(points.mean(axis=0) for points in sets) / len(sets) - self._centre
        ) / self._spread
        errors = np.concatenate(
            [
                gaps.ravel() * (LARGEST_OVER_RMS / gaps.size**0.5),
                np.arcsinh(shift) * (MEAN_WEIGHT / shift.size**0.5),
            ]
        )
        return float(np.abs(gaps).max(axis=1).sum()) / len(gaps), errors


class _OfFigures:
    def __init__(self, space: TreeSpace, group: bool) -> None:
        self._space, self._group = space, group and space.data.shape[1] > 1
        self._mean = space.data.mean(axis=1)
        if self._group:
            self._variance = space.data.var(axis=1, ddof=1)
            self._std = np.maximum(np.sqrt(self._variance), 0.05 * space.unit)
        self.sizes = [1] * (len(self._mean) * (1 + self._group))

    def __call__(self, sets: Sequence[np.ndarray]) -> tuple[float, np.ndarray]:
        ours, unit = self._space.sorted(sets), self._space.unit
        errors = (ours.mean(axis=1) - self._mean) / unit
        if not self._group:
            return squash(float(np.abs(errors).mean())), errors
        # Unlike a standard deviation, a variance of a few trees is right on average.
        excess = ours.var(axis=1, ddof=1) - self._variance if len(sets) > 1 else np.nan * unit
        return self._space(sets), np.concatenate([errors, excess / (2 * self._std * unit)])


class Residuals:
    """The errors of every feature of a comparison, in one vector."""

    def __init__(self, comparison: Comparison) -> None:
        self._weights, group = comparison.weights, len(comparison.data) > 1
        self._parts = [
            _OfFigures(space, group)
            if isinstance(space, TreeSpace)
            else _OfPoints(space, [measured[k] for measured in comparison.data])
            for k, space in enumerate(comparison.spaces)
        ]
        counts = [len(part.sizes) for part in self._parts]
        shared = [len(f.coordinates) if f.per_tree else 1 for f in comparison.features]
        self.sizes = np.concatenate([part.sizes for part in self._parts])
        """How many errors each group has."""
        self.weights = np.repeat(self._weights / shared, counts)
        """Of each group in Ds."""
        self.exact = np.repeat([bool(f.type.log_units) for f in comparison.features], counts)
        """The groups that are sizes. Those must be right on average, however the trees scatter."""

    def __call__(self, group: Sequence[Measurement]) -> tuple[float, np.ndarray]:
        """Ds, roughly but without sorting, and the errors; NaN where a set is empty."""
        distances, errors = zip(
            *(part([m[k] for m in group]) for k, part in enumerate(self._parts)), strict=True
        )
        return float((self._weights * distances).sum()), np.concatenate(errors)
