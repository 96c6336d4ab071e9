"""Evaluation of whole generations: seeds, the journal, and the count of simulations."""

import hashlib
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from ssmfit.fitting.journal import Journal, Record
from ssmfit.fitting.objective import Outcome
from ssmfit.fitting.space import SearchSpace
from ssmfit.fitting.workers import Workers
from ssmfit.randomness.seeds import derive_seed

MOST_FAILURES_KEPT = 20

Progress = Callable[[str, int, int, float | None], None]
"""Told the stage, the work done, the work expected in all, and the present Ds."""


class Simulator(Protocol):
    """A task that grows `replicates` trees at a point of its space."""

    @property
    def space(self) -> SearchSpace: ...
    @property
    def replicates(self) -> int: ...
    def __call__(self, point: np.ndarray, seed: int) -> Outcome: ...
    def lost(self, message: str) -> Outcome:
        """The outcome of a call that took its worker down."""


@dataclass
class Evaluator:
    """Runs every simulation of one fit, each with the seed of its place in the run."""

    workers: Workers
    seed: int
    journal: Journal | None = None
    progress: Progress | None = None
    expected: int = 0
    """How many simulations the fit is likely to take."""
    simulations: int = 0
    failed: int = 0
    failures: list[dict[str, Any]] = field(default_factory=list)
    """The first few, each with its parameters and message."""
    seconds: float = 0.0
    """Spent so far, before a resume too."""
    _clock: float = field(default_factory=time.monotonic)

    def __call__(
        self, task: Simulator, points: np.ndarray, stage: str, generation: int
    ) -> np.ndarray:
        """(len(points), k) the task's values."""
        inputs = [(p, derive_seed(self.seed, stage, generation, i)) for i, p in enumerate(points)]
        # Rounded, so that another processor's last bits do not make a checkpoint useless.
        digest = hashlib.sha256(
            np.round(points, 9).tobytes() + f"{task.space.template.name}{self.seed}".encode()
        )
        key = f"{stage}/{generation}/{digest.hexdigest()[:16]}"
        record = self.journal.earlier.get(key) if self.journal else None
        if record is None:
            record = self._compute(task, inputs, key)
            if self.journal is not None:
                self.journal.add(record)
        else:
            self._clock = time.monotonic()
        self.simulations += len(points) * task.replicates
        self.failed += record.failed
        self.failures += record.failures
        self.seconds += record.seconds
        return record.values

    def _compute(self, task: Simulator, inputs: list[tuple[np.ndarray, int]], key: str) -> Record:
        outcomes = self.workers.map(task, inputs, task.lost)
        failing = [
            (point, o.failures)
            for (point, _), o in zip(inputs, outcomes, strict=True)
            if o.failures
        ]
        kept = [
            {"parameters": task.space.numbers(point), "message": messages[0]}
            for point, messages in failing[: MOST_FAILURES_KEPT - len(self.failures)]
        ]
        before, self._clock = self._clock, time.monotonic()
        values = np.array([outcome.values for outcome in outcomes], np.float64)
        return Record(key, values, sum(len(m) for _, m in failing), kept, self._clock - before)

    def report(self, stage: str, distance: float | None = None) -> None:
        if self.progress is not None:
            self.progress(stage, self.simulations, max(self.expected, self.simulations), distance)
