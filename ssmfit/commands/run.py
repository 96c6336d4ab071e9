"""One experiment, from its file to its run folder."""

from functools import partial
from pathlib import Path
from typing import Any

from ssmfit.errors import GrowthError, SettingError, warn
from ssmfit.experiment.data import Data, load_data
from ssmfit.experiment.problem import Problem, pose
from ssmfit.experiment.reading import Request, begin
from ssmfit.experiment.schema import FORMAT_VERSION, Experiment
from ssmfit.experiment.solving import solve
from ssmfit.fitting.evaluator import Evaluator
from ssmfit.formats.document import Document
from ssmfit.models import Model
from ssmfit.report.page import Evidence, write_report
from ssmfit.runs.batch import fit_each
from ssmfit.runs.batch_outputs import write_batch
from ssmfit.runs.folder import CHECKPOINT
from ssmfit.runs.model_file import write_model
from ssmfit.runs.outputs import Result, write_fit, write_summary
from ssmfit.runs.settings import relocated
from ssmfit.runs.summary import summarise, versions

CLONES_SHOWN = 5
CLONES_BESIDE_PHOTOS = 8


def run(request: Request) -> Result:
    document, experiment = request.read()
    with document.at("data"):
        data = load_data(experiment.data, request.path.parent, experiment)
    warn(data.warnings)
    return (_run_batch if experiment.each else _run_one)(request, document, experiment, data)


def _run_one(request: Request, document: Document, experiment: Experiment, data: Data) -> Result:
    with document.at():
        problem = pose(experiment, data.subjects, data.base)
    with request.workplace() as (folder, workers):

        def keep(model: Model) -> None:
            if not (folder / "result.json").exists():  # A finished run outlasts its extension.
                write_model(
                    model, folder / "model.yaml", "The best so far of a run that was stopped."
                )

        journal = begin(folder, experiment, data, problem.settings(folder))
        evaluate = Evaluator(workers, experiment.seed, journal, request.progress)
        try:
            solution = solve(problem, evaluate, keep)
        except GrowthError:
            if evaluate.failed == evaluate.simulations:  # Nothing to keep: let a mended run in.
                for name in (CHECKPOINT, "experiment.yaml"):
                    (folder / name).unlink()
            raise
        summary = summarise(problem, solution)
        warn(summary["warnings"])
        summary |= _provenance(data, summary["warnings"])
        shown = CLONES_BESIDE_PHOTOS if data.photos else CLONES_SHOWN
        clones = write_fit(folder, solution, summary, experiment.clones, shown)
        evidence = Evidence(
            title=f"{solution.model.name} fitted to {data.title()}",
            subjects=data.subjects,
            photos=data.photos,
            model=solution.model,
            clones=clones,
            measurements=solution.clones.measurements,
            comparison=problem.comparison,
            history=solution.history,
        )
        write_report(folder, summary, evidence)
        write_summary(folder, summary)
    return Result(folder, summary, solution.model)


def _run_batch(request: Request, document: Document, experiment: Experiment, data: Data) -> Result:
    def poser(subject: Any) -> Problem:
        with document.at():
            return pose(experiment, [subject], data.base)

    with document.at():
        _refuse_if_none_can_be_posed(experiment, data)
    with request.workplace() as (folder, workers):
        begin(folder, experiment, data, _as_given(experiment, data, folder))
        posers = {subject.name: partial(poser, subject) for subject in data.subjects}
        outcomes = fit_each(posers, folder, workers, request.progress)
        failed = data.rejected | {
            name: why for name, why in outcomes.items() if isinstance(why, str)
        }
        warn(f"{name} was not fitted: {why}" for name, why in failed.items())
        summary = {"format_version": FORMAT_VERSION, "seed": experiment.seed, "failed": failed}
        summary = write_batch(folder, data.title(), outcomes, summary | _provenance(data, []))
    if not summary["trees"]:
        raise GrowthError("no tree could be fitted")
    return Result(folder, summary)


def _refuse_if_none_can_be_posed(experiment: Experiment, data: Data) -> None:
    """Then the fault is the experiment's, and not any one tree's."""
    for subject in data.subjects:
        try:
            pose(experiment, [subject], data.base)
        except SettingError:
            if subject is data.subjects[-1]:
                raise
        else:
            return


def _as_given(experiment: Experiment, data: Data, folder: Path) -> dict[str, Any]:
    """In a batch each tree decides its own defaults, so only the user's settings can be written."""
    return relocated(
        experiment.model_dump(exclude={"data"}, exclude_defaults=True),
        data.base,
        folder,
    )


def _provenance(data: Data, warnings: list[str]) -> dict[str, Any]:
    return {"warnings": data.warnings + warnings, "data": data.checksums, "versions": versions()}
