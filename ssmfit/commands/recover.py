"""`ssmfit recover`: known parameters in, errors out."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from ssmfit.errors import GrowthError, warn
from ssmfit.experiment.data import load_data
from ssmfit.experiment.problem import Problem, pose
from ssmfit.experiment.reading import read_experiment
from ssmfit.experiment.schema import DataSection
from ssmfit.experiment.synthetic import true_value
from ssmfit.formats import pictures
from ssmfit.formats.files import write_rows
from ssmfit.models import Model
from ssmfit.observations import Dataset
from ssmfit.plugins.scratch import one_run
from ssmfit.randomness.seeds import derive_seed
from ssmfit.report.figures import recovery_figure
from ssmfit.runs.batch import fit_each
from ssmfit.runs.batch.outputs import folder_names
from ssmfit.runs.checkpoint import begin
from ssmfit.runs.running import Setup, conventions_for, workplace
from ssmfit.runs.settings import full_settings
from ssmfit.runs.stored import read_summary

COLUMNS = ("parameter", "truth", "estimate", "bias", "error", "relative_error", "coverage")
_EACH = ("repeat", "parameter", "truth", "estimate", "low", "high", "lower_bound", "upper_bound")


@one_run()
def recover(
    path: Path, overrides: Sequence[str], setup: Setup, repeats: int
) -> tuple[Path, list[tuple]]:
    """Fit fresh data `repeats` times. Gives the folder, and a row of COLUMNS for each parameter."""
    experiment, document = read_experiment(path, overrides)
    synthetic = experiment.synthetic
    if synthetic is None:
        raise document.error(
            "recover needs synthetic data, as in `data: {synthetic: {parameters: ...}}`", ("data",)
        )
    conventions = conventions_for(path, setup)
    truths: dict[str, Model] = {}

    def poser(name: str) -> Problem:
        fresh = DataSection(synthetic=synthetic.model_copy(update={"seed": None}))
        repeat = experiment.model_copy(
            update={"seed": derive_seed(experiment.seed, name) % 2**31, "data": fresh, "clones": 0}
        )
        with document.at():
            data = load_data(repeat)
            problem = pose(repeat, data.observations, conventions)
        assert data.truth is not None
        if [template.name for template in problem.templates] != [data.truth.name]:
            raise document.error(
                "recover needs the data to be grown by the model that is fitted", ("model",)
            )
        truths[name] = data.truth
        return problem

    posers = {f"repeat_{k}": partial(poser, f"repeat_{k}") for k in range(1, repeats + 1)}
    first = poser("repeat_1")
    with workplace(path, setup) as (folder, workers):
        filled = full_settings(first, folder) | {"seed": experiment.seed}
        begin(folder, document, experiment, Dataset(), filled, conventions, "recover")
        failed = fit_each(posers, folder, workers, setup.progress)
        failures = [f"{name}: {why}" for name, why in failed.items()]
        if len(failures) == repeats:
            raise GrowthError(f"every repeat failed. {failures[0]}")
        warn(failures)
        rows: list[tuple] = [
            (
                k,
                parameter,
                true_value(truths[name], parameter),
                estimate,
                *summary.get("intervals", {}).get(parameter, (None, None)),
                *summary["bounds"][parameter],
            )
            for k, (name, own) in enumerate(folder_names(list(posers)).items(), 1)
            if name not in failed
            for summary in [read_summary(folder / own)]
            for parameter, estimate in summary["parameters"].items()
        ]
        each = {
            name: np.array([row[2:] for row in rows if row[1] == name], float)
            for name in dict.fromkeys(row[1] for row in rows)
        }
        table = [(name, *_errors(values)) for name, values in each.items()]
        write_rows(folder / "repeats.csv", _EACH, rows)
        write_rows(folder / "recovery.csv", COLUMNS, table)
        pictures.save(recovery_figure(each), folder / "recovery.png")
    return folder, table


def _errors(values: np.ndarray) -> list[float | None]:
    truth, estimate, low, high = values.T[:4]
    error = estimate - truth
    relative = np.abs(error / truth).mean() if truth.all() else np.nan
    coverage = ((low <= truth) & (truth <= high)).mean() + 0 * (low + truth).sum()
    figures = truth.mean(), estimate.mean(), error.mean(), np.abs(error).mean(), relative, coverage
    return [float(figure) if np.isfinite(figure) else None for figure in figures]
