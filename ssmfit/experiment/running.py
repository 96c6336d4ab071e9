"""One experiment, from its file to its run folder."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ssmfit.errors import InputError, Interrupted, warn
from ssmfit.experiment.data import Data, load_data
from ssmfit.experiment.folder import CHECKPOINT, check_same_run, claimed, default_folder
from ssmfit.experiment.model_file import write_model
from ssmfit.experiment.outputs import Result, write_fit, write_summary
from ssmfit.experiment.problem import Problem, pose
from ssmfit.experiment.schema import FORMAT_VERSION, SOURCES, Experiment, validate
from ssmfit.experiment.solving import solve
from ssmfit.experiment.summary import summarise, versions
from ssmfit.fitting.evaluator import Evaluator, Progress
from ssmfit.fitting.journal import FileJournal
from ssmfit.fitting.workers import Workers
from ssmfit.formats.document import Document, read_document, write_document
from ssmfit.models import Model


@dataclass(frozen=True)
class Request:
    """An experiment file, and how to run it."""

    path: Path
    out: Path | None = None
    jobs: int | None = None
    seed: int | None = None
    overrides: Sequence[str] = ()
    resume: bool = False
    scheduler: str | None = None
    progress: Progress | None = None

    def read(self) -> tuple[Document, Experiment]:
        if self.jobs is not None and self.jobs < 1:
            raise InputError(f"jobs must be 1 or more, not {self.jobs}; leave it out for all cores")
        document = read_document(self.path)
        if "name" in document.content and "data" not in document.content:
            raise document.error("this is a model file; an experiment has `data:` and `model:`", ())
        for assignment in [*self.overrides, *([] if self.seed is None else [f"seed={self.seed}"])]:
            document.override(assignment)
        return document, validate(document, Experiment)

    @contextmanager
    def workplace(self) -> Iterator[tuple[Path, Workers]]:
        """The folder, claimed, and the workers."""
        folder = self.out or default_folder(self.path, self.resume)
        try:
            with claimed(folder, self.resume), Workers(self.jobs, self.scheduler) as workers:
                yield folder, workers
        except KeyboardInterrupt:
            raise Interrupted(folder) from None


def run(request: Request) -> Result:
    document, experiment = request.read()
    base = request.path.parent
    with document.at("data"):
        data = load_data(experiment.data, base, experiment)
    warn(data.warnings)
    with document.at():
        problem = pose(experiment, data.subjects, base)
    with request.workplace() as (folder, workers):
        journal = begin(folder, experiment, data, problem.settings(folder))
        evaluate = Evaluator(workers, experiment.seed, journal, request.progress)
        return _fit(problem, data, folder, evaluate)


def _fit(problem: Problem, data: Data, folder: Path, evaluate: Evaluator) -> Result:
    def keep(model: Model) -> None:
        write_model(model, folder / "model.yaml", "The best so far of a run that was stopped.")

    solution = solve(problem, evaluate, keep)
    summary = summarise(problem, solution)
    warn(summary["warnings"])
    summary |= {
        "warnings": data.warnings + summary["warnings"],
        "data": data.checksums(),
        "versions": versions(),
    }
    result = write_fit(folder, solution, summary, problem.experiment.clones)
    write_summary(folder, summary)
    return result


def begin(
    folder: Path, experiment: Experiment, data: Data | None, filled: dict[str, Any]
) -> FileJournal:
    """Open the checkpoint, and write the experiment beside it with its defaults filled in."""
    data = data or Data(experiment.data)
    reading = experiment.data.model_dump(exclude=set(SOURCES) - {"synthetic"})
    given = experiment.model_dump(exclude={"data"})
    header = {
        "given": given | {"data": reading},
        "filled": filled | {"data": reading},
        "data": data.checksums(),
    }
    header = json.loads(json.dumps(header))
    check_same_run(folder, header)
    journal = FileJournal(folder / CHECKPOINT, header)
    settings = {"format_version": FORMAT_VERSION, "data": data.settings(folder), **filled}
    write_document(folder / "experiment.yaml", settings, "The experiment as it was run.")
    return journal
