"""Many separate fits, each of which is one task for a worker.

Only the trees that are being fitted are held in memory, and each is written as soon as it is done.
"""

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from ssmfit.errors import GrowthError, SsmfitError
from ssmfit.experiment.problem import Problem
from ssmfit.fitting.evaluator import Progress
from ssmfit.fitting.journal import FileJournal, Record, read_header
from ssmfit.fitting.workers import Workers
from ssmfit.formats.ownership import discard
from ssmfit.runs.batch.outputs import folder_names
from ssmfit.runs.batch.turns import Turn, take_turn
from ssmfit.runs.folder import CHECKPOINT
from ssmfit.runs.outputs import write_fit, write_summary

Posers = Mapping[str, Callable[[], Problem]]


class _Member(NamedTuple):
    name: str
    folder: Path
    problem: Problem
    journal: FileJournal
    records: list[Record]


def fit_each(
    posers: Posers, folder: Path, workers: Workers, progress: Progress | None
) -> dict[str, str]:
    """Fit each tree into a folder of its own. Give the reason for each that has no fit."""
    outcomes: dict[str, str | None] = {}
    waiting = _members(posers, folder, outcomes)
    unfinished: deque[_Member] = deque()
    active: dict[int, _Member] = {}

    def next_turn() -> tuple[Problem, list[Record]] | None:
        member = unfinished.popleft() if unfinished else next(waiting, None)
        if progress is not None:
            progress("fitting trees", len(outcomes), len(posers), None)
        if member is None:
            return None
        active[id(member.problem)] = member
        return member.problem, member.records

    if len(posers) >= 2 * workers.count:
        turns = workers.as_completed(take_turn, next_turn, lambda why: Turn([], failure=why))
    else:  # A few trees would leave workers idle, so all work on one tree at a time.
        turns = ((given, take_turn(*given, workers)) for given in iter(next_turn, None))
    with closing(turns):
        for (problem, _), turn in turns:
            member = active.pop(id(problem))
            for record in turn.records:
                member.journal.add(record)
                member.records.append(record)
            if turn.solution or turn.failure:
                outcomes[member.name] = turn.failure or _write(member, turn)
            else:
                unfinished.append(member)
    return {name: why for name in posers if (why := outcomes[name])}


def _members(posers: Posers, root: Path, outcomes: dict[str, str | None]) -> Iterator[_Member]:
    """Those that are still to be fitted. The others go straight into `outcomes`."""
    for name, subfolder in folder_names(list(posers)).items():
        folder = root / subfolder
        try:
            problem = posers[name]()
        except SsmfitError as error:
            outcomes[name] = str(error)
            continue
        header, result = {"optimizer": problem.optimizer.model_dump()}, folder / "result.json"
        if (
            result.exists()
            and read_header(folder / CHECKPOINT).get("optimizer") == header["optimizer"]
        ):
            outcomes[name] = None
            continue
        discard(result)  # Its budget has grown.
        journal = FileJournal(
            folder / CHECKPOINT, {"format_version": problem.conventions.version} | header
        )
        yield _Member(name, folder, problem, journal, list(journal.earlier))


def _write(member: _Member, turn: Turn) -> str | None:
    """Write a finished fit, or else say why its clones cannot be grown."""
    assert turn.solution is not None and turn.summary is not None
    rounded = member.problem.conventions.rounds_batch_clones
    try:
        write_fit(member.folder, member.problem, turn.solution, turn.summary, rounded=rounded)
    except GrowthError as error:
        return str(error)
    write_summary(member.folder, turn.summary)
    return None
