"""The default search: a brief genetic algorithm, then Gauss-Newton steps on the signed errors."""

from dataclasses import dataclass

import numpy as np

from ssmfit.fitting.optimizers import GeneticAlgorithm
from ssmfit.fitting.optimizers.gauss_newton import GaussNewton, Groups
from ssmfit.fitting.search import Plan, Search

METHOD = "ga+gauss_newton"
GLOBAL_GENERATIONS = 2
"""The GA goes on after these for as long as most of its trees die."""
CLOSING_ROUNDS = 4
REUSED_ROUNDS = 12
"""The posterior may take this many of the last rounds as its first."""


@dataclass(eq=False)
class Refinement(Search):
    _newton: GaussNewton | None = None

    @property
    def level(self) -> float:
        """The score that the better candidates of the last generation have reached."""
        return float(np.quantile(self._recent[-1][1][:, 0], 0.25)) if self._recent else np.inf

    def _step(self, plan: Plan) -> bool:
        if self._newton is None and not self._is_ready():
            self._optimizer = self._optimizer or GeneticAlgorithm(
                len(self.objective.space),
                plan.population,
                plan.elite,
                plan.stall,
                self.evaluate.seed,
            )
            if self._optimizer.finished:
                return False
            self._optimizer.tell(self._generation("ga", self._optimizer.ask())[1][:, 0])
            self.guesses = self._optimizer.estimates()
            return True
        newton = self._newton = self._newton or self._begun(plan)
        if newton.finished:
            return False
        newton.tell(*self._errors(*self._generation(newton.name, newton.ask())))
        self.guesses = newton.estimates()
        return True

    def _is_ready(self) -> bool:
        if len(self.history) < GLOBAL_GENERATIONS:
            return False
        assert self._optimizer is not None
        living = np.mean(self._errors(*self._recent[-1])[1][:, -1] < 1)
        return bool(living > 0.5 or (living > 0 and self._optimizer.finished))

    def _begun(self, plan: Plan) -> GaussNewton:
        """From the GA's leaders, with all that the GA has seen."""
        residuals = self.objective.residuals
        assert residuals is not None and self.guesses is not None
        groups = Groups(
            np.append(residuals.sizes, 1),
            np.append(residuals.weights, 1.0),
            np.append(residuals.exact, False),
            np.append(residuals.exact & (len(self.objective.comparison.data) == 1), False),
        )
        space, seed = self.objective.space, self.evaluate.seed
        newton = GaussNewton(
            self.guesses[0], space.steps, groups, plan.population, seed, len(space.priors)
        )
        for points, values in self._recent:
            newton.remember(*self._errors(points, values))
        return newton

    def _errors(self, points: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Whole numbers are put where they were simulated: in the middle of their step."""
        return self._whole(points), values[:, 1 : 1 + self.objective.error_count]

    def _whole(self, points: np.ndarray) -> np.ndarray:
        space = self.objective.space
        return np.where(space.whole, space.point(space.values(points)), points)

    def summarised(self) -> tuple[np.ndarray, np.ndarray] | None:
        stages = [row.stage for row in self.history[-len(self._recent) :]]
        rounds = [r for r, stage in zip(self._recent, stages, strict=True) if stage != "ga"]
        if not (self.objective.summarised and rounds):
            return None
        points, values = (np.concatenate(p) for p in zip(*rounds[-REUSED_ROUNDS:], strict=True))
        return self._whole(points), values[:, 1 + self.objective.error_count :]

    def conclude(self) -> np.ndarray:
        """The estimate, tried and corrected a few times. That adds up to a third to the work."""
        if (newton := self._newton) is None:
            return super().conclude()
        point = self._whole(newton.estimates()[0])
        return self._close_in(point, np.zeros_like(point), np.ones_like(point), "closing")

    def within(self, point: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        """Sizes that the move into the limits has upset are closed in on again."""
        start = super().within(point, low, high)
        return start if self._newton is None else self._close_in(start, low, high, "reclosing")

    def _close_in(
        self, start: np.ndarray, low: np.ndarray, high: np.ndarray, stage: str
    ) -> np.ndarray:
        newton = self._newton
        assert newton is not None
        newton.round_off(start, low, high)
        for k in range(max(1, min(CLOSING_ROUNDS, len(self.history) // 3))):
            points = np.tile(newton.centre, (newton.population, 1))
            points, values = self.evaluate(self.objective, points, stage, k)
            newton.close_in(*self._errors(points, values))
            self._score = float(values[:, 0].mean())
            self.evaluate.report("closing", self._score)
        return self.evaluate.rounded(newton.centre)
