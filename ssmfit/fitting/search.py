"""The search for the best parameters: a global stage, a refinement, and a final choice."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ssmfit.errors import GrowthError
from ssmfit.fitting.evaluator import Evaluator
from ssmfit.fitting.objective import BROKEN, Objective
from ssmfit.fitting.optimizers import CovarianceAdaptation, GeneticAlgorithm, Optimizer

GLOBAL_GENERATIONS = 12
"""Before a refinement the GA gets this many, whatever the budget, so that a larger budget only
ever continues a smaller one. It goes on for as long as nearly all its trees die."""
FINAL_TREES = 40
"""Each last guess is scored on up to this many fresh trees."""


@dataclass(frozen=True)
class Plan:
    """The method, and three budgets for its optimisers together. The first to run out ends it."""

    method: str
    population: int
    elite: int
    stall: int
    simulations: int
    generations: float = math.inf
    seconds: float = math.inf


class Generation(NamedTuple):
    """One row of the history."""

    generation: int
    stage: str
    simulations: int
    best: float
    median: float
    failed: int


@dataclass
class Search:
    objective: Objective
    plan: Plan
    evaluate: Evaluator
    history: list[Generation] = field(default_factory=list)
    guesses: np.ndarray | None = None
    """(k, d) the latest estimates, the likeliest first."""
    score: float = math.inf
    """That of the chosen guess, on fresh trees."""

    def run(self) -> np.ndarray:
        """The best point of the unit cube."""
        plan, dimensions, seed = self.plan, len(self.objective.space), self.evaluate.seed
        centre, spread = np.full(dimensions, 0.5), np.full(dimensions, 0.25)
        if plan.method != "cmaes":
            ga = GeneticAlgorithm(dimensions, plan.population, plan.elite, plan.stall, seed)
            while self._may_go_on(ga) and (plan.method == "ga" or not self._ready_to_refine()):
                self._step(ga)
            leaders = ga.leaders()
            centre, spread = leaders.mean(axis=0), np.clip(leaders.std(axis=0), 0.05, 0.2)
        if plan.method != "ga":
            cmaes = CovarianceAdaptation(centre, spread, plan.population, seed)
            while self._may_go_on(cmaes):
                self._step(cmaes)
        return self._choose()

    def _ready_to_refine(self) -> bool:
        return len(self.history) >= GLOBAL_GENERATIONS and self.history[-1].median < 1

    def _may_go_on(self, optimizer: Optimizer) -> bool:
        generations = len(self.history)
        return generations == 0 or (
            not optimizer.finished
            and generations < self.plan.generations
            and (generations + 1) * self.plan.population * self.objective.replicates
            <= self.plan.simulations
            and self.evaluate.seconds < self.plan.seconds
        )

    def _step(self, optimizer: Optimizer) -> None:
        evaluate, failed_before = self.evaluate, self.evaluate.failed
        scores = evaluate(self.objective, optimizer.ask(), optimizer.name, len(self.history))[:, 0]
        if not self.history and scores.min() >= BROKEN:
            raise GrowthError(
                "all of the first simulations failed; the first, because "
                f"{evaluate.failures[0]['message']}"
            )
        optimizer.tell(scores)
        self.guesses = optimizer.estimates()
        self.history.append(
            Generation(
                generation=len(self.history) + 1,
                stage=optimizer.name,
                simulations=evaluate.simulations,
                best=float(scores.min()),
                median=float(np.median(scores)),
                failed=evaluate.failed - failed_before,
            )
        )
        evaluate.report(optimizer.name, float(np.quantile(scores, 0.25)))

    def _choose(self) -> np.ndarray:
        """The guess that scores best on fresh trees, deaths included."""
        assert self.guesses is not None
        spent = len(self.history) * self.plan.population * self.objective.replicates
        repeats = max(1, min(FINAL_TREES, spent // 50) // min(self.objective.replicates, 4))
        scores = self.evaluate(
            self.objective, np.repeat(self.guesses, repeats, axis=0), "choice", 0
        )
        means = scores.reshape(-1, repeats).mean(axis=1)
        self.score = float(means.min())
        return self.guesses[means.argmin()]
