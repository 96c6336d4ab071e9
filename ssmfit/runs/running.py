"""Running one experiment, from its document to its run folder."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from ssmfit.errors import GrowthError, InputError, Interrupted, SettingError, warn
from ssmfit.experiment.data import load_data
from ssmfit.experiment.locating import with_masks_found
from ssmfit.experiment.problem import Problem, pose
from ssmfit.experiment.reading import experiment_of
from ssmfit.experiment.schema import Experiment
from ssmfit.experiment.solving import Solution, solve
from ssmfit.experiment.synthetic import true_value
from ssmfit.experiment.templates import model_names
from ssmfit.fitting.conventions import CURRENT, Conventions
from ssmfit.fitting.evaluator import Evaluator, Progress
from ssmfit.fitting.workers import Workers, start_workers
from ssmfit.formats.document import Document
from ssmfit.formats.ownership import discard
from ssmfit.models.warming import compiling
from ssmfit.observations import Dataset, Observation
from ssmfit.plugins.scratch import one_run
from ssmfit.report.page import Evidence, write_report
from ssmfit.runs.batch import fit_each
from ssmfit.runs.batch.outputs import write_batch
from ssmfit.runs.checkpoint import begin
from ssmfit.runs.folder import CHECKPOINT, claimed, default_folder
from ssmfit.runs.outputs import (
    keep_best,
    recognise_best,
    storing,
    write_fit,
    write_lives,
    write_summary,
)
from ssmfit.runs.settings import full_settings, given_settings
from ssmfit.runs.summary import provenance, summarise
from ssmfit.runs.versions import conventions_of
from ssmfit.version import FORMAT_VERSION

CLONES_SHOWN = 8


@dataclass(frozen=True)
class Setup:
    """Where and how an experiment is run. None of it changes the result."""

    out: Path | None = None
    jobs: int | None = None
    resume: bool = False
    scheduler: str | None = None
    progress: Progress | None = None

    def __post_init__(self) -> None:
        if self.jobs is not None and self.jobs < 1:
            raise InputError(f"jobs must be 1 or more, not {self.jobs}; leave it out for all cores")


@dataclass(frozen=True)
class Solved:
    """A finished fit, with all that its run folder is written from."""

    data: Dataset
    problem: Problem
    solution: Solution

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The contents of result.json."""
        summary, truth = summarise(self.problem, self.solution), self.data.truth
        warn(summary["warnings"])
        summary |= provenance(self.data, summary["warnings"])
        if self.data.rejected:
            summary["left_out"] = self.data.rejected
        if truth is not None and truth.name == self.solution.model.name:
            summary["truth"] = {name: true_value(truth, name) for name in summary["parameters"]}
        return summary

    def write(self, folder: Path, workers: Workers) -> None:
        """Write all but the checkpoint and the experiment, which come first."""
        solution = self.solution
        with storing(folder, solution.simulations):
            evidence = Evidence(
                title=f"{solution.model.name} fitted to {self.data.title()}",
                observations=self.problem.observations,
                model=solution.model,
                given=self.problem.experiment.model.parameters.keys(),
                clones=write_fit(folder, self.problem, solution, self.summary, CLONES_SHOWN),
                measurements=solution.clones.measurements,
                comparison=self.problem.comparison,
                history=solution.estimate.history,
                lives=self.data.lives,
            )
            write_lives(folder, self.data)
            write_report(folder, self.summary, evidence, workers)
            write_summary(folder, self.summary)


