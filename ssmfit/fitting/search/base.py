"""Every search has a budget, runs generations of an optimiser, and makes a final choice."""

import math
from collections import deque
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple

import numpy as np

from ssmfit.errors import GrowthError
from ssmfit.fitting.evaluator import Evaluator
from ssmfit.fitting.objective import BROKEN, Objective
from ssmfit.fitting.optimizers import GeneticAlgorithm, Optimizer

FINAL_TRIES = 96
"""Each last guess is scored up to this many times, on fresh trees."""
RECENT_GENERATIONS = 24
"""Slopes are estimated from this many generations."""
AS_GOOD_FACTOR, AS_GOOD_MARGIN = 1.3, 0.01
"""An estimate is about as good if it scores below this factor times the best, plus the margin."""


@dataclass(frozen=True)
class Plan:
    """The settings of a search, and its three budgets. The first to run out ends it."""

    population: int
    elite: int
    stall: int
    simulations: int
    generations: float = math.inf
    seconds: float = math.inf
    brief: bool = False
    """The model has more parameters than the data can decide, so a long search would fit chance."""


class Generation(NamedTuple):
    """One row of the history."""

    generation: int
    stage: str
    simulations: int
    best: float
    median: float
    failed: int


@dataclass(eq=False)
class Search:
    """The genetic algorithm alone. The other methods are subclasses, which follow it up."""

    by_errors: ClassVar[bool] = False
    """Whether it steers by signed errors, and so needs far fewer simulations than by scores."""
    usual_generations: ClassVar[float] = math.inf
    """It usually finishes after about this many generations. The progress display uses that."""

    objective: Objective
    evaluate: Evaluator
    history: list[Generation] = field(default_factory=list)
    guesses: np.ndarray | None = None
    """(k, d) the latest estimates, the likeliest first."""
    _optimizer: Optimizer | None = None
    _recent: deque[tuple[np.ndarray, np.ndarray]] = field(
        default_factory=lambda: deque(maxlen=RECENT_GENERATIONS)
    )
    _spent: int = 0
    _scorings: int = 0
    _score: float = math.inf

    @property
    def level(self) -> float:
        """The score that the better candidates of the last generations have reached."""
        scores = [values[:, 0] for _, values in list(self._recent)[-3:]]
        return float(np.quantile(scores, 0.25)) if scores else math.inf

    def advance(self, plan: Plan) -> bool:
        """Search until the plan's budget is spent, and say whether the search finished by itself.

        A later call with a larger plan goes on from there.
        """
        cost = plan.population * self.objective.replicates
        while not self.history or (
            len(self.history) < plan.generations
            and self._spent + cost <= plan.simulations
            and self.evaluate.seconds < plan.seconds
        ):
            if not self._step(plan):
                return True
            self._spent += cost
        return False

    def _step(self, plan: Plan) -> bool:
        """Make one generation, unless the search has finished."""
        optimizer = self._optimizer = self._next_optimizer(plan)
        if optimizer.finished:
            return False
        points, values = self._generation(optimizer.name, optimizer.ask())
        optimizer.tell(self._as_simulated(points), values[:, 0], self._errors(values))
        self.guesses = optimizer.estimates()
        return True

    def _next_optimizer(self, plan: Plan) -> Optimizer:
        """Give the optimiser for the next generation: the present one, or its successor."""
        size, seed = len(self.objective.space), self.evaluate.seed
        return self._optimizer or GeneticAlgorithm(
            size, plan.population, plan.elite, plan.stall, seed
        )

    def _as_simulated(self, points: np.ndarray) -> np.ndarray:
        """Put whole numbers where they were simulated, in the middle of their step."""
        space = self.objective.space
        return np.where(space.whole, space.point(space.values(points)), points)

    def _errors(self, values: np.ndarray) -> np.ndarray:
        return values[:, 1 : 1 + self.objective.error_count]

    def _generation(self, stage: str, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Simulate the points, and enter them in the history."""
        evaluate, failed_before = self.evaluate, self.evaluate.failed
        points, values = evaluate(self.objective, points, stage, len(self.history))
        scores = values[:, 0]
        if not self.history and scores.min() >= BROKEN:
            cause = evaluate.failures[0]["message"]
            raise GrowthError(f"all of the first simulations failed. The first error: {cause}")
        self._recent.append((points, values))
        self.history.append(
            Generation(
                generation=len(self.history) + 1,
                stage=stage,
                simulations=evaluate.simulations,
                best=float(scores.min()),
                median=float(np.median(scores)),
                failed=evaluate.failed - failed_before,
            )
        )
        evaluate.report(stage, self.level)
        return points, values

    def summarised(self) -> tuple[np.ndarray, np.ndarray] | None:
        """Give points near the estimate with their summaries, if the objective has those."""
        return None

    def conclude(self) -> np.ndarray:
        """Give the estimate: the guess that scores best on fresh trees, deaths included."""
        assert self.guesses is not None
        trials = [self._try(guess) for guess in self.guesses]
        best = int(np.argmin([trial[:, 0].mean() for trial in trials]))
        self._score = float(trials[best][:, 0].mean())
        return self.evaluate.rounded(self._polished(self.guesses[best], trials[best]))

    def _polished(self, point: np.ndarray, trial: np.ndarray) -> np.ndarray:
        return point

    def within(self, point: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        """Give an estimate near `point` that keeps to these limits."""
        return self.evaluate.rounded(np.clip(point, low, high))

    def is_about_as_good(self, point: np.ndarray) -> bool:
        """Say whether another estimate scores nearly as well as the search's own."""
        return bool(self._try(point)[:, 0].mean() < AS_GOOD_FACTOR * self._score + AS_GOOD_MARGIN)

    def _try(self, point: np.ndarray) -> np.ndarray:
        """Give the objective's values at one point, on fresh trees."""
        repeats = max(1, min(FINAL_TRIES, self._spent // (75 * min(self.objective.replicates, 3))))
        self._scorings += 1
        points = np.tile(point, (repeats, 1))
        return self.evaluate(self.objective, points, "choice", self._scorings)[1]
