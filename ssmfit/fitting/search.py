"""The search for the best parameters: a global stage, a refinement, and a final choice."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ssmfit.fitting.evaluator import Evaluator
from ssmfit.fitting.objective import Objective
from ssmfit.fitting.optimizers import CovarianceAdaptation, GeneticAlgorithm, Optimizer

METHODS = ("ga+cmaes", "ga", "cmaes")

GLOBAL_GENERATIONS = 12
GLOBAL_SHARE = 0.3
"""Before a refinement, the GA gets this many generations or this share of the budget, if less."""
FINAL_TREES = 40
"""Each last guess is scored on up to this many fresh trees."""


@dataclass(frozen=True)
class Plan:
    method: str
    population: int
    elite: int
    stall: int
    simulations: int
    """The budget of the optimisers together."""
    generations: int | None = None
    """A limit for each optimiser."""

    def expected(self, replicates: int) -> int:
        """How many simulations it takes if no optimiser finishes early."""
        if self.generations is None:
            return self.simulations
        stages = len(self.method.split("+"))
        return min(self.simulations, stages * self.generations * self.population * replicates)


class Generation(NamedTuple):
    """One row of the history."""

    stage: str
    generation: int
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

    def run(self) -> np.ndarray:
        """The best point of the unit cube."""
        plan, dimensions, seed = self.plan, len(self.objective.space), self.evaluate.seed
        stop = self.evaluate.simulations + plan.simulations
        centre, spread = np.full(dimensions, 0.5), np.full(dimensions, 0.25)
        if plan.method != "cmaes":
            ga = GeneticAlgorithm(dimensions, plan.population, plan.elite, plan.stall, seed)
            if plan.method == "ga":
                self._drive(ga, plan.generations, stop)
            else:
                early = stop - int((1 - GLOBAL_SHARE) * plan.simulations)
                self._drive(ga, plan.generations or GLOBAL_GENERATIONS, early)
            leaders = ga.leaders()
            centre, spread = leaders.mean(axis=0), np.clip(leaders.std(axis=0), 0.05, 0.2)
        if plan.method != "ga":
            cmaes = CovarianceAdaptation(centre, spread, plan.population, seed)
            self._drive(cmaes, plan.generations, stop)
        return self._choose()

    def _drive(self, optimizer: Optimizer, generations: int | None, stop: int) -> None:
        """Ask and tell until the optimiser is finished or its generations or budget are spent."""
        evaluate, cost = self.evaluate, optimizer.population * self.objective.replicates
        generation = 0
        while not self.history or (
            generation != generations and evaluate.simulations + cost <= stop and not optimizer.finished
        ):
            failed = evaluate.failed
            scores = evaluate(self.objective, optimizer.ask(), optimizer.name, generation)[:, 0]
            optimizer.tell(scores)
            generation += 1
            self.guesses = optimizer.estimates()
            best, median = float(scores.min()), float(np.median(scores))
            self.history.append(
                Generation(
                    optimizer.name, generation, evaluate.simulations, best, median, evaluate.failed - failed
                )
            )
            evaluate.report(optimizer.name, float(np.quantile(scores, 0.25)))

    def _choose(self) -> np.ndarray:
        """The guess that scores best on fresh trees, deaths included."""
        assert self.guesses is not None
        spent = self.history[-1].simulations
        repeats = max(1, min(FINAL_TREES, spent // 50) // min(self.objective.replicates, 4))
        scores = self.evaluate(self.objective, np.repeat(self.guesses, repeats, axis=0), "choice", 0)
        return self.guesses[scores.reshape(-1, repeats).mean(axis=1).argmin()]
