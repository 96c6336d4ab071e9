"""Evaluate whole generations. This gives out seeds, keeps the journal and counts simulations."""

import hashlib
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from ssmfit.errors import warn
from ssmfit.fitting.conventions import CURRENT, Conventions
from ssmfit.fitting.journal import Journal, Record
from ssmfit.fitting.objective import Outcome
from ssmfit.fitting.space import GRAIN, SearchSpace
from ssmfit.fitting.workers import Workers
from ssmfit.randomness.seeds import derive_seed

MOST_FAILURES_KEPT = 20
STORED_BITS = 8
"""A run with a posterior keeps so many binary digits of each difference from the data, which leaves
two bytes in four empty. That is off by under 0.4%, and one tree's chance is far more."""
_DIVERGED = (
    "the checkpoint holds for the first {done:,} simulations only: in {stage} it has other "
    "candidates than are asked for here, as after a change of processor or library. The work from "
    "there on is done again"
)

Progress = Callable[[str, int, int, float | None], None]
"""This is called with the stage, the work done, the work expected in all, and the present Ds."""
_STAGES = {"ga": "global search", "cmaes": "refining", "gauss_newton": "refining"}


def progress_text(stage: str, done: int, expected: int, distance: float | None) -> tuple[str, str]:
    """Give the stage and the state in the words that a user sees."""
    state = f"{done:,}/{expected:,}" * bool(expected)
    return _STAGES.get(stage, stage), state + (
        "" if distance is None else f"  score {distance:.3f}"
    )


class Simulator(Protocol):
    """A task that grows `replicates` trees at a point of its space."""

    @property
    def space(self) -> SearchSpace: ...
    @property
    def replicates(self) -> int: ...
    @property
    def data_summaries(self) -> np.ndarray:
        """If its values end with summaries, these are the data's."""

    def __call__(self, point: np.ndarray, seed: int) -> Outcome: ...
    def lost(self, message: str) -> Outcome:
        """Give the outcome of a call whose worker died."""


@dataclass
class Evaluator:
    """Runs every simulation of one fit, each with the seed of its place in the run."""

    workers: Workers
    seed: int
    journal: Journal
    progress: Progress | None = None
    expected: int = 0
    """How many simulations the fit is likely to take."""
    simulations: int = 0
    failed: int = 0
    failures: list[dict[str, Any]] = field(default_factory=list)
    """The first few failures, each with its parameters and message."""
    seconds: float = 0.0
    """The time spent so far, including that before a resume."""
    conventions: Conventions = CURRENT
    _clock: float = field(default_factory=time.monotonic)

    def rounded(self, points: np.ndarray) -> np.ndarray:
        return np.rint(points / GRAIN) * GRAIN if self.conventions.portable_arithmetic else points

    def __call__(
        self, task: Simulator, points: np.ndarray, stage: str, generation: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """Give the points as they were simulated, and a row of the task's values for each."""
        points, name = self.rounded(points), f"{task.space.template.name}{self.seed}".encode()
        digest = hashlib.sha256(
            (b"" if self.conventions.portable_arithmetic else np.round(points, 9).tobytes()) + name
        )
        key = f"{stage}/{generation}/{digest.hexdigest()[:16]}"
        if (record := self.journal.replay(key, points)) is not None:
            self._clock = time.monotonic()
        else:
            if self.journal.end_replay(key):
                warn([_DIVERGED.format(stage=stage, done=self.simulations)])
            seeds = [derive_seed(self.seed, stage, generation, i) for i in range(len(points))]
            record = self._compute(task, points, seeds, key)
            self.journal.add(record)
        self.simulations += len(points) * task.replicates
        self.failed += record.failed
        self.failures += record.failures
        self.seconds += record.seconds
        values = record.values
        if record.packed:
            values = values + _offsets(task, values)
        return points if record.points is None else record.points, values

    def _compute(self, task: Simulator, points: np.ndarray, seeds: list[int], key: str) -> Record:
        outcomes = self.workers.map(task, list(zip(points, seeds, strict=True)), task.lost)
        failing = [(p, o.failures) for p, o in zip(points, outcomes, strict=True) if o.failures]
        kept = [
            {"parameters": task.space.numbers(point), "message": messages[0]}
            for point, messages in failing[: MOST_FAILURES_KEPT - len(self.failures)]
        ]
        before, self._clock = self._clock, time.monotonic()
        values, packed = np.array([o.values for o in outcomes]), self.conventions.packs_records
        if packed and len(task.data_summaries):
            values = _coarse((values - _offsets(task, values)).astype(np.float32))
        elif self.conventions.portable_arithmetic:
            values = values.astype(np.float32)
        failed, stored = (
            sum(len(m) for _, m in failing),
            points if self.conventions.portable_arithmetic else None,
        )
        return Record(key, values.astype(float), failed, kept, self._clock - before, stored, packed)

    @contextmanager
    def part(self, number: int, parts: int) -> Iterator["Evaluator"]:
        """Give an evaluator for one of a run's fits. Its counts are added to this one's after."""

        def progress(stage: str, done: int, expected: int, distance: float | None) -> None:
            self.expected = self.simulations + expected * (parts - number)
            if self.progress is not None:
                self.progress(stage, self.simulations + done, self.expected, distance)

        own = Evaluator(
            self.workers, derive_seed(self.seed, "part", number), self.journal, progress
        )
        own.conventions = self.conventions
        try:
            yield own
        finally:
            self.simulations += own.simulations
            self.failed += own.failed
            self.failures = (self.failures + own.failures)[:MOST_FAILURES_KEPT]

    def report(self, stage: str, distance: float | None = None) -> None:
        if self.progress is not None:
            self.progress(stage, self.simulations, max(self.expected, self.simulations), distance)


def _offsets(task: Simulator, values: np.ndarray) -> np.ndarray:
    """Packed records have each summary as its difference from the data's: that needs few digits."""
    data = np.nan_to_num(task.data_summaries).astype(np.float32)
    return np.append(np.zeros(values.shape[1] - len(data)), data)


def _coarse(values: np.ndarray) -> np.ndarray:
    fraction, exponent = np.frexp(values)
    return np.ldexp(np.rint(fraction * 2**STORED_BITS), exponent - STORED_BITS)