@one_run()
def run_document(document: Document, setup: Setup) -> tuple[Path, dict[str, Any], Solved | None]:
    """Give the run's folder, its summary and, unless it is a batch, the fit itself."""
    experiment, conventions = experiment_of(document), conventions_for(document.path, setup)
    if conventions.finds_masks:
        experiment = experiment.with_entries(
            partial(with_masks_found, places=[document.path.parent])
        )
    if experiment.each:
        return *_fit_each(document, experiment, conventions, setup), None
    with document.at(), getting_ready(experiment, conventions, setup):
        data = _load(experiment, conventions)
        problem = pose(experiment, data.observations, conventions)
    with workplace(document.path, setup) as (folder, workers):
        filled = full_settings(problem, folder)
        journal = begin(folder, document, experiment, data, filled, conventions)
        recognise_best(folder, problem, journal)
        evaluate = Evaluator(workers, experiment.seed, journal, setup.progress)
        solved = Solved(data, problem, _solve(folder, problem, evaluate))
        solved.write(folder, workers)
    return folder, solved.summary, solved


def with_seed(overrides: Sequence[str] | None, seed: int | None) -> list[str]:
    return [*(overrides or ()), *([] if seed is None else [f"seed={seed}"])]


def conventions_for(experiment: Path, setup: Setup) -> Conventions:
    """Give those of the run that is resumed, or else the present ones."""
    folder = setup.out or default_folder(experiment, setup.resume)
    return conventions_of(folder / CHECKPOINT) if setup.resume else CURRENT


@contextmanager
def workplace(experiment: Path, setup: Setup) -> Iterator[tuple[Path, Workers]]:
    """The folder, claimed, and the workers."""
    folder = setup.out or default_folder(experiment, setup.resume)
    try:
        with claimed(folder, setup.resume), Workers(setup.jobs, setup.scheduler) as workers:
            yield folder, workers
    except KeyboardInterrupt:
        raise Interrupted(folder) from None


@contextmanager
def getting_ready(experiment: Experiment, conventions: Conventions, setup: Setup) -> Iterator[None]:
    """Use the other cores during the block: start the workers, and compile the likeliest model."""
    if setup.scheduler is None:
        start_workers(setup.jobs)
    first = model_names(experiment.model, conventions)[0]
    with compiling(first if setup.jobs != 1 else None) as cold:
        if cold and setup.progress is not None:
            setup.progress("compiling", 0, 0, None)
        yield


def _load(experiment: Experiment, conventions: Conventions) -> Dataset:
    data = load_data(experiment, conventions)
    warn(data.warnings)
    return data


def _solve(folder: Path, problem: Problem, evaluate: Evaluator) -> Solution:
    try:
        return solve(problem, evaluate, partial(keep_best, folder, problem))
    except GrowthError:
        if evaluate.failed == evaluate.simulations:  # Nothing to keep: let a mended run in.
            (folder / CHECKPOINT).unlink()
            discard(folder / "experiment.yaml")
        raise


def _fit_each(
    document: Document, experiment: Experiment, conventions: Conventions, setup: Setup
) -> tuple[Path, dict[str, Any]]:
    def poser(subject: Observation) -> Problem:
        with document.at():
            return pose(experiment, [subject.loaded()], conventions)

    with document.at(), getting_ready(experiment, conventions, setup):
        data = _load(experiment, conventions)
        _refuse_if_none_can_be_posed(experiment, data, conventions)
    with workplace(document.path, setup) as (folder, workers):
        begin(folder, document, experiment, data, given_settings(experiment, folder), conventions)
        write_lives(folder, data)
        posers = {subject.name: partial(poser, subject) for subject in data.observations}
        failed = data.rejected | fit_each(posers, folder, workers, setup.progress)
        warn(f"{name} was not fitted: {why}" for name, why in failed.items())
        summary = {"format_version": FORMAT_VERSION, "seed": experiment.seed, "failed": failed}
        summary |= provenance(data, [])
        summary = write_batch(folder, data.title(), summary, data.observations, workers)
    if not summary["trees"]:
        raise GrowthError("no tree could be fitted")
    return folder, summary


def _refuse_if_none_can_be_posed(
    experiment: Experiment, data: Dataset, conventions: Conventions
) -> None:
    """Then the fault is the experiment's, and not any one tree's."""
    for subject in data.observations:
        try:
            pose(experiment, [subject.loaded()], conventions)
        except SettingError:
            if subject is data.observations[-1]:
                raise
        else:
            return
