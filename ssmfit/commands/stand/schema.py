"""What a stand file may hold."""

from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator

from ssmfit.errors import InputError, SettingError
from ssmfit.experiment.locating import located_model
from ssmfit.experiment.model_section import fixed_model
from ssmfit.experiment.schema import ModelSection, Number, Section, Text, Whole, Word, key
from ssmfit.formats.paths import locate
from ssmfit.models import MODELS, Model
from ssmfit.randomness.cloud_model import CloudModel
from ssmfit.randomness.seeds import derive_seed
from ssmfit.runs.model_file import read_model
from ssmfit.runs.stored import is_run
from ssmfit.scene.leaves import Leaves


class Drops(Section):
    distribution: Literal["cloud"] = "cloud"
    ex: Number
    en: Number = key(0.0, "Entropy", ge=0)
    he: Number = key(0.0, "Hyper-entropy", ge=0)

    def draw(self, count: int, seed: int, name: str) -> np.ndarray:
        return CloudModel(self.ex, self.en, self.he).drops(count, derive_seed(seed, name))[0]


def _under(name: str, when: Any) -> BeforeValidator:
    return BeforeValidator(lambda given: {name: given} if when(given) else given)


Cloud = Annotated[Drops, _under("ex", lambda given: not isinstance(given, dict))]
Named = Annotated[ModelSection, _under("name", lambda given: isinstance(given, str))]


class LeavesSection(Section):
    area: Number | None = key(None, "m² on each tree; default by its stem")
    shape: Word | None = key(None, "Default oval, or needle for a conifer")
    size: Number | None = key(None, "A leaf's length, m")
    angles: Word | None = key(None, "Default spherical")

    def over(self, others: Leaves) -> Leaves:
        return Leaves(**vars(others) | self.model_dump(exclude_none=True))


class SpeciesSection(Section):
    model: Named | None = key(None, "Default the stand's")
    leaves: LeavesSection = LeavesSection()


Species = Annotated[SpeciesSection, _under("model", lambda given: isinstance(given, str))]


class StandFile(Section):
    format_version: Literal[1] = 1
    model: Named | None = key(None, "A name, a model file, or the folder of a run or a batch")
    inventory: Text | None = key(None, "A table of the trees")
    species: dict[Text, Species] = key({}, "What differs by the inventory's species")
    rows: Whole = key(4, "From front to back", ge=1, le=1000)
    columns: Whole = key(6, "Plants in a row", ge=1, le=1000)
    height: Cloud | None = key(None, "m; default as each plant grew")
    spacing: Cloud | None = key(None, "m; default by the crowns' width")
    lean: Cloud = key(Drops(ex=0, en=2, he=0.2), "From the vertical, deg")
    colour: Cloud = key(Drops(ex=105, en=12, he=2), "Hue of the leaves, deg")
    leaves: LeavesSection = LeavesSection()
    seed: Whole = key(1, "", ge=0)


def run_folder(section: ModelSection | None, base: Path) -> Path | None:
    if section is None or section.name.lower() in MODELS:
        return None
    return folder if is_run(folder := locate(section.name, base)) else None


def model_of(section: ModelSection, base: Path, allow_code: bool) -> Model:
    try:
        if run_folder(section, base) or section.name.lower().endswith((".yaml", ".yml")):
            return read_model(locate(section.name, base), allow_code)
        return fixed_model(located_model(section, base), allow_code)
    except SettingError as error:
        raise error.under("model") from None
    except InputError as error:
        raise SettingError(str(error), "model") from None
