"""Move a posterior's draws to where their trees have the data's sizes.

The likelihood is linear in the parameters, and a tree's size is not. So the parameters that suit
the data lie along a curved ridge, and draws far along it grow trees of other sizes. Each such draw
is brought back by Newton steps on its own trees' errors, in the directions in which the posterior
spreads, as in an ensemble Kalman update. A draw that is too far off for that is drawn in toward
the estimate, so a strongly curved ridge comes out shorter than it is.
"""

from dataclasses import dataclass, replace

import numpy as np

from ssmfit.errors import GrowthError
from ssmfit.fitting.evaluator import Evaluator
from ssmfit.fitting.objective import Objective, Outcome
from ssmfit.fitting.space import SearchSpace, mirrored
from ssmfit.fitting.uncertainty.checking import CHECKED, TOLERANCE, figures_of
from ssmfit.fitting.uncertainty.posterior import DRAWS, Posterior
from ssmfit.models.model import grow_within
from ssmfit.observations.base import Figures

LIMITS = dict.fromkeys(CHECKED, TOLERANCE) | {"volume_m3": 0.4, "crown_radius_m": 0.3}
"""A tree is off if the logarithm of a figure is this far from the data's."""
BEYOND_CHANCE = 3.5
"""It must also be this many times as far as the estimate's own trees scatter. Those of an exact
posterior scatter up to 1.4 times as much as they do."""
MOST_OFF = 0.05
"""The draws are left as they are if no more than this share of their trees is off."""
SIMULATIONS_PER_DRAW = 16
"""One draw is refined for so many of the posterior's simulations."""
FEWEST_DRAWS = 48
"""With fewer, the ends of a 90% interval would rest on one or two draws."""
ESTIMATE_TREES = 24
"""So many trees of the estimate show how far its own trees scatter."""
ROUNDS = 6
NEAR, CONFIRMATIONS = 0.7, 2
"""A draw is kept once this many of its trees in a row are within this share of the limits."""
FEWEST_KEPT = 0.4
"""If a smaller share is kept, the refinement has failed, and the draws are left as they were."""
STEP, FAR = 0.8, 3.0
"""A step corrects this share of an error. A draw that is this many limits off, where slopes do not
hold, goes halfway to the estimate instead."""
LEAST_CHANCE = 0.1
"""In limits. It keeps a figure that the draws hardly change from causing long steps."""


@dataclass(frozen=True)
class _SizeErrors:
    """A task that grows one tree, and gives the logarithms of its figures over the data's."""

    objective: Objective
    data: dict[str, float]
    replicates: int = 1
    data_summaries = np.zeros(0)

    @property
    def space(self) -> SearchSpace:
        return self.objective.space

    def __call__(self, point: np.ndarray, seed: int) -> Outcome:
        comparison = self.objective.comparison.with_faults(self.space.faults(point))
        try:
            tree = grow_within(self.space.model(point), seed, self.objective.max_segments)
            figures = figures_of(tree, comparison.kind, comparison.viewing, seed)
        except GrowthError as error:
            return self.lost(str(error))
        return Outcome(np.log([(figures[n] or np.nan) / size for n, size in self.data.items()]))

    def lost(self, message: str) -> Outcome:
        return Outcome(np.full(len(self.data), np.nan), (message,))


def refined(
    posterior: Posterior,
    objective: Objective,
    estimate: np.ndarray,
    data: Figures,
    simulations: int,
    deadline: float,
    evaluate: Evaluator,
) -> Posterior:
    """Refine the posterior of one tree, in those figures in which the `estimate` matches it.

    No round begins once the fit has taken `deadline` seconds.
    """
    task = _SizeErrors(objective, {name: size for name in LIMITS if (size := data.get(name))})
    count = min(DRAWS, max(FEWEST_DRAWS, simulations // SIMULATIONS_PER_DRAW))
    if not task.data or evaluate.seconds > deadline:
        return posterior
    own = evaluate(task, np.tile(estimate, (ESTIMATE_TREES, 1)), "sizes", 0)[1]
    if len(own := own[np.isfinite(own).all(axis=1)]) < 2:
        return posterior
    limits = np.maximum([LIMITS[name] for name in task.data], BEYOND_CHANCE * own.std(axis=0))
    if not (matched := np.abs(np.median(own, axis=0)) < NEAR * limits).any():
        return posterior

    def tried(points: np.ndarray, number: int) -> tuple[np.ndarray, np.ndarray]:
        points, errors = evaluate(task, points, "sizes", number)
        evaluate.report("uncertainty")
        return points.copy(), (errors / limits)[:, matched]

    first = tried(posterior.points[: max(FEWEST_DRAWS, count // 3)], 1)
    if np.mean(_worst(first[1]) > 1) <= MOST_OFF + 1 - len(own) / ESTIMATE_TREES:
        return posterior
    rest = [tried(posterior.points[len(first[0]) : count], 2)] if count > len(first[0]) else []
    points, errors = (np.concatenate(part) for part in zip(first, *rest, strict=True))
    space = objective.space
    gain = _gain(space, posterior.points, points, errors, (own.std(axis=0) / limits)[matched])
    of_model = np.arange(len(space)) < space.of_model
    passes, open_ = np.zeros(count, int), np.arange(count)
    for number in range(1, ROUNDS + 1):
        worst, at = _worst(errors)[:, None], points[open_]
        passes[open_] = np.where(worst[:, 0] < NEAR, passes[open_] + 1, 0)
        stepped = mirrored(at - STEP * np.nan_to_num(errors) @ gain)
        halfway = np.where(of_model, (at + estimate) / 2, at)
        points[open_] = np.where(worst < NEAR, at, np.where(worst < FAR, stepped, halfway))
        open_ = np.flatnonzero(passes < CONFIRMATIONS)
        if number == ROUNDS or not len(open_) or evaluate.seconds > deadline:
            break
        points[open_], errors = tried(points[open_], number + 2)
    if len(kept := points[passes >= CONFIRMATIONS]) < FEWEST_KEPT * count:
        return posterior
    return replace(posterior, points=np.resize(kept, posterior.points.shape), refined=True)


def _worst(errors: np.ndarray) -> np.ndarray:
    """Give each tree's largest error, which is infinite if it died."""
    return np.where(np.isnan(errors), np.inf, np.abs(errors)).max(axis=1)


def _gain(
    space: SearchSpace,
    draws: np.ndarray,
    points: np.ndarray,
    errors: np.ndarray,
    chance: np.ndarray,
) -> np.ndarray:
    """Give the (figures, d) move that undoes each error, as far as it is beyond `chance`.

    Whole numbers and faults do not move.
    """
    alive = np.isfinite(errors).all(axis=1)
    if not alive.any():
        return np.zeros((errors.shape[1], len(space)))
    x, errors = space.point(space.values(points[alive])), errors[alive]
    spread, weights = np.atleast_2d(np.cov(draws.T)), np.ones(len(x))
    ridge = 2 * spread + 1e-9 * np.eye(len(space))
    for _ in range(5):  # This is ridge regression, reweighted with Cauchy weights.
        dx, de = (own - np.average(own, axis=0, weights=weights) for own in (x, errors))
        slopes = np.linalg.solve((dx.T * weights) @ dx + ridge, (dx.T * weights) @ de)
        weights = 1 / (1 + 4 * ((de - dx @ slopes) ** 2).mean(axis=1))
    free = ~space.whole & (np.arange(len(space)) < space.of_model)
    reach = slopes.T @ (spread * np.outer(free, free))
    return np.linalg.solve(reach @ slopes + np.diag(chance**2 + LEAST_CHANCE**2), reach)
