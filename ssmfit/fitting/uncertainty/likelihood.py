"""The statistics of one round. Nothing here knows of trees.

Ridge regression condenses many summaries s into one estimate t of each parameter (Fearnhead and
Prangle 2012). Nearby, t is then taken to be normal about a linear function of the parameters.
That likelihood does not depend on where the simulations were placed, so they can be placed where
the posterior is without narrowing it.
"""

from typing import NamedTuple

import numpy as np

PENALTIES = np.logspace(-4, 1.5, 12)
"""The ridge penalty is one of these times the number of simulations, by leave-one-out error."""
CLIP_DEVIATIONS = 5.0
"""Summaries are clipped at this many standard deviations."""
NOISE_INFLATION = 2.0
"""The added noise is independent and the discrepancies are not, so it is made this much larger."""
MISFIT_FACTOR, MISFIT_QUANTILE = 3, 0.98
"""A model is misspecified if the data's squared Mahalanobis distance is above this factor times
this quantile of the simulations' own."""


class Scaled(NamedTuple):
    simulated: np.ndarray
    observed: np.ndarray
    """The data's summaries, which are not clipped."""
    kept: np.ndarray
    """The indices of the summaries that are used: those that the data has, and that vary."""
    unit: np.ndarray
    """The standard deviation by which each summary was divided."""
    scatter: np.ndarray
    """Rows S such that S'S is the covariance among repeated reconstructions of the data."""


def standardise(
    simulated: np.ndarray, observed: np.ndarray, scatter: np.ndarray | None = None
) -> Scaled:
    usable = np.isfinite(observed) & (np.isfinite(simulated).mean(axis=0) > 0.5)
    s = simulated[:, usable]
    s = np.where(np.isfinite(s), s, np.nanmedian(s, axis=0))
    mean, std = s.mean(axis=0), s.std(axis=0)
    varies = std > 1e-6 * np.abs(mean) + 1e-9
    mean, std = mean[varies], std[varies]
    z = np.clip((s[:, varies] - mean) / std, -CLIP_DEVIATIONS, CLIP_DEVIATIONS)
    centre = z.mean(axis=0)
    kept = np.flatnonzero(usable)[varies]
    scatter = np.zeros((0, len(kept))) if scatter is None else scatter[:, kept] / std
    return Scaled(z - centre, (observed[kept] - mean) / std - centre, kept, std, scatter)


def ridge(
    s: np.ndarray, theta: np.ndarray, mean_counts: bool = True
) -> tuple[np.ndarray, np.ndarray]:
    """Regress centred theta on s. Give the coefficients and each row's leave-one-out prediction.

    The mean must be left out too, or with more summaries than rows the others give each row away.
    """
    power, v = np.linalg.eigh(s.T @ s)
    rotated = s @ v
    moment, squares = rotated.T @ theta, rotated**2
    least = np.full(theta.shape[1], np.inf)
    coefficients, predicted = np.zeros_like(moment), np.zeros_like(theta)
    for penalty in PENALTIES * len(s):
        gain = 1 / (power + penalty)
        trial = gain[:, None] * moment
        residual = (theta - rotated @ trial) / (1 - mean_counts / len(s) - squares @ gain)[:, None]
        better = (error := (residual**2).sum(axis=0)) < least
        least[better], coefficients[:, better] = error[better], trial[:, better]
        predicted[:, better] = (theta - residual)[:, better]
    return v @ coefficients, predicted


def is_misspecified(scaled: Scaled) -> bool:
    """Say whether the data's summaries lie far from all that the model makes nearby."""
    train, test = scaled.simulated[::2], scaled.simulated[1::2]
    covariance = train.T @ train / len(train) + 0.05 * np.eye(train.shape[1])
    rows = np.vstack([scaled.observed, test])
    distance = (rows * np.linalg.solve(covariance, rows.T).T).sum(axis=1)
    return bool(distance[0] > MISFIT_FACTOR * np.quantile(distance[1:], MISFIT_QUANTILE))


def discrepancies(points: np.ndarray, scaled: Scaled) -> np.ndarray:
    """Give the data's summaries minus the model's, at the point that suits most of them."""
    theta = points - points.mean(axis=0)
    slope = np.linalg.lstsq(theta, scaled.simulated, rcond=1e-9)[0]
    chance = (scaled.simulated - theta @ slope).var(axis=0) + 0.05**2
    nearness = np.linalg.pinv(theta.T @ theta / len(theta))
    residual = scaled.observed
    for _ in range(20):  # This is least squares, reweighted with Cauchy weights.
        weighted = slope / (chance + residual**2)
        shift = np.linalg.lstsq(weighted @ slope.T + nearness, weighted @ scaled.observed)[0]
        residual = scaled.observed - shift @ slope
    return residual


def blurred(
    points: np.ndarray, scaled: Scaled, spread: np.ndarray, rng: np.random.Generator
) -> Scaled:
    """Add noise to the simulations, as large as the model's failure to match each summary.

    This is variance inflation (Frazier and Drovandi 2021). A summary may agree by luck, so each
    also gets the typical discrepancy, in units of `spread`, which must not shrink with the rounds.
    """
    missed = discrepancies(points, scaled)
    typical = np.median(np.abs(missed * scaled.unit / spread)) * spread / scaled.unit
    noise = (
        NOISE_INFLATION * np.hypot(missed, typical) * rng.standard_normal(scaled.simulated.shape)
    )
    return standardise(scaled.simulated + noise, scaled.observed, scaled.scatter)


def gaussian_likelihood(
    points: np.ndarray, scaled: Scaled, mean_counts: bool = True, drops_mean: bool = True
) -> tuple[np.ndarray, np.ndarray]:
    """Give P and h of the log likelihood -x'Px / 2 + h'x.

    A leave-one-out prediction includes the mean of the other rows, which is -theta / (n - 1). That
    part is dropped, since it would reveal a parameter of which the summaries say nothing.
    """
    centre = points.mean(axis=0)
    theta = points - centre
    coefficients, t = ridge(scaled.simulated, theta, mean_counts)
    t += drops_mean * theta / (len(theta) - 1)
    t_mean, t_scale = t.mean(axis=0), t.std(axis=0) + 1e-12
    t = (t - t_mean) / t_scale
    slope = np.linalg.lstsq(theta, t, rcond=1e-9)[0]
    residual = t - theta @ slope
    noise = residual.T @ residual / max(1, len(t) - 2 * len(centre) - 2) + 1e-6 * np.eye(
        len(centre)
    )
    scatter = scaled.scatter @ coefficients / t_scale
    noise += scatter.T @ scatter
    observed = (
        np.clip(scaled.observed, -CLIP_DEVIATIONS, CLIP_DEVIATIONS) @ coefficients - t_mean
    ) / t_scale
    weighted = np.linalg.solve(noise, slope.T).T
    precision = weighted @ slope.T
    return precision, precision @ centre + weighted @ observed


def explained(points: np.ndarray, summaries: np.ndarray) -> np.ndarray:
    """Give the share of each parameter's variance that these summaries predict out of sample."""
    theta = points - points.mean(axis=0)
    residual = theta - ridge(summaries, theta)[1]
    return np.maximum(0, 1 - ((residual**2).sum(axis=0) + 1e-12) / ((theta**2).sum(axis=0) + 1e-12))
