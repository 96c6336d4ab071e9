"""The files of a user's own code that an experiment names."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ssmfit.plugins.program import command_words
from ssmfit.formats.paths import relative
from ssmfit.plugins.code import Code, is_code
from ssmfit.experiment.schema import Experiment, ModelSection


def code_files(experiment: Experiment, base: Path) -> Iterator[Path]:
    for section in (experiment.model, *(experiment.features or ())):
        if is_code(section.name) and isinstance(
            where := Code.named(section.name, base, "", "").where, Path
        ):
            yield where
    yield from (word for word in command_words(experiment.model, base) if isinstance(word, Path))


def relocated(settings: dict[str, Any], base: Path, folder: Path) -> dict[str, Any]:
    """Settings from a file in `base`, changed in place for a file in `folder`."""
    model = settings["model"]
    for section, default in (
        (model, "grow"),
        *((f, "feature") for f in settings.get("features", ())),
    ):
        if is_code(section["name"]):
            section.update(Code.named(section["name"], base, "", default).reference(folder))
    if "command" in model:
        words = command_words(ModelSection(**model), base)
        model["command"] = [
            relative(word, folder) if isinstance(word, Path) else word for word in words
        ]
    return settings
