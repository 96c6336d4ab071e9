"""Gauss-Newton steps on slopes regressed from an ensemble of noisy simulations.

A simulation's signed errors e are taken to be linear in the parameters nearby, e = e0 + J x, plus
noise. They come in groups g, and the loss is what Ds would be for such errors:

    L = sum_g w_g sqrt(|e_g|^2 + n_g),  with n_g the variance of the group's noise.

Each round regresses J on the recent ensembles, and takes a damped step within the unit cube, by
least squares reweighted for L. No group can take over the fit by being one that the model cannot
match, as it would under plain squares. The next ensemble is drawn from exp(-L / T), so that it is
narrow where the data decides and wide where it does not, as in ensemble Kalman inversion.
"""

from typing import NamedTuple

import numpy as np

from ssmfit.fitting.space import mirrored
from ssmfit.randomness.seeds import derive_seed

WIDEST = (0.2, 0.11)
"""The ensemble has this standard deviation along an axis that has no effect. The first value holds
until L has settled, and the second until it has settled again."""
WIDEST_AT_BOUND = 0.07
"""This takes its place where the centre lies on a face of the cube."""
TEMPERATURE = 0.02
"""T is this share of L."""
DAMPING = 0.7
"""This is the penalty on a step of one standard deviation of the ensemble, in units of T."""
LONGEST_STEP = 1.0
"""A step's root mean square over the axes is at most this many of the ensemble's deviations."""
CENTRING = 0.05
"""This is the penalty, in units of T, for lying `WIDEST` from the middle of the bounds. It keeps
axes that have no effect from drifting."""
ROUND_DECAY = 0.75
"""In the regression, each round has this share of the weight of the round after it."""
ROUNDS_KEPT = 12
SIZE_NOISE = 0.03
"""For a mean size, only this share of the noise's variance counts in n_g."""
SCATTER_WEIGHT = 0.7
"""This is the weight in L of the scatter of the errors marked `penalise_scatter`."""
FEW_DEATHS = 0.1
"""A smaller share of dead trees weighs less than in proportion."""
MOST_DEATHS = 0.75
"""If a larger share of a round's trees dies, the centre moves back toward the survivors."""
PLATEAU_ROUNDS = 3
LEAST_GAIN = 0.02
"""L has settled when the last `PLATEAU_ROUNDS` gain less than this share on those before."""
BRIEF_ROUNDS = 2
"""A brief search ends so many rounds after L has first settled."""
CORRECTION_SHARE = 0.15
"""The last rounds correct all of an error in size, but only this share of the other errors."""


class Groups(NamedTuple):
    """How the errors are grouped. The last error, a group of its own, is the share that died."""

    sizes: np.ndarray
    weights: np.ndarray
    exact: np.ndarray
    """This marks single errors whose mean must vanish, however noisy they are."""
    penalise_scatter: np.ndarray
    """This marks single errors whose scatter adds to L, to favour points where they vary less."""

    def sums(self, values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, np.cumsum(self.sizes) - self.sizes)


