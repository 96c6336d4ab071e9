"""One tree's fit, in turns of limited time.

Most fits end in their first turn. A longer one hands back its journal, and its next turn replays
that and goes on. So slow work has a checkpoint, and the workers need no disk.
"""

import time
from contextlib import nullcontext
from dataclasses import replace
from typing import Any, NamedTuple

from ssmfit.errors import SsmfitError
from ssmfit.experiment.problem import Problem
from ssmfit.experiment.solving import Solution, solve
from ssmfit.fitting.evaluator import Evaluator
from ssmfit.fitting.journal import Journal, Record
from ssmfit.fitting.workers import Workers
from ssmfit.runs.summary import summarise

TURN_SECONDS = 30.0
"""A stop loses at most about this much of each worker's work."""
REPLAYS_PER_TURN = 10
"""A turn lasts at least this many times as long as the replay with which it begins."""


class Turn(NamedTuple):
    """What a turn gives. With neither a solution nor a failure, there is more to do."""

    records: list[Record]
    """The new ones. A fit that needed only one turn keeps none, as it is soon made again."""
    solution: Solution | None = None
    summary: dict[str, Any] | None = None
    failure: str | None = None


class _TurnOver(Exception):
    pass


class _TimedJournal(Journal):
    """Ends the fit once its time is up."""

    def __init__(self, records: list[Record]) -> None:
        super().__init__(records)
        self._begun = time.monotonic()
        self._deadline = 0.0

    def add(self, record: Record) -> None:
        super().add(record)
        now = time.monotonic()
        self._deadline = self._deadline or now + max(
            TURN_SECONDS, REPLAYS_PER_TURN * (now - self._begun - record.seconds)
        )
        if now > self._deadline:
            raise _TurnOver


def take_turn(problem: Problem, records: list[Record], workers: Workers | None = None) -> Turn:
    """Go on from these records, with all the `workers` or else in this process alone."""
    journal = _TimedJournal(records)
    try:
        with nullcontext(workers) if workers else Workers(1) as own:
            solution = solve(problem, Evaluator(own, problem.experiment.seed, journal))
            summary = summarise(problem, solution)
    except _TurnOver:
        return Turn(journal.added)
    except SsmfitError as error:
        return Turn(journal.added, failure=str(error))
    # The clones' points are large, and serve only the report of a single fit.
    solution = replace(solution, clones=replace(solution.clones, measurements=[]))
    # A search that a clock has ended would not end in the same place again.
    is_kept = records or problem.optimizer.max_time
    return Turn(journal.added if is_kept else [], solution, summary)
