"""The two ways to fit: `fit` takes trees in memory, and `run` takes an experiment."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ssmfit.api import notebook
from ssmfit.api.entries import IN_MEMORY, Entry, entries_of
from ssmfit.api.result import Fit
from ssmfit.api.saving import Unsaved
from ssmfit.errors import InputError, warn
from ssmfit.experiment.data import load_data
from ssmfit.experiment.locating import located_data, with_code_located
from ssmfit.experiment.problem import pose
from ssmfit.experiment.reading import overridden
from ssmfit.experiment.schema import DataSection, Experiment
from ssmfit.experiment.solving import solve
from ssmfit.experiment.validation import validate
from ssmfit.fitting.conventions import CURRENT
from ssmfit.fitting.evaluator import Evaluator
from ssmfit.fitting.journal import Journal
from ssmfit.fitting.workers import Workers
from ssmfit.formats.document import Document, as_yaml, document_of, read_document
from ssmfit.formats.files import FilePath
from ssmfit.models import Model
from ssmfit.plugins.code import given
from ssmfit.plugins.scratch import one_run
from ssmfit.runs.own_code import code_record
from ssmfit.runs.running import Setup, Solved, getting_ready, run_document, with_seed

_OF_DATA = ("data.same_tree", "data.year", "data.age")
"""The keys of `data` that still apply to a tree which has been read."""


@one_run()
def fit(
    data: Any,
    model: str | Mapping[str, Any] | Callable[..., Any] = "auto",
    *,
    seed: int = 1,
    uncertainty: bool = False,
    species: str | None = None,
    density: float | None = None,
    twig_diameter: float | None = None,
    year: float | None = None,
    age: float | None = None,
    jobs: int | None = None,
    set: Mapping[str, Any] | None = None,
) -> Fit:
    """Fit a model to a tree, a cloud, a photo, a list of them, or a table of measurements.

    >>> fit = ssmfit.fit(ssmfit.read_tree("oak.mat"), uncertainty=True)
    >>> print(fit.verdict)

    It returns a `Fit`, and writes nothing until you call `Fit.save`. With the same seed, it finds
    the same model as `ssmfit run`.

    - `data`: a list of trees, clouds or photos is fitted as one group. A DataFrame is read as a
      table of measurements.
    - `model`: a model's name, a dict like the `model` section of an experiment, or your own
      function or class.
    - `uncertainty`: True adds 90% intervals.
    - `species` or `density`, in kg/m³: either adds biomass to the fit's `estimates`.
    - `twig_diameter`, in mm: this corrects volume and biomass for twigs that the scan made too
      thick.
    - `year` and `age`: when the tree was measured.
    - `jobs`: the number of processes. The default is one for each core.
    - `set`: any other key of an experiment, as in `{"optimizer.simulations": 500}`, except those
      that say how a file is read.

    For one tree at several times, give a list of dicts like an experiment's `data`. A tree or a
    DataFrame can take the place of a file:

    >>> ssmfit.fit([{"qsm": tree, "year": 2016, "age": 120}, {"measurements": "girths.csv"}])
    """
    if isinstance(model, Model):
        raise InputError(
            f"`fit` takes the name of a model, such as {model.name!r}, and finds its values"
        )
    for key in (
        key for key in set or () if key.partition(".")[0] == "data" and key not in _OF_DATA
    ):
        raise InputError(f"`set` cannot change {key}; give it where the data is read or listed")
    with TemporaryDirectory(prefix="ssmfit-table-") as scratch, _changes(model, set) as changes:
        found = entries_of(data, Path(scratch), year=year, age=age)
        entries = found if isinstance(found, list) else [found]
        content = {
            "data": [own.section for own in found] if isinstance(found, list) else found.section,
            "model": {} if callable(model) else model,
            "species": species,
            "density": density,
            "twig_diameter": twig_diameter,
            "uncertainty": uncertainty,
            "seed": seed,
        }
        return _fitted(overridden(document_of(content, "fit"), changes), entries, jobs)


def _fitted(document: Document, entries: Sequence[Entry], jobs: int | None) -> Fit:
    with notebook.progress() as progress, document.at():
        experiment = with_code_located(validate(document, Experiment), Path())
        if experiment.each:
            raise InputError("to fit each tree on its own, call `fit` for each, or use `run`")
        experiment = experiment.with_entries(_located)
        placed = dict(zip(experiment.entries, entries, strict=True))
        read = {place: own for place, entry in placed.items() if (own := entry.dataset())}
        told = {line for own in read.values() for line in own.warnings}
        with getting_ready(experiment, CURRENT, Setup(jobs=jobs, progress=progress)):
            data = load_data(experiment, CURRENT, read)
            warn(line for line in data.warnings if line not in told)
            problem = pose(experiment, data.observations)
        with Workers(jobs) as workers:
            evaluate = Evaluator(workers, experiment.seed, journal := Journal(), progress)
            solved = Solved(data, problem, solve(problem, evaluate))
    unsaved = Unsaved(document, journal.added, code_record(experiment), entries)
    return Fit(None, solved.summary, solved, unsaved)


def _located(entry: DataSection) -> DataSection:
    return entry if getattr(entry, entry.source) == [IN_MEMORY] else located_data(entry, Path())


def run(
    experiment: FilePath | Mapping[str, Any],
    *,
    out: FilePath | None = None,
    jobs: int | None = None,
    seed: int | None = None,
    set: Mapping[str, Any] | None = None,
    resume: bool = False,
    scheduler: str | None = None,
    model: Callable[..., Any] | None = None,
) -> Fit:
    """Run an experiment and write its folder, as `ssmfit run` does. It returns a `Fit`.

    - `experiment`: a file, or a dict with the same keys. The paths in a dict are relative to the
      working folder.
    - `set`: values that replace the experiment's, as in `{"optimizer.population": 50}`.
    - `model`: your own function or class, which takes the place of `model.name`.

    The other arguments are the options of `ssmfit run`.
    """
    if isinstance(experiment, Mapping):
        document = document_of(experiment, "experiment")
    elif isinstance(experiment, str | PathLike):
        document = read_document(Path(experiment))
    else:
        raise InputError("the experiment must be a file or a mapping; to fit a tree, use `fit`")
    if not (model is None or callable(model)):
        raise InputError(f"a model must be a function or a class, not {type(model).__name__}")
    with _changes(model, set) as changes, notebook.progress() as progress:
        setup = Setup(None if out is None else Path(out), jobs, resume, scheduler, progress)
        return Fit(*run_document(overridden(document, with_seed(changes, seed)), setup))


@contextmanager
def _changes(model: Any, values: Mapping[str, Any] | None) -> Iterator[list[str]]:
    """Give them as `--set` would. A function or class is known by its name within the block."""
    with given(model) if callable(model) else nullcontext() as name:
        own = {"model.name": name, "model.command": None, "model.output": None} if name else {}
        yield [f"{key}={as_yaml(value)}" for key, value in (own | dict(values or {})).items()]
