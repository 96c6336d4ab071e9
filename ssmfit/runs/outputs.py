"""Writing what a finished fit leaves in its folder."""

import json
import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from ssmfit.experiment.problem import Problem
from ssmfit.experiment.solving import Solution, solve
from ssmfit.fitting.evaluator import Evaluator
from ssmfit.fitting.journal import Journal
from ssmfit.fitting.search import Generation
from ssmfit.fitting.workers import Workers
from ssmfit.formats.files import write_rows, write_text
from ssmfit.formats.ownership import completing, is_ours
from ssmfit.formats.trees import write_tree
from ssmfit.formats.trees.named_columns import write_rounded
from ssmfit.models import Model
from ssmfit.models.cloning import CloneGrower
from ssmfit.observations import Dataset
from ssmfit.runs.folder import LIVES, WOOD
from ssmfit.runs.model_file import write_model
from ssmfit.tree import Tree


def write_fit(
    folder: Path,
    problem: Problem,
    solution: Solution,
    summary: dict[str, Any],
    shown: int = 0,
    rounded: bool = False,
) -> list[Tree]:
    """Gives the first `shown` clones, whether or not so many are written.

    result.json is left to `write_summary`, which comes last, as the mark of a whole run.
    """
    comment = f"Fitted by ssmfit with seed {summary['seed']}; Ds {summary['distance']:.3f}."
    write_model(solution.model, folder / "model.yaml", comment, problem.conventions.model_version)
    clones = problem.experiment.clones
    write_rows(folder / "history.csv", Generation._fields, solution.estimate.history)
    if draws := solution.estimate.draws():
        write_rows(folder / "posterior.csv", list(draws), zip(*draws.values(), strict=True))
    first = []
    for k, clone in enumerate(
        CloneGrower([solution.model], summary["seed"]).grow(max(clones, shown))
    ):
        if k < clones:
            path = folder / "clones" / f"{clone.tree.name}.csv"
            (write_rounded if rounded else write_tree)(clone.tree, path)
        if k < shown:
            first.append(clone.tree)
    return first


def keep_best(folder: Path, problem: Problem, model: Model) -> None:
    if not (folder / "result.json").exists():  # A finished run outlasts its extension.
        comment = "The best so far of a run that was stopped."
        write_model(model, folder / "model.yaml", comment, problem.conventions.model_version)


class _EndOfCheckpoint(KeyboardInterrupt):
    pass


class _Replay(Journal):
    """Stops a fit where its checkpoint ends, as Ctrl-C did."""

    def end_replay(self, key: str) -> bool:
        raise _EndOfCheckpoint

    def progress(self, stage: str, *_: object) -> None:
        if stage == "checking":
            raise _EndOfCheckpoint


def recognise_best(folder: Path, problem: Problem, journal: Journal) -> None:
    """Give a stopped run's model.yaml its receipt, if its checkpoint leads to those very bytes.

    It has none if it comes from another machine, or from a release that kept no receipts.
    """
    path = folder / "model.yaml"
    # The stop may have come while the last record was being stored, before the search saw it.
    for records in (journal.earlier, journal.earlier[:-1]):
        if not path.exists() or (folder / "result.json").exists() or is_ours(path):
            return
        replay = _Replay(records)
        with suppress(_EndOfCheckpoint), completing(folder), Workers(1) as alone:
            evaluate = Evaluator(alone, problem.experiment.seed, replay, replay.progress)
            solve(problem, evaluate, partial(keep_best, folder, problem))


@contextmanager
def storing(folder: Path, simulations: int) -> Iterator[None]:
    """If the folder has this result already, no file that may be the user's is moved aside.

    A run that was extended has more simulations than its result.json says.
    """
    finished = False
    with suppress(OSError, ValueError, LookupError, TypeError):
        finished = json.loads((folder / "result.json").read_bytes())["simulations"] == simulations
    if finished:
        logging.getLogger("ssmfit").info(
            f"{folder} was finished already. A file that you have changed there is left as it is."
        )
    with completing(folder if finished else None):
        yield


def write_lives(folder: Path, data: Dataset) -> None:
    """Write the lives of dated data, and the wood that was seen, so that `grow` needs no data."""
    if data.lives is None:
        return
    wood = {}
    for k, one in enumerate((own for own in data.observations if own.wood and own.dating), 1):
        wood[one.name] = {"file": f"{WOOD}/{k:03d}.csv", "age": one.dating.age}
        write_tree(one.placed_wood(), folder / wood[one.name]["file"])
    seen = {"wood": wood, "shows_form": any(one.detail for one in data.observations)}
    write_text(folder / LIVES, json.dumps(data.lives.as_plain() | seen, ensure_ascii=False) + "\n")


def write_summary(folder: Path, summary: dict[str, Any]) -> None:
    write_text(folder / "result.json", json.dumps(summary, indent=2, ensure_ascii=False) + "\n")
