"""`ssmfit stand`: plants whose height, spacing, lean and colour come from clouds."""

from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from pydantic import BeforeValidator

from ssmfit.errors import InputError, SettingError, unknown
from ssmfit.experiment.locating import located_model
from ssmfit.experiment.model_section import fixed_model
from ssmfit.experiment.schema import ModelSection, Number, Section, Whole, key
from ssmfit.experiment.validation import validate
from ssmfit.formats.document import read_document
from ssmfit.formats.ownership import keep_others
from ssmfit.formats.paths import locate
from ssmfit.formats.stands import WRITERS
from ssmfit.models import MODELS, Model
from ssmfit.models.cloning import Nursery
from ssmfit.randomness.cloud_model import CloudModel
from ssmfit.randomness.seeds import derive_seed
from ssmfit.runs.model_file import read_model
from ssmfit.scene.stand import Plant, placed
from ssmfit.tree.tree import Tree

MAX_SEGMENTS = 3_000_000
"""In a whole stand."""


class _Cloud(Section):
    distribution: Literal["cloud"] = "cloud"
    ex: Number
    en: Number = key(0.0, "Entropy", ge=0)
    he: Number = key(0.0, "Hyper-entropy", ge=0)

    def draw(self, count: int, seed: int) -> np.ndarray:
        return CloudModel(self.ex, self.en, self.he).drops(count, seed)[0]


Cloud = Annotated[
    _Cloud, BeforeValidator(lambda given: given if isinstance(given, dict) else {"ex": given})
]


class StandFile(Section):
    format_version: Literal[1] = 1
    model: Annotated[
        ModelSection,
        BeforeValidator(lambda given: {"name": given} if isinstance(given, str) else given),
    ]
    rows: Whole = key(4, "From front to back", ge=1, le=1000)
    columns: Whole = key(6, "Plants in a row", ge=1, le=1000)
    height: Cloud | None = key(None, "m; default as each plant grew")
    spacing: Cloud | None = key(None, "m; default by the crowns' width")
    lean: Cloud = key(_Cloud(ex=0, en=2, he=0.2), "From the vertical, deg")
    colour: Cloud = key(_Cloud(ex=105, en=12, he=2), "Hue of the leaves, deg")
    seed: Whole = key(1, "", ge=0)


def write_stand(path: Path, out: Path, allow_code: bool) -> None:
    kind = out.suffix.lower().removeprefix(".")
    if kind not in WRITERS:
        raise InputError(f"{out}: {unknown('file ending', kind, WRITERS)}")
    keep_others(out, path)
    WRITERS[kind](plant_stand(path, allow_code), out)


def plant_stand(path: Path, allow_code: bool = False) -> list[Plant]:
    document = read_document(path)
    stand = validate(document, StandFile)
    with document.at():
        for name in ("height", "spacing"):
            if (cloud := getattr(stand, name)) is not None and cloud.ex <= 0:
                raise SettingError(f"{name} must be above 0", name)
        trees = _grow(stand, _model(stand.model, path.parent, allow_code))
    count, rng = len(trees), np.random.default_rng(stand.seed)

    def draw(name: str, cloud: _Cloud) -> np.ndarray:
        return cloud.draw(count, derive_seed(stand.seed, name))

    grown = np.array([tree.height for tree in trees])
    heights = (
        grown
        if stand.height is None
        else np.maximum(draw("height", stand.height), stand.height.ex / 100)
    )
    width = (
        float(np.median([np.ptp(t.end[:, 0]) for t in trees] * heights / grown))
        or heights.mean() / 2
    )
    spacing = stand.spacing or _Cloud(ex=width, en=width / 10, he=width / 100)
    x, y = (
        np.abs(draw(axis, spacing)).reshape(stand.rows, -1).cumsum(axis=k).ravel()
        for k, axis in ((1, "x"), (0, "y"))
    )
    leans, hues = draw("lean", stand.lean), draw("colour", stand.colour)
    return [
        Plant(
            placed(tree, heights[k] / grown[k], leans[k], rng, (x[k], y[k], 0.0)),
            heights[k],
            leans[k],
            hues[k],
        )
        for k, tree in enumerate(trees)
    ]


def _model(section: ModelSection, base: Path, allow_code: bool) -> Model:
    try:
        if section.name.lower() in MODELS or not section.name.lower().endswith((".yaml", ".yml")):
            return fixed_model(located_model(section, base), allow_code)
        return read_model(locate(section.name, base), allow_code)
    except SettingError as error:
        raise error.under("model") from None
    except InputError as error:
        raise SettingError(str(error), "model") from None


def _grow(stand: StandFile, model: Model) -> list[Tree]:
    count, trees, segments = stand.rows * stand.columns, [], 0
    for clone in Nursery([model], stand.seed).grow(count):
        trees.append(clone.tree)
        segments += len(clone.tree)
        if len(trees) >= min(count, 5) and segments / len(trees) * count > MAX_SEGMENTS:
            raise SettingError(
                f"{count:,} such plants would pass the limit of {MAX_SEGMENTS:,} segments", "rows"
            )
    return trees