class GaussNewton:
    """Asks for points of the unit cube, and is told their errors, which may be NaN.

    `steps` is the width of one step along each axis of whole numbers, and 0 along the others.
    The last `faults` axes rest near 0, and not in the middle, where the errors leave them free.
    """

    name = "gauss_newton"

    def __init__(
        self,
        centre: np.ndarray,
        steps: np.ndarray,
        groups: Groups,
        population: int,
        seed: int,
        faults: int = 0,
        brief: bool = False,
    ) -> None:
        self.centre, self.population, self._brief = centre, population, brief
        self._steps, self._groups, self._seed = steps, groups, seed
        is_fault = np.arange(len(centre)) >= len(centre) - faults
        self._resting_point, self._centring = (
            np.where(is_fault, 0.0, 0.5),
            np.where(is_fault, 2, 1) * CENTRING,
        )
        self._box = np.zeros(len(centre)), np.ones(len(centre))
        self._precision = np.eye(len(centre)) / WIDEST[0] ** 2
        self._plateaus = self._since = 0
        self._rounds: list[tuple[np.ndarray, np.ndarray]] = []
        self._losses: list[float] = []
        self._intercepts: list[np.ndarray] = []
        self._asked = 0
        self._slopes = np.zeros((len(centre), groups.sizes.sum()))
        self._scatter = np.zeros(len(centre))
        self._noise = np.zeros(len(groups.sizes))
        self._last_viable = centre
        self._centres = [centre]

    @property
    def finished(self) -> bool:
        if self._brief:
            return self._plateaus > 0 and self._since >= BRIEF_ROUNDS
        return self._plateaus >= len(WIDEST)

    def estimates(self) -> np.ndarray:
        """Give the mean of the last centres, which damps the noise of the steps."""
        return np.mean(self._centres[-1 - min(2, len(self._centres) // 6) :], axis=0)[None]

    def ask(self) -> np.ndarray:
        self._asked += 1
        rng = np.random.default_rng(derive_seed(self._seed, self.name, self._asked))
        normal = rng.standard_normal((self.population, len(self.centre)))
        normal -= normal.mean(axis=0)
        # Cholesky's factor is unique. Eigenvectors are not, and differ between processors.
        offsets = np.linalg.solve(np.linalg.cholesky(self._precision).T, normal.T).T
        # A whole number keeps trying its neighbours, so that its slope is seen.
        offsets += 0.4 * self._steps * rng.standard_normal(offsets.shape)
        return mirrored(self.centre + offsets)

    def remember(self, points: np.ndarray, errors: np.ndarray) -> None:
        self._rounds = [*self._rounds[1 - ROUNDS_KEPT :], (points, errors)]

    def tell(self, points: np.ndarray, scores: np.ndarray, errors: np.ndarray) -> None:
        self.remember(points, errors)
        if errors[:, -1].mean() > MOST_DEATHS:
            return self._move_to_survivors(points[errors[:, -1] < 1])
        self._last_viable = self.centre
        self._regress()
        here = self._at_centre(points, errors)
        self._losses.append(self._loss(here))
        curvature = self._move(here, np.ones(len(self.centre), bool))
        self._centres.append(self.centre)
        self._note_progress()
        # Near a bound the ensemble narrows, as one that is folded back loses its correlations.
        margin = np.maximum(np.minimum(self.centre, 1 - self.centre) / 1.5, WIDEST_AT_BOUND)
        widest = np.minimum(margin, WIDEST[min(self._plateaus, len(WIDEST) - 1)])
        wanted = curvature / (TEMPERATURE * self._losses[-1]) + np.diag(widest**-2)
        self._precision = np.linalg.inv(
            (np.linalg.inv(self._precision) + np.linalg.inv(wanted)) / 2
        )
        return None

    def _note_progress(self) -> None:
        self._since += 1
        now, before = (
            self._losses[-PLATEAU_ROUNDS:],
            self._losses[-2 * PLATEAU_ROUNDS : -PLATEAU_ROUNDS],
        )
        if self._since >= 2 * PLATEAU_ROUNDS and sum(now) > (1 - LEAST_GAIN) * sum(before):
            self._plateaus, self._since = self._plateaus + 1, 0

    def begin_corrections(self, point: np.ndarray, low: np.ndarray, high: np.ndarray) -> None:
        """Begin the last rounds at `point`, within these limits. Whole numbers stay as they are."""
        self.centre = self._last_viable = point
        self._box, self._intercepts = (low, high), []

    def correct(self, points: np.ndarray, errors: np.ndarray) -> None:
        """Correct the centre, since an ensemble's mean tree differs from the tree at its mean."""
        if errors[:, -1].mean() > MOST_DEATHS or not self._losses:
            return self._move_to_survivors(points[errors[:, -1] < 1])
        self._last_viable = self.centre
        self._intercepts.append(self._at_centre(points, errors) - self.centre @ self._slopes)
        intercept = np.average(
            self._intercepts, axis=0, weights=np.arange(len(self._intercepts)) + 1.0
        )
        here = intercept + self.centre @ self._slopes
        in_full = np.repeat(self._groups.exact, self._groups.sizes)
        in_full[-1] = True
        self._move(here, self._steps == 0, np.where(in_full, 1.0, CORRECTION_SHARE))
        return None

    def _move_to_survivors(self, survivors: np.ndarray) -> None:
        """Where most trees die, go back halfway to where they lived, and look more closely."""
        self.centre = (
            self._last_viable + (survivors.mean(axis=0) if len(survivors) else self.centre)
        ) / 2
        self._precision, self._centres = 2 * self._precision, [self.centre]

    def _regress(self) -> None:
        """Fit the slopes by weighted ridge regression. Dead trees count only toward the deaths."""
        points, errors = (np.concatenate(part) for part in zip(*self._rounds, strict=True))
        ages = np.arange(len(self._rounds))[::-1]
        weights = np.repeat(ROUND_DECAY**ages, [len(part) for part, _ in self._rounds])
        offsets = points - self.centre
        distance = ((offsets @ self._precision) * offsets).mean(axis=1)
        weights /= np.maximum(distance, 1) ** 2  # Distant points would bias the slopes.
        living = weights * (errors[:, -1] < 1)
        known = np.isfinite(errors)
        means = living @ np.where(known, errors, 0) / np.maximum(living @ known, 1e-12)
        errors = np.where(known, errors, means)
        ridge = 2 * np.linalg.inv(self._precision)
        self._slopes[:, :-1] = _slopes(points, errors[:, :-1], living, ridge)
        self._slopes[:, -1] = _slopes(points, errors[:, -1], weights, ridge)
        missed = errors - points @ self._slopes
        missed -= living @ missed / living.sum()
        groups = self._groups
        noise = groups.sums(living @ missed**2 / living.sum())
        self._noise = np.where(groups.exact, SIZE_NOISE, 1) * noise + 1e-6
        self._noise[-1] = FEW_DEATHS**2
        scatter = np.abs(missed[:, np.repeat(groups.penalise_scatter, groups.sizes)])
        self._scatter = SCATTER_WEIGHT * _slopes(
            points, scatter @ groups.weights[groups.penalise_scatter], living, ridge
        )

    def _at_centre(self, points: np.ndarray, errors: np.ndarray) -> np.ndarray:
        moved = errors + (self.centre - points) @ self._slopes
        known = np.isfinite(moved)
        return np.where(known, moved, 0).sum(axis=0) / np.maximum(known.sum(axis=0), 1)

    def _norms(self, errors: np.ndarray) -> np.ndarray:
        return np.sqrt(self._groups.sums(errors**2) + self._noise)

    def _loss(self, errors: np.ndarray) -> float:
        """Give L, to which deaths add nothing if there are none."""
        return float(
            self._groups.weights @ self._norms(errors) - FEW_DEATHS * self._groups.weights[-1]
        )

    def _move(
        self, errors: np.ndarray, free: np.ndarray, pull: np.ndarray | float = 1.0
    ) -> np.ndarray:
        """Move the centre along the `free` axes, and return the curvature of L."""
        temperature, slopes, start = TEMPERATURE * self._loss(errors), self._slopes, self.centre
        centring = self._centring * temperature / WIDEST[0] ** 2
        damping = DAMPING * temperature * self._precision + np.diag(centring)
        step = np.zeros(len(start))
        for _ in range(3):
            weights = self._groups.weights / self._norms(errors + step @ slopes)
            weighted = slopes * np.repeat(weights, self._groups.sizes)
            curvature = weighted @ slopes.T
            gradient = weighted @ (pull * errors) + np.min(pull) * (
                centring * (start - self._resting_point) + self._scatter
            )
            low, high = ((end - start) * free for end in self._box)
            step = _least_within(curvature + damping, gradient, low, high)
        length = float(step @ self._precision @ step / len(step)) ** 0.5
        self.centre = start + step / max(1.0, length / LONGEST_STEP)
        return curvature


def _slopes(x: np.ndarray, y: np.ndarray, weights: np.ndarray, ridge: np.ndarray) -> np.ndarray:
    x = x - weights @ x / weights.sum()
    weighted = x.T * weights
    return np.linalg.solve(weighted @ x + ridge, weighted @ y)


def _least_within(
    curvature: np.ndarray, gradient: np.ndarray, low: np.ndarray, high: np.ndarray
) -> np.ndarray:
    """Give the x from `low` to `high` at which x'Hx / 2 + g'x is least.

    With H = LL', that is the bounded least-squares solution of L'x = -g / L.
    """
    from scipy.optimize import lsq_linear

    x, free = np.zeros(len(low)), low < high
    if free.any():
        root = np.linalg.cholesky(curvature[np.ix_(free, free)])
        wanted = -np.linalg.solve(root, gradient[free])
        x[free] = lsq_linear(root.T, wanted, (low[free], high[free]), "bvls", tol=1e-14).x
    return np.clip(x, low, high)
