"""The default search: a brief genetic algorithm, then Gauss-Newton steps on the signed errors."""

import numpy as np

from ssmfit.fitting.optimizers import Optimizer
from ssmfit.fitting.optimizers.gauss_newton import GaussNewton, Groups
from ssmfit.fitting.search.base import Plan, Search

GLOBAL_GENERATIONS = 2
"""The genetic algorithm (GA) gets this many generations, and more while most of its trees die."""
CORRECTION_ROUNDS = 4
BRIEF_CORRECTION = 24
"""A brief search corrects its estimate with so many trees a round."""
REUSED_ROUNDS = 12
"""The posterior may take this many of the last rounds as its first."""


class GaussNewtonSearch(Search):
    by_errors = True
    usual_generations = 26
    _trees_per_correction = 0
    """How many trees each of the last corrections grows."""

    @property
    def level(self) -> float:
        """The score that the better candidates of the last generation have reached."""
        return float(np.quantile(self._recent[-1][1][:, 0], 0.25)) if self._recent else np.inf

    def _next_optimizer(self, plan: Plan) -> Optimizer:
        optimizer = super()._next_optimizer(plan)
        if isinstance(optimizer, GaussNewton) or len(self.history) < GLOBAL_GENERATIONS:
            return optimizer
        living = np.mean(self._errors(self._recent[-1][1])[:, -1] < 1)
        return (
            self._start_optimizer(plan)
            if living > 0.5 or (living and optimizer.finished)
            else optimizer
        )

    def _start_optimizer(self, plan: Plan) -> GaussNewton:
        """Start Gauss-Newton from the GA's best points, with all that the GA has simulated."""
        residuals = self.objective.residuals
        assert self.guesses is not None
        groups = Groups(
            np.append(residuals.sizes, 1),
            np.append(residuals.weights, 1.0),
            np.append(residuals.exact, False),
            np.append(residuals.exact & (not self.objective.comparison.of_group), False),
        )
        space, seed = self.objective.space, self.evaluate.seed
        settings = plan.population, seed, len(space.priors), plan.brief
        newton = GaussNewton(self.guesses[0], space.steps, groups, *settings)
        most = BRIEF_CORRECTION if plan.brief else plan.population
        self._trees_per_correction = min(plan.population, most)
        for points, values in self._recent:
            newton.remember(self._as_simulated(points), self._errors(values))
        return newton

    def summarised(self) -> tuple[np.ndarray, np.ndarray] | None:
        stages = [row.stage for row in self.history[-len(self._recent) :]]
        rounds = [r for r, stage in zip(self._recent, stages, strict=True) if stage != "ga"]
        if not (self.objective.summarised and rounds):
            return None
        points, values = (np.concatenate(p) for p in zip(*rounds[-REUSED_ROUNDS:], strict=True))
        return self._as_simulated(points), values[:, 1 + self.objective.error_count :]

    def conclude(self) -> np.ndarray:
        """Try the estimate and correct it a few times. That adds up to a third to the work."""
        if not isinstance(newton := self._optimizer, GaussNewton):
            return super().conclude()
        point = self._as_simulated(newton.estimates()[0])
        return self._corrected(point, np.zeros_like(point), np.ones_like(point), "closing")

    def within(self, point: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        """Move the estimate into the limits, and correct the sizes that this move has upset."""
        start = super().within(point, low, high)
        return self._corrected(start, low, high, "reclosing")

    def _corrected(
        self, start: np.ndarray, low: np.ndarray, high: np.ndarray, stage: str
    ) -> np.ndarray:
        if not isinstance(newton := self._optimizer, GaussNewton):
            return start
        newton.begin_corrections(start, low, high)
        for k in range(max(1, min(CORRECTION_ROUNDS, len(self.history) // 3))):
            points = np.tile(newton.centre, (self._trees_per_correction, 1))
            points, values = self.evaluate(self.objective, points, stage, k)
            newton.correct(self._as_simulated(points), self._errors(values))
            self._score = float(values[:, 0].mean())
            self.evaluate.report("closing", self._score)
        return self.evaluate.rounded(newton.centre)
