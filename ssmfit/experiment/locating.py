"""Paths in a document are relative to its file. Here they are resolved, once and for all."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ssmfit.errors import InputError, SettingError, under, warn
from ssmfit.experiment.schema import DataSection, Experiment, ModelSection
from ssmfit.formats.files import missing
from ssmfit.formats.paths import expand, locate
from ssmfit.observations import KINDS
from ssmfit.plugins.code import located_code
from ssmfit.plugins.program import located_command


def located(experiment: Experiment, base: Path) -> Experiment:
    """With its data as a list of files, and its own code named by path."""
    return with_code_located(experiment.with_entries(lambda own: located_data(own, base)), base)


def with_code_located(experiment: Experiment, base: Path) -> Experiment:
    with under("model"):
        model = located_model(experiment.model, base)
    features = experiment.features and [_named(feature, base) for feature in experiment.features]
    return experiment.model_copy(update={"model": model, "features": features})


def located_model(section: ModelSection, base: Path) -> ModelSection:
    if section.command is None:
        return _named(section, base)
    command = located_command(section.command, section.output, base)
    return section.model_copy(update={"command": command})


def _named(section: Any, base: Path) -> Any:
    name = section.name and located_code(section.name, base)
    return section if name == section.name else section.model_copy(update={"name": name})


def located_data(section: DataSection, base: Path) -> DataSection:
    if section.synthetic is not None:
        return section.model_copy(update={"synthetic": _named(section.synthetic, base)})
    source = section.source
    try:
        files = expand(getattr(section, source), base, KINDS[source].endings)
    except InputError as error:
        raise SettingError(str(error), source) from None
    found: dict[str, Any] = {source: [str(file) for file in files]}
    if section.masks is not None:
        if not (masks := locate(section.masks, base)).is_dir():
            wrong = f"{masks} is a file; `masks` takes the folder that holds the masks"
            raise SettingError(wrong if masks.is_file() else missing(masks), "masks")
        found["masks"] = str(masks)
    if section.inventory is not None:
        if not (inventory := locate(section.inventory, base)).is_file():
            raise SettingError(missing(inventory), "inventory")
        found["inventory"] = str(inventory)
    return section.model_copy(update=found)


def with_masks_found(section: DataSection, places: Sequence[Path]) -> DataSection:
    """Name the folder in which `ssmfit outline` has left masks, if the user has named none."""
    if section.photos is None or section.masks is not None:
        return section
    from ssmfit.sensing.photos.masks import find_folder

    if (folder := find_folder([Path(name) for name in section.photos], places)) is None:
        return section
    warn([f"using the outlines in {folder}; `masks` under `data` can name another folder"])
    return section.model_copy(update={"masks": str(folder)})
