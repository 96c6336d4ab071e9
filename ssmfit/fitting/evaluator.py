"""Evaluation of whole generations: seeds, the count of simulations, and failures."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from ssmfit.fitting.objective import Outcome
from ssmfit.fitting.space import SearchSpace
from ssmfit.fitting.workers import Workers
from ssmfit.randomness.seeds import derive_seed

MOST_FAILURES_KEPT = 20

Progress = Callable[[str, int, int, float | None], None]
"""Told the stage, the simulations done, the number expected in all, and the present Ds."""


class Simulator(Protocol):
    """A task that grows `replicates` trees at a point of its space."""

    @property
    def space(self) -> SearchSpace: ...
    @property
    def replicates(self) -> int: ...
    def __call__(self, point: np.ndarray, seed: int) -> Outcome: ...


@dataclass
class Evaluator:
    """Runs every simulation of one fit, each with the seed of its place in the run."""

    workers: Workers
    seed: int
    progress: Progress | None = None
    expected: int = 0
    """How many simulations the fit is likely to take."""
    simulations: int = 0
    failed: int = 0
    failures: list[dict[str, Any]] = field(default_factory=list)
    """The first few, each with its parameters and message."""

    def __call__(self, task: Simulator, points: np.ndarray, stage: str, generation: int) -> np.ndarray:
        """(len(points), k) the task's values."""
        inputs = [(p, derive_seed(self.seed, stage, generation, i)) for i, p in enumerate(points)]
        outcomes = self.workers.map(task, inputs)
        self.simulations += len(points) * task.replicates
        for point, outcome in zip(points, outcomes, strict=True):
            self.failed += len(outcome.failures)
            if outcome.failures and len(self.failures) < MOST_FAILURES_KEPT:
                parameters = task.space.numbers(point)
                self.failures.append({"parameters": parameters, "message": outcome.failures[0]})
        return np.array([outcome.values for outcome in outcomes])

    def report(self, stage: str, distance: float | None = None) -> None:
        if self.progress is not None:
            self.progress(stage, self.simulations, max(self.expected, self.simulations), distance)
