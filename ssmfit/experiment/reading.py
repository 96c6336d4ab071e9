"""What `run` and `recover` share: reading the experiment, and setting up its folder."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ssmfit.errors import InputError, Interrupted
from ssmfit.experiment.data import Data
from ssmfit.experiment.schema import FORMAT_VERSION, Experiment
from ssmfit.experiment.validation import validate
from ssmfit.fitting.evaluator import Progress
from ssmfit.fitting.journal import FileJournal
from ssmfit.fitting.workers import Workers
from ssmfit.formats.document import Document, read_document, write_document
from ssmfit.formats.paths import checksum
from ssmfit.runs.folder import CHECKPOINT, check_same_run, claimed, default_folder
from ssmfit.runs.settings import code_files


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
        _find_set_paths(document)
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


def _find_set_paths(document: Document) -> None:
    """A path given with --set may also be relative to where the command was typed."""
    data = document.content.get("data")
    for name in ("qsm", "photos", "cloud", "masks") if isinstance(data, dict) else ():
        path = document.content["data"].get(name)
        was_set = document.origins.get(("data", name), "").startswith("--set")
        if (
            was_set
            and isinstance(path, str)
            and Path(path).exists()
            and not (document.path.parent / path).exists()
        ):
            document.content["data"][name] = str(Path(path).resolve())


def begin(
    folder: Path, experiment: Experiment, data: Data, filled: dict[str, Any], command: str = "run"
) -> FileJournal:
    """Open the checkpoint, and write the experiment beside it with its defaults filled in."""
    reading = {
        "data": experiment.data.model_dump(exclude={"qsm", "photos", "cloud", "masks"}),
        "the command": command,
    }
    header = {
        "given": experiment.model_dump() | reading,
        "filled": filled | reading,
        "data": data.checksums
        | {path.name: checksum(path) for path in code_files(experiment, data.base)},
    }
    header = json.loads(json.dumps(header))
    check_same_run(folder, header)
    journal = FileJournal(folder / CHECKPOINT, header)
    settings = {"format_version": FORMAT_VERSION, "data": data.settings(folder), **filled}
    write_document(folder / "experiment.yaml", settings, "The experiment as it was run.")
    return journal
