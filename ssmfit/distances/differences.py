"""Differences between estimates, with intervals that hold for all of them at once."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

LEVEL = 0.95
"""The chance that every interval of a comparison holds its true difference (Bonferroni)."""
PAIRINGS = 100
"""Each draw of one posterior is paired with this many draws of the other."""


class Difference(NamedTuple):
    """The difference b - a of two estimates, with its interval."""

    a: float
    b: float
    difference: float
    low: float
    high: float
    error: float
    """The standard error of the difference."""

    @property
    def differs(self) -> bool:
        return self.low > 0 or self.high < 0


def of_posteriors(
    a: np.ndarray, b: np.ndarray, estimates: tuple[float, float], count: int
) -> Difference:
    """Compare two sets of independent draws of a parameter, as one of `count` comparisons."""
    turns = np.arange(len(a)) + np.arange(1, PAIRINGS + 1)[:, None] * 7
    gaps, tail = b[turns % len(b)] - a, _tail(count)
    low, high = np.quantile(gaps, [tail, 1 - tail]).tolist()
    gap = estimates[1] - estimates[0]
    return Difference(*estimates, gap, min(low, gap), max(high, gap), float(gaps.std()))


def of_samples(a: np.ndarray, b: np.ndarray, count: int) -> Difference:
    """Give Welch's interval for two means, as one of `count` comparisons."""
    from scipy.special import stdtrit

    sizes = np.array([len(a), len(b)])
    variances = np.array([a.var(ddof=1), b.var(ddof=1)]) / sizes + 1e-24 * (a[0] ** 2 + 1e-24)
    freedom = variances.sum() ** 2 / (variances**2 / (sizes - 1)).sum()
    error, gap = float(variances.sum() ** 0.5), float(b.mean() - a.mean())
    reach = error * float(stdtrit(freedom, 1 - _tail(count)))
    return Difference(float(a.mean()), float(b.mean()), gap, gap - reach, gap + reach, error)


def of_groups(
    a: np.ndarray, b: np.ndarray, count: int, sizes: tuple[np.ndarray, np.ndarray] | None = None
) -> Difference:
    """Compare two groups' means, as one of `count` comparisons.

    With `sizes`, it is the gap between two parallel lines through the groups (an analysis of
    covariance). Each group has its own variance. The degrees of freedom are Bell and McCaffrey's,
    which depend on the design alone. For groups of one size that gives Student's interval, where
    Welch's, with three trees a side, can be too wide to show anything.
    """
    from scipy.special import stdtrit

    values, is_b = np.concatenate([a, b]), np.arange(len(a) + len(b)) >= len(a)
    design = np.column_stack(
        [np.ones(len(values)), is_b, *([np.concatenate(sizes)] if sizes else [])]
    )
    basis, inverse = np.linalg.qr(design)[0], np.linalg.pinv(design)
    leverage, residuals = (basis**2).sum(axis=1), values - basis @ (basis.T @ values)
    weights = np.empty(len(values))
    for side in (is_b, ~is_b):
        weights[side] = (inverse[1, side] ** 2).sum() / (1 - leverage[side]).sum()
    square = (weights**2 * (1 - 2 * leverage)).sum() + (((basis.T * weights) @ basis) ** 2).sum()
    freedom = (weights @ (1 - leverage)) ** 2 / square
    # Values that are all alike must not differ by their rounding.
    error = float(np.sqrt(weights @ residuals**2) + 1e-9 * (np.abs(values).max() + 1e-9))
    gap, reach = float(inverse[1] @ values), error * float(stdtrit(freedom, 1 - _tail(count)))
    return Difference(float(a.mean()), float(b.mean()), gap, gap - reach, gap + reach, error)


def of_estimates(a: Sequence[float], b: Sequence[float], count: int) -> Difference:
    """Compare two estimates, each a value with its standard errors downward and upward."""
    from scipy.special import ndtri

    down, up = float(np.hypot(b[1], a[2])), float(np.hypot(b[2], a[1]))
    gap, reach = b[0] - a[0], float(ndtri(1 - _tail(count)))
    return Difference(a[0], b[0], gap, gap - reach * down, gap + reach * up, (down + up) / 2)


def _tail(count: int) -> float:
    return (1 - LEVEL) / 2 / count
